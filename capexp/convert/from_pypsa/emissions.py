"""Emission rates, and limits on a year's energy, which a case states as carbon caps."""

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.clock import WEIGHTS
from capexp.convert.from_pypsa.draft import NetworkDraft
from capexp.convert.from_pypsa.refusals import ALIKE, REMOVE, RESET, REWEIGHT, Remedy
from capexp.convert.from_pypsa.source import Asset, alike

CO2 = "co2_emissions"
ENERGY_LIMITS = ("primary_energy", "operational_limit")
AVERAGED = "Emission rates, which no limit counts, are averaged over snapshots and scenarios"
ONE_BUDGET = (
    "makes one budget for several periods, and a case's caps hold for each year. The policy table's "
    "carbon_budget states such a limit: drop this, then enter its tonnes there, scaled as the case's caps are"
)
AT_MOST = Remedy("makes it <=", "<=")


class Emissions:
    def __init__(self, draft: NetworkDraft) -> None:
        self.draft = draft
        self.source = source = draft.source
        self.carriers = {carrier.name: carrier for carrier in source.assets("Carrier")}
        self.limits = [own for own in source.assets("GlobalConstraint") if own["type"] in ENERGY_LIMITS]
        counted = [own["carrier_attribute"] for own in self.limits if own["type"] == "primary_energy"]
        self.attribute = CO2 if CO2 in counted or not counted else counted[0]
        self.counted = bool(counted)
        # By the plants that it covers: a name, and the cap [scenario, period] in t a year.
        self._caps: dict[frozenset[Asset], tuple[Asset, Floats]] = {}

    def rate(self, plant: Asset) -> float:
        """The tonnes that a plant emits for each unit of its output `p`."""
        if self.counted:
            return self._primary(plant, self.attribute)
        if (carrier := self.carriers.get(plant["carrier"])) is None or not carrier.each(CO2).any():
            return 0.0
        efficiency = plant.raw("efficiency")
        rates = carrier.raw(CO2) / np.where(efficiency > 0, efficiency, np.inf)
        if np.ptp(rates):
            self.draft.notes[AVERAGED].append(plant.name)
        return float(self.source.probability @ rates.mean(axis=1))

    def _content(self, asset: Asset, attribute: str) -> float:
        carrier = self.carriers.get(asset["carrier"])
        return 0.0 if carrier is None else float(np.nan_to_num(carrier[attribute]))

    def _primary(self, plant: Asset, attribute: str) -> float:
        if not (content := self._content(plant, attribute)):
            return 0.0
        if not (efficiency := plant.steady("efficiency")):
            plant.refuse("efficiency", "is 0, so its emissions are infinite")
        return content / (efficiency or 1)

    def add_caps(self) -> None:
        draft = self.draft
        plants = [asset for asset in draft.placed if asset.component == "Generator"]
        for limit in self.limits:
            self._add_global(limit, plants)
        for plant in plants:
            if np.isfinite(plant.each("e_sum_max")).any():
                self._add_cap(plant, "e_sum_max", {plant: 1.0}, None)
        emitters = {plant for plant in plants if draft.placed[plant].emission_rate}
        for members, (owner, caps) in self._caps.items():
            group: Cells = {}
            if members != emitters:
                group["group"] = draft.group_name(f"{owner.name} limit")
                sites = [draft.placed[plant].site for plant in plants if plant in members]
                draft.rows["groups"] += [group | {"site": site} for site in sites]
            # The buy-out price per tonne must be a hard limit for the cleanest plant too.
            least_rate = min(abs(draft.placed[plant].emission_rate) for plant in members)
            _write_cap(draft, owner, caps, group, draft.price * 10 ** np.ceil(-np.log10(min(least_rate, 1))))

    def _add_global(self, limit: Asset, plants: list[Asset]) -> None:
        attribute, year = limit["carrier_attribute"], limit["investment_period"]
        primary = limit["type"] == "primary_energy"
        if primary and attribute not in self.source.network.c.carriers.static:
            limit.refuse("carrier_attribute", "is no column of the carriers", REMOVE)
            return
        if not np.isnan(year) and year not in self.source.years:
            if not self.source.years:
                limit.refuse("investment_period", "is given, but the network has no investment periods")
            return  # PyPSA passes over it too

        for component, cyclic in (("StorageUnit", "cyclic_state_of_charge"), ("Store", "e_cyclic")):
            for store in self.source.assets(component):
                counts = self._content(store, attribute) if primary else store["carrier"] == attribute
                if counts and not store[cyclic]:
                    reason = "its level counts in a GlobalConstraint, and a case's caps count plants only"
                    store.refuse("carrier", reason, Remedy("leaves it out of the limit", ""))
        weights = {
            plant: self._primary(plant, attribute) if primary else float(plant["carrier"] == attribute)
            for plant in plants
        }
        if weights := {plant: weight for plant, weight in weights.items() if weight}:
            if limit["sense"] == "<=":
                self._add_cap(limit, "constant", weights, None if np.isnan(year) else int(year))
            else:
                remedy = AT_MOST if limit["sense"] == "==" else REMOVE
                limit.refuse("sense", "a case caps energy from above only", remedy)

    def _add_cap(self, owner: Asset, attribute: str, weights: dict[Asset, float], year: int | None) -> None:
        """States: the sum of weight x p x the snapshot's `generators` weight <= the owner's attribute."""
        draft, source, is_global = self.draft, self.source, owner.component == "GlobalConstraint"
        remedy = REMOVE if is_global else RESET
        tonnes = np.array([draft.placed[own].emission_rate * own["sign"] / weights[own] for own in weights])
        active = np.flatnonzero(np.any([plant.periods for plant in weights], axis=0))
        period = active[0] if year is None else source.years.index(year)
        rows = source.period == period
        per_hour = source.weights("generators")[rows] / draft.clock.hours[rows]
        constant = owner.each(attribute).astype(float)
        if not (tonnes[0] > 0 and alike(tonnes, tonnes[0]).all()):
            reason = "limits energy that is no multiple of emissions, which are all that a case can cap"
            owner.refuse("type" if is_global else attribute, reason, remedy)
        elif year is None and len(active) > 1:
            owner.refuse("investment_period" if is_global else attribute, ONE_BUDGET, remedy)
        elif source.as_days:
            owner.refuse(attribute, "holds in each scenario, which weighted days cannot state", None)
        elif not (per_hour[0] > 0 and alike(per_hour, per_hour[0]).all()):
            reason = "with a limit on energy, they must be proportional to the objective's"
            source.refuse(WEIGHTS, "generators", reason, REWEIGHT)
        elif not (constant >= 0).all():
            owner.refuse(attribute, "is negative, and a case's caps are not", remedy)
        elif years := source.period_weights("years")[period] if is_global else 1:
            blank = np.full((len(constant), len(source.years) or 1), np.inf)
            caps = self._caps.setdefault(frozenset(weights), (owner, blank))[1]
            caps[:, period] = np.minimum(caps[:, period], constant * tonnes[0] / (years * per_hour[0]))


def _write_cap(draft: NetworkDraft, owner: Asset, caps: Floats, group: Cells, price: float) -> None:
    source, capped = draft.source, np.isfinite(caps).any(axis=0)
    base = caps[:, capped][0]
    if not alike(caps, caps[0]).all():
        effect = {"parameter": "carbon_cap", **group}
        if np.isinf(caps[:, capped]).any() or (found := draft.factored(caps[:, capped], effect)) is None:
            attribute = "constant" if owner.component == "GlobalConstraint" else "e_sum_max"
            reason = "differs between scenarios by more than one factor for all periods"
            owner.refuse(attribute, reason, ALIKE)
        else:
            base = found
    for period, cap in zip(np.flatnonzero(capped), base, strict=True):
        when = {"period": source.years[period]} if source.years else {}
        draft.rows["policy"].append(group | when | {"carbon_cap": cap, "carbon_buyout": price})

"""Limits on energy, which a case states as carbon caps and budgets, with weights if need be."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.clock import WEIGHTS
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.refusals import ALIKE, REMOVE, RESET, REWEIGHT, Remedy
from capexp.convert.from_pypsa.source import Asset, alike
from capexp.convert.from_pypsa.stores import FLAGS, start_of
from capexp.convert.write import tidy_number

ENERGY_LIMITS = ("primary_energy", "operational_limit")
BUYOUTS = {"carbon_cap": "carbon_buyout", "carbon_budget": "carbon_budget_buyout"}
UNEVEN_BUDGET = (
    "makes one budget for several periods, which a case counts by their lengths; that needs `years` weights "
    "in proportion to those, and snapshots that stand for the same hours in each"
)
AT_MOST = Remedy("makes it <=", "<=")
LEAVE_OUT = Remedy("leaves it out of the limit", "")
Members = tuple[tuple[str, float], ...]  # sites and lines, with their weights


@dataclass(frozen=True)
class Counted:
    """A limit counts each MWh of the site so many times, by a column of the snapshots' weights."""

    site: str
    times: float
    column: str
    periods: Flags


class Caps:
    def __init__(self, emissions: Emissions) -> None:
        self.emissions, self.draft, self.source = emissions, emissions.draft, emissions.source
        self.plants = [asset for asset in self.draft.placed if asset.component == "Generator"]
        # By its members and its column of the policy table: a name, and the tonnes [scenario, period].
        self._limits: dict[tuple[Members, str], tuple[Asset, Floats]] = {}

    def add(self) -> None:
        for limit in self.source.assets("GlobalConstraint"):
            if limit["type"] in ENERGY_LIMITS:
                self._add_global(limit)
        for plant in self.plants:
            if np.isfinite(plant.each("e_sum_max")).any():
                self._add_limit(plant, [self._of_plant(plant, 1)], None)
        emitters = {site: 1 for site, rate in self.emissions.rates.items() if rate}
        for (members, column), (owner, tonnes) in self._limits.items():
            group: Cells = {}
            if dict(members) != emitters:
                group["group"] = self.draft.group_name(f"{owner.name} limit")
                self.draft.add_group(group["group"], dict(members))
            self._write(owner, column, tonnes, group, self._buyout(members, column))

    def _of_plant(self, plant: Asset, times: float) -> Counted:
        placed = self.draft.placed[plant]
        return Counted(placed.site, times / placed.gain, "generators", plant.periods)

    def _add_global(self, limit: Asset) -> None:
        attribute, year, emissions = limit["carrier_attribute"], limit["investment_period"], self.emissions
        primary = limit["type"] == "primary_energy"
        if primary and attribute not in self.source.network.c.carriers.static:
            limit.refuse("carrier_attribute", "is no column of the carriers", REMOVE)
            return
        if not np.isnan(year) and year not in self.source.years:
            if not self.source.years:
                limit.refuse("investment_period", "is given, but the network has no investment periods")
            return  # PyPSA passes over it too

        counted = []
        for plant in self.plants:
            if times := emissions.primary(plant, attribute) if primary else plant["carrier"] == attribute:
                counted.append(self._of_plant(plant, times))
        for component, (cyclic, _) in FLAGS.items():
            for store in self.source.assets(component):
                times = emissions.content(store, attribute) if primary else store["carrier"] == attribute
                counted += self._of_store(store, times) if times and not store[cyclic] else []
        if counted:
            self._add_limit(limit, counted, None if np.isnan(year) else self.source.years.index(int(year)))

    def _of_store(self, store: Asset, times: float) -> list[Counted]:
        """PyPSA counts how far its level falls, from the start to the end."""
        falls, start = self.emissions.falls.get(store), start_of(store)
        if not falls or start is None or (start and not store.periods.all()):
            reason = "its level counts in a GlobalConstraint, but does not follow from its net output alone"
        elif not self.emissions.content(store, self.emissions.attribute):
            reason = "its level counts in a GlobalConstraint, and a case can cap only emissions"
        else:
            return [Counted(site, times * fall, "stores", store.periods) for site, fall in falls.items()]
        store.refuse("carrier", reason, LEAVE_OUT)
        return []

    def _add_limit(self, owner: Asset, counted: list[Counted], period: int | None) -> None:
        source, is_global = self.source, owner.component == "GlobalConstraint"
        attribute, sense = _attribute(owner), owner["sense"] if is_global else "<="
        remedy, side = REMOVE if is_global else RESET, -1 if sense == ">=" else 1
        active = np.flatnonzero(np.any([own.periods for own in counted], axis=0))
        periods = active if period is None else np.array([period])
        years = source.period_weights("years")[periods] if is_global else np.ones(len(periods))
        if not years.any() or not (per_mwh := self._per_mwh(counted, periods)):
            return
        # [site, period]: what the limit counts for each tonne a year.
        rates = np.array([[self.emissions.rates[site] or np.nan] for site in per_mwh])
        per_tonne = side * years * np.array(list(per_mwh.values())) / rates
        column = "carbon_cap" if len(periods) == 1 else "carbon_budget"
        if column == "carbon_budget":
            per_tonne = per_tonne / self.draft.clock.lengths[periods]
        if sense not in ("<=", ">=") or (side < 0 and not (per_tonne > 0).all()):
            owner.refuse(
                "sense", "a case caps emissions from above only", AT_MOST if sense == "==" else REMOVE
            )
        elif not (per_tonne > 0).all():
            reason = "limits the energy of something that does not emit, and a case can cap only emissions"
            owner.refuse("type" if is_global else attribute, reason, remedy)
        elif not alike(per_tonne, per_tonne[:, :1]).all():
            owner.refuse("investment_period" if is_global else attribute, UNEVEN_BUDGET, remedy)
        elif source.as_days:
            owner.refuse(attribute, "holds in each scenario, which weighted days cannot state", None)
        elif not ((constant := side * owner.each(attribute).astype(float)) > -np.inf).all():
            owner.refuse(attribute, "is blank, or can never be met", remedy)
        else:
            weights = per_tonne[:, 0] / per_tonne[0, 0]
            members = tuple(
                zip(per_mwh, map(tidy_number, np.where(alike(weights, 1), 1, weights)), strict=True)
            )
            blank = np.full((len(constant), len(source.years) or 1), np.inf)
            tonnes = self._limits.setdefault((members, column), (owner, blank))[1]
            tonnes[:, periods[-1]] = np.minimum(tonnes[:, periods[-1]], constant / per_tonne[0, 0])

    def _per_mwh(self, counted: list[Counted], periods: Ints) -> dict[str, Floats]:
        """[period] by site: what is counted for each of its MWh in the case's year."""
        source, per_hour = self.source, {}
        for column in {own.column for own in counted}:
            ratios = [
                (source.weights(column) / self.draft.clock.hours)[source.period == at] for at in periods
            ]
            if not all(ratio[0] > 0 and alike(ratio, ratio[0]).all() for ratio in ratios):
                reason = "with a limit on energy, they must be proportional to the objective's"
                source.refuse(WEIGHTS, column, reason, REWEIGHT)
                return {}
            per_hour[column] = np.array([ratio[0] for ratio in ratios])
        totals: dict[str, Floats] = defaultdict(lambda: np.zeros(len(periods)))
        for own in counted:
            totals[own.site] += own.times * per_hour[own.column]
        return {site: total for site, total in totals.items() if total.any()}

    def _buyout(self, members: Members, column: str) -> float:
        """The price per tonne must be a hard limit for the cleanest member too, and in the dearest period."""
        rates = np.array([abs(self.emissions.rates[site]) * weight for site, weight in members])
        rise = 1 / min(rates[rates > 1e-6 * rates.max()].min(), 1)  # the others are rounding errors
        if column == "carbon_budget":
            per_year = self.draft.clock.period_weights / self.draft.clock.lengths
            rise *= per_year.max() / per_year.min()
        return float(self.draft.price * 10 ** np.ceil(np.log10(rise)))

    def _write(self, owner: Asset, column: str, tonnes: Floats, group: Cells, price: float) -> None:
        draft, years, capped = self.draft, self.source.years, np.isfinite(tonnes).any(axis=0)
        base = tonnes[:, capped][0]
        if not alike(tonnes, tonnes[0]).all():
            effect = {"parameter": column, **group}
            if (
                np.isinf(tonnes[:, capped]).any()
                or (found := draft.factored(tonnes[:, capped], effect)) is None
            ):
                reason = "differs between scenarios by more than one factor for all periods"
                owner.refuse(_attribute(owner), reason, ALIKE)
            else:
                base = found
        for period, limit in zip(np.flatnonzero(capped), base, strict=True):
            when = {"period": years[period]} if years else {}
            draft.rows["policy"].append(group | when | {column: limit, BUYOUTS[column]: price})


def _attribute(owner: Asset) -> str:
    return "constant" if owner.component == "GlobalConstraint" else "e_sum_max"

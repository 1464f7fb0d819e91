"""Emission rates: of generators by their fuel, and of all that fills or empties a store of fuel or carbon."""

from collections import defaultdict

import numpy as np

from capexp.convert.from_pypsa.draft import NetworkDraft
from capexp.convert.from_pypsa.source import CO2, Asset

AVERAGED = "Emission rates, which no limit counts, are averaged over snapshots and scenarios"


class Emissions:
    """A case has one pollutant: CO2, unless the network's limits count only something else."""

    def __init__(self, draft: NetworkDraft) -> None:
        self.draft = draft
        self.source = source = draft.source
        self.carriers = {carrier.name: carrier for carrier in source.assets("Carrier")}
        limits = source.assets("GlobalConstraint")
        counted = [own["carrier_attribute"] for own in limits if own["type"] == "primary_energy"]
        self.attribute = CO2 if CO2 in counted or not counted else counted[0]
        self.counted = bool(counted)
        self.rates: dict[str, float] = defaultdict(float)  # by site or line, in t/MWh
        # By store, where it is known: how far its level falls with each MWh of a site or line.
        self.falls: dict[Asset, dict[str, float]] = defaultdict(dict)

    def of_plant(self, plant: Asset) -> float:
        placed = self.draft.placed[plant]
        self.rates[placed.site] = self._per_unit(plant) / placed.gain
        return self.rates[placed.site]

    def count(self, store: Asset, site: str, fall: float) -> float:
        """Records that each MWh of the site lowers the store's level by `fall`. Returns the site's rate."""
        self.falls[store][site] = fall
        if (carrier := self.carriers.get(store["carrier"])) is not None:
            content = self.source.probability @ np.nan_to_num(carrier.each(self.attribute).astype(float))
            self.rates[site] += content * fall
        return self.rates[site]

    def _per_unit(self, plant: Asset) -> float:
        """The tonnes that a plant emits for each unit of its `p`."""
        if self.counted:
            return self.primary(plant, self.attribute)
        if (carrier := self.carriers.get(plant["carrier"])) is None or not carrier.each(CO2).any():
            return 0.0
        efficiency = plant.raw("efficiency")
        rates = carrier.raw(CO2) / np.where(efficiency > 0, efficiency, np.inf)
        if np.ptp(rates):
            self.draft.notes[AVERAGED].append(plant.name)
        return float(self.source.probability @ rates.mean(axis=1))

    def content(self, asset: Asset, attribute: str) -> float:
        carrier = self.carriers.get(asset["carrier"])
        return 0.0 if carrier is None else float(np.nan_to_num(carrier[attribute]))

    def primary(self, plant: Asset, attribute: str) -> float:
        if not (content := self.content(plant, attribute)):
            return 0.0
        if not (efficiency := plant.steady("efficiency")):
            plant.refuse("efficiency", "is 0, so its emissions are infinite")
        return content / (efficiency or 1)

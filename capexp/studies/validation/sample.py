"""A stratified sample of the load table's days, for when dispatching them all would take too long."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.plan import Plan
from capexp.results.by_carrier import carrier_names

CERTAIN = 4  # one day in this many is not drawn, but taken because it is among the hardest
DAYS_AT_ONCE = 400  # bounds the memory that ranking them takes


@dataclass(frozen=True, eq=False)
class Sample:
    """The sampled days of one period."""

    days: Ints  # rising positions in the load table
    stands_for: Floats  # [day]: how many of the table's days
    drawn: Ints  # positions in `days` of those that stand for a stratum, in the strata's order

    @classmethod
    def of_all(cls, days: Ints) -> "Sample":
        return cls(days, np.ones(len(days)), np.empty(0, int))

    def variance(self, values: Floats) -> float:
        """The variance of the estimated mean of values [day], by successive differences between strata."""
        if not len(self.drawn):
            return 0.0
        sizes = self.stands_for[self.drawn]
        spread = (np.diff(values[self.drawn]) ** 2).mean() / 2
        return float(spread * (sizes * (sizes - 1)).sum() / self.stands_for.sum() ** 2)


def draw(case: Case, plan: Plan, nodes: Ints, days: list[Ints], size: int) -> list[Sample]:
    """At most `size` of each period's `days`: the hardest at these nodes, and one of each other stratum."""
    if max(map(len, days)) <= size:
        return [Sample.of_all(own) for own in days]
    assert case.load_table
    tree, pieces = case.tree, min(-(-max(map(len, days)) // DAYS_AT_ONCE), *map(len, days))
    power = plan.capacity(case)[tree.node_decision] * case.nodes.availability_factor.values
    stresses: list[list[Floats]] = [[] for _ in days]
    for piece in range(pieces):
        some = [np.array_split(own, pieces)[piece] for own in days]
        for period, arrays in enumerate(case.load_table.arrays(some, [np.ones(len(own)) for own in some])):
            here = nodes[tree.node_period[nodes] == period]
            stresses[period].append(_stress(case, arrays, case.nodes.load_factor.values[here], power[here]))
    return [_stratified(own, np.hstack(stress), size) for own, stress in zip(days, stresses, strict=True)]


def _stress(case: Case, days: xr.Dataset, load_factor: Floats, power: Floats) -> Floats:
    """[measure, day]: for each node, the mean and the peak of load less available power, and peak load.

    Each carrier has its own measures. The power system's come first.
    """
    plants, measures = case.assets.region.values[: days.sizes["generator"]], []
    for carrier in carrier_names(case):
        own = case.carriers == carrier
        load = days["load"].values @ (load_factor * own).T
        net = load - days.availability.values @ (power[:, : len(plants)] * own[plants]).T
        measures += [net.mean(axis=1), net.max(axis=1), load.max(axis=1)]
    return np.hstack(measures).T


def _stratified(days: Ints, stress: Floats, size: int) -> Sample:
    if len(days) <= size:
        return Sample.of_all(days)
    if (varies := np.ptp(stress, axis=1) > 0).any():  # a flat measure would call the first days the hardest
        stress = stress[varies]
    rank = (-stress).argsort(axis=1, kind="stable").argsort(axis=1)
    certain, rest = np.split(rank.min(axis=0).argsort(kind="stable"), [size // CERTAIN])
    strata = np.array_split(rest[stress[0, rest].argsort(kind="stable")], size - len(certain))
    taken = np.append(certain, [members[len(members) // 2] for members in strata])
    stands_for = np.append(np.ones(len(certain)), [len(members) for members in strata])
    order = taken.argsort()
    return Sample(days[taken[order]], stands_for[order], order.argsort()[len(certain) :])

"""Costs, load and availability at each operating node."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats
from capexp.case import size_limits
from capexp.case.asset_rows import COSTS
from capexp.case.branching import FEWER, Draw, node_scenarios
from capexp.case.events import POLICIES, Effect
from capexp.case.inputs import ALL, Inputs, matching
from capexp.case.schema import LARGEST
from capexp.case.tree import Tree


def build_factors(
    inputs: Inputs, assets: pd.DataFrame, costs: dict[str, Floats], tree: Tree, draws: list[Draw]
) -> xr.Dataset:
    """The variables of `Case.nodes` other than policy."""
    rows, node_count = inputs["scenarios"], len(tree.node_period)
    cells = node_count * len(assets)
    size_limits.refuse_beyond(size_limits.CELLS, cells, "operating nodes x assets", FEWER, rows.file)
    factors = {name: np.ones((node_count, len(assets))) for name in (*COSTS, "availability")}
    factors["load"] = np.ones((node_count, len(inputs.config.regions)))
    reach = _Reach(assets, len(inputs.config.regions))
    for period in range(tree.period_count):
        scenarios = node_scenarios(tree, period)
        nodes = tree.nodes[scenarios, period]
        for values in factors.values() if period else ():
            values[nodes] = values[tree.nodes[scenarios, period - 1]]
        for draw in draws:
            for outcome, members in draw.groups(scenarios) if draw.event.moment // 2 == period else ():
                for effect in outcome.effects:
                    if effect.parameter in POLICIES:
                        continue
                    name = "investment_cost" if effect.parameter == "line_cost" else effect.parameter
                    if not (covered := reach.of(effect)).any():
                        rows.warn(effect.row, "line_cost has no effect here, since it reaches no line")
                    cells_hit = np.ix_(nodes[members], covered)
                    factors[name][cells_hit] = scaled = factors[name][cells_hit] * effect.number
                    if (scaled > LARGEST).any():
                        message = f"together the factors on {effect.parameter} exceed {LARGEST:g}; lower them"
                        rows.fault(effect.row, "factor", message)
                        inputs.stop_on_faults()

    grid = ("node", "asset")
    priced = ("investment_cost", "retirement_cost", "generation_cost")
    return xr.Dataset(
        {name: (grid, factors[name] * costs[name].T[tree.node_period]) for name in priced}
        | {
            "maintenance_factor": (grid, factors["maintenance_cost"]),
            "availability_factor": (grid, factors["availability"]),
            "load_factor": (("node", "region"), factors["load"]),
        }
    )


class _Reach:
    """Which assets, or for load which regions, an effect multiplies."""

    def __init__(self, assets: pd.DataFrame, regions: int) -> None:
        self.kind, self.technology, self.region, self.to_region = (
            assets[column].to_numpy() for column in ("kind", "technology_index", "region", "to_region")
        )
        self.regions = np.arange(regions)

    def of(self, effect: Effect) -> Flags:
        if effect.parameter == "load":
            return matching(effect.region, self.regions)
        here = matching(effect.region, self.region)
        if effect.parameter == "line_cost":
            return np.asarray((self.kind == "line") & (here | matching(effect.region, self.to_region)))
        if effect.parameter == "investment_cost":
            kinds = self.kind != "line"
        else:
            kinds = self.kind == "generation" if effect.technology == ALL else self.kind != "energy"
        return np.asarray(kinds & here & matching(effect.technology, self.technology))

"""Flexible demand is stated as a plant, so nothing in the equations ties it to the load of its region."""

import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.case.checks.fleet import most_capacity
from capexp.case.read.assets import warn_of_assets
from capexp.case.read.inputs import REPEATS_SHOWN, Inputs
from capexp.case.schema import is_flexible


def warn_of_excess_flexibility(inputs: Inputs, assets: pd.DataFrame, case: Case) -> None:
    flexible = np.flatnonzero(is_flexible(assets))
    if not len(flexible):
        return
    capacity, nodes, found = most_capacity(case), case.nodes, dict[int, str]()
    for place in np.unique(assets["region"][flexible]):
        own = flexible[assets["region"][flexible] == place]
        for period, days in enumerate(case.days):
            here = case.tree.node_period == period
            load = days["load"].values[..., place] * nodes.load_factor.values[here, place].min()
            load += nodes.added_load.values[here, place].min()
            factor = nodes.availability_factor.values[np.ix_(here, own)].min(axis=0)
            shares = np.minimum(days["availability"].values[..., own] * factor, 1)
            movable = shares * np.where(shares > 0, capacity[own, period], 0)
            excess = movable.sum(axis=2) - load * (1 + 1e-6)
            if excess.max() > 0:
                day, step = np.unravel_index(excess.argmax(), excess.shape)
                total = movable[day, step].sum()
                message = (
                    f"flexible demand in {case.config.regions[place]} can put off "
                    f"{f'{total:,.6g} MW' if np.isfinite(total) else 'any amount'} in step {step + 1} of day "
                    f"{days['name'].values[day]} in {case.config.periods[period]}, when the load is "
                    f"{load[day, step]:,.6g} MW, and the excess acts as a store; lower its availability or "
                    "capacity, or give it a max_total_mw"
                )
                found[own[movable[day, step].argmax()]] = message
                break
    for asset, message in list(found.items())[:REPEATS_SHOWN]:
        warn_of_assets(inputs, assets, [asset], message)

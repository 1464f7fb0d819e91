"""Reservoirs whose inflow cannot keep up their minimum flow."""

import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.case.read.assets import warn_of_assets
from capexp.case.read.inputs import Inputs


def warn_of_dry_reservoirs(inputs: Inputs, assets: pd.DataFrame, case: Case) -> None:
    """Each MWh missed costs as much as unserved load, which can outweigh everything else."""
    if not assets["min_flow"].any():
        return
    dry = np.zeros(len(assets), dtype=bool)
    for period, days in enumerate(case.days):
        totals = np.einsum("h,dhp->dp", days.step.values, days.profiles.values)
        inflow, needed = (
            totals[:, case.assets[f"{name}_profile"].values] * assets[name].to_numpy()
            for name in ("inflow", "min_flow")
        )
        lacking = needed - inflow * case.nodes.inflow_factor.values[case.tree.node_period == period].min(
            axis=0
        )
        over_the_year = days.weight.values @ lacking / days.weight.values.sum()
        dry |= np.where(assets["seasonal"], over_the_year, lacking.max(axis=0)) > 1e-9 * needed.max(axis=0)
    message = (
        "in some scenario the inflow falls short of min_flow over a day (a year, if seasonal), and each MWh "
        "missed costs unserved_cost; lower min_flow, or let it follow a min_flow_profile"
    )
    warn_of_assets(
        inputs, "storage", assets, dry & (assets["min_flow"] > 0).to_numpy(), ("min_flow",), message
    )

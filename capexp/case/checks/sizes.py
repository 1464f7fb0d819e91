"""Refuses rules of operation whose equations would not fit in memory."""

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case import size_limits
from capexp.case.case import Case
from capexp.case.read.assets import source_cell
from capexp.case.read.inputs import Inputs
from capexp.case.read.policy_reach import CARBON_RATES
from capexp.case.schema import is_flexible


def check_windows(inputs: Inputs, assets: pd.DataFrame, steps: Floats) -> None:
    """A rule that looks some hours back or ahead has a term for each step in that window, in every step."""
    committed, flexible = assets["commitment"] > 0, is_flexible(assets)
    ruled = {
        "min_up_time": committed,
        "min_down_time": committed,
        "max_delay": flexible,
        "max_advance": flexible,
    }
    for column, own in ruled.items():
        if not (hours := assets[column] * own).any():
            continue
        rounds, rest = divmod(hours.max(), steps.sum())
        window = int(rounds * len(steps) + np.searchsorted(np.sort(steps).cumsum(), rest) + 1)
        if (count := len(steps) * window * int(own.sum())) > size_limits.CELLS:
            source_cell(inputs, assets, int(hours.argmax()), column).fault(
                f"{len(steps):,} steps a day x {window:,} steps in this window x {own.sum():,} such assets "
                f"is {count:,}, beyond the limit of {size_limits.CELLS:,}; shorten it, use shorter days or "
                "longer steps, or merge assets"
            )


def check_carbon_rates(inputs: Inputs, case: Case) -> None:
    """Each value that a cap per MWh takes somewhere on the tree is a requirement of its own."""
    file, total = inputs["scenarios" if len(inputs["scenarios"]) else "policy"].file, 0
    remedy = "let events set it to a few values, rather than scale it by many factors"
    for policy in case.policies:
        for name in CARBON_RATES:
            count = int(np.isfinite(np.unique(policy.values[name])).sum())
            what = f"distinct values of {name}{f' for {policy.group}' * bool(policy.group)}"
            size_limits.refuse_beyond(size_limits.CARBON_RATES, count, what, remedy, file)
            total += count
    cells, what = total * len(case.weather), "distinct carbon caps per MWh x operating nodes"
    size_limits.refuse_beyond(size_limits.CELLS, cells, what, f"merge groups, or {remedy}", file)

"""The size of the undecomposed LP, counted without building it."""

import numpy as np

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.case.schema import POLICY_FIELDS
from capexp.model.families.generation import ramps_can_bind
from capexp.model.families.network import has_backflow
from capexp.model.families.power_flow import detours, independent_loops
from capexp.model.families.seasonal import ends_of_runs
from capexp.model.meters import has_repeated_days


def model_size(case: Case) -> tuple[int, int]:
    """The variables and constraints of the extensive form by node."""
    assets, tree, retirable = case.assets, case.tree, case.vintages.retirable.values
    decisions, nodes, count = (
        np.bincount(tree.decision_period),
        np.bincount(tree.node_period),
        assets.sizes["asset"],
    )
    last_chance = retirable & (retirable.cumsum(1) == retirable.sum(1, keepdims=True))
    limits = np.isfinite([case.sums.least.values, case.sums.most.values]).sum(axis=(0, 1))
    variables = decisions @ ((assets.max_build.values > 0).sum(0) + retirable.sum(0) + count)
    constraints = decisions @ (last_chance.sum(0) + count + limits)

    days = nodes @ [period.sizes["day"] for period in case.days]
    of_a_day = days * day_size(case)
    if seasonal := int((assets.seasonal.values & (assets.kind.values == "storage")).sum()):
        dates = nodes @ [len(ends_of_runs(period.calendar.values)) for period in case.days]
        steps = case.days[0].sizes["hour"]
        by_day, by_date = ([2, steps + 2], [1, 3]) if has_repeated_days(case) else ([1, 1], [1, 2])
        of_a_day += seasonal * (days * np.array(by_day) + dates * np.array(by_date))
    prices = [field.buyout for field in POLICY_FIELDS.values() if field.buyout]
    buyouts = sum(np.count_nonzero(own.values[price]) for own in case.policies for price in prices)
    tail = nodes.sum() + tree.scenario_count if case.config.risk.weight else 0
    return int(variables + of_a_day[0] + buyouts + tail + 1), int(constraints + of_a_day[1] + buyouts + tail)


def day_size(case: Case) -> Ints:
    """The variables and constraints of one day, without those of seasonal storage."""
    assets, steps, kind = case.assets, case.days[0].step.values, case.assets.kind.values
    plants, must_run = kind == "generation", assets.min_output.values > 0
    # What there is some of, and the variables and constraints of each.
    each_step = [
        (len(case.config.regions), 1, 2),
        (plants, 1, 1 + must_run.any()),
        (must_run, 1, 1),
        (kind == "storage", 3, 4),
        (assets.inflow.values > 0, 1, 1),
        (assets.min_flow.values > 0, 1, 2),
        (kind == "line", 1, 2),
        (has_backflow(case), 1, 1),
        (len(independent_loops(case)), 0, 1),
        (len(np.unique(detours(case)[:, 0])), 1, 2),
    ]
    half_full = assets.half_full.values
    each_day = [
        (ramps_can_bind(case), 0, 2),
        (half_full, 0, 1),
        (half_full & (assets.standing_loss.values > 0), 1, 1),
    ]
    hourly, daily = (
        sum(np.sum(some) * np.array(size) for some, *size in own) for own in (each_step, each_day)
    )
    return np.asarray(len(steps) * hourly + daily)

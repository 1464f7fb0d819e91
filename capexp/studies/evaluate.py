"""A fixed plan, dispatched at every node: its cost, its reliability and what each technology does."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.errors import CapexpError, InputError
from capexp.model.costs import energy_prices, yearly_weight
from capexp.model.policy import requirements
from capexp.plans.files import SavedPlan
from capexp.results import tables
from capexp.results.read import read_result, read_summary
from capexp.results.schema import FORMAT, LATER_NUMBERS, PLANNING_PRICES
from capexp.results.summary import dispatch_warnings, provenance
from capexp.solver.fixed_plan import operate
from capexp.solver.solution import PricedPlan
from capexp.solver.workers.pool import Pool
from capexp.studies.evaluate_hours import HOURLY_TABLES, hourly_tables

SUMMARY = "evaluation.json"
TABLES = ("cost_breakdown", "scenario_costs", "generation", "operation", "group_policy", *HOURLY_TABLES)


def choose_scenario(case: Case, number: int | None) -> int:
    """The position of the scenario with this number, or of the first of the most likely."""
    probability = case.tree.probability
    if number is None:
        return int(np.argmax(probability >= probability.max() * (1 - 1e-12)))
    if not 1 <= number <= len(probability):
        raise InputError(f"the case has no scenario {number}; give --scenario from 1 to {len(probability)}")
    return number - 1


def evaluate(
    case: Case, saved: SavedPlan, scenario: int, settings: SolverSettings, progress: Callable[[int], None]
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary and the tables. `progress` hears how many operating nodes are done."""
    with Pool(settings.workers, settings.scheduler) as pool:
        operated = operate(case, saved.plan, pool, case.tree.nodes[scenario], progress)
    result, made_by = operated.priced, provenance(case, settings)
    hourly = hourly_tables(case, operated, scenario, can_be_curtailed(case))
    operation = tables.operation(case, result).assign(
        shortfall_hours=result.shortfall_hours[case.tree.nodes.ravel()]
    )
    operation = tables.with_prices(case, operation, operated.prices, "price")
    operation = operation.assign(**_planning_prices(saved, made_by["input_hash"], len(operation)))
    later = list(LATER_NUMBERS["operation"])  # they go last, so that released columns keep their places
    found = {
        "cost_breakdown": tables.cost_breakdown(case, result),
        "scenario_costs": tables.scenario_costs(case, result),
        "generation": _generation(case, result),
        "operation": operation[[*operation.columns.drop(later), *later]].assign(
            dispatch_cost=dispatch_cost(case, result)[case.tree.nodes.ravel()]
        ),
    } | tables.group_tables(case, result, marginal_price=operated.prices)
    yearly = case.tree.node_probability * _share_of_years(case)[case.tree.node_period]
    summary = {
        "format": FORMAT,
        "cost": result.objective,
        "expected_cost": result.expected_cost,
        "cvar": result.cvar,
        "unserved_mwh": float(yearly @ result.readings["unserved"].sum(axis=1)),
        "shortfall_hours": float(yearly @ result.shortfall_hours),
        "scenarios": case.tree.scenario_count,
        "days": [days.sizes["day"] for days in case.days],
        "hourly_scenario": scenario + 1,
        "edits": saved.edits,
        "warnings": [
            *case.warnings,
            *saved.warnings,
            *_other_days(case, saved),
            *dispatch_warnings(case, result),
        ],
        "versions": made_by["versions"],
        "input_hash": made_by["input_hash"],
        "all_days": case.all_days,
    }
    return summary, found | hourly


def dispatch_cost(case: Case, result: PricedPlan) -> Floats:
    """[node]: a year's costs that depend on the dispatch, not discounted."""
    bought_out = [name for name, own in requirements(case).items() if own.per_mw is None]
    costs = [result.costs[name] for name in (*energy_prices(case), *bought_out)]
    return np.asarray(np.sum(costs, axis=0) / yearly_weight(case))


def _share_of_years(case: Case) -> Floats:
    return np.asarray(case.periods.length.values / case.periods.length.values.sum())


def can_be_curtailed(case: Case) -> Flags:
    """[generator]: whether unused output is lost, as for wind, or only fuel that was not burnt.

    It is lost if the technology's availability moves within the day, or if its output costs nothing.
    """
    count = case.days[0].sizes["generator"]
    moves = np.any([np.ptp(days.availability.values, axis=1).any(axis=0) for days in case.days], axis=0)
    free = ((case.nodes.generation_cost + case.nodes.fuel_cost).values[:, :count] <= 0).all(axis=0)
    technology = case.assets.technology.values[:count]
    return np.isin(technology, technology[moves]) | free


def _generation(case: Case, result: PricedPlan) -> pd.DataFrame:
    tree, count = case.tree, case.days[0].sizes["generator"]
    capacity = result.plan.capacity(case)[tree.node_decision] * tree.node_probability[:, None]
    frame = tables.generation(case, result)
    available = frame.energy_mwh.to_numpy(copy=True).reshape(tree.period_count, -1)  # stays so for storage
    for period, days in enumerate(case.days):
        here = tree.node_period == period
        for plant, profile in enumerate(days.availability.values.transpose(2, 0, 1)):
            factors, inverse = np.unique(
                case.nodes.availability_factor.values[here, plant], return_inverse=True
            )
            hours = [
                days.weight.values @ np.minimum(factor * profile, 1) @ days.step.values for factor in factors
            ]
            available[period, plant] = capacity[here, plant] @ np.array(hours)[inverse]
    counts = np.tile(np.pad(can_be_curtailed(case), (0, available.shape[1] - count)), tree.period_count)
    unused = (available.ravel() - frame.energy_mwh).clip(lower=0)
    site = frame.pop("site")  # goes last, so that released columns keep their places
    return frame.assign(available_mwh=available.ravel(), curtailed_mwh=unused * counts, site=site)


def _other_days(case: Case, saved: SavedPlan) -> list[str]:
    with suppress(CapexpError):  # a plan needs no summary
        if read_summary(saved.files[0].parent).get("all_days") and not case.all_days:
            return [
                "the plan was made with --all-days, but is dispatched here on the days of the days table; "
                "add --all-days for the cost that its solve stated"
            ]
    return []


def _planning_prices(saved: SavedPlan, input_hash: str, rows: int) -> dict[str, Floats]:
    """The solve's prices, which belong to its case whatever is done to the plan; blank for another case."""
    prices = dict.fromkeys(PLANNING_PRICES, np.full(rows, np.nan))
    with suppress(CapexpError):  # a plan needs no more than two tables
        solved = read_result(saved.files[0].parent, ["operation"])
        operation = solved.tables["operation"].sort_values(["scenario", "period"])
        if solved.summary["input_hash"] == input_hash and len(operation) == rows:
            prices |= {name: operation[name].to_numpy(float) for name in prices if name in operation}
    return prices

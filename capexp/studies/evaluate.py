"""A fixed plan, dispatched at every node: its cost, its reliability and what each technology does."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.errors import InputError
from capexp.model.plan import Plan
from capexp.results import tables
from capexp.results.schema import FORMAT
from capexp.results.summary import provenance
from capexp.solver.pool import Pool
from capexp.solver.pricing import Dispatched, Pricer, priced
from capexp.solver.solution import PricedPlan
from capexp.studies.evaluate_hours import HOURLY_TABLES, hourly_tables
from capexp.studies.plan_files import SavedPlan

SUMMARY = "evaluation.json"
TABLES = ("cost_breakdown", "scenario_costs", "generation", "operation", *HOURLY_TABLES)
IMPLIED_PRICES = {
    "carbon_cap_price": "carbon_buyout",
    "clean_share_price": "clean_buyout",
    "reserve_price": "reserve_shortfall",
}
DAYS_PER_REPORT = 4000  # for each worker: a few seconds' work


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
        pricer = Pricer(case, pool)
        result = _price(pricer, saved.plan, progress)
        hourly = hourly_tables(pricer, saved.plan, scenario, can_be_curtailed(case))
    found = {
        "cost_breakdown": tables.cost_breakdown(case, result),
        "scenario_costs": tables.scenario_costs(case, result),
        "generation": _generation(case, result),
        "operation": _operation(case, result),
    }
    yearly = case.tree.node_probability * _share_of_years(case)[case.tree.node_period]
    made_by = provenance(case, settings)
    summary = {
        "format": FORMAT,
        "cost": result.objective,
        "expected_cost": result.expected_cost,
        "cvar": result.cvar,
        "unserved_mwh": float(yearly @ result.unserved),
        "shortfall_hours": float(yearly @ result.shortfall_hours),
        "scenarios": case.tree.scenario_count,
        "days": [days.sizes["day"] for days in case.days],
        "hourly_scenario": scenario + 1,
        "edits": saved.edits,
        "warnings": [*case.warnings, *saved.warnings],
        "versions": made_by["versions"],
        "input_hash": made_by["input_hash"],
    }
    return summary, found | hourly


def _share_of_years(case: Case) -> Floats:
    return np.asarray(case.periods.length.values / case.periods.length.values.sum())


def _price(pricer: Pricer, plan: Plan, progress: Callable[[int], None]) -> PricedPlan:
    capacity, parts = pricer.node_capacity(plan), []
    step = pricer.pool.size * max(DAYS_PER_REPORT // max(days.sizes["day"] for days in pricer.case.days), 1)
    for nodes in np.split(np.arange(len(capacity)), range(step, len(capacity), step)):
        parts.append(pricer.summarize(pricer.dispatch(nodes, capacity[nodes], lend=False, exact=True)))
        progress(int(nodes[-1]) + 1)
    whole = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Dispatched))
    return priced(pricer.case, plan, Dispatched(*whole))


def can_be_curtailed(case: Case) -> Flags:
    """[generator]: whether unused output is lost, as for wind, or only fuel that was not burnt.

    It is lost if the technology's availability moves within the day, or if its output costs nothing.
    """
    count = case.days[0].sizes["generator"]
    moves = np.any([np.ptp(days.availability.values, axis=1).any(axis=0) for days in case.days], axis=0)
    free = (case.nodes.generation_cost.values[:, :count] <= 0).all(axis=0)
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
            hours = [days.weight.values @ np.minimum(factor * profile, 1).sum(axis=1) for factor in factors]
            available[period, plant] = capacity[here, plant] @ np.array(hours)[inverse]
    counts = np.tile(np.pad(can_be_curtailed(case), (0, available.shape[1] - count)), tree.period_count)
    unused = (available.ravel() - frame.energy_mwh).clip(lower=0)
    return frame.assign(available_mwh=available.ravel(), curtailed_mwh=unused * counts)


def _operation(case: Case, result: PricedPlan) -> pd.DataFrame:
    nodes, none = case.tree.nodes.ravel(), np.zeros(len(result.unserved))
    prices = {column: result.implied_prices.get(name, none)[nodes] for column, name in IMPLIED_PRICES.items()}
    return tables.operation(case, result).assign(shortfall_hours=result.shortfall_hours[nodes], **prices)

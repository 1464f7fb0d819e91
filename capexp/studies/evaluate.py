"""A fixed plan, dispatched at every node: its cost, its reliability and what each technology does."""

import os
from collections.abc import Callable
from contextlib import nullcontext, suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.errors import CapexpError, Fault, InputError
from capexp.model.costs import yearly_weight
from capexp.model.meters import UNSERVED
from capexp.model.registry import prices_by_component, requirements
from capexp.plans.files import read_plan
from capexp.results import by_carrier, schema, tables
from capexp.results.dispatch_warnings import dispatch_warnings
from capexp.results.folder import check_table_format, claim_folder
from capexp.results.read import holds, read_result, read_summary
from capexp.results.released import group_policy, requirements_of
from capexp.results.result import Evaluation, Result
from capexp.results.schema import EVALUATION, FORMAT
from capexp.results.shortfalls import shortfall_warnings
from capexp.results.signals import guard_signals
from capexp.results.summary import describe_case, provenance
from capexp.solver.pricing.fixed_plan import Operated, operate
from capexp.solver.solution import PricedPlan
from capexp.solver.workers.pool import Pool
from capexp.studies.evaluate_hours import can_be_curtailed, hourly_tables
from capexp.studies.solve import as_case
from capexp.studies.validation.midnight import check_midnights


def evaluate(
    case: Case | str | os.PathLike[str],
    plan: Result | str | os.PathLike[str],
    *,
    all_days: bool = False,
    scenario: int | None = None,
    out: str | os.PathLike[str] | None = None,
    table_format: str = "csv",
    progress: Callable[[int, int], None] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Dispatch a plan, given as a solve's result or its folder, in every scenario of a case.

    Each keyword is the flag of `capexp evaluate` with that name. Files are written only if `out` is given.
    Now and then, `progress` gets the number of operating nodes that are done, and of all.
    """
    source, folder = plan if isinstance(plan, Result) else Path(plan), None if out is None else Path(out)
    check_table_format(table_format)
    protect_plan(source, folder)
    case = as_case(case, all_days)
    evaluator = Evaluator(case, source, scenario, workers=workers, scheduler=scheduler)
    nodes = len(case.tree.node_period)
    return evaluator.run(folder, table_format, lambda done: progress(done, nodes) if progress else None)


def protect_plan(source: Result | Path, out: Path | None) -> None:
    if out is None or not out.exists():
        return
    if holds(out, source) if isinstance(source, Result) else source.exists() and out.samefile(source):
        message = "holds the plan, which the results would replace; choose another folder with --out"
        raise InputError(Fault(message, str(out)))


def choose_scenario(case: Case, number: int | None) -> int:
    """The position of the scenario with this number, or of the first of the most likely."""
    probability = case.tree.probability
    if number is None:
        return int(np.argmax(probability >= probability.max() * (1 - 1e-12)))
    if not isinstance(number, Integral) or not 1 <= number <= len(probability):
        raise InputError(f"the case has no scenario {number!r}; give --scenario from 1 to {len(probability)}")
    return int(number) - 1


class Evaluator:
    """Reads and checks a plan first, so that a command can tell of its edits before the long dispatch."""

    def __init__(self, case: Case, source: Result | Path, scenario: int | None, **flags: object) -> None:
        self._case, self._source, self._settings = case, source, case.config.solver.updated(**flags)
        self._scenario, self.saved = choose_scenario(case, scenario), read_plan(case, source)

    def run(self, out: Path | None, table_format: str, progress: Callable[[int], None]) -> Evaluation:
        """`progress` hears how many operating nodes are done."""
        case, source, scenario = self._case, self._source, self._scenario
        inputs = tuple(path.absolute() for path in (case.path, *case.input_files, *self.saved.files))
        claim = nullcontext() if out is None else claim_folder(out, Evaluation._FILES, inputs)
        with guard_signals(), claim as folder:
            with Pool(self._settings.workers, self._settings.scheduler) as pool:
                operated = operate(case, self.saved.plan, pool, case.tree.nodes[scenario], progress)
                midnights = check_midnights(case, operated.priced, pool)
            summary = self._summary(operated.priced, midnights)
            found = _yearly_tables(case, operated, _solved_requirements(source, summary["input_hash"]))
            summary["warnings"] += [
                *_other_days(case, source),
                *dispatch_warnings(case, operated.priced),
                *shortfall_warnings(summary, found),
                *([midnights["message"]] if midnights and midnights["status"] != "checked" else []),
            ]
            found |= hourly_tables(case, operated, scenario)
            if folder:
                folder.replace(found, table_format, {EVALUATION: summary})
        return Evaluation(summary, found, inputs)

    def _summary(self, priced: PricedPlan, midnights: dict[str, Any] | None) -> dict[str, Any]:
        case = self._case
        made_by, years = provenance(case, self._settings), case.periods.length.values
        yearly = case.tree.node_probability * (years / years.sum())[case.tree.node_period]
        return {
            "format": FORMAT,
            "cost": priced.objective,
            "expected_cost": priced.expected_cost,
            "cvar": priced.cvar,
            "unserved_mwh": float(yearly @ by_carrier.total(case, priced.readings, UNSERVED)),
            "shortfall_hours": float(yearly @ priced.shortfall_hours),
            "scenarios": case.tree.scenario_count,
            "days": [days.sizes["day"] for days in case.days],
            "hourly_scenario": self._scenario + 1,
            "edits": self.saved.edits,
            "warnings": [*case.warnings, *self.saved.warnings],
            "versions": made_by["versions"],
            "input_hash": made_by["input_hash"],
            "all_days": case.all_days,
            "case": describe_case(case),
            "midnight_check": midnights,
        }


def _yearly_tables(case: Case, operated: Operated, solved: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """`solved` is the solve's `requirements`, whose planning prices hold whatever is done to the plan."""
    priced, node = operated.priced, case.tree.nodes.ravel()
    required = tables.requirements(case, priced, marginal_price=operated.prices, planning_price={})
    if solved is not None:
        keys = ["scenario", "period", "group", "requirement"]
        prices = solved.drop_duplicates(keys).set_index(keys).planning_price
        required["planning_price"] = prices.reindex(pd.MultiIndex.from_frame(required[keys])).to_numpy()
    operation = tables.operation(case, priced, required).assign(
        shortfall_hours=priced.shortfall_hours[node], dispatch_cost=dispatch_cost(case, priced)[node]
    )
    if solved is None:
        operation[[column.name for column in schema.PLANNING_PRICES]] = np.nan
    frames = {
        "cost_breakdown": tables.cost_breakdown(case, priced),
        "scenario_costs": tables.scenario_costs(case, priced),
        "generation": _generation(case, priced),
        "operation": operation,
        "requirements": required,
        "group_policy": group_policy(required),
        "carrier_balance": tables.carrier_balance(case, priced),
        "conversion": tables.conversion(case, priced),
    }
    return tables.laid_out(schema.EVALUATION_TABLES, frames)


def dispatch_cost(case: Case, priced: PricedPlan) -> Floats:
    """[node]: a year's costs that depend on the dispatch, not discounted."""
    bought_out = [name for name, own in requirements(case).items() if own.per_mw is None]
    costs = [priced.costs[name] for name in (*prices_by_component(case), *bought_out)]
    return np.asarray(np.sum(costs, axis=0) / yearly_weight(case))


def _generation(case: Case, priced: PricedPlan) -> pd.DataFrame:
    tree, count = case.tree, case.days[0].sizes["generator"]
    capacity = priced.plan.capacity(case)[tree.node_decision] * tree.node_probability[:, None]
    frame = tables.generation(case, priced)
    available = frame.energy_mwh.to_numpy(copy=True).reshape(tree.period_count, -1)  # stays so for storage
    available[:, :count] = 0
    for weather, days in enumerate(case.days):
        here = case.weather == weather
        period, factors = tree.node_period[here.argmax()], case.nodes.availability_factor.values[here]
        for plant, profile in enumerate(days.availability.values.transpose(2, 0, 1)):
            distinct, inverse = np.unique(factors[:, plant], return_inverse=True)
            hours = [days.weight.values @ np.minimum(own * profile, 1) @ days.step.values for own in distinct]
            available[period, plant] += capacity[here, plant] @ np.array(hours)[inverse]
    counts = np.tile(np.pad(can_be_curtailed(case), (0, available.shape[1] - count)), tree.period_count)
    unused = (available.ravel() - frame.energy_mwh).clip(lower=0)
    return frame.assign(available_mwh=available.ravel(), curtailed_mwh=unused * counts)


def _other_days(case: Case, source: Result | Path) -> list[str]:
    with suppress(CapexpError):  # a plan needs no summary
        summary = source.summary if isinstance(source, Result) else read_summary(source)
        if summary.get("all_days") and not case.all_days:
            return [
                "the plan was made with --all-days, but is dispatched here on the days of the days table; "
                "add --all-days for the cost that its solve stated"
            ]
    return []


def _solved_requirements(source: Result | Path, input_hash: str) -> pd.DataFrame | None:
    """None if the plan was solved for another case, or comes without these tables."""
    needed = schema.OPERATION, schema.COST_BREAKDOWN, schema.REQUIREMENTS, schema.GROUP_POLICY
    with suppress(CapexpError, KeyError):
        solved = source if isinstance(source, Result) else read_result(source, needed)
        if solved.summary["input_hash"] == input_hash:
            return requirements_of(solved.tables)
    return None

"""How far today's builds can vary at nearly the least cost: `capexp ranges` and `capexp.ranges`."""

import os
import re
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, ValidationError

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.case.config import Section, Share, SolverSettings, below_one, explain
from capexp.case.fields import POWER
from capexp.errors import Fault, InputError
from capexp.results.carriers import of_carrier
from capexp.results.result import Result
from capexp.results.schema import RANGE_PLANS, RANGES, RANGES_FILES
from capexp.results.tables import asset_names, case_carriers, investments, retirements
from capexp.solver.ranges.ends import Budgets, Range
from capexp.solver.ranges.search import RangeSearch
from capexp.solver.run import Run
from capexp.solver.solution import Iteration, Solution
from capexp.studies.solve import as_case, solve_case
from capexp.tables.names import list_names

Row = dict[str, Any]  # one row of the table `ranges`


class Question(Section):
    """The flags of `ranges` that `solve` lacks."""

    slack: Annotated[Share, Field(gt=0), AfterValidator(below_one)]
    distance: Annotated[Share, Field(gt=0), AfterValidator(below_one)]
    by_region: bool
    save_plans: bool

    @classmethod
    def of(cls, **given: object) -> "Question":
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError([Fault(f"{key}: {message}") for key, message in explain(error, cls)]) from None


def ranges(
    case: Case | str | os.PathLike[str],
    *,
    slack: float = 0.001,
    distance: float = 0.05,
    by_region: bool = False,
    save_plans: bool = False,
    out: str | os.PathLike[str] | None = None,
    table_format: str = "csv",
    resume: bool = False,
    all_days: bool = False,
    year_check: bool = True,
    progress: Callable[[Iteration], None] | None = None,
    range_progress: Callable[[Row], None] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The least and most of each technology that the first period can build within `slack` of the optimum.

    The result is that of `solve`, with the further table `ranges`. Each keyword is the flag of
    `capexp ranges` with that name, and `progress` is as for `solve`. After every step on a range,
    `range_progress` gets that range's row as a dict. A limit or a signal is not an error: the result holds
    what is proven so far, and its `status` says what happened.
    """
    question = Question.of(slack=slack, distance=distance, by_region=by_region, save_plans=save_plans)
    case = as_case(case, all_days)
    settings = range_settings(case, time_limit=time_limit, workers=workers, scheduler=scheduler)
    study = RangeStudy(case, question, range_progress)
    return solve_case(
        case, settings, out, table_format, progress, resume=resume, year_check=year_check, study=study
    )


def range_settings(case: Case, **flags: object) -> SolverSettings:
    """The question decides the method and the gap, whatever the case's `solver` section says."""
    kept = case.config.solver.model_dump(include={"time_limit", "workers", "scheduler"})
    return SolverSettings(method="benders", **kept).updated(**flags)


class RangeStudy:
    files: tuple[str, ...] = RANGES_FILES

    def __init__(self, case: Case, question: Question, progress: Callable[[Row], None] | None) -> None:
        self._case, self._question, self._progress = case, question, progress
        self._names, self._members = _names_and_assets(case, question.by_region)

    def drive(self, run: Run) -> Solution:
        question = self._question
        search = RangeSearch(run, self._members, question.slack, question.distance, self._report)
        solution, self._found = search.run()
        self._gap = run.stopping.settings.target_gap
        return solution

    def _report(self, number: int, found: Range) -> None:
        if self._progress:
            self._progress(_row(self._names[number], found))

    def extend(self, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
        rows = [_row(name, each) for name, each in zip(self._names, self._found, strict=True)]
        plans = _plan_tables(self._case, rows, self._found) if self._question.save_plans else {}
        ranges = pd.DataFrame(rows).assign(verdict=[own.verdict for own in self._found])
        tables |= {"ranges": RANGES.laid_out(ranges)} | plans
        summary["settings"]["gap"], lower = self._gap, summary["lower_bound"]
        budgets = Budgets.of(lower, summary["upper_bound"], self._question.slack)
        proven = {"inner_budget": None if lower is None else budgets.inner, "outer_budget": budgets.outer}
        summary["ranges"] = self._question.model_dump(exclude={"save_plans"}) | proven
        summary["warnings"] += _warnings(self._question, rows)


def label(row: Row) -> str:
    places = " - ".join(filter(None, (row.get("region"), row.get("to_region"))))
    name = str(row["technology"])
    if row.get("kind") != "line" or name == "line":  # a converter's name tells its carriers
        name = of_carrier(name, row.get("carrier", POWER))
    return name + (f" ({places})" if places else "")


def _names_and_assets(case: Case, by_region: bool) -> tuple[list[Row], Flags]:
    """Each range's names, and its assets [range, asset]. A store without a power of its own has no range.

    No range adds up two carriers, and converters have one for each route.
    """
    carriers = case_carriers(case)
    names = carriers.with_carriers(asset_names(case))
    names["technology"] = names.technology.mask(case.assets.converter.values, carriers.routes(names))
    names = names.filter(["kind", "technology", *["region", "to_region"] * by_region, "carrier"])
    in_mw = (names.kind != "energy").to_numpy() & ~case.assets.energy_only.values
    distinct = names[in_mw].drop_duplicates()
    members = np.array([(names == row).all(axis="columns") & in_mw for row in distinct.to_numpy()])
    return [{str(key): name for key, name in row.items()} for row in distinct.to_dict("records")], members


def _row(names: Row, found: Range) -> Row:
    least, most = found.least, found.most
    return {
        "technology": names["technology"],
        "least_bound_mw": found.least_bound,
        "least_mw": 0.0 - least.amount if least else np.nan,
        "most_mw": most.amount if most else np.nan,
        "most_bound_mw": found.most_bound,
        **names,
        "plan_mw": found.planned,
        "limit_mw": found.limit,
        "least_cost": least.cost if least else np.nan,
        "most_cost": most.cost if most else np.nan,
        "status": ("unlimited" if found.is_unlimited else "narrow") if found.is_narrow else "open",
    }


def _plan_tables(case: Case, rows: list[Row], found: list[Range]) -> dict[str, pd.DataFrame]:
    """Also enters each plan's folder in its row. Its number keeps similar names apart."""
    tables = {}
    for number, (row, each) in enumerate(zip(rows, found, strict=True), 1):
        name = "-".join(re.findall(r"[^\W_]+", label(row)))[:40]
        for end, reached in ("least", each.least), ("most", each.most):
            row[f"{end}_plan"] = folder = f"{RANGE_PLANS}/{number}-{name}-{end}" if reached else ""
            if reached:
                tables[f"{folder}/investments"] = investments(case, reached.plan)
                tables[f"{folder}/retirements"] = retirements(case, reached.plan)
    return tables


def _warnings(question: Question, rows: list[Row]) -> list[str]:
    warnings = []
    if any(np.isnan(row["least_mw"]) for row in rows):
        warnings.append(
            "no plan is yet proven to be within the slack, so least_mw and most_mw are blank, though the "
            "bounds hold. The gap must be below the slack: go on with --resume, or give a larger --slack"
        )
    elif wide := [label(row) for row in rows if row["status"] == "open"]:
        warnings.append(
            f"the ends of these ranges are not known to within {100 * question.distance:g}%, "
            f"though their figures hold: {list_names(wide)}"
        )
    if endless := [label(row) for row in rows if row["status"] == "unlimited"]:
        warnings.append(
            f"no limit was found for {list_names(endless)}: some hundred times the peak load or more can be "
            "built within the slack. Check the costs, or set max_build_mw"
        )
    return warnings

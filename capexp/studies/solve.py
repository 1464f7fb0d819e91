"""Solving a case from start to finish: what `capexp solve` and `capexp.solve` both do."""

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.case.load import load_case
from capexp.errors import InputError
from capexp.results.folder import CHECKPOINT, check_table_format, claim_folder
from capexp.results.result import Result
from capexp.results.schema import SOLVE_FILES, SUMMARY
from capexp.results.shortfalls import shortfall_warnings
from capexp.results.signals import guard_signals
from capexp.results.summary import summarize
from capexp.results.tables import solution_tables
from capexp.solver.master.planning import Planning
from capexp.solver.run import Run, SharedCuts, run
from capexp.solver.solution import Iteration, Solution
from capexp.studies.validation.midnight import midnight_warnings
from capexp.studies.validation.year_check import check_year

Progress = Callable[[Iteration], None]


def solve(
    case: Case | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    table_format: str = "csv",
    resume: bool = False,
    all_days: bool = False,
    year_check: bool = True,
    progress: Callable[[Iteration], None] | None = None,
    method: str | None = None,
    subproblem: str | None = None,
    rho: float | str | None = None,
    epsilon: float | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    solver: str | None = None,
) -> Result:
    """Solve a case, given as a path or as what `load_case` returned.

    Each keyword is the flag of `capexp solve` with that name; one left at None comes from the case's
    `solver` section. Files are written only if `out` is given. After every iteration, `progress` gets an
    object with the columns of the bounds table as attributes. A limit or a signal is not an error: the
    result holds the best plan so far, and its `status` says what happened.
    """
    case = as_case(case, all_days)
    settings = case.config.solver.updated(**solver_flags(locals()))
    return solve_case(case, settings, out, table_format, progress, resume=resume, year_check=year_check)


def solver_flags(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The solver's settings among the arguments of a public function."""
    return {name: arguments[name] for name in SolverSettings.model_fields}


def as_case(case: Case | str | os.PathLike[str], all_days: bool = False) -> Case:
    if not isinstance(case, Case):
        return load_case(Path(case), all_days=all_days)
    if all_days and not case.all_days:
        raise InputError(
            "this case was loaded with the days of its days table; to use all days, "
            "give its path, or load it with `load_case(path, all_days=True)`"
        )
    return case


class SolveExtension(Protocol):
    """A study such as `ranges`, which steers a solve's run itself and adds to its results."""

    files: tuple[str, ...]  # all that it may write

    def drive(self, run: Run) -> Solution: ...

    def extend(self, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None: ...


def solve_case(
    case: Case,
    settings: SolverSettings,
    out: str | os.PathLike[str] | None = None,
    table_format: str = "csv",
    progress: Progress | None = None,
    *,
    resume: bool = False,
    cuts: SharedCuts | None = None,
    began: float | None = None,
    year_check: bool = False,
    checking: Callable[[str], None] = lambda text: None,
    study: SolveExtension | None = None,
) -> Result:
    """Solves, and writes the results to `out` if it is given. `checking` gets the year check's messages."""
    out = None if out is None else Path(out)
    check_table_format(table_format)
    if resume and out is None:
        raise InputError("resume needs `out`, the folder of the run to continue")
    inputs = tuple(path.absolute() for path in (case.path, *case.input_files))
    claim = nullcontext() if out is None else claim_folder(out, study.files if study else SOLVE_FILES, inputs)
    with guard_signals() as signals, claim as folder:

        def report(iteration: Iteration) -> None:
            signals.holding = True  # there is a plan to lose from here on
            if progress:
                progress(iteration)

        checked: dict[str, Any] | None = None

        def check(solution: Solution, planning: Planning) -> None:
            nonlocal checked
            signals.holding = True
            checked = check_year(planning, solution, checking)

        solution = run(
            case,
            settings,
            checkpoint=out / CHECKPOINT if out else None,
            resume=resume,
            progress=report,
            cuts=cuts,
            began=began,
            afterwards=check if year_check else None,
            drive=study.drive if study else None,
        )
        signals.holding = True
        summary = summarize(case, settings, solution, checked)
        if cuts is not None:
            summary["settings"]["share_cuts"] = True
        tables = solution_tables(case, solution)
        summary["warnings"] += midnight_warnings(case, solution.best.plan)
        summary["warnings"] += shortfall_warnings(summary, tables)
        if study:
            study.extend(summary, tables)
        if folder:
            folder.replace(tables, table_format, {SUMMARY: summary})
    return Result(summary, tables, inputs)

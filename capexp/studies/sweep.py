"""Solving one case under several settings, each run in its own subfolder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.case.load import load_case
from capexp.errors import CapexpError, InputError, OutOfMemory, is_out_of_memory
from capexp.results.read import read_result
from capexp.results.result import Result
from capexp.results.schema import BOUNDS
from capexp.results.summary import provenance
from capexp.results.table_files import files_of
from capexp.solver.run import SharedCuts
from capexp.studies.solve import Progress, solve_case
from capexp.studies.sweep_grid import Point, column_name

TABLES = ("sweep", "bounds")
FIGURES = ("seconds", "iterations", "upper_bound", "lower_bound", "gap", "expected_cost", "cvar")


@dataclass(eq=False)
class SweepRun:
    """A point of the grid, and what has become of it."""

    point: Point
    problem: tuple[Case, SolverSettings] | None = None  # None if the point's input is bad
    result: Result | None = None  # with only its bounds table, to keep a long sweep small
    error: Exception | None = None

    @property
    def status(self) -> str:
        return "failed" if self.error else self.result.status if self.result else "not_run"

    @property
    def plan_warnings(self) -> list[str]:
        """The result's warnings, without those that the case itself gave."""
        assert self.result and self.problem
        return list(self.result.summary["warnings"][len(self.problem[0].warnings) :])

    def reuse(self, out: Path, table_format: str, share_cuts: bool) -> bool:
        """Takes the run's earlier result, if it is whole and the same inputs, settings and code ended it."""
        assert self.problem
        folder, wanted = out / self.point.folder, provenance(*self.problem)
        if share_cuts:
            wanted["settings"]["share_cuts"] = True
        try:
            earlier = read_result(folder)
        except InputError:
            return False
        if earlier.status == "interrupted" or any(earlier.summary.get(key) != wanted[key] for key in wanted):
            return False
        if not all((folder / file).exists() for file in files_of(earlier.tables, table_format)):
            earlier.write(folder, table_format)
        self.result = Result(earlier.summary, {"bounds": earlier.tables["bounds"]})
        return True

    def solve(self, out: Path, table_format: str, cuts: SharedCuts | None, progress: Progress) -> None:
        assert self.problem
        case, settings = self.problem
        try:
            found = solve_case(case, settings, out / self.point.folder, table_format, progress, cuts=cuts)
            self.result = Result(found.summary, {"bounds": found.tables["bounds"]})
        except Exception as error:  # whatever broke this run, the others go on
            self.error = error


def prepare_runs(
    path: Path, points: Sequence[Point], overrides: Mapping[str, object], flags: Mapping[str, object]
) -> list[SweepRun]:
    """Load every run's case first, so that bad input shows at the start and not hours in."""
    fixed = {*overrides, *(f"solver.{name}" for name, value in flags.items() if value is not None)}
    if both := sorted(fixed & set(points[0].values)):
        raise InputError(f"{both[0]} is both varied and fixed by a flag or --set; drop one of the two")
    runs = [SweepRun(point) for point in points]
    for run in runs:
        try:
            case = load_case(path, {**overrides, **run.point.values})
            case = replace(case, load_table=None)  # only a year check needs it, and all the cases are held
            run.problem = case, case.config.solver.updated(**flags)
        except InputError as error:
            run.error = error
    if all(run.error for run in runs):
        faults = (fault for run in runs if isinstance(run.error, InputError) for fault in run.error.faults)
        raise InputError(dict.fromkeys(faults))
    return runs


def describe_error(error: Exception) -> str:
    if is_out_of_memory(error):
        return str(OutOfMemory())
    text = str(error) if isinstance(error, CapexpError) else f"{type(error).__name__}: {error}"
    return "; ".join(text.splitlines())


def sweep_tables(runs: Sequence[SweepRun]) -> dict[str, pd.DataFrame]:
    """A row per run, and every run's bounds by iteration."""
    keys = pd.DataFrame({"run": [run.point.folder for run in runs]})
    for key in runs[0].point.values:
        keys[column_name(key)] = _numbers_if_all([run.point.values[key] for run in runs])
    summaries = [run.result.summary if run.result else {} for run in runs]
    figures = pd.DataFrame(summaries, index=keys.index, columns=FIGURES, dtype=float)
    sweep = keys.assign(
        status=[run.status for run in runs],
        stop_reason=[summary.get("stop_reason", "") for summary in summaries],
        **dict(figures.astype({"iterations": "Int64"}).items()),
        error=[describe_error(run.error) if run.error else "" for run in runs],
    )
    histories = [run.result.tables["bounds"].assign(run=run.point.folder) for run in runs if run.result]
    history = pd.concat(histories) if histories else pd.DataFrame(columns=["run", *BOUNDS.names])
    return {"sweep": sweep, "bounds": keys.merge(history, on="run")}


def _numbers_if_all(values: list[str]) -> pd.Series:
    texts = pd.Series(values, dtype="str")
    numbers = pd.to_numeric(texts, errors="coerce")
    return numbers if numbers.notna().all() else texts

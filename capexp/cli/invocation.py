"""What the commands that read a case and write a folder share: their flags, and how they begin and end."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import note, print_json, use_currency
from capexp.cli.progress import show_progress
from capexp.words import counted, counted_days, methods_in_words

if TYPE_CHECKING:
    from capexp.case.case import Case
    from capexp.case.config import SolverSettings
    from capexp.results.result import Result


@dataclass(frozen=True)
class Invocation:
    """The values of the shared flags. Imports wait until they are needed, to keep `--help` quick."""

    case_path: Path
    assignments: tuple[str, ...]
    out: Path
    table_format: str
    quiet: bool
    as_json: bool = False
    all_days: bool = False
    year_check: bool = False
    resume: bool = False
    began: float = field(default_factory=time.monotonic)

    def load_case(self, defaults: Mapping[str, object] | None = None) -> Case:
        """`defaults` replace keys of case.yaml, unless --set gives them."""
        from capexp.case.config import parse_overrides
        from capexp.case.load import load_case

        overrides = {**(defaults or {}), **parse_overrides(self.assignments)}
        case = load_case(self.case_path, overrides, all_days=self.all_days)
        use_currency(case.config.currency)
        return case

    def note(self, *lines: str) -> None:
        for line in () if self.quiet else lines:
            note(line)

    def warn(self, warnings: Iterable[str]) -> None:
        self.note(*(f"warning: {warning}" for warning in warnings))

    def show(self, summary: Mapping[str, Any], print_tables: Callable[[], None]) -> None:
        if self.as_json:
            print_json(summary)
        elif not self.quiet:
            print_tables()
            click.echo()

    def introduce(self, case: Case, settings: SolverSettings, goal: str = "") -> None:
        """Tells of the problem's size, the case's warnings, and what will stop the run."""
        from capexp.model.size import model_size

        if self.quiet:
            return
        sizes = [counted(len(case.config.regions), "region"), counted(len(case.config.periods), "period")]
        sizes += [days_in_words(case), counted(case.tree.scenario_count, "scenario")]
        note(f"{case.config.name}: {', '.join(sizes)}")
        variables, constraints = model_size(case)
        note(f"As one LP: {counted(variables, 'variable')}, {counted(constraints, 'constraint')}")
        self.warn(case.warnings)
        by = "" if settings.is_automatic else f" by {settings.method}"
        note(f"Solving{by}{goal or _goal(settings)}")

    def solve(self, case: Case, settings: SolverSettings, label: str, goal: str = "", **more: Any) -> Result:
        """Solves with progress on stderr. `more` are further keywords of `solve_case`."""
        from capexp.studies.solve import solve_case

        self.introduce(case, settings, goal)
        more |= {"resume": self.resume, "year_check": self.year_check, "checking": self.note}
        with show_progress(label, quiet=self.quiet) as progress:
            return solve_case(case, settings, self.out, self.table_format, progress, began=self.began, **more)

    def end_solve(self, case: Case, summary: Mapping[str, Any], effort: str) -> None:
        """Tells of the year check, the warnings that the run added, and why it stopped."""
        if (checked := summary["year_check"]) and checked["status"] != "misled":  # that is a warning
            self.note(f"note: {checked['message']}")
        self.warn(summary["warnings"][len(case.warnings) :])
        if summary["methods_run"]:
            self.note(f"Solved by {methods_in_words(summary['methods_run'])}.")
        status = summary["status"].replace("_", " ").capitalize()
        self.note(f"{status} after {effort}. {summary['explanation']}")
        self.end(summary["status"])

    def end(self, status: str) -> None:
        self.note(f"Results are in {self.out}")
        if status != "converged":
            raise SystemExit(options.EXIT_STOPPED)


def days_in_words(case: Case) -> str:
    return counted_days(max(days.sizes["day"] for days in case.days), float(case.days[0].step.sum()))


def _goal(settings: SolverSettings) -> str:
    goals = []
    if settings.target_gap is not None:
        goals.append(f"a gap of {settings.target_gap * 100:g}%")
    if settings.target_epsilon is not None:
        goals.append(f"a residual of {settings.target_epsilon:g} MW")
    return "" if settings.method == "extensive" else f" to {' and '.join(goals)}"


def shared_flags(out: str, *, has_json: bool = True) -> options.Decorator:
    """Adds CASE and the shared flags, with this default for --out. The command gets an `Invocation` first."""

    def decorate(command: options.Command) -> options.Command:
        @wraps(command)
        def invoked(**given: Any) -> None:
            shared = {own.name: given.pop(own.name) for own in fields(Invocation) if own.name in given}
            call = Invocation(**shared)  # first, so that a time limit counts the imports too
            if "scheduler" in given:  # only the commands that solve have this flag
                _start_up(given)
            command(call, **given)

        decorated = options.stops_cleanly(invoked)
        printing = [options.json_option] * has_json + [options.quiet_option]
        for add in (*printing, options.output_options(out), options.set_option, options.case_argument):
            decorated = add(decorated)
        return decorated

    return decorate


def _start_up(flags: Mapping[str, Any]) -> None:
    """Imports take half the time of a small case, so the workers start first, and load while we do."""
    if not flags.get("scheduler"):
        from capexp.solver.workers.pool import warm_up

        warm_up(flags.get("workers"))
    _import_xarray_without_dask()


def _import_xarray_without_dask() -> None:
    """xarray's first array makes it import Dask's arrays, which takes half a second and serves no command.

    It remembers not having found them. Should it ever stop remembering, only that time is lost.
    """
    import xarray as xr

    if "dask.array" not in sys.modules:
        sys.modules["dask.array"] = None  # type: ignore[assignment]  # Python's way to make an import fail
        try:
            xr.DataArray([0])
        finally:
            del sys.modules["dask.array"]

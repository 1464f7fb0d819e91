"""`capexp sweep`"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import money_words, note, number_format, percent, print_table, use_currency
from capexp.cli.invocation import Invocation, shared_flags
from capexp.cli.progress import show_progress
from capexp.errors import InputError
from capexp.results.schema import table_files
from capexp.results.signals import SignalGuard, guard_signals
from capexp.studies.sweep_grid import column_name, grid, parse_axes
from capexp.words import counted, money_unit

if TYPE_CHECKING:
    from capexp.studies.sweep import SweepRun


@click.command("sweep", short_help="Solve a case under several values of rho or any other key.")
@click.option("--rho", metavar="A,B,C", help="The values of rho to try, in $/MW^2, or auto.")
@click.option(
    "--vary",
    metavar="KEY=A,B,C",
    multiple=True,
    help="The values to try for a key of case.yaml. Repeat it to try every combination.",
)
@click.option("--share-cuts", is_flag=True, help="Start each run from the cuts of those before it.")
@options.solver_options(*(name for name in options.SOLVER_FLAGS if name != "rho"))
@shared_flags(out="sweep", has_json=False)
def command(call: Invocation, rho: str | None, vary: tuple[str, ...], share_cuts: bool, **flags: Any) -> None:
    """Solve CASE once for each value of --rho and --vary, and tabulate and plot the runs.

    Each run has its own subfolder of --out. A rerun skips those that finished with the same inputs and
    settings. Limits apply to each run.

    Exit status: 0 all converged; 3 some stopped early; 2 some had bad input; 1 some failed otherwise.
    """
    points = grid(parse_axes(rho, vary))
    from capexp.case.config import parse_overrides
    from capexp.pages.sweep_figures import CONVERGENCE, TRADE_OFF, sweep_figures
    from capexp.results.folder import claim_folder
    from capexp.studies.sweep import TABLES, prepare_runs, sweep_tables

    runs = prepare_runs(call.case_path, points, parse_overrides(call.assignments), flags)
    cases = [run.problem[0] for run in runs if run.problem]
    inputs = {path for case in cases for path in (case.path, *case.input_files)}
    names = [*table_files(*TABLES), CONVERGENCE, TRADE_OFF]
    with guard_signals() as signals, claim_folder(call.out, names, inputs) as folder:
        with suppress(KeyboardInterrupt):
            _solve_all(call, runs, share_cuts, signals)
        signals.holding = True
        folder.replace(sweep_tables(runs), call.table_format, sweep_figures(runs))
    if not call.quiet:
        _show(runs)
        click.echo()
    call.note(f"Results are in {call.out}")
    if errors := [run.error for run in runs if run.error]:
        note(f"error: {len(errors)} of {counted(len(runs), 'run')} failed; see the sweep table in {call.out}")
        raise SystemExit(2 if all(isinstance(error, InputError) for error in errors) else 1)
    if any(run.status != "converged" for run in runs):
        raise SystemExit(options.EXIT_STOPPED)


def _solve_all(call: Invocation, runs: Sequence[SweepRun], share_cuts: bool, signals: SignalGuard) -> None:
    from capexp.solver.run import SharedCuts
    from capexp.studies.sweep import describe_error

    # Finished runs are collected first, so that they stay in the tables wherever the sweep is stopped.
    signals.holding = True
    for run in runs:
        if run.error:
            note(f"error: {run.point.label}: {describe_error(run.error)}")
    for run in runs:
        if run.problem and run.reuse(call.out, call.table_format, share_cuts):
            call.note(f"Skipping {run.point.label}, which finished earlier")
            call.warn(run.plan_warnings)
    cuts, introduced = SharedCuts() if share_cuts else None, None
    for number, run in enumerate(runs, 1):
        if run.result or not run.problem:
            continue
        signals.release()
        label, (case, settings) = f"Run {number} of {len(runs)}", run.problem
        call.note("", f"{label}: {run.point.label}")
        if introduced != case.input_hashes:
            introduced = case.input_hashes
            use_currency(case.config.currency)
            call.introduce(case, settings)
        with show_progress(label, quiet=call.quiet) as progress:
            run.solve(call.out, call.table_format, cuts, progress)
        if run.error:
            note(f"error: {run.point.label}: {describe_error(run.error)}")
        elif run.result:
            call.note(run.result.summary["explanation"])
            call.warn(run.plan_warnings)
        if run.status == "interrupted":
            return


def _show(runs: Sequence[SweepRun]) -> None:
    summaries = [run.result.summary for run in runs if run.result]
    labels = dict.fromkeys(summary["case"]["currency"] for summary in summaries)
    use_currency(" or ".join(labels) or "$")
    largest = max((abs(summary["upper_bound"]) for summary in summaries), default=0)
    divisor, unit = money_unit(largest)
    number = number_format(largest / divisor, 6)
    costs = {"upper_bound": "upper", "lower_bound": "lower"}
    if any(summary["case"]["risk"]["weight"] > 0 for summary in summaries):
        costs |= {"expected_cost": "expected", "cvar": "CVaR"}
    rows = []
    for run in runs:
        row = [*run.point.values.values(), run.status]
        if run.result:
            summary = run.result.summary
            row += [f"{summary['seconds']:.1f}", str(summary["iterations"]), percent(summary["gap"])]
            row += ["-" if summary[key] is None else number(summary[key] / divisor) for key in costs]
        rows.append(row)
    keys = [column_name(key) for key in runs[0].point.values]
    header = [*keys, "status", "seconds", "iterations", "gap", *costs.values()]
    print_table(f"Runs, with costs in {money_words(unit)}", header, rows, labels=len(keys) + 1)

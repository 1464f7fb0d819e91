"""`capexp solve`"""

import time
from pathlib import Path
from typing import Any

import click

from capexp.cli import options
from capexp.cli.display import note, print_json, use_currency
from capexp.cli.progress import introduce, show_ending, show_progress
from capexp.cli.startup import start_up
from capexp.words import counted


@click.command("solve", short_help="Find the least-cost plan, with proven bounds.")
@options.case_argument
@options.all_days_option
@options.year_check_option
@options.solver_options()
@options.set_option
@options.output_options("results")
@click.option("--resume", is_flag=True, help="Continue the run in --out, with the settings given now.")
@options.quiet_option
@options.json_option
@options.stops_cleanly
def command(
    case_path: Path,
    all_days: bool,
    year_check: bool,
    assignments: tuple[str, ...],
    out: Path,
    table_format: str,
    resume: bool,
    quiet: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Find the least-cost plan for CASE, a case.yaml or its folder, with proven bounds on its cost.

    Exit status: 0 converged; 3 stopped by a limit, Ctrl-C or SIGTERM, with the best plan so far written;
    2 bad input; 1 anything else.
    """
    began = time.monotonic()
    start_up(flags)
    from capexp.case.config import parse_overrides
    from capexp.case.load import load_case
    from capexp.cli.plan_display import show_plan
    from capexp.studies.solve import solve_case

    case = load_case(case_path, parse_overrides(assignments), all_days=all_days)
    use_currency(case.config.currency)
    settings = case.config.solver.updated(**flags)
    if not quiet:
        introduce(case, settings)
    with show_progress(quiet=quiet) as progress:
        result = solve_case(
            case,
            settings,
            out=out,
            table_format=table_format,
            resume=resume,
            progress=progress,
            began=began,
            year_check=year_check,
            checking=(lambda text: None) if quiet else note,
        )

    summary = result.summary
    if as_json:
        print_json(summary)
    elif not quiet:
        show_plan(result)
        click.echo()
    if not quiet:
        effort = f"{counted(summary['iterations'], 'iteration')} and {summary['seconds']:.1f} s"
        show_ending(case, summary, effort, out)
    if result.status != "converged":
        raise SystemExit(options.EXIT_STOPPED)

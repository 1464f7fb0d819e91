"""`capexp solve`"""

from typing import Any

import click

from capexp.cli import options
from capexp.cli.invocation import Invocation, shared_flags
from capexp.cli.startup import start_up
from capexp.words import counted


@click.command("solve", short_help="Find the least-cost plan, with proven bounds.")
@options.all_days_option
@options.year_check_option
@options.solver_options()
@click.option("--resume", is_flag=True, help="Continue the run in --out, with the settings given now.")
@shared_flags(out="results")
def command(call: Invocation, all_days: bool, year_check: bool, resume: bool, **flags: Any) -> None:
    """Find the least-cost plan for CASE, a case.yaml or its folder, with proven bounds on its cost.

    Exit status: 0 converged; 3 stopped by a limit, Ctrl-C or SIGTERM, with the best plan so far written;
    2 bad input; 1 anything else.
    """
    start_up(flags)
    from capexp.cli.plan_display import show_plan

    case = call.load_case(all_days=all_days)
    result = call.solve(
        case, case.config.solver.updated(**flags), "Solving", resume=resume, year_check=year_check
    )
    summary = result.summary

    def print_tables() -> None:
        show_plan(result)
        click.echo()

    call.show(summary, print_tables)
    call.end_solve(
        case, summary, f"{counted(summary['iterations'], 'iteration')} and {summary['seconds']:.1f} s"
    )

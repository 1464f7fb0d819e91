"""`capexp solve`"""

from typing import Any

import click

from capexp.cli import options
from capexp.cli.invocation import Invocation, shared_flags
from capexp.words import counted


@click.command("solve", short_help="Find the least-cost plan, with proven bounds.")
@options.all_days_option
@options.year_check_option
@options.solver_options()
@click.option("--resume", is_flag=True, help="Continue the run in --out, with the settings given now.")
@shared_flags(out="results")
def command(call: Invocation, **flags: Any) -> None:
    """Find the least-cost plan for CASE, a case.yaml or its folder, with proven bounds on its cost.

    Exit status: 0 converged; 3 stopped by a limit, Ctrl-C or SIGTERM, with the best plan so far written;
    2 bad input; 1 anything else.
    """
    from capexp.cli.plan_display import show_plan

    case = call.load_case()
    result = call.solve(case, case.config.solver.updated(**flags), "Solving")
    summary = result.summary
    call.show(summary, lambda: show_plan(result))
    effort = f"{counted(summary['iterations'], 'iteration')} and {summary['seconds']:.1f} s"
    call.end_solve(case, summary, effort)

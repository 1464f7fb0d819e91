"""`capexp ranges`"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import money, note, number_format, print_table
from capexp.cli.invocation import Invocation, shared_flags
from capexp.solver.ranges.verdicts import COST_REDUCTION

if TYPE_CHECKING:
    from capexp.results.result import Result
    from capexp.studies.ranges import Row

SECONDS_PER_LINE = 3  # the least time between two lines of progress on a range that is still open
FIGURES = {
    "least_bound_mw": "proven least",
    "least_mw": "least found",
    "plan_mw": "best plan",
    "most_mw": "most found",
    "most_bound_mw": "proven most",
}
VERDICTS = {
    "must": "must be built",
    "optional": "optional",
    "should not": "should not be built",
    "unsettled": "not settled",
}


@click.command("ranges", short_help="Find how far today's builds can vary at nearly the least cost.")
@click.option(
    "--slack",
    metavar="SHARE",
    default="0.001",
    show_default=True,
    help="Consider the plans that cost up to this much more than the optimum.",
)
@click.option(
    "--distance",
    metavar="SHARE",
    default="0.05",
    show_default=True,
    help="Stop when each end of a range is known to within this share of the range.",
)
@click.option("--by-region", is_flag=True, help="Give each region and corridor its own ranges.")
@click.option(
    "--save-plans", is_flag=True, help="Write the plans that reach the ends, for `evaluate --plan`."
)
@options.all_days_option
@options.year_check_option
@click.option("--time-limit", metavar="SECONDS", help="Stop after this long, with what is proven so far.")
@options.solver_options("workers", "scheduler")
@click.option("--resume", is_flag=True, help="Start from the plan and cuts of the solve or ranges in --out.")
@shared_flags(out="ranges")
def command(call: Invocation, **flags: Any) -> None:
    """Find the least and the most of each technology that the first period of CASE can build, among the
    plans that cost nearly as little as the best.

    Each end is given twice: as far as a priced plan reaches, and as far as any plan is proven to.

    Exit status: 0 converged; 3 stopped early, with what is proven so far written; 2 bad input;
    1 anything else.
    """
    from capexp.studies.ranges import Question, RangeStudy, range_settings

    question = Question.of(**{name: flags.pop(name) for name in Question.model_fields})
    case = call.load_case()
    settings, goal = range_settings(case, **flags), f", well within the slack of {100 * question.slack:g}%"
    study = RangeStudy(case, question, None if call.quiet else _range_progress(call.began))
    result = call.solve(case, settings, "Finding ranges", goal, study=study)
    call.show(result.summary, lambda: _show_ranges(result))
    call.end_solve(case, result.summary, f"{time.monotonic() - call.began:.1f} s")


def _range_progress(began: float) -> Callable[[Row], None]:
    from capexp.studies.ranges import label

    shown = -math.inf

    def show(row: Row) -> None:
        nonlocal shown
        seconds = time.monotonic() - began
        if row["status"] != "open" or seconds >= shown + SECONDS_PER_LINE:
            shown, (lowest, least, _, most, highest) = seconds, _figures(row)
            note(f"{label(row)}: least {lowest} to {least} MW, most {most} to {highest} MW, {seconds:.1f} s")

    return show


def _figures(row: Row) -> list[str]:
    figures = [row[column] for column in FIGURES]
    number = number_format(max(filter(math.isfinite, figures)))
    scale = 10 ** len(number(0).partition(".")[2])

    def shown(mw: float, rounding: Callable[[float], int]) -> str:
        if not math.isfinite(mw):
            return "-" if math.isnan(mw) else "no limit"
        return number(rounding(round(mw * scale, 6)) / scale)

    # Bounds are rounded outward, so that they stay proofs.
    lowest, *found, highest = figures
    return [shown(lowest, math.floor), *(shown(mw, round) for mw in found), shown(highest, math.ceil)]


def _show_ranges(result: Result) -> None:
    from capexp.cli.plan_display import note_units
    from capexp.results.carriers import carriers_of
    from capexp.studies.ranges import label

    summary, table = result.summary, result.tables["ranges"]
    allowed = table[table.verdict != "not allowed"].to_dict("records")
    rows = [[label(row), *_figures(row), VERDICTS[row["verdict"]]] for row in allowed]
    slack, lower, upper = summary["ranges"]["slack"], result.lower_bound, result.upper_bound
    title = f"MW built in {summary['case']['periods'][0]}, among plans within {100 * slack:g}% of the optimum"
    print_table(title, ["", *FIGURES.values(), "verdict"], rows)
    note_units(carriers_of(summary))
    click.echo()
    if ((table.verdict == "should not") & (table.most_bound_mw > 0)).any():
        click.echo(
            "The slack pays for a little of anything. What should not be built is proven too costly: "
            f"the optimum would build next to none\neven with {COST_REDUCTION:.0%} off its fixed costs, or "
            "else the slack pays for next to none."
        )
    proven = "no lower bound is proven yet" if lower is None else f"none less than {money(lower, upper)}"
    click.echo(f"The best plan costs {money(upper)}, and {proven}.")

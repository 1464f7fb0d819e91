"""`capexp ranges`"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import money, note, number_format, print_json, print_table, use_currency
from capexp.cli.progress import introduce, show_ending, show_progress
from capexp.cli.startup import start_up
from capexp.solver.ranges.verdicts import COST_REDUCTION

if TYPE_CHECKING:
    from capexp.results.result import Result
    from capexp.studies.ranges import Row

SECONDS_PER_LINE = 3  # of progress on one range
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
@options.case_argument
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
@options.set_option
@options.output_options("ranges")
@click.option("--resume", is_flag=True, help="Start from the plan and cuts of the solve or ranges in --out.")
@options.quiet_option
@options.json_option
@options.stops_cleanly
def command(
    case_path: Path,
    slack: str,
    distance: str,
    by_region: bool,
    save_plans: bool,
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
    """Find the least and the most of each technology that the first period of CASE can build, among the
    plans that cost nearly as little as the best.

    Each end is given twice: as far as a priced plan reaches, and as far as any plan is proven to.

    Exit status: 0 converged; 3 stopped early, with what is proven so far written; 2 bad input;
    1 anything else.
    """
    began = time.monotonic()
    start_up(flags)
    from capexp.case.config import parse_overrides
    from capexp.case.load import load_case
    from capexp.studies.ranges import Question, RangeStudy, range_settings
    from capexp.studies.solve import solve_case

    question = Question.of(slack=slack, distance=distance, by_region=by_region, save_plans=save_plans)
    case = load_case(case_path, parse_overrides(assignments), all_days=all_days)
    use_currency(case.config.currency)
    settings = range_settings(case, **flags)
    if not quiet:
        introduce(case, settings, f", well within the slack of {100 * question.slack:g}%")
    with show_progress("Finding ranges", quiet=quiet) as progress:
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
            study=RangeStudy(case, question, None if quiet else _range_progress(began)),
        )

    summary = result.summary
    if as_json:
        print_json(summary)
    elif not quiet:
        _show_ranges(result)
    if not quiet:
        show_ending(case, summary, f"{time.monotonic() - began:.1f} s", out)
    if result.status != "converged":
        raise SystemExit(options.EXIT_STOPPED)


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
    from capexp.studies.ranges import label

    summary, table = result.summary, result.tables["ranges"]
    allowed = table[table.verdict != "not allowed"].to_dict("records")
    rows = [[label(row), *_figures(row), VERDICTS[row["verdict"]]] for row in allowed]
    slack, lower, upper = summary["ranges"]["slack"], result.lower_bound, result.upper_bound
    title = f"MW built in {summary['case']['periods'][0]}, among plans within {100 * slack:g}% of the optimum"
    print_table(title, ["", *FIGURES.values(), "verdict"], rows)
    click.echo()
    if ((table.verdict == "should not") & (table.most_bound_mw > 0)).any():
        click.echo(
            "The slack pays for a little of anything. What should not be built is proven too dear: the "
            f"optimum would build next to none\neven with {COST_REDUCTION:.0%} off its fixed costs, or "
            "else the slack pays for next to none."
        )
    proven = "no lower bound is proven yet" if lower is None else f"none less than {money(lower, upper)}"
    click.echo(f"The best plan costs {money(upper)}, and {proven}.")
    click.echo()

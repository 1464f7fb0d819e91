"""`capexp evaluate`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import money, note, number_format, print_json, print_table, use_currency
from capexp.cli.progress import show_count
from capexp.cli.startup import start_up
from capexp.words import counted, counted_days

if TYPE_CHECKING:
    from capexp.results.result import Result


@click.command("evaluate", short_help="Dispatch a fixed or edited plan, for its cost and reliability.")
@options.case_argument
@click.option(
    "--plan",
    required=True,
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The folder of a solve. Its builds and retirements may have been edited.",
)
@click.option("--all-days", is_flag=True, help="Use every day of the load table, equally weighted.")
@click.option(
    "--scenario", type=int, metavar="N", help="The scenario of the hourly tables.  [default: the most likely]"
)
@options.solver_options("workers", "scheduler")
@options.set_option
@options.output_options("evaluation")
@options.quiet_option
@options.json_option
@options.stops_cleanly
def command(
    case_path: Path,
    plan: Path,
    all_days: bool,
    scenario: int | None,
    assignments: tuple[str, ...],
    out: Path,
    table_format: str,
    quiet: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Dispatch the plan in --plan in every scenario of CASE, without changing it.

    To try another plan, edit built_mw or built_extra_mwh in investments.csv, or edit retirements.csv.
    A change in one row applies to all the scenarios of its node.

    Exit status: 0 done; 2 bad input, such as a plan that breaks a limit or uses foresight; 1 anything else.
    """
    start_up(flags)
    from capexp.case.config import parse_overrides
    from capexp.case.load import load_case
    from capexp.plans.files import read_plan
    from capexp.studies.evaluate import choose_scenario, evaluate_plan, protect_plan

    protect_plan(plan, out)
    case = load_case(case_path, parse_overrides(assignments), all_days=all_days)
    use_currency(case.config.currency)
    settings, chosen = case.config.solver.updated(**flags), choose_scenario(case, scenario)
    saved = read_plan(case, plan)
    if not quiet:
        days = counted_days(max(days.sizes["day"] for days in case.days), float(case.days[0].step.sum()))
        note(f"{case.config.name}: {counted(case.tree.scenario_count, 'scenario')} on {days}")
        for line in [
            *(f"warning: {text}" for text in case.warnings),
            *(f"edit: {text}" for text in saved.edits),
        ]:
            note(line)
    for warning in saved.warnings:  # even with --quiet, as the cost may not be that of the plan intended
        note(f"warning: {warning}")

    with show_count("Nodes dispatched", len(case.tree.node_period), quiet=quiet) as progress:
        result = evaluate_plan(
            case, plan, saved, chosen, settings, out=out, table_format=table_format, progress=progress
        )
    summary = result.summary
    if as_json:
        print_json(summary)
    elif not quiet:
        _show(result)
    if not quiet:
        if (checked := summary["midnight_check"]) and checked["status"] == "checked":  # else it is a warning
            note(f"note: {checked['message']}")
        for warning in summary["warnings"][len(case.warnings) + len(saved.warnings) :]:
            note(f"warning: {warning}")
        note(f"Results are in {out}, with the hours of scenario {chosen + 1}")


def _show(result: Result) -> None:
    from capexp.cli.operation_display import show_operation, show_requirements

    summary, tables = result.summary, result.tables
    show_operation(result)
    show_requirements(result)
    for title, column in (("generation", "energy_mwh"), ("curtailment", "curtailed_mwh")):
        gwh = tables["generation"].pivot_table(column, "technology", "period", "sum") / 1e3
        gwh = gwh[gwh.round(6).any(axis="columns")]
        if len(gwh):
            number = number_format(gwh.max(axis=None))
            rows = [[name, *map(number, values)] for name, values in gwh.iterrows()]
            print_table(f"Expected {title}, GWh per year", ["technology", *map(str, gwh.columns)], rows)

    costs = tables["cost_breakdown"].groupby("component", sort=False).cost.sum()
    totals = [*costs[costs != 0].items(), ("total", summary["cost"])]
    rows = [[name.replace("_", " "), money(cost, summary["cost"])] for name, cost in totals]
    print_table("Expected cost of the plan, in present value", ["component", "cost"], rows)
    click.echo()

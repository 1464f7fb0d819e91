"""`capexp evaluate`"""

from __future__ import annotations

from collections.abc import Mapping
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import money, note, number_format, print_json, print_table, use_currency
from capexp.cli.progress import show_count
from capexp.cli.startup import start_up
from capexp.words import counted, counted_days

if TYPE_CHECKING:
    import pandas as pd

    from capexp.case.case import Case

# Rows of the yearly table: the column of `operation`, and what to divide it by. Rows of zeros are left out.
ALWAYS = {"load, GWh": ("load_mwh", 1e3), "unserved, MWh": ("unserved_mwh", 1)}
ALWAYS["hours of shortfall"] = ("shortfall_hours", 1)
WHERE_USED = {
    "emissions, kt": ("emissions_t", 1e3),
    "carbon bought out, kt": ("carbon_buyout_t", 1e3),
    "price of the carbon cap, $/t": ("carbon_cap_price", 1),
    "  with the plan free, $/t": ("carbon_cap_planning_price", 1),
    "clean energy bought out, GWh": ("clean_buyout_mwh", 1e3),
    "price of the clean share, $/MWh": ("clean_share_price", 1),
    "  with the plan free, $/MWh": ("clean_share_planning_price", 1),
    "reserve shortfall, MW": ("reserve_shortfall_mw", 1),
    "planning price of reserve, $/MW-year": ("reserve_planning_price", 1),
}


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
    summary, tables = result.summary, result.tables
    if as_json:
        print_json(summary)
    elif not quiet:
        _show(case, summary, tables)
    if not quiet:
        if (checked := summary["midnight_check"]) and checked["status"] == "checked":  # else it is a warning
            note(f"note: {checked['message']}")
        for warning in summary["warnings"][len(case.warnings) + len(saved.warnings) :]:
            note(f"warning: {warning}")
        note(f"Results are in {out}, with the hours of scenario {chosen + 1}")


def _headroom(operation: pd.DataFrame) -> list[list[str]]:
    """Over the scenarios that have a margin.

    It stands in place of a price with the plan fixed, which a megawatt either way turns from all to nothing.
    """
    headroom, periods = operation.reserve_headroom_mw, operation.period
    if headroom.isna().all():
        return []
    weight = operation.probability.where(headroom.notna())
    figures = {
        "reserve headroom, MW": (headroom * weight).groupby(periods).sum() / weight.groupby(periods).sum()
    }
    if operation.scenario.nunique() > 1:
        figures["  in the worst scenario"] = headroom.groupby(periods).min()
    number = number_format(max(headroom.abs().max(), 1))
    return [[label, *("-" if isnan(mw) else number(mw) for mw in row)] for label, row in figures.items()]


def _show(case: Case, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
    years, operation = list(map(str, case.config.periods)), tables["operation"]
    rows = []
    for label, (column, divisor) in (ALWAYS | WHERE_USED).items():
        expected = (operation[column] * operation.probability).groupby(operation.period).sum() / divisor
        if label in ALWAYS or expected.round(6).any():
            number = number_format(expected.round(6).abs().max())
            rows.append([label.replace("$", case.config.currency), *map(number, expected)])
    worst = operation.groupby("period").shortfall_hours.max()
    rows.insert(len(ALWAYS), ["  in the worst scenario", *map(number_format(worst.max()), worst)])
    rows += _headroom(operation)
    print_table("Expected operation, per year", ["", *years], rows)

    for title, column in (("generation", "energy_mwh"), ("curtailment", "curtailed_mwh")):
        gwh = tables["generation"].pivot_table(column, "technology", "period", "sum") / 1e3
        gwh = gwh[gwh.round(6).any(axis="columns")]
        if len(gwh):
            number = number_format(gwh.max(axis=None))
            rows = [[name, *map(number, values)] for name, values in gwh.iterrows()]
            print_table(f"Expected {title}, GWh per year", ["technology", *years], rows)

    costs = tables["cost_breakdown"].groupby("component", sort=False).cost.sum()
    totals = [*costs[costs != 0].items(), ("total", summary["cost"])]
    rows = [[name.replace("_", " "), money(cost, summary["cost"])] for name, cost in totals]
    print_table("Expected cost of the plan, in present value", ["component", "cost"], rows)
    click.echo()

"""`capexp evaluate`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import money, note, number_format, print_table
from capexp.cli.invocation import Invocation, days_in_words, shared_flags
from capexp.cli.progress import show_count
from capexp.words import counted

if TYPE_CHECKING:
    import pandas as pd

    from capexp.results.result import Result


@click.command("evaluate", short_help="Dispatch a fixed or edited plan, for its cost and reliability.")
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
@shared_flags(out="evaluation")
def command(call: Invocation, plan: Path, scenario: int | None, **flags: Any) -> None:
    """Dispatch the plan in --plan in every scenario of CASE, without changing it.

    To try another plan, edit built_mw or built_extra_mwh in investments.csv, or edit retirements.csv.
    A change in one row applies to all the scenarios of its node.

    Exit status: 0 done; 2 bad input, such as a plan that breaks a limit or uses foresight; 1 anything else.
    """
    from capexp.studies.evaluate import Evaluator, protect_plan

    protect_plan(plan, call.out)
    case = call.load_case()
    evaluator = Evaluator(case, plan, scenario, **flags)
    saved = evaluator.saved
    call.note(f"{case.config.name}: {counted(case.tree.scenario_count, 'scenario')} on {days_in_words(case)}")
    call.warn(case.warnings)
    call.note(*(f"edit: {text}" for text in saved.edits))
    for warning in saved.warnings:  # even with --quiet, as the cost may not be that of the plan intended
        note(f"warning: {warning}")

    with show_count("Nodes dispatched", len(case.tree.node_period), quiet=call.quiet) as progress:
        result = evaluator.run(call.out, call.table_format, progress)
    summary = result.summary
    call.show(summary, lambda: _show(result))
    if (checked := summary["midnight_check"]) and checked["status"] == "checked":  # else it is a warning
        call.note(f"note: {checked['message']}")
    call.warn(summary["warnings"][len(case.warnings) + len(saved.warnings) :])
    call.note(f"Results are in {call.out}, with the hours of scenario {summary['hourly_scenario']}")


def _power_system_output(result: Result) -> pd.DataFrame:
    """The rows of `generation` for electricity, with what converters deliver to it or draw from it."""
    import pandas as pd

    from capexp.case.fields import POWER
    from capexp.results.carriers import carriers_of

    carriers, plants = carriers_of(result.summary), result.tables["generation"]
    parts = [plants[carriers.carrier_of(plants.region) == POWER]]
    if (ends := result.tables.get("conversion")) is not None:
        own = ends[ends.carrier == POWER].assign(kind="line", technology="line", curtailed_mwh=0.0)
        parts.append(carriers.labelled(own))
    return pd.concat(parts, ignore_index=True)


def _show(result: Result) -> None:
    from capexp.cli.operation_display import show_hourly_requirements, show_operation, show_requirements

    summary, tables = result.summary, result.tables
    show_operation(result)
    show_requirements(result)
    show_hourly_requirements(result)
    output = _power_system_output(result)
    for title, column in (("generation", "energy_mwh"), ("curtailment", "curtailed_mwh")):
        gwh = output.pivot_table(column, "technology", "period", "sum") / 1e3
        gwh = gwh[gwh.round(6).any(axis="columns")]
        if len(gwh):
            number = number_format(gwh.abs().max(axis=None))
            rows = [[name, *map(number, values)] for name, values in gwh.iterrows()]
            print_table(f"Expected {title}, GWh per year", ["technology", *map(str, gwh.columns)], rows)

    costs = tables["cost_breakdown"].groupby("component", sort=False).cost.sum()
    totals = [*costs[costs != 0].items(), ("total", summary["cost"])]
    rows = [[name.replace("_", " "), money(cost, summary["cost"])] for name, cost in totals]
    print_table("Expected cost of the plan, in present value", ["component", "cost"], rows)

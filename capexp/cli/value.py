"""`capexp value`"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import money, note, number_format, percent, print_table
from capexp.cli.invocation import Invocation, shared_flags
from capexp.cli.progress import show_progress
from capexp.results.schema import ASSET

if TYPE_CHECKING:
    from capexp.results.carriers import Carriers
    from capexp.results.result import Result
    from capexp.solver.solution import Iteration

HELP = {
    "method": "How to solve each problem.  [default: benders, or pha with --rho, --subproblem or --epsilon]",
    "gap": "Stop each solve when its bounds are this close.  [default: 0.00001]",
}
COSTS = {
    "perfect_foresight": "with perfect foresight",
    "stochastic": "the stochastic plan",
    "committed": "first period planned for expected values",
}
VALUES = {"evpi": "perfect information (EVPI)", "vss": "the stochastic solution (VSS)"}


@click.command("value", short_help="Work out what uncertainty costs: EVPI and VSS.")
@click.option("--method", type=options.SOLVER_FLAGS["method"]["type"], help=HELP["method"])
@click.option("--gap", metavar="SHARE", help=HELP["gap"])
@options.solver_options(*(name for name in options.SOLVER_FLAGS if name not in HELP))
@shared_flags(out="value")
def command(call: Invocation, **flags: Any) -> None:
    """Value the uncertainty in CASE, with the intervals that the bounds prove.

    EVPI is what knowing the future would save. VSS is what the stochastic plan saves over committing the
    first period to the plan for expected values. Limits apply to each solve.

    Exit status: 0 converged; 3 stopped early, with wider intervals; 2 bad input; 1 anything else.
    """
    from capexp.studies.value import Valuation, default_settings

    case = call.load_case({f"solver.{key}": setting for key, setting in default_settings(flags).items()})
    settings = case.config.solver.updated(**flags)
    valuation = Valuation(case, settings)
    call.introduce(case, settings)

    def watch(label: str) -> AbstractContextManager[Callable[[Iteration], None]]:
        call.note("", label)
        return show_progress(label, quiet=call.quiet)

    result = valuation.run(watch, call.out, call.table_format)
    call.show(result.summary, lambda: _show(result, valuation.carriers))
    for warning in valuation.unbounded_warnings:  # even with --quiet, as a value is missing
        note(f"warning: {warning}")
    call.warn(valuation.shortfall_warnings)
    if result.status != "converged":
        call.note(f"Stopped early ({result.status.replace('_', ' ')}): rely on the intervals only.")
    call.end(result.status)


def _show(result: Result, carriers: Carriers) -> None:
    from capexp.cli.plan_display import note_units

    decisions, summary = carriers.labelled(result.tables["first_period"]), result.summary
    # Sites are added up; the table first_period has each.
    places = [column for column in ASSET if column != "site"]
    built = decisions.pivot_table("built_mw", ["node", *places], "plan", "sum", sort=False)
    built = built[built.round(6).any(axis="columns")].dropna()
    if len(built):
        number = number_format(built.max(axis=None))
        rows = [
            [str(node), technology, " - ".join(filter(None, regions)), *map(number, values)]
            for (node, _, technology, *regions), values in built.iterrows()
        ]
        header = ["node", "technology", "region", *(name.replace("_", " ") for name in built)]
        print_table("Built in the first period, MW", header, rows, labels=3)
        note_units(carriers)

    weight, level, cost = summary["risk"]["weight"], summary["risk"]["level"], summary["stochastic_cost"]
    mix = f"Risk-weighted cost: {1 - weight:g} x expected cost + {weight:g} x CVaR at level {level:g}"
    rows = [
        [label, *(money(summary[f"{name}_{end}"], cost) for end in ("cost", "lower"))]
        for name, label in COSTS.items()
    ]
    print_table(mix if weight else "Expected cost", ["", "best found", "at least"], rows)
    rows = []
    for name, label in VALUES.items():
        amounts = [summary[name + end] for end in ("", "_lower", "_upper")]
        like = max(amount or 0 for amount in amounts)
        share = amounts[0] / abs(cost) if cost and amounts[0] is not None else None
        cells = [money(amount, like) for amount in amounts]
        if name == "evpi" and "perfect_foresight" in summary["unbounded"]:
            cells = ["infinite"] * len(cells)
        rows.append([label, *cells, percent(share)])
    title = "Value, in that risk-weighted cost" if weight else "Value"
    print_table(title, ["of", "estimate", "at least", "at most", "of the stochastic plan's cost"], rows)

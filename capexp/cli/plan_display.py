"""A solved plan in the terminal: today's decision, the trajectory that follows, and the costs."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from capexp.cli.display import money, money_words, number_format, percent, print_table
from capexp.results.money import money_unit
from capexp.results.result import Result
from capexp.results.schema import ASSET
from capexp.words import counted

MOST_SITES = 12  # listed one by one


def show_plan(result: Result) -> None:
    investments = result.tables["investments"]
    _first_decision(investments[investments.period == investments.period.min()])
    _trajectory(investments)
    show_costs(result.tables["cost_breakdown"])
    _totals(result)


def show_costs(breakdown: pd.DataFrame) -> None:
    costs = breakdown.pivot_table("cost", "component", "period", "sum", fill_value=0.0, sort=False)
    costs = costs[(costs != 0).any(axis="columns")]
    costs.loc["total"] = costs.sum()
    costs["total"] = costs.sum(axis="columns")
    largest = costs.abs().to_numpy().max()
    divisor, unit = money_unit(largest)
    number = number_format(largest / divisor, 5)
    rows = [[str(name).replace("_", " "), *map(number, row / divisor)] for name, row in costs.iterrows()]
    print_table(f"Expected cost, present value in {money_words(unit)}", ["", *map(str, costs.columns)], rows)


def _first_decision(first: pd.DataFrame) -> None:
    # The system's size also sets the precision, so that a few stray watts do not show as a decision.
    number = number_format(max(first.built_mw.max(), first.retired_mw.max(), first.capacity_mw.max() / 100))
    titles = {"built_mw": "build MW", "built_extra_mwh": "extra MWh", "retired_mw": "retire MW"}
    title = f"Decide now, for {first.period.iloc[0]}"
    if first.site[(first[list(titles)] != 0).any(axis="columns")].replace("", None).nunique() > MOST_SITES:
        keys = ["scenario", "probability", "node", *ASSET]
        first = first.assign(site="").groupby(keys, sort=False)[list(titles)].sum().reset_index()
        title += " (the table investments has each site)"
    columns = {label: _spread(first, ASSET, column, number) for column, label in titles.items()}
    actions = pd.DataFrame(columns)
    something = actions != number(0)
    actions = actions.where(something, "").loc[something.any(axis="columns"), something.any()]
    if (branches := first.node.nunique()) > 1:
        title += f": expected (range) over {branches} outcomes known before deciding"
    rows = [
        [technology, (f"{region} - {to_region}" if to_region else region) + f", {site}" * bool(site), *cells]
        for (_, technology, region, to_region, site), *cells in actions.itertuples()
    ]
    if rows:
        print_table(title, ["technology", "region", *actions.columns], rows, labels=2)
    else:
        print_table(title, ["Build nothing and retire nothing."], [])


def _trajectory(investments: pd.DataFrame) -> None:
    keys = ["period", "kind", "technology"]
    totals = (
        investments.groupby(["scenario", "probability", *keys], sort=False).capacity_mw.sum().reset_index()
    )
    number = number_format(totals.capacity_mw.max())
    expected = _spread(totals, keys, "capacity_mw", number)
    rows = []
    for (_, technology), cells in expected.groupby(level=["kind", "technology"], sort=False):
        if (cells != number(0)).any():
            # Ranges get a line of their own, so that six periods fit across a terminal.
            means, ranges = zip(*(cell.partition(" ")[::2] for cell in cells), strict=True)
            rows += [[technology, *means], *([["", *ranges]] if any(ranges) else [])]
    periods = [str(period) for period in totals.period.unique()]
    print_table("Capacity in MW: expected (range over scenarios)", ["", *periods], rows)


def _spread(frame: pd.DataFrame, keys: list[str], column: str, number: Callable[[float], str]) -> pd.Series:
    """By key, the expected value as text, followed by the range where scenarios differ."""
    groups = frame.assign(weighted=frame[column] * frame.probability).groupby(keys, sort=False)
    figures = groups.agg(mean=("weighted", "sum"), low=(column, "min"), high=(column, "max")).map(number)
    ranges = " (" + figures.low + "-" + figures.high + ")"
    return pd.Series(
        np.where(figures.low == figures.high, figures.low, figures["mean"] + ranges), figures.index
    )


def _totals(result: Result) -> None:
    summary, costs, upper = result.summary, result.tables["scenario_costs"].cost, result.upper_bound
    rows = [
        ("upper bound: this plan", money(upper)),
        ("lower bound: any plan", money(result.lower_bound, upper)),
    ]
    rows.append(("gap", percent(result.gap)))
    if (risk := summary["case"]["risk"])["weight"] > 0:
        rows.append(("expected cost", money(summary["expected_cost"], upper)))
        rows.append((f"CVaR at {risk['level'] * 100:g}%", money(summary["cvar"], upper)))
    if len(costs) > 1:
        rows += [
            ("cheapest scenario", money(costs.min(), upper)),
            ("dearest scenario", money(costs.max(), upper)),
        ]
    print_table(f"Cost over {counted(len(costs), 'scenario')}", ["status", result.status], rows)

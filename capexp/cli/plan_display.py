"""A solved plan in the terminal: today's decision, the trajectory that follows, and the costs."""

from collections.abc import Callable

import click
import numpy as np
import pandas as pd

from capexp.case.fields import POWER
from capexp.cli.display import money, money_words, number_format, percent, print_table, printable
from capexp.cli.operation_display import show_operation, show_requirements
from capexp.results.carriers import Carriers, carriers_of, unit_of
from capexp.results.read import decisions_of
from capexp.results.released import terms_of
from capexp.results.result import Result
from capexp.results.schema import ASSET, OPERATION
from capexp.words import counted, money_unit

MAX_ROWS = 20  # a longer list is summed: over sites, then regions, then the smallest technologies
ACTIONS = {
    "built_mw": "build MW",
    "built_extra_mwh": "extra MWh",
    "retired_mw": "retire MW",
    "retired_extra_mwh": "retire MWh",
}
TECHNOLOGY = ["kind", "technology"]
LINK = "one-way link"


def show_plan(result: Result) -> None:
    carriers = carriers_of(result.summary)
    investments = _with_links(result, carriers)
    _first_decision(investments[investments.period == investments.period.min()])
    _trajectory(investments, "capacity_mw", "Capacity in MW")
    # Where energy is not just so many hours of the power, the MW do not tell a store's size.
    has_only_energy = (investments.energy_mwh > 0) & (investments.capacity_mw == 0)
    if (has_only_energy | (investments.built_extra_mwh + investments.retired_extra_mwh > 0)).any():
        _trajectory(investments[investments.kind == "storage"], "energy_mwh", "Storage energy in MWh")
    note_units(carriers)
    has_own_meters = terms_of(result.summary).meters.keys() - set(OPERATION.names)
    if has_own_meters or carriers.carriers:
        show_operation(result)
    show_requirements(result)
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


def note_units(carriers: Carriers) -> None:
    """Under a table of MW that lists converters or other carriers."""
    if carriers.converters:
        click.echo("A converter's MW are those that it takes in, of the carrier that is named first.")
    if in_tonnes := [name for name in carriers.other_carriers if unit_of(name, "MWh") != "MWh"]:
        click.echo(printable(f"For {', '.join(in_tonnes)}, read t/h for MW and t for MWh."))


def _with_links(result: Result, carriers: Carriers) -> pd.DataFrame:
    """The investments, in which one-way links, converters and other carriers have their own names."""
    investments = decisions_of(result.tables)
    links = [tuple(link[key] for key in ASSET) for link in result.summary["case"].get("one_way_links", [])]
    is_link = pd.MultiIndex.from_frame(investments[ASSET]).isin(links) if links else False
    is_converter = carriers.routes(investments) != ""
    names = np.where(is_link & ~is_converter, LINK, investments.technology)
    return carriers.labelled(investments.assign(technology=names)).assign(
        one_way=is_link | is_converter,
        is_power=(carriers.carrier_of(investments.region) == POWER) & ~is_converter,
    )


def _first_decision(first: pd.DataFrame) -> None:
    title = f"Decide now, for {first.period.iloc[0]}"
    if (branches := first.node.nunique()) > 1:
        title += f": expected (range) over {branches} outcomes known before deciding"
    # The system's size also sets the precision, so that a few stray watts do not show as a decision.
    size = first.capacity_mw[first.is_power].max() if first.is_power.any() else 0
    number = number_format(max(first.built_mw.max(), first.retired_mw.max(), size / 100))
    between = np.where(first.one_way, " > ", " - ")
    first = first.assign(place=first.region + (between + first.to_region).where(first.to_region != "", ""))

    def listed(frame: pd.DataFrame, *keys: str) -> pd.DataFrame:
        by = [*TECHNOLOGY, *keys]
        cells = pd.DataFrame({label: _spread(frame, by, name, number) for name, label in ACTIONS.items()})
        if "units" in frame:
            cells["new units"] = _spread(frame, by, "units", _count)
        something = ~cells.isin([number(0), _count(0)])
        return cells.where(something, "").loc[something.any(axis="columns"), something.any()]

    actions = by_site = listed(first, "place", "site")
    if len(actions) > MAX_ROWS:
        actions = listed(first, "place")
    if len(actions) > MAX_ROWS:
        first = _fewer_technologies(first, first.built_mw + first.retired_mw + 1e-6 * first.built_extra_mwh)
        actions = listed(first.assign(place=_extent(first, listed(first, "place").index)), "place")
    rows = []
    for (_, technology, *where), *cells in actions.itertuples():
        rows.append([technology, ", ".join(filter(None, where)), *cells])
    header = ["technology", "region", *actions.columns] if rows else ["Build nothing and retire nothing."]
    print_table(title, header, rows, labels=2)
    if len(actions) < (count := len(by_site)):
        click.echo(f"These are totals of {count:,} decisions. `capexp report` shows each region and site.")


def _count(units: float) -> str:
    """An expectation may have a fraction."""
    return f"{round(units, 2):,.10g}"


def _extent(first: pd.DataFrame, acting: pd.Index) -> list[str]:
    """For each row, the one place where its technology acts, or how many there are."""
    words = {}
    for (kind, technology), places in acting.to_frame(index=False).groupby(TECHNOLOGY).place:
        noun = "corridor" if kind == "line" else "region"
        words[kind, technology] = places.iloc[0] if len(places) == 1 else counted(len(places), noun)
    return [words.get(key, "") for key in zip(first.kind, first.technology, strict=True)]


def _fewer_technologies(frame: pd.DataFrame, size: pd.Series) -> pd.DataFrame:
    """With the power system's smallest plants and stores under one name, if there are too many."""
    is_plant = frame.is_power & (frame.kind != "line")
    sizes = (size * frame.probability)[is_plant].groupby(frame.technology).sum()
    if (sizes > 0).sum() <= MAX_ROWS:
        return frame
    smallest = sizes[sizes > 0].sort_values(ascending=False).index[MAX_ROWS - 1 :]
    small = frame.technology.isin(smallest) & is_plant
    others = frame[small].assign(kind="", technology=f"{len(smallest)} others")
    return pd.concat([frame[~small & is_plant], others, frame[~is_plant]])


def _trajectory(investments: pd.DataFrame, column: str, title: str) -> None:
    keys = ["period", *TECHNOLOGY]
    totals = _summed(_fewer_technologies(investments, investments[column]), keys, column)
    number = number_format(totals[column].max())
    rows = []
    for (_, technology), cells in _spread(totals, keys, column, number).groupby(level=TECHNOLOGY, sort=False):
        if (cells != number(0)).any():
            # Ranges get a line of their own, so that six periods fit across a terminal.
            means, ranges = zip(*(cell.partition(" ")[::2] for cell in cells), strict=True)
            rows += [[technology, *means], *([["", *ranges]] if any(ranges) else [])]
    periods = [str(period) for period in totals.period.unique()]
    print_table(f"{title}: expected (range over scenarios)", ["", *periods], rows)


def _summed(frame: pd.DataFrame, keys: list[str], column: str) -> pd.DataFrame:
    return frame.groupby(["scenario", "probability", *keys], sort=False)[column].sum().reset_index()


def _spread(frame: pd.DataFrame, keys: list[str], column: str, number: Callable[[float], str]) -> pd.Series:
    """By key, the expected total as text, followed by the range where scenarios differ."""
    totals = _summed(frame, keys, column)
    groups = totals.assign(weighted=totals[column] * totals.probability).groupby(keys, sort=False)
    figures = groups.agg(mean=("weighted", "sum"), low=(column, "min"), high=(column, "max")).map(number)
    ranges = " (" + figures.low + "-" + figures.high + ")"
    return figures.low.where(figures.low == figures.high, figures["mean"] + ranges)


def _totals(result: Result) -> None:
    summary, costs, upper = result.summary, result.tables["scenario_costs"].cost, result.upper_bound
    rows = {"upper bound: this plan": money(upper), "lower bound: any plan": money(result.lower_bound, upper)}
    rows["gap"] = percent(result.gap)
    if (risk := summary["case"]["risk"])["weight"] > 0:
        rows["expected cost"] = money(summary["expected_cost"], upper)
        rows[f"CVaR at {risk['level'] * 100:g}%"] = money(summary["cvar"], upper)
    if len(costs) > 1:
        rows["cheapest scenario"] = money(costs.min(), upper)
        rows["dearest scenario"] = money(costs.max(), upper)
    print_table(f"Cost over {counted(len(costs), 'scenario')}", ["status", result.status], rows.items())

"""`capexp check`: validate a case and say what it holds."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from capexp.cli.display import currency, note, print_table, printable, use_currency
from capexp.cli.options import case_argument, set_option
from capexp.words import counted

if TYPE_CHECKING:
    from capexp.case.case import Case

MEANINGS = {
    "period": "all years of a period are discounted as its first",
    "yearly": "each year is discounted by itself",
    "none": "investments are paid in full, whatever life is left at the end",
    "annuity": "investments are paid for the years that they serve",
    "end_of_period": "a retired plant still runs in the period that decides it",
    "immediate": "a retired plant is gone in the period that decides it",
}


@click.command("check")
@case_argument
@set_option
def command(case_path: Path, assignments: tuple[str, ...]) -> None:
    """Validate a case, and show its size and the rules in force.

    CASE is a YAML file, or a folder that holds case.yaml. Every fault is listed, with exit status 2.
    """
    from capexp.case.config import parse_overrides
    from capexp.case.load import load_case

    case = load_case(case_path, parse_overrides(assignments))
    use_currency(case.config.currency)
    click.echo(printable(f"{case.config.name}: the case is valid"))
    for title, facts in ("System", _system), ("Size", _size), ("Accounting", _accounting):
        click.echo(f"\n{title}")
        for label, text in facts(case):
            click.echo(printable(f"  {label:<18} {text}"))
    _show_groups(case)
    hourly = set(case.config.step_hours) == {1}
    header = [
        "period",
        "years",
        "days",
        "hours a day" if hourly else "steps a day",
        "decision nodes",
        "operating nodes",
    ]
    print_table("Periods", header, _periods(case))
    for warning in case.warnings:
        note(f"warning: {warning}")


def _show_groups(case: Case) -> None:
    from capexp.tables.names import name_key

    members: dict[str, set[str]] = {}
    for row in sorted(case.group_rows, key=lambda row: name_key(row.group)):
        words = (
            f"{row.technology or 'all'} in {row.region or 'every region'} ({counted(row.assets, 'asset')})"
        )
        members.setdefault(row.group, set()).add(row.site or words)
    if members:
        click.echo("\nGroups")
    for group, named in members.items():
        click.echo(printable(f"  {group:<18} {', '.join(sorted(named))}"))


def _system(case: Case) -> Iterator[tuple[str, str]]:
    from capexp.cli.check_features import features, lines, storage_levels, technologies, whole_units
    from capexp.tables.names import list_names

    config = case.config
    yield "regions", f"{len(config.regions)}: {list_names(config.regions)}"
    yield "periods", f"{len(config.periods)}: {', '.join(map(str, config.periods))}, until {config.end_year}"
    for kind in "generation", "storage":
        yield kind, technologies(case, kind) or "none"
    if levels := storage_levels(case):
        yield "storage levels", levels
    yield "lines", lines(case)
    if case.has_units:
        yield "whole units", whole_units(case)
    yield "optional features", "; ".join(features(case)) or "none"
    yield "files", ", ".join(os.path.relpath(file, case.path.parent) for file in case.input_files)


def _size(case: Case) -> Iterator[tuple[str, str]]:
    from capexp.model.size import model_size

    tree, (variables, constraints) = case.tree, model_size(case)
    parts = [
        counted(tree.scenario_count, "scenario"),
        counted(len(case.outcomes.columns), "event"),
        counted(len(tree.decision_period), "decision node"),
        counted(len(tree.node_period), "operating node"),
    ]
    yield "tree", ", ".join(parts)
    yield "model size", f"{variables:,} variables, {constraints:,} constraints (undecomposed, by node)"


def _accounting(case: Case) -> Iterator[tuple[str, str]]:
    from capexp.model.families.generation import ramps_can_bind

    config, risk = case.config, case.config.risk
    yield "discount_rate", f"{100 * config.discount_rate:.10g}% a year, to {config.periods[0]}"
    rules = {key: getattr(config, key) for key in ("discounting", "end_effects", "retirement")}
    if config.period_weights:
        del rules["discounting"]
        yield "period_weights", ", ".join(f"{weight:g}" for weight in config.period_weights)
    if config.investment_basis == "yearly":
        del rules["end_effects"]
        yield "investment_basis", "yearly (investment costs are paid in each year that a build serves)"
    for key, choice in rules.items():
        yield key, f"{choice} ({MEANINGS[choice]})"
    yield "unserved_cost", f"{currency()}{config.unserved_cost:,.12g}/MWh"
    if case.assets.min_output.values.any():
        yield "surplus_cost", f"{currency()}{config.surplus_cost:,.12g}/MWh"
    if (steps := sorted(set(config.step_hours))) != [1]:
        yield "step_hours", " to ".join(dict.fromkeys(f"{step:g}" for step in (steps[0], steps[-1])))
    in_use = "on" if ramps_can_bind(case).any() else "none (no ramp_rate limits a plant)"
    yield "ramping", in_use if config.ramping else "off"
    mix = f"{1 - risk.weight:g} x expected cost + {risk.weight:g} x CVaR at {100 * risk.level:g}%"
    yield "objective", mix if risk.weight else "expected cost"


def _periods(case: Case) -> Iterator[list[str]]:
    for period, (year, days) in enumerate(zip(case.config.periods, case.days, strict=True)):
        nodes = [(of == period).sum() for of in (case.tree.decision_period, case.tree.node_period)]
        counts = [case.periods.length.values[period], days.sizes["day"], days.sizes["hour"], *nodes]
        yield [str(year), *(f"{count:,}" for count in counts)]

"""The report on a solve: what to build, how certain that is, and what it costs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from capexp.pages import indicators, later_builds, ranges, tables, units
from capexp.pages.decisions import NOT_OCCURRING, Decision, first_decisions, largest_negligible, most_likely
from capexp.pages.figures import MAX_CORRIDOR_BARS
from capexp.pages.layout import render
from capexp.pages.map import mapped_regions
from capexp.pages.picker_data import picker_data
from capexp.pages.solve_data import SolveData
from capexp.words import methods_in_words

MAX_DECISIONS = 6  # more first-period branches than this are shown as a mean and range
MAX_STATEMENTS = 8  # listed under each verdict other than "must"; the table has the rest


def render_solve(run: SolveData, images: Mapping[str, bytes]) -> str:
    """`images` holds the figures as SVG, by name."""
    summary, decisions = run.summary, first_decisions(run)
    groups = [[decision] for decision in decisions] if len(decisions) <= MAX_DECISIONS else [decisions]
    likeliest, ties = most_likely(run)
    plants = run.assets[~run.is_line]
    own_tables = {
        "capacity": tables.capacity_table(run),
        "corridors": tables.corridor_table(run),
        "technologies": tables.technology_table(run),
    }
    of_ranges = {}
    if summary.ranges:
        verdicts, slack = ranges.verdicts(run), summary.ranges.slack * abs(summary.upper_bound)
        own_tables["ranges"] = ranges.ranges_table(run, verdicts)
        of_ranges = {
            "statements": ranges.statements(verdicts),
            "slack_money": units.money(slack, run.currency, digits=2).amount(slack),
            "rule": ranges.thresholds(run),
            "max_statements": MAX_STATEMENTS,
            "first_nodes": len(np.unique(run.nodes[:, 0])),
        }
    return render(
        "solve.html",
        "picker.js",
        run,
        images,
        own_tables,
        data=picker_data(run),
        exact_money=units.money(summary.upper_bound, run.currency, digits=6).amount,
        gap=_rounded_up(summary.gap),
        method=methods_in_words(summary.methods_run or [summary.method]),
        headline=_headline(run, decisions),
        negligible=largest_negligible(run),
        decision_count=len(decisions),
        decisions=[(group, tables.decision_table(run, group, decisions)) for group in groups],
        later_periods=[_later(run, each) for each in later_builds.later_periods(run)],
        likeliest=run.scenarios.iloc[likeliest],
        likeliest_outcomes=run.outcomes_of(likeliest),
        ties=ties,
        events=_events(run),
        max_corridors=MAX_CORRIDOR_BARS,
        capacity_panels=len(indicators.capacities(run)) + len(indicators.storage_energy(run)),
        corridor_count=len(indicators.corridors(run)),
        in_categories=(plants.category != plants.technology).any(),
        unmapped=[region for region in run.case.regions if region not in mapped_regions(run)],
        **of_ranges,
    )


def solve_tables(run: SolveData) -> dict[str, pd.DataFrame]:
    return ({"verdicts": ranges.verdicts(run)} if run.summary.ranges else {}) | later_builds.later_tables(run)


def _later(run: SolveData, later: later_builds.LaterPeriod) -> dict[str, Any]:
    branches, unit = later_builds.shown_branches(later), later_builds.power_unit(run, later.period)
    return {
        "period": later.period,
        "varies": later.varies,
        "moves": [(event, unit.amount(move)) for event, move in later.moves.items()],
        "branches": [
            (branch, *later_builds.builds_in_words(run, later.period, branch)) for branch in branches
        ],
        "table": later_builds.builds_table(run, later.period, branches),
    }


def _headline(run: SolveData, decisions: list[Decision]) -> dict[str, str]:
    """The first period's totals, each a range if they depend on what is already known."""
    is_line, one_way = run.is_line, run.assets.one_way.to_numpy()
    totals = {
        "plants": ("built_mw", ~is_line, units.power),
        "energy": ("built_extra_mwh", ~is_line, units.energy),
        "lines": ("built_mw", is_line & ~one_way, units.power),
        "links": ("built_mw", one_way, units.power),
        "retired": ("retired_mw", ~is_line, units.power),
    }
    headline = {}
    for name, (column, chosen, unit_for) in totals.items():
        values = [decision.actions[column][chosen].sum() for decision in decisions]
        unit = unit_for(values)
        low, high = unit.number(min(values)), unit.number(max(values))
        headline[name] = (
            ("" if low == high else f"{low} to ") + unit.amount(max(values)) if any(values) else ""
        )
    return headline


def _events(run: SolveData) -> dict[str, dict[str, float]]:
    """Each event's outcomes, with their probabilities over the whole tree."""
    chances = {event: run.scenarios.groupby(event, sort=False).probability.sum() for event in run.case.events}
    return {
        event: {outcome or NOT_OCCURRING: chance for outcome, chance in outcomes.items()}
        for event, outcomes in chances.items()
    }


def _rounded_up(gap: float | None) -> str | None:
    """A guarantee must not be rounded down."""
    return None if gap is None else f"{max(math.ceil(gap * 1e5 - 1e-6), 0) / 1e3:,.10g}%"

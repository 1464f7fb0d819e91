"""The report on a solve: what to build, how firm that is, and what it costs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from capexp.pages import firmness, measures, outlook, tables, units
from capexp.pages.branches import branch_data
from capexp.pages.decisions import NOT_OCCURRING, Decision, first_decisions, largest_sliver, most_likely
from capexp.pages.figures import MAX_CORRIDOR_BARS
from capexp.pages.layout import render
from capexp.pages.map import mapped_regions
from capexp.pages.study import Study
from capexp.words import methods_in_words

MAX_DECISIONS = 6  # more first-period branches than this are shown as a mean and range
MAX_STATEMENTS = 8  # under a verdict other than "must"; the table has the rest


def render_page(study: Study, images: Mapping[str, bytes]) -> str:
    """`images` holds the figures as SVG, by name."""
    summary, decisions = study.summary, first_decisions(study)
    groups = [[decision] for decision in decisions] if len(decisions) <= MAX_DECISIONS else [decisions]
    sliver = largest_sliver(study)
    likeliest, ties = most_likely(study)
    plants = study.assets[~study.is_line]
    own_tables = {
        "capacity": tables.capacity_table(study),
        "corridors": tables.corridor_table(study),
        "technologies": tables.technology_table(study),
    }
    firm = {}
    if summary.ranges:
        verdicts, slack = firmness.verdicts(study), summary.ranges.slack * abs(summary.upper_bound)
        own_tables["ranges"] = firmness.ranges_table(study, verdicts)
        firm = {
            "firm": firmness.statements(verdicts),
            "slack_money": units.money(slack, study.currency, digits=2).amount(slack),
            "rule": firmness.rule(study),
            "max_statements": MAX_STATEMENTS,
            "first_nodes": len(np.unique(study.nodes[:, 0])),
        }
    return render(
        "report.html",
        ["picker.js"],
        study,
        images,
        own_tables,
        data=branch_data(study),
        exact_money=units.money(summary.upper_bound, study.currency, digits=6).amount,
        gap=_rounded_up(summary.gap),
        method=methods_in_words(summary.methods_run or [summary.method]),
        is_edited=study.is_edited,
        has_ramp_rates=study.has_ramp_rates,
        has_units=study.unit_mw is not None,
        headline=_headline(study, decisions),
        sliver=units.power(sliver).amount(sliver) if sliver else None,
        decision_count=len(decisions),
        decisions=[(group, tables.decision_table(study, group, decisions)) for group in groups],
        outlooks=[_later(study, each) for each in outlook.outlooks(study)],
        likeliest=study.scenarios.iloc[likeliest],
        likeliest_outcomes={event: name for event, name in study.outcomes.iloc[likeliest].items() if name},
        ties=ties,
        events=_events(study),
        max_corridors=MAX_CORRIDOR_BARS,
        capacity_panels=len(measures.capacities(study)) + len(measures.storage_energy(study)),
        corridor_count=len(measures.corridors(study)),
        in_families=(plants.family != plants.technology).any(),
        unmapped=[region for region in study.case.regions if region not in mapped_regions(study)],
        **firm,
    )


def report_tables(study: Study) -> dict[str, pd.DataFrame]:
    return ({"verdicts": firmness.verdicts(study)} if study.summary.ranges else {}) | outlook.outlook_frames(
        study
    )


def _later(study: Study, later: outlook.Outlook) -> dict[str, Any]:
    branches, unit = outlook.shown_branches(later), outlook.power_unit(study, later.period)
    return {
        "outlook": later,
        "moves": [(event, unit.amount(move)) for event, move in later.moves.items()],
        "branches": [(branch, *outlook.builds_in_words(study, later.period, branch)) for branch in branches],
        "table": outlook.outlook_table(study, later.period, branches),
    }


def _headline(study: Study, decisions: list[Decision]) -> dict[str, str]:
    """The first period's totals, each a range if they depend on what is already known."""
    is_line, one_way = study.is_line, study.assets.one_way.to_numpy()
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


def _events(study: Study) -> dict[str, dict[str, float]]:
    """Each event's outcomes, with their probabilities over the whole tree."""
    chances = {
        event: study.scenarios.groupby(event, sort=False).probability.sum() for event in study.case.events
    }
    return {
        event: {outcome or NOT_OCCURRING: chance for outcome, chance in outcomes.items()}
        for event, outcomes in chances.items()
    }


def _rounded_up(gap: float | None) -> str | None:
    """A guarantee must not be rounded down."""
    return None if gap is None else f"{max(math.ceil(gap * 1e5 - 1e-6), 0) / 1e3:,.10g}%"

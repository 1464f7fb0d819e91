"""The report on a solve: what to build, how certain that is, and what it costs."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.pages import indicators, later_builds, ranges, tables, units
from capexp.pages.carriers import converter_table
from capexp.pages.figures import MAX_CORRIDOR_BARS
from capexp.pages.layout import render
from capexp.pages.map import mapped_regions
from capexp.pages.outline import outline
from capexp.pages.requirements import requirements
from capexp.pages.solve_data import (
    NOT_OCCURRING,
    Decision,
    SolveData,
)
from capexp.words import methods_in_words

MAX_DECISIONS = 6  # more first-period branches than this are shown as a mean and range
VIEWS = {
    "capacity_mw": ("Capacity in service", units.power),
    "built_mw": ("Built", units.power),
    "retired_mw": ("Retired early", units.power),
    "expired_mw": ("Reaches end of life", units.power),
    "energy_mwh": ("Storage energy", units.energy),
    "built_extra_mwh": ("Extra storage energy built", units.energy),
    "retired_extra_mwh": ("Extra storage energy retired", units.energy),
}


def render_solve(run: SolveData, images: Mapping[str, bytes]) -> str:
    """`images` holds the figures as SVG, by name."""
    summary, decisions = run.summary, run.first_decisions()
    groups = [[decision] for decision in decisions] if len(decisions) <= MAX_DECISIONS else [decisions]
    likeliest, ties = run.most_likely
    plants = run.assets[run.is_plant]
    return render(
        "solve.html",
        "picker.js",
        run,
        images,
        data=picker_data(run),
        exact_money=units.money(summary.upper_bound, run.currency, digits=6).amount,
        gap=_rounded_up(summary.gap),
        method=methods_in_words(summary.methods_run or [summary.method]),
        headline=_headline(run, decisions),
        decision_count=len(decisions),
        decisions=[(group, tables.decision_table(run, group, decisions)) for group in groups],
        later_periods=later_builds.later_periods(run),
        likeliest=run.scenarios.iloc[likeliest],
        likeliest_outcomes=run.outcomes_of(likeliest),
        ties=ties,
        events={event: _chances(run, event) for event in run.case.events},
        corridor_table=tables.corridor_table(run),
        converter_table=converter_table(run),
        acts_elsewhere=_acts_elsewhere(run, decisions),
        max_corridors=MAX_CORRIDOR_BARS,
        in_categories=(plants.category != plants.technology).any(),
        unmapped=[region for region in run.regions if region not in mapped_regions(run)],
        **ranges.ranges_section(run),
    )


def solve_tables(run: SolveData) -> dict[str, pd.DataFrame]:
    return ({"verdicts": ranges.verdicts(run)} if run.summary.ranges else {}) | later_builds.later_tables(run)


def _headline(run: SolveData, decisions: list[Decision]) -> dict[str, str]:
    """The first period's totals, each a range if they depend on what is already known."""
    is_corridor, one_way = run.assets.is_corridor.to_numpy(), run.assets.one_way.to_numpy()
    totals = {
        "plants": ("built_mw", run.is_plant, units.power),
        "energy": ("built_extra_mwh", run.is_plant, units.energy),
        "lines": ("built_mw", is_corridor & ~one_way, units.power),
        "links": ("built_mw", is_corridor & one_way, units.power),
        "retired_energy": ("retired_extra_mwh", run.is_plant, units.energy),
        "retired": ("retired_mw", run.is_plant, units.power),
    }
    headline = {}
    for name, (column, chosen, unit_for) in totals.items():
        values = [decision.actions[column][chosen].sum() for decision in decisions]
        unit = unit_for(values)
        low, high = unit.number(min(values)), unit.number(max(values))
        least = "" if low == high else f"{low} to "
        headline[name] = least + unit.amount(max(values)) if any(values) else ""
    return headline


def _acts_elsewhere(run: SolveData, decisions: list[Decision]) -> bool:
    """Whether the first period builds or retires what the headline's totals leave out."""
    apart = ~run.is_plant & ~run.assets.is_corridor.to_numpy()
    return any(amounts[apart].any() for decision in decisions for amounts in decision.actions.values())


def _chances(run: SolveData, event: str) -> dict[str, float]:
    """The event's outcomes, with their probabilities over the whole tree."""
    chances = run.scenarios.groupby(event, sort=False).probability.sum()
    return {outcome or NOT_OCCURRING: chance for outcome, chance in chances.items()}


def _rounded_up(gap: float | None) -> str | None:
    """A guarantee must not be rounded down."""
    return None if gap is None else f"{max(math.ceil(gap * 1e5 - 1e-6), 0) / 1e3:,.10g}%"


def picker_data(run: SolveData) -> dict[str, Any]:
    """The data from which picker.js works out any branch of the tree."""
    events = []
    for event, column in run.outcomes.items():
        codes, outcomes = pd.factorize(column)
        names = [outcome or NOT_OCCURRING for outcome in outcomes]
        events.append({"name": event, "outcomes": names, "codes": codes.tolist()})
    views = [
        {
            "name": name,
            "unit": asdict(unit_for(values[..., run.is_plant | run.assets.is_corridor].sum(axis=2))),
            **_distinct(values),
        }
        for column, (name, unit_for) in VIEWS.items()
        if (values := run.plan[column]).any() or column == "capacity_mw"
    ]
    used = np.any([run.plan[column].any(axis=(0, 1)) for column in VIEWS], axis=0)
    system = indicators.with_targets([*indicators.reliability(run), *indicators.policy(run)])
    of_system, of_groups = requirements(run)
    yearly = [("", indicator) for indicator in system]
    for each in of_system + of_groups:
        yearly += [(each.title, indicator) for indicator in indicators.with_targets(each.indicators)]
    return {
        "periods": run.case.periods,
        "regions": run.case.regions,
        "numbers": run.scenarios.scenario.tolist(),
        "probability": _short_numbers(run.probability),
        "cost": _short_numbers(run.scenarios.cost.to_numpy()),
        "costUnit": asdict(units.money(run.scenarios.cost, run.currency)),
        "mostLikely": run.most_likely[0],
        "events": events,
        "regionsOf": run.assets[["region", "to_region"]].to_numpy().tolist(),
        "plants": [asdict(part) for part in outline(run, used & run.is_plant)],
        "lines": [asdict(part) for part in outline(run, used & ~run.is_plant)],
        "views": views,
        "openRequirements": [each.title for each in of_system],
        "indicators": [{"of": of, "name": own.name, "unit": asdict(own.unit)} for of, own in yearly],
        "operation": _distinct(np.stack([indicator.values for _, indicator in yearly], axis=2)),
    }


def _distinct(values: Floats) -> dict[str, Any]:
    """[scenario, period, item] as its distinct rows, since scenarios repeat each other until they branch."""
    flat = np.ascontiguousarray(values.reshape(-1, values.shape[2]))
    as_bytes = flat.view(f"V{flat.itemsize * flat.shape[1]}").ravel()  # so that NaN equals NaN
    _, examples, row = np.unique(as_bytes, return_index=True, return_inverse=True)
    return {"rows": [_short_numbers(flat[example]) for example in examples], "rowOf": row.tolist()}


def _short_numbers(values: Floats) -> list[float | None]:
    """Seven digits, three more than are shown, in JSON's shortest spelling."""
    numbers = [float(f"{value:.7g}") if value else 0.0 for value in values.tolist()]
    return [None if np.isnan(each) else int(each) if each.is_integer() else each for each in numbers]

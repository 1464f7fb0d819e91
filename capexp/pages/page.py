"""The report as one HTML page that needs no other file."""

import base64
import hashlib
import math
from collections.abc import Mapping
from importlib.resources import files

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from capexp.pages import measures, tables, units
from capexp.pages.branches import branch_data
from capexp.pages.decisions import NOT_OCCURRING, Decision, first_decisions, largest_sliver, most_likely
from capexp.pages.figures import MAX_CORRIDOR_BARS
from capexp.pages.groups import group_requirements
from capexp.pages.map import mapped_regions
from capexp.pages.panels import MAX_PANELS
from capexp.pages.study import Study
from capexp.results.money import money_sign
from capexp.words import counted

MAX_DECISIONS = 6  # more first-period branches than this are shown as a mean and range


def render_page(study: Study, images: Mapping[str, bytes]) -> str:
    """`images` holds the figures as SVG, by name."""
    environment = Environment(
        loader=PackageLoader("capexp.pages"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"percent": units.percent, "base64": _base64}
    environment.globals["counted"] = counted
    script, styles = _template("outline.js") + _template("picker.js"), _template("report.css")
    summary, costs, decisions = study.summary, study.scenarios.cost, first_decisions(study)
    groups = [[decision] for decision in decisions] if len(decisions) <= MAX_DECISIONS else [decisions]
    sliver = largest_sliver(study)
    likeliest, ties = most_likely(study)
    plants = study.assets[~study.is_line]
    reliability, policy = measures.reliability(study), measures.policy(study)
    of_groups = group_requirements(study)
    return environment.get_template("report.html").render(
        script=Markup(script),
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        styles=Markup(styles),
        images=images,
        data=branch_data(study),
        summary=summary,
        case=study.case,
        scenario_count=len(costs),
        money=units.money(costs, study.currency).amount,
        sign=money_sign(study.currency),
        exact_money=units.money(summary.upper_bound, study.currency, digits=6).amount,
        gap=_rounded_up(summary.gap),
        cheapest=costs.min(),
        dearest=costs.max(),
        likely_costs=[
            measures.quantile(costs.to_numpy()[:, None], study.probability, at)[0] for at in (0.1, 0.9)
        ],
        headline=_headline(study, decisions),
        sliver=units.power(sliver).amount(sliver) if sliver else None,
        decision_count=len(decisions),
        decisions=[(group, tables.decision_table(study, group, decisions)) for group in groups],
        likeliest=study.scenarios.iloc[likeliest],
        likeliest_outcomes={event: name for event, name in study.outcomes.iloc[likeliest].items() if name},
        ties=ties,
        events=_events(study),
        has_buyouts=study.costs.index.str.endswith("buyout").any(),
        requirements=_requirements(study),
        max_panels=MAX_PANELS,
        max_corridors=MAX_CORRIDOR_BARS,
        capacity_panels=len(measures.capacities(study)) + len(measures.storage_energy(study)),
        corridor_count=len(measures.corridors(study)),
        group_panels=len(of_groups),
        in_families=(plants.family != plants.technology).any(),
        unmapped=[region for region in study.case.regions if region not in mapped_regions(study)],
        uses={column: (study.operation[column] > 0).any() for column in measures.WASTE},
        shows={measure.name for measure in (*reliability, *policy)},
        tables={
            "capacity": tables.capacity_table(study),
            "corridors": tables.corridor_table(study),
            "cost": tables.cost_table(study),
            "energy": tables.energy_table(study),
            "reliability": tables.spread_table(study, reliability),
            "policy": tables.spread_table(study, policy),
            "groups": tables.group_table(study, of_groups),
            "technologies": tables.technology_table(study),
        },
    )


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


def _requirements(study: Study) -> dict[str, dict[int, float]]:
    """For a cap or share that holds in some scenarios only, the probability that it does in each period."""
    in_force = {
        "carbon cap": np.isfinite(study.operation["carbon_cap_t"]),
        "required clean share": study.operation["clean_share"] > 0,
    }
    return {
        name: dict(zip(study.case.periods, study.probability @ holds, strict=True))
        for name, holds in in_force.items()
        if (holds != holds[0]).any()
    }


def _rounded_up(gap: float | None) -> str | None:
    """A guarantee must not be rounded down."""
    return None if gap is None else f"{max(math.ceil(gap * 1e5 - 1e-6), 0) / 1e3:,.10g}%"


def _template(name: str) -> str:
    return (files("capexp.pages") / "templates" / name).read_text("utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()

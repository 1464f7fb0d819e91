"""What the pages of a solve and of an evaluation share: the frame, and the sections on cost and operation."""

import base64
import hashlib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from capexp.pages import carriers, indicators, tables, units
from capexp.pages.figures import MAX_PANELS
from capexp.pages.requirements import requirement_table, requirements
from capexp.pages.run_data import RunData
from capexp.results.carriers import unit_of
from capexp.results.shortfalls import FALLS_SHORT
from capexp.words import counted, counted_days, money_sign


def render(template: str, own_script: str, run: RunData, images: Mapping[str, bytes], **own: Any) -> str:
    """One HTML page that needs no other file. `images` holds the figures as SVG, by name."""
    loader = PackageLoader("capexp.pages")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"percent": units.percent, "amount": _amount, "base64": _base64}
    environment.globals |= {"counted": counted, "counted_days": counted_days, "zip": zip}
    environment.globals |= {"indicators": indicators, "tables": tables}  # the templates call into these
    script = "".join(map(_template, ("outline.js", "common.js", own_script)))
    costs, policy = run.scenarios.cost.to_numpy(), indicators.policy(run)
    of_system, of_groups = requirements(run)
    return environment.get_template(template).render(
        script=Markup(script),
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        styles=Markup(_template("report.css")),
        images=images,
        run=run,
        summary=run.summary,
        case=run.case,
        shortfalls=[text.removeprefix(FALLS_SHORT) for text in run.shortfalls],
        other_warnings=[text for text in run.summary.warnings if not text.startswith(FALLS_SHORT)],
        scenario_count=len(costs),
        money=units.money(costs, run.currency).amount,
        sign=money_sign(run.currency),
        cheapest=costs.min(),
        dearest=costs.max(),
        likely_costs=[indicators.quantile(costs[:, None], run.probability, at)[0] for at in (0.1, 0.9)],
        has=_features(run) | {"policy": bool(policy or of_system or of_groups)},
        uncertain=len(costs) > 1,
        of_system=of_system,
        of_groups=of_groups,
        requirement_table=requirement_table,
        max_panels=MAX_PANELS,
        meters=indicators.meters_in_use(run),
        policy=policy,
        carrier_indicators=carriers.balance,
        in_tonnes=[name for name in run.case.other_carriers if unit_of(name, "MWh") != "MWh"],
        **own,
    )


def _features(run: RunData) -> dict[str, bool]:
    """Which features the case has, so that the page does not mention any other."""
    assets, carbon_price = run.assets, run.operation["carbon_price"]
    buy_outs = [own.component for own in run.terms.requirements.values() if not own.on_capacity]
    return {
        "storage": any((assets.kind == "storage") & assets.is_plant),
        "lines": any(assets.is_corridor),
        "converters": bool(run.case.converters),
        "carriers": bool(run.other_carriers),
        "tiers": "curtailed_load_mwh" in run.terms.meters,
        "flexible": "shifted_mwh" in run.terms.meters,
        "taking": bool((run.generation < 0).any()),
        "sites": any(assets.site[~assets.is_line]),
        "fuel": "fuel" in run.costs.index,
        "energy_policy": any(run.costs.index.isin(["carbon_tax", *buy_outs])) or bool(carbon_price.any()),
    }


def _amount(value: float, unit: str) -> str:
    return units.of_quantity(unit, value).amount(value)


def _template(name: str) -> str:
    return (files("capexp.pages") / "templates" / name).read_text("utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()

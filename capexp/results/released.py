"""Three requirements and five meters were released with columns of their own.

This module writes those columns, and gives results from before release 0.5 the terms and the table
`requirements` that later ones have.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from capexp.results import schema
from capexp.results.terms import MeterTerms, RequirementTerms, Terms

REQUIREMENTS = {
    "carbon_cap": RequirementTerms("carbon cap", "t", "carbon_buyout", at_most=True),
    "clean_share": RequirementTerms("clean share", "MWh", "clean_buyout"),
    "reserve_margin": RequirementTerms("reserve margin", "MW", "reserve_shortfall", on_capacity=True),
}
# In `operation`: the column of the system's shortfall, and how the columns of its prices begin.
COLUMNS = {
    "carbon_cap": ("carbon_buyout_t", "carbon_cap"),
    "clean_share": ("clean_buyout_mwh", "clean_share"),
    "reserve_margin": ("reserve_shortfall_mw", "reserve"),
}
PRICES = {"planning_price": "_planning_price", "marginal_price": "_price"}  # and how those end
SHORTFALLS = {
    "unserved_mwh": "Load goes unserved",
    "storage_shortfall_mwh": "A store's minimum flow or level is missed",
}
METERS = {
    own.name: MeterTerms.of_column(own.name, own.unit, own.about, SHORTFALLS.get(own.name, ""))
    for own in (schema.OPERATION.column("unserved_mwh"), *schema.WASTE)
}


def terms_of(summary: Mapping[str, Any]) -> Terms:
    stated = Terms.model_validate(summary.get("case", {}))
    return Terms(requirements=REQUIREMENTS | stated.requirements, meters=METERS | stated.meters)


def with_released_columns(operation: pd.DataFrame, requirements: pd.DataFrame) -> pd.DataFrame:
    """`operation` with the shortfalls and prices of the system's requirements, and the margin's headroom."""
    rows, columns = pd.MultiIndex.from_frame(operation[["scenario", "period"]]), {}
    system = requirements[requirements.group == ""].set_index(rows.names)
    for name, (shortfall, start) in COLUMNS.items():
        own = system[system.requirement == name]
        sources = {"shortfall": shortfall} | {price: start + end for price, end in PRICES.items()}
        for source in own.columns.intersection(list(sources)):
            columns[sources[source]] = own[source].reindex(rows, fill_value=0.0).to_numpy()
    margin = system[system.requirement == "reserve_margin"].reindex(rows)
    return operation.assign(**columns, reserve_headroom_mw=(margin.reached - margin.required).to_numpy())


def group_policy(requirements: pd.DataFrame) -> pd.DataFrame:
    return requirements[(requirements.group != "") & requirements.requirement.isin(REQUIREMENTS)]


def requirements_of(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The table `requirements`, or as much of it as an earlier release's tables tell; the rest is NaN."""
    if "requirements" in tables:
        return tables["requirements"]
    operation = tables["operation"].reindex(columns=schema.EVALUATED_OPERATION.names)
    groups = tables.get("group_policy", pd.DataFrame(columns=schema.GROUP_POLICY.names))
    # Before 0.4 only the cost component showed a margin, and that may be a group's alone.
    has_margin = operation.reserve_headroom_mw.notna()
    if not has_margin.any() and "reserve_shortfall" in set(tables["cost_breakdown"].component):
        binds = (operation[["reserve_shortfall_mw", "reserve_planning_price"]] > 0).any(axis=None)
        has_margin[:] = binds or "reserve_margin" not in set(groups.requirement)
    share = operation.clean_share
    figures = {
        "carbon_cap": (operation.carbon_cap_t.notna(), operation.carbon_cap_t, operation.emissions_t),
        "clean_share": (share > 0, share * operation.load_mwh, operation.clean_mwh),
        "reserve_margin": (has_margin, np.nan, np.nan),
    }
    frames = []
    for name, (in_force, required, reached) in figures.items():
        shortfall, start = COLUMNS[name]
        prices = {price: operation[start + end] for price, end in PRICES.items()}
        frame = operation.assign(required=required, reached=reached, shortfall=operation[shortfall], **prices)
        frames.append(frame[in_force].assign(group="", requirement=name))
    frame = pd.concat([*frames, *[groups] * bool(len(groups))], ignore_index=True)
    room = (frame.reached - frame.required) * np.where(frame.requirement == "carbon_cap", -1, 1)
    frame["headroom"] = room.fillna(frame.reserve_headroom_mw).clip(lower=0)
    return frame.reindex(columns=schema.EVALUATED_REQUIREMENTS.names)

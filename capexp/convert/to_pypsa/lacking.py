"""What the network lacks: each column and setting in use that is not claimed here."""

from collections.abc import Iterator
from itertools import product

from capexp.case.config import Config
from capexp.case.field_types import Field
from capexp.case.fields import COMMITMENT_FIELDS
from capexp.case.schema import POLICY_FIELDS, PRICED
from capexp.case.used import departs, used_fields
from capexp.convert.to_pypsa.node import Node

LACKING = "the network lacks these features of the case, so its cost may differ"

# A claim means that the network states it exactly, that it has a note of its own, or that no dispatch
# depends on it. A column's claim covers its profile.
CLAIMED_RELEASE = 3  # all of its columns, and those of earlier ones
_COMMITMENT = tuple(field.name for field in COMMITMENT_FIELDS)
COLUMNS = {
    "technologies": (
        *_COMMITMENT,
        *("ramp_down_rate", "start_fuel", "start_emissions", "max_consumption"),
        *("max_delay", "max_advance", "shift_efficiency", "catch_up_ratio", "catch_up_cost"),
    ),
    "storage": (
        *("min_level", "max_level", "shared_power", "flows_per_mw"),
        *("ramp_rate", "ramp_down_rate", "emission_rate", "min_hours", "energy_retirable"),
    ),
    "lines": (
        *_COMMITMENT,
        *("efficiency", "reversible", "min_loading", "ramp_rate", "ramp_down_rate"),
        *("emission_rate", "clean", "capacity_credit", "shared_capacity"),
    ),
    "ends": ("line", "region", "efficiency"),
    "carriers": ("region", "carrier"),
    "curtailment": ("tier", "region", "share", "cost", "hourly_credit"),
    "policy": ("carbon_per_load", "carbon_per_generation", "carbon_rate_buyout"),
    "groups": ("weight", "load_weight"),
    "limits": ("min_total_mwh",),
}
SETTINGS = (
    *("format", "name", "regions", "periods", "end_year", "currency", "tables", "solver", "risk"),
    *("discount_rate", "discounting", "end_effects", "retirement", "investment_basis", "period_weights"),
    *("unserved_cost", "surplus_cost", "firm_price", "ramping", "step_hours", "line_outages"),
    *("clean_count", "carbon_rate_count"),
)


def is_claimed(table: str, field: Field) -> bool:
    return field.since <= CLAIMED_RELEASE or field.name.removesuffix("_profile") in COLUMNS.get(table, ())


def lacking(node: Node) -> Iterator[str]:
    """The words for each feature, which several of its columns may repeat."""
    case = node.case
    for policy, (name, field) in product(case.policies, POLICY_FIELDS.items()):
        # A margin of 0 is in force, which only its price shows.
        is_priced = not field.buyout or policy.values[field.buyout][node.number] > 0
        is_given = (field.buyout and field.default is None) or departs(field, policy.values[name])[
            node.number
        ]
        if is_priced and is_given and name not in PRICED and not is_claimed("policy", field):
            yield field.listed_as
    yield from (field.listed_as for table, field in used_fields(case) if not is_claimed(table, field))
    for name, setting in Config.model_fields.items():
        if name not in SETTINGS and getattr(case.config, name) != setting.default:
            yield name

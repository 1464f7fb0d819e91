"""What follows from the declarations in `fields.py`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from capexp.arrays import Flags
from capexp.case.field_types import AMOUNT, Field
from capexp.case.fields import OTHER_PARAMETERS, TABLES
from capexp.tables.column import Column


def fields_of(*tables: str) -> list[Field]:
    return [field for table in tables for field in TABLES[table].fields]


def _distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _in_release_order(fields: Iterable[Field]) -> list[Column]:
    """Digests depend on the order of the columns, so those of a release come after all earlier ones."""
    return list({field.name: field.column for field in sorted(fields, key=lambda own: own.since)}.values())


# A site may have its own value for any column of its technology. Sites came with release 2.
INHERITED = [
    replace(field, default=None, since=max(field.since, 2))
    for table in ("technologies", "storage")
    for field in sorted(fields_of(table), key=lambda own: own.since)
    if field.name != "technology"
]
COLUMNS = {name: _in_release_order(fields_of(name) + INHERITED * (name == "sites")) for name in TABLES}

ASSET_FIELDS = fields_of("technologies", "storage", "lines")
# The numbers that go into `Case.assets` as they are. Costs go into `Case.nodes` and `Case.vintages`.
ASSET_NUMBERS = [f for f in ASSET_FIELDS if f.cells.kind != "text" and f.in_assets and not f.costs]
PROFILED_FIELDS = {f"{field.name}_profile": field for field in ASSET_FIELDS if field.profile}
POLICY_FIELDS = {field.name: field for field in fields_of("policy") if field.name not in ("group", "period")}
# By buy-out price, the requirements that it prices.
PRICED = {
    price: [name for name, field in POLICY_FIELDS.items() if field.buyout == price]
    for price in _distinct(field.buyout for field in POLICY_FIELDS.values() if field.buyout)
}
RESERVE_PRODUCTS = ("regulation", "up_reserve", "down_reserve")
RAMP_RATES = ("ramp_rate", "ramp_down_rate")

# A store's extra energy is an asset of its own, and these costs of the store are those costs of that asset.
ENERGY_COSTS = {"energy_cost": "investment_cost", "energy_maintenance_cost": "maintenance_cost"}
# What the column `parameter` can name: in the costs table the first of these lists, and in events the last.
COST_PARAMETERS = _distinct(field.parameter or field.name for field in ASSET_FIELDS if field.costs)
ASSET_COSTS = [name for name in COST_PARAMETERS if name not in ENERGY_COSTS]
SCALED_NUMBERS = _distinct(field.name for field in ASSET_NUMBERS if field.events)
EVENT_PARAMETERS = [*COST_PARAMETERS, *OTHER_PARAMETERS, *SCALED_NUMBERS, *POLICY_FIELDS]


def is_flexible(assets: Any) -> Flags:
    """Which are flexible demand, in any table of assets that gives its columns by name."""
    return np.asarray((assets["max_delay"] > 0) | (assets["max_advance"] > 0))


def columns_of(table: str, regions: tuple[str, ...], short_steps: bool = False) -> list[Column]:
    """With steps shorter than an hour, a ramp rate may exceed 1, and 1 is a limit, unlike a blank."""
    columns = [
        replace(AMOUNT, name=own.name, required=False) if short_steps and own.name in RAMP_RATES else own
        for own in COLUMNS[table]
    ]
    if (each := TABLES[table].each) and each.name == "region":
        columns += [replace(each.column, name=region) for region in regions]
    return columns

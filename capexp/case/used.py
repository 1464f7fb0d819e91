"""Which of the optional columns a case uses."""

from collections.abc import Iterator

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.field_types import Field
from capexp.case.read.assets import TABLE_OF
from capexp.case.schema import fields_of


def used_fields(case: Case) -> Iterator[tuple[str, Field]]:
    """The table and field of each number or profile of assets in which some asset departs from the default.

    A column that only goes into other arrays (`in_assets=False`) is not among them.
    """
    for kind in "storage", "generation", "line":
        own = case.assets.kind.values == kind
        for field in fields_of(TABLE_OF[kind]):
            source = case.nodes if field.costs else case.assets
            is_held = field.name.endswith("_profile") or (field.cells.kind != "text" and field.in_assets)
            if not (is_held and field.name in source):
                continue
            values = source[field.name].values
            if field.name == "ramp_rate":
                used = values * min(case.config.step_hours) < 1 - 1e-12
            elif field.name == "ramp_down_rate":
                used = values != case.assets.ramp_rate.values
            else:
                used = departs(field, values)
            if used[..., own].any():
                yield TABLE_OF[kind], field


def departs(field: Field, values: Floats) -> Flags:
    """Where values of a `Case` are other than a blank cell would give."""
    return np.asarray(values != (0 if np.isnan(field.blank_value) else field.blank_value))

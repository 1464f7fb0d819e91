"""The profiles table: hourly series that rows of other tables name."""

from dataclasses import replace

import numpy as np

from capexp.arrays import Ints
from capexp.case.field_types import SIGNED
from capexp.case.read.hourly import Hourly, Load, check_series, reject_gaps
from capexp.case.read.inputs import InputCell, Inputs
from capexp.errors import Fault
from capexp.tables.names import header_key, name_key
from capexp.tables.read import IGNORED_COLUMNS, MISSING_COLUMN

FIXED = ("period", "day", "hour", *IGNORED_COLUMNS)
ProfileUses = dict[str, InputCell]  # by profile, the first cell that names it


def uses_of_profiles(inputs: Inputs) -> ProfileUses:
    uses: ProfileUses = {}
    tables = ["technologies", "storage", "sites", "lines", "ends"] + ["fuels"] * ("fuels" in inputs.tables)
    for rows in [inputs[table] for table in tables if len(inputs[table])]:
        for column in [str(name) for name in rows.frame if str(name).endswith("_profile")]:
            keys = rows.keys(column)
            for row in np.flatnonzero(keys != "").tolist():
                if header_key(keys[row]) in FIXED:
                    rows.fault(row, column, "is a fixed column of the profiles table; rename the profile")
                else:
                    uses.setdefault(name_key(keys[row]), InputCell(rows, row, column))
    return uses


def check_profiles(inputs: Inputs, uses: ProfileUses, load: Load, wanted: list[Ints]) -> Hourly | None:
    """None if no row names a profile. `wanted` holds each period's days in use."""
    if not (names := sorted(uses)):
        return None
    earlier = len(inputs.faults)
    rows = inputs.read("profiles", [replace(SIGNED, name=name) for name in names])
    for place, fault in enumerate(inputs.faults[earlier:], earlier):
        if fault.message == MISSING_COLUMN and fault.column in uses:
            user, row, column = uses[fault.column]
            name = user[column][row]
            message = f"{name!r} is not a column of {fault.file}; add it there, or correct the name"
            inputs.faults[place] = Fault(message, user.file, user.number(row), column)
    table = check_series(inputs, rows, names, load, np.zeros(len(rows), dtype=np.intp))
    if rows.sound and not (table.day >= 0).any() and load.table.is_located:
        user, row, column = uses[names[0]]
        message = f"names a profile, but {rows.file} is missing, or has none of the load table's days"
        user.fault(row, column, f"{message}; give it the columns day, hour and {user[column][row]}")
    elif load.table.is_located and table.is_located:
        reject_gaps(table, load, wanted, [""], inputs.config.periods)
    return table

"""A case with one feature taken out, to tell whether that feature binds."""

from copy import copy

from tests.reference.case import DEFAULTS, TABLES


def without(case, feature):
    """`feature` is a setting, a table, a column, or one table's column such as `storage.ramp_rate`.

    `commitment=unit` takes out only the cells that hold that word. A column's profile and events go with it.
    """
    case = copy(case)
    name, _, word = feature.partition("=")
    table, _, column = name.rpartition(".")
    if name in DEFAULTS:
        if not word or getattr(case, name) == word:
            setattr(case, name, DEFAULTS[name])
    elif name in TABLES.split():
        setattr(case, name, [])
    else:
        for each in (table or TABLES).split():
            setattr(case, each, [stripped(row, column, word) for row in getattr(case, each)])
    return case


def stripped(row, column, word):
    if row.get("parameter") == column:
        return row | {"parameter": "nothing"}
    if word and row.get(column) != word:
        return row
    return {key: cell for key, cell in row.items() if key not in (column, f"{column}_profile")}

"""A case as plain dicts and lists: the keys of case.yaml, and each table's rows without their blank cells."""

import csv
from types import SimpleNamespace

import yaml

TABLES = "technologies days load availability storage lines existing limits costs scenarios policy"
TEXT = {"technology", "day", "region", "from", "to", "parameter", "event", "revealed", "given", "outcome"}
WORDS = {"yes": 1, "no": 0}
DEFAULTS = {"ramping": True, "discounting": "period", "end_effects": "none", "retirement": "end_of_period"}
DEFAULTS["clean_count"] = "net"


def read_case(path):
    """Read tidy, valid files only: tolerance and validation are capexp's job."""
    config = DEFAULTS | yaml.safe_load(path.read_text("utf-8"))
    config["risk"] = {"weight": 0, "level": 0.95} | config.get("risk", {})
    for name in TABLES.split():
        config[name] = read_rows(path.parent / config.get("tables", {}).get(name, f"{name}.csv"))
    used = {row["day"] for row in config["days"]}
    for name in "load", "availability":
        config[name] = [row for row in config[name] if row["day"] in used]
    return SimpleNamespace(**config)


def read_rows(path):
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return [
            {key: cell if key in TEXT else float(WORDS.get(cell, cell)) for key, cell in row.items() if cell}
            for row in csv.DictReader(file)
        ]


def matching(rows, **keys):
    """The rows that hold for these keys. A blank key means all."""
    return [row for row in rows if all(row.get(column, key) == key for column, key in keys.items())]


def period_end(case, period):
    return min(year for year in [*case.periods, case.end_year] if year > period)


def present_years(case, years):
    """P(n): what a dollar at the start of each of n years is worth at the start of the first."""
    if case.discount_rate == 0:
        return years
    v = 1 / (1 + case.discount_rate)
    return (1 - v**years) / (1 - v)


def once(case, period):
    """The present value of a dollar paid once in the period."""
    return (1 + case.discount_rate) ** -(period - case.periods[0])


def yearly(case, period):
    """The present value of a dollar paid in each year of the period."""
    length = period_end(case, period) - period
    return once(case, period) * (present_years(case, length) if case.discounting == "yearly" else length)

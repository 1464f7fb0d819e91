"""A case as plain dicts and lists: the keys of case.yaml, and each table's rows without their blank cells."""

import csv
from types import SimpleNamespace

import yaml

TABLES = """technologies days load availability storage lines existing limits costs scenarios policy
    sites profiles fuels groups calendar ends carriers curtailment"""
NAMES = {"technology", "day", "region", "from", "to", "site", "name", "group", "fuel", "event", "outcome"}
TEXT = NAMES | {"parameter", "revealed", "given", "line", "carrier", "tier"}
CHOICES = "cyclic half unit tight available capacity output both neither carried"
WORDS = {"yes": 1, "no": 0} | {word: word for word in CHOICES.split()}
POWER = "electricity"
DEFAULTS = {
    "ramping": True,
    "cyclic_ramps": False,
    "discounting": "period",
    "end_effects": "none",
    "retirement": "end_of_period",
    "step_hours": 1,
    "investment_basis": "overnight",
    "period_weights": None,
    "surplus_cost": 0,
    "clean_count": "net",
    "carbon_rate_count": "served",
    "line_outages": "open",
}


def read_case(path):
    """Read tidy, valid files only: tolerance and validation are capexp's job."""
    config = DEFAULTS | yaml.safe_load(path.read_text("utf-8"))
    config["risk"] = {"weight": 0, "level": 0.95} | config.get("risk", {})
    for name in TABLES.split():
        config[name] = read_rows(path.parent / config.get("tables", {}).get(name, f"{name}.csv"))
    used = {row["day"] for row in config["days"]}
    for name in "load", "availability", "profiles":
        config[name] = [row for row in config[name] if row["day"] in used]
    return SimpleNamespace(**config)


def read_rows(path):
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return [{key: parse(key, cell) for key, cell in row.items() if cell} for row in csv.DictReader(file)]


def parse(column, cell):
    is_iso_date = column == "date" and cell.count("-") == 2
    if column in TEXT or column.endswith("_profile") or is_iso_date:
        return cell
    return WORDS[cell] if cell in WORDS else float(cell)


def matching(rows, **keys):
    """The rows that hold for these keys. A blank key means all."""
    return [row for row in rows if all(row.get(column, key) == key for column, key in keys.items())]


def naming(rows, **keys):
    """The rows that have exactly these keys, where None is a blank."""
    return [row for row in rows if all(row.get(column) == key for column, key in keys.items())]


def governed(case):
    """The groups that have a policy, after None for the system."""
    return [None, *sorted({row["group"] for row in case.policy + case.scenarios if "group" in row})]


def carrier(case, region):
    return next((row["carrier"].lower() for row in naming(case.carriers, region=region)), POWER)


def power_regions(case):
    return [region for region in case.regions if carrier(case, region) == POWER]


def period_end(case, period):
    return min(year for year in [*case.periods, case.end_year] if year > period)


def present_years(rate, years):
    """P(n): what a dollar at the start of each of n years is worth at the start of the first."""
    if rate == 0:
        return years
    v = 1 / (1 + rate)
    return (1 - v**years) / (1 - v)


def once(case, period):
    """The present value of a dollar paid once in the period."""
    return (1 + case.discount_rate) ** -(period - case.periods[0])


def yearly(case, period):
    """The present value of a dollar paid in each year of the period."""
    if case.period_weights:
        return case.period_weights[case.periods.index(period)]
    length = period_end(case, period) - period
    years = present_years(case.discount_rate, length) if case.discounting == "yearly" else length
    return once(case, period) * years

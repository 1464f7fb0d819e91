"""The columns of each table."""

from dataclasses import replace
from functools import partial

from capexp.case import size_limits
from capexp.tables.read import Column

LARGEST = 1e15  # solvers take much larger numbers for infinity

text = partial(Column, kind="text")
amount = partial(Column, kind="number", minimum=0, maximum=LARGEST)
positive = partial(Column, kind="number", above=0, maximum=LARGEST)
money = partial(Column, kind="number", minimum=-LARGEST, maximum=LARGEST)
share = partial(Column, kind="number", minimum=0, maximum=1)
years = partial(Column, kind="integer", minimum=0, maximum=9999)
limit = partial(Column, kind="number", minimum=0, required=False)

# Columns that are NaN, or "", wherever they are blank.
name = partial(text, required=False)
some_amount, some_money, some_share = (partial(kind, required=False) for kind in (amount, money, share))
flag = partial(
    Column,
    kind="integer",
    required=False,
    minimum=0,
    maximum=1,
    words=(("yes", 1), ("true", 1), ("no", 0), ("false", 0)),
    hint="write yes or no",
)
CYCLIC, HALF = -1, -2  # the start levels that are not shares

PERIOD = years("period", required=False)
REGION = text("region", required=False)
HOUR = Column("hour", kind="integer", minimum=0, maximum=size_limits.HOURS_PER_DAY)
LEAD_TIME = years("lead_time", required=False, default=0)
CAPACITY_CREDIT = share("capacity_credit", required=False)

POLICY = (
    amount("carbon_price", required=False),
    amount("carbon_cap", required=False),
    amount("carbon_buyout", required=False),
    share("clean_share", required=False),
    amount("clean_buyout", required=False),
    amount("reserve_margin", required=False, maximum=2, hint="write 15 percent as 0.15 or 15%"),
    amount("reserve_shortfall_cost", required=False),
    amount("carbon_budget", required=False),
    amount("carbon_budget_buyout", required=False),
)

# The digest of a table that uses only these columns must never change, and it depends on their order.
FIRST_COLUMNS = {
    "technologies": (
        text("technology"),
        positive("lifetime"),
        share("ramp_rate", required=False, default=1),
        money("investment_cost"),
        money("maintenance_cost"),
        money("generation_cost"),
        money("retirement_cost", required=False, default=0),
        money("emission_rate", required=False, default=0),
        share("clean", required=False, default=0, yes_no=True),
        CAPACITY_CREDIT,
        LEAD_TIME,
    ),
    "days": (PERIOD, text("day"), amount("weight")),
    "load": (PERIOD, text("day"), HOUR),
    "availability": (text("technology"), PERIOD, text("day"), HOUR),
    "storage": (
        text("technology"),
        some_amount("hours"),
        positive("efficiency", maximum=1, required=False),
        some_money("investment_cost"),
        positive("lifetime", required=False),
        money("maintenance_cost", required=False, default=0),
        money("discharge_cost", required=False, default=0),
        money("retirement_cost", required=False, default=0),
        money("energy_cost", required=False),
        CAPACITY_CREDIT,
        LEAD_TIME,
    ),
    "lines": (
        text("from"),
        text("to"),
        amount("existing_mw", required=False, default=0),
        money("investment_cost"),
        share("loss", required=False, default=0, maximum=None, below=1),
        limit("max_build_mw"),
        limit("max_total_mw"),
        positive("economic_life", required=False),
        LEAD_TIME,
    ),
    "existing": (name("technology"), REGION, years("build_year", minimum=-9999), some_amount("mw")),
    "limits": (
        name("technology"),
        REGION,
        PERIOD,
        limit("max_build_mw"),
        amount("min_build_mw", required=False),
        limit("max_total_mw"),
    ),
    "costs": (
        text("parameter"),
        name("technology"),
        REGION,
        PERIOD,
        amount("from_age", required=False),
        money("value"),
    ),
    "policy": (PERIOD, *POLICY[:7]),
    "scenarios": (
        text("event"),
        years("period"),
        text("revealed"),
        text("given", required=False),
        text("outcome"),
        share("probability"),
        text("parameter", required=False),
        text("technology", required=False),
        REGION,
        amount("factor", required=False),
        amount("value", required=False),
    ),
}
FINANCING_RATE = some_share("financing_rate", maximum=None, below=1)
UNIT = some_amount("unit_mw")
LATER_COLUMNS = {
    "technologies": (
        *(some_share("availability"), name("availability_profile")),
        *(some_share("min_output"), name("min_output_profile")),
        *(name("cost_profile"), name("fuel"), some_amount("heat_rate")),
        *(flag("retirable"), FINANCING_RATE, UNIT),
    ),
    "storage": (
        some_share(
            "start_level",
            words=(("cyclic", CYCLIC), ("half", HALF)),
            hint="write cyclic, half, or a share from 0 to 1 such as 0.3 or 30%",
        ),
        *(positive(f"{way}_efficiency", maximum=1, required=False) for way in ("charge", "discharge")),
        *(some_amount("charge_ratio"), some_share("standing_loss", maximum=None, below=1)),
        *(some_money("charge_cost"), name("cost_profile")),
        *(some_amount("max_hours"), some_money("energy_maintenance_cost"), flag("energy_only")),
        *(some_amount("inflow"), name("inflow_profile"), some_amount("min_flow"), name("min_flow_profile")),
        *(some_amount("spill_cost"), some_share("clean", yes_no=True)),
        *(flag("seasonal"), flag("retirable"), FINANCING_RATE, UNIT),
    ),
    "lines": (
        *(name("name"), flag("one_way"), positive("efficiency", required=False)),
        *(some_money("flow_cost"), name("cost_profile"), some_money("maintenance_cost")),
        *(some_share("availability"), name("availability_profile")),
        *(some_share("reverse_availability"), name("reverse_availability_profile")),
        *(positive("reactance", required=False), positive("lifetime", required=False), FINANCING_RATE),
        UNIT,
    ),
    "existing": (name("site"), some_amount("mwh")),
    "limits": (
        *(name("site"), name("group"), some_amount("min_total_mw")),
        *(limit("max_build_mwh"), some_amount("min_build_mwh"), limit("max_total_mwh")),
    ),
    "costs": (name("site"),),
    "policy": (name("group"), *POLICY[7:]),
    "scenarios": (name("site"), name("fuel"), name("group")),
    "sites": (
        *(text("site"), text("technology"), text("region")),
        *(some_amount("existing_mw"), limit("max_build_mw"), limit("max_total_mw")),
        *(some_amount("existing_mwh"), limit("max_build_mwh"), limit("max_total_mwh")),
    ),
    "profiles": (PERIOD, text("day"), HOUR),
    "fuels": (
        *(text("fuel"), REGION, PERIOD),
        *(some_money("price"), name("price_profile"), some_money("emission_rate")),
    ),
    "groups": (text("group"), REGION, name("technology"), name("site")),
    "calendar": (PERIOD, text("date"), text("day")),
    "coordinates": (
        text("region"),
        Column("latitude", "number", minimum=-90, maximum=90),
        Column("longitude", "number", minimum=-180, maximum=180),
    ),
}
COLUMNS = {
    table: (*FIRST_COLUMNS.get(table, ()), *LATER_COLUMNS.get(table, ()))
    for table in FIRST_COLUMNS | LATER_COLUMNS
}
# A site may have its own value for any column of its technology.
INHERITED = {
    column.name: replace(column, required=False, default=None)
    for column in (*COLUMNS["technologies"][1:], *COLUMNS["storage"][1:])
}
COLUMNS["sites"] += tuple(INHERITED.values())
REQUIRED_TABLES = ("technologies", "days", "load")


def columns_of(table: str, regions: tuple[str, ...], short_steps: bool = False) -> list[Column]:
    """With steps shorter than an hour, a ramp rate of 1 an hour is a limit, unlike a blank one."""
    by_region = {"load": amount, "availability": share}.get(table)
    return [
        some_amount("ramp_rate") if short_steps and column.name == "ramp_rate" else column
        for column in (*COLUMNS[table], *(by_region(region) for region in regions if by_region))
    ]

"""The columns of each table."""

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
)

COLUMNS = {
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
        amount("hours"),
        positive("efficiency", maximum=1),
        money("investment_cost"),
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
    "existing": (text("technology"), text("region"), years("build_year", minimum=-9999), amount("mw")),
    "limits": (
        text("technology"),
        REGION,
        PERIOD,
        limit("max_build_mw"),
        amount("min_build_mw", required=False),
        limit("max_total_mw"),
    ),
    "costs": (
        text("parameter"),
        text("technology"),
        REGION,
        PERIOD,
        amount("from_age", required=False),
        money("value"),
    ),
    "policy": (PERIOD, *POLICY),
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
REQUIRED_TABLES = ("technologies", "days", "load")


def columns_of(table: str, regions: tuple[str, ...]) -> list[Column]:
    by_region = {"load": amount, "availability": share}.get(table)
    return [*COLUMNS[table], *(by_region(region) for region in regions if by_region)]

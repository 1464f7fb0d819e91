"""Shorthand for tiny cases whose answers are worked out on paper.

Unless a test says otherwise: one region, one year, no discounting, unserved load at $5,000/MWh, and one
two-hour day that occurs DAYS times, with loads of 100 and 50 MW.
"""

from pytest import approx

from tests.acceptance.audit import solve_and_audit
from tests.cases import write_case

DAYS = 4380
TWO_DECADES = {"periods": [2030, 2040], "end_year": 2050}
TWO_REGIONS = {"regions": ["north", "south"]}
EVENTS = "event,period,revealed,given,outcome,probability,parameter,technology,region,factor,value"


def solve(folder, config=None, **tables):
    return solve_and_audit(write_case(folder, config, **tables), "extensive")


def plant(name="gas", **columns):
    """Free and long-lived, but for the given columns."""
    free = {"investment_cost": 0, "maintenance_cost": 0, "generation_cost": 0}
    return {"technology": name, "lifetime": 100} | free | columns


def battery(**columns):
    return {"technology": "battery", "hours": 4, "efficiency": 1, "investment_cost": 300} | columns


def hourly(*values, **keys):
    return [keys | {"day": "d", "hour": hour, "north": value} for hour, value in enumerate(values, 1)]


def existing(technology, build_year, mw):
    return {"technology": technology, "region": "north", "build_year": build_year, "mw": mw}


def events(*rows):
    return "\n".join([EVENTS, *rows])


def cost(result):
    return approx(result.summary["upper_bound"], rel=1e-7, abs=1e-4)


def column(result, table, name, **keys):
    """A column's values in the rows with these keys, by period and then scenario."""
    rows = result.tables[table]
    for key, value in keys.items():
        rows = rows[rows[key] == value]
    order = [key for key in ("period", "scenario") if key in rows]
    return approx(rows.sort_values(order)[name].tolist(), rel=1e-7, abs=1e-4)


def built(result, technology="gas"):
    return column(result, "investments", "built_mw", technology=technology)


def spent(result, component):
    return column(result, "cost_breakdown", "cost", component=component)


def profiles(**series):
    steps = enumerate(zip(*series.values(), strict=True), 1)
    return [{"day": "d", "hour": hour} | dict(zip(series, values, strict=True)) for hour, values in steps]


def nothing_new(*technologies):
    return [{"technology": name, "max_build_mw": 0} for name in technologies]


SOLAR = [plant("solar", investment_cost=1000)]
NIGHT_LOAD = {"technologies": SOLAR, "load": hourly(0, 100), "availability": hourly(1, 0, technology="solar")}
POWER_FROM_THE_SOUTH = {
    "technologies": [plant(investment_cost=1000, generation_cost=2)],
    "load": "day,hour,north,south\nd,1,100,0\nd,2,50,0",
    "limits": "technology,region,max_build_mw\ngas,north,0",
}

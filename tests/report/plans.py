"""Small solved cases for the report's tests.

`levy` extends tests/results/fork.py: only if demand is high, a levy of $10/t passes with probability 0.2. Gas
emits 0.5 t/MWh, so on 1,314,000 MWh a year for ten years the levy costs $65,700,000.

    scenario            probability   2040 MW   cost
    1 high, failed      0.60          200        39,650,000
    2 high, passed      0.15          200       105,350,000
    3 low               0.25          100        19,830,000      expected: 175 MW and $44,550,000
"""

import copy
import html
import re

import pandas as pd

import capexp
from capexp.pages.solve_data import SolveData
from capexp.pages.solve_page import render_solve
from capexp.results.read import read_result
from capexp.results.schema import REQUIREMENTS
from tests.results.fork import invoke, write_fork

LEVY = {
    "technologies": """
        technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
        gas,100,1000,10,2,0.5
    """,
    "scenarios": """
        event,period,revealed,given,outcome,probability,parameter,factor,value
        demand,2040,before,,low,0.25,load,0.5,
        demand,2040,before,,high,0.75,load,2,
        levy,2040,before,demand=high,passed,0.2,carbon_price,,10
        levy,2040,before,demand=high,failed,0.8,,,
    """,
}

# Names that are markup in HTML, a script, a template, XML or matplotlib.
PLANT, STORE = "</script><script>throw 1</script>", "_$\\frac{a$ & 風"
REGION, EVENT, OUTCOME = "<img src=x onerror=throw(2)>", "<!--<script>{{ 7*7 }}", "\"'><b>$&\x0b]]>"
COSTS = {"lifetime": 100, "investment_cost": 1000, "maintenance_cost": 10}
HOSTILE_CONFIG = {
    "name": "</title><h1>$x$",
    "regions": ["north", REGION],
    "currency": "<b>{}$",
    "risk": {"weight": 0.5, "level": 0.9},
}
HOSTILE = {
    "technologies": [
        {"technology": PLANT, **COSTS, "generation_cost": 2, "emission_rate": 0.5, "capacity_credit": 1},
        {"technology": "wind\x01", **COSTS, "generation_cost": 0, "clean": 1, "capacity_credit": 0},
    ],
    "storage": [
        {"technology": STORE, "investment_cost": 1, "hours": 2, "efficiency": 1, "capacity_credit": 0}
    ],
    "existing": [{"technology": STORE, "region": "north", "build_year": 2020, "mw": 5}],
    "limits": [{"technology": "wind\x01", "max_build_mw": 10}, {"technology": PLANT, "max_build_mw": 60}],
    "load": [{"day": "d", "hour": hour, "north": mw, REGION: 0} for hour, mw in ((1, 100), (2, 50))],
    "lines": [
        {"name": "old", "from": "north", "to": REGION, "existing_mw": 5, "investment_cost": 1},
        {"name": OUTCOME, "from": REGION, "to": "north", "investment_cost": 1, "one_way": "yes"},
    ],
    "coordinates": [{"region": region, "latitude": 0, "longitude": 0} for region in ("north", REGION)],
    "policy": """
        period,carbon_cap,carbon_buyout,clean_share,clean_buyout,reserve_margin,reserve_shortfall_cost,group
        2040,100000,3,0.5,4,0.5,1000,
        2040,,,,,0.1,10,north
    """,
    "scenarios": [
        {"event": EVENT, "period": 2040, "revealed": "before", "parameter": "load", "probability": 0.5} | row
        for row in ({"outcome": OUTCOME, "factor": 2}, {"outcome": "calm", "factor": 1})
    ],
}

# One year of two steps of half an hour, so a MW held through the first or second is 4,380 MWh a year.
# The limits fix every build. The coast needs 100 MW and then 20, and `hydrogen` is no place.
#   hill    wind: ridge 30 MW and pass 10 MW, which must run; a dam of 5 MW, into which 8 MW flow
#   coast   wind: beach 20 MW, which must run; 100 MW of gas exist, and burn 2 units a MWh at EUR 10
# Two lines join them, and a link of 4 MW leads to a tank of 50 MWh that gives nothing back.
# Wind and the dam give 65 MW, so gas gives 35 MW in the first step: 153,300 MWh, and 76,650 t.
SYSTEM_CONFIG = {
    "regions": ["hill", "coast", "hydrogen"],
    "periods": [2030],
    "end_year": 2031,
    "currency": "EUR",
    "step_hours": 0.5,
    "investment_basis": "yearly",
    "surplus_cost": 1,
}
SYSTEM = {
    "scenarios": None,
    "days": "day,weight\nd,8760",
    "load": "day,hour,hill,coast,hydrogen\nd,1,0,100,0\nd,2,0,20,0",
    "technologies": """
        technology,lifetime,investment_cost,maintenance_cost,generation_cost,fuel,heat_rate,min_output,retirable
        gas,30,1000,0,1,methane,2,,no
        wind,30,2000,0,0,,,1,
    """,
    "fuels": "fuel,price,emission_rate\nmethane,10,0.25",
    "storage": """
        technology,hours,efficiency,investment_cost,energy_cost,energy_only,inflow,charge_ratio,start_level
        dam,2,1,1000,,,8,0,cyclic
        tank,,1,,3000,yes,,,cyclic
    """,
    "sites": """
        site,technology,region,existing_mw,max_build_mw,max_build_mwh
        ridge,wind,hill,,30,
        pass,wind,hill,,10,
        beach,wind,coast,,20,
        harbour,gas,coast,100,0,
        lake,dam,hill,5,0,
        cavern,tank,hydrogen,,,50
    """,
    "lines": """
        name,from,to,existing_mw,investment_cost,one_way,max_build_mw,flow_cost
        old,hill,coast,40,100,,0,0.01
        cable,coast,hill,,100,,25,0.01
        electrolyser,coast,hydrogen,,100,yes,4,0.01
    """,
    "limits": """
        site,min_build_mw,min_build_mwh
        ridge,30,
        pass,10,
        beach,20,
        cable,25,
        electrolyser,4,
        cavern,,50
    """,
    "policy": "group,carbon_cap,carbon_buyout\ncoast,50000,7",
    "coordinates": "region,latitude,longitude\nhill,51,9\ncoast,53,7",
}

# No plant can be built. The north has 150 MW at $2/MWh, and a line that loses a fifth leads to REGION, whose
# load is 20 MW throughout. In 2040 all load doubles in the likelier scenario, which gives:
#   day    times   hour   north   REGION   sent   generated   unserved   prices
#   hot    380     1      240     40       0      150         90 + 40    5,000 and 5,000
#                  2      60      40       50     110         0          2 and 2.50
#   mild   4,000   1, 2   80      40       50     130         0          2 and 2.50
SHORT = {
    "technologies": [{"technology": PLANT, **COSTS, "generation_cost": 2}],
    "existing": [{"technology": PLANT, "region": "north", "build_year": 2020, "mw": 150}],
    "limits": [{"technology": PLANT, "max_build_mw": 0}],
    "days": "day,weight\nhot,380\n=mild,4000",
    "load": [
        {"day": day, "hour": hour, "north": mw, REGION: 20}
        for day, hour, mw in (("hot", 1, 120), ("hot", 2, 30), ("=mild", 1, 40), ("=mild", 2, 40))
    ],
    "lines": [{"from": "north", "to": REGION, "existing_mw": 99, "investment_cost": 1, "loss": 0.2}],
}


def solved(folder, config=None, **tables):
    case = write_fork(folder, config, **tables)
    run = invoke("solve", case, "--out", folder / "out", "--method", "extensive")
    assert run.exit_code == 0, run.output
    return folder / "out"


def load_data(folder):
    return SolveData(read_result(folder), folder)


def replace(data, **attributes):
    new = copy.copy(data)
    vars(new).update(attributes)
    return new


def with_requirement(folder, name, group="", **columns):
    """The results of `levy`, with a requirement in 2040 where demand is high."""
    rows = pd.DataFrame({"scenario": [1, 2], "period": 2040, "group": group, "requirement": name} | columns)
    return replace(load_data(folder), requirements=rows.reindex(columns=REQUIREMENTS.names))


def page_text(data):
    """What a reader sees of the page without its figures and script."""
    return text_of(render_solve(data, {}))


def evaluated(folder):
    """The evaluation of SHORT, in memory and in `folder`/out."""
    case = write_fork(folder, {"regions": ["north", REGION]}, **SHORT)
    return capexp.evaluate(case, capexp.solve(case, method="extensive"), out=folder / "out")


def text_of(page):
    page = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    page = re.sub(r"</(t[dh]|d[td])>", " ", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())

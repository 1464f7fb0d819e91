"""A case of electricity, heat and gas whose dispatch is worked out here. Nothing can be built.

A combined plant turns a MW of gas at $10 into 0.5 of electricity and 0.25 of heat, and emits 0.2 t. A heat
pump of 20 MW makes 3 MW of heat from each in the first hour, and 2 in the second. Each occurs 4,380 times.

    hour  electricity  heat   gas burnt  pump  heat unserved
    1     100          85     220        10    0
    2     50           100    140        20    25
"""

from tests.acceptance.worked import nothing_new, plant, profiles
from tests.cases import write_case

LINES = """
    name,from,to,one_way,efficiency,efficiency_profile,emission_rate,existing_mw,investment_cost,max_build_mw
    chp,well,north,yes,0.5,,0.2,400,0,0
    pump,north,town,yes,1,cop,,20,0,0
"""
TABLES = {
    "carriers": "region,carrier\ntown,heat\nwell,gas",
    "technologies": [plant("supply", generation_cost=10)],
    "existing": "technology,region,build_year,mw\nsupply,well,2030,1000",
    "limits": nothing_new("supply"),
    "load": "day,hour,north,town,well\nd,1,100,85,0\nd,2,50,100,0",
    "lines": LINES,
    "ends": "line,region,efficiency\nchp,town,0.25",
    "profiles": profiles(cop=(3, 2)),
}


def write_sectors(folder, config=None, **tables):
    settings = {"regions": ["north", "town", "well"], "solver": {"workers": 1, "method": "extensive"}}
    return write_case(folder, settings | (config or {}), **(TABLES | tables))

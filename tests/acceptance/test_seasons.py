"""Storage across days, worked out on paper. A calendar is spelled out: s is a summer day, w a winter day."""

import pytest

from tests.acceptance.audit import solve_and_audit
from tests.acceptance.worked import SOLAR, battery, column, cost, existing, nothing_new, plant, solve
from tests.cases import write_case

# Days of one hour: sun without load, and load without sun.
SEASONS = {
    "technologies": SOLAR,
    "load": "day,hour,north\ns,1,0\nw,1,100",
    "availability": "technology,day,hour,north\nsolar,s,1,1\nsolar,w,1,0",
}


def year(dates, hours=1):
    rows = [{"date": number, "day": day} for number, day in enumerate(dates, 8)]  # 10 must follow 9
    return {
        "calendar": rows[1::2] + rows[::2],
        "days": [{"day": day, "weight": 8760 / hours * dates.count(day) / len(dates)} for day in "sw"],
    }


def store(**columns):
    return [battery(seasonal="yes", hours=0, energy_cost=40) | columns]


@pytest.mark.parametrize(("dates", "mwh"), [("swsw", 100), ("wssw", 200)])
def test_the_order_of_the_days_sizes_the_store(tmp_path, dates, mwh):
    result = solve(tmp_path, storage=store(), **year(dates), **SEASONS)
    assert cost(result) == 100 * (1000 + 300) + mwh * 40


def test_the_level_fits_in_every_hour_and_not_only_at_midnight(tmp_path):
    # The levels are 100, 50 | 150, 100 | 50, 0.
    result = solve(
        tmp_path,
        technologies=SOLAR,
        storage=store(),
        load="day,hour,north\ns,1,0\ns,2,50\nw,1,50\nw,2,50",
        availability="technology,day,hour,north\nsolar,s,1,1\nsolar,s,2,0\nsolar,w,1,0\nsolar,w,2,0",
        **year("ssw", hours=2),
    )
    assert cost(result) == 100 * (1000 + 300) + 150 * 40


def test_a_standing_loss_compounds_from_day_to_day(tmp_path):
    # Halved each day: 600, then 300 - 100 = 200, then 100 - 100 = 0.
    result = solve(tmp_path, storage=store(standing_loss=0.5), **year("sww"), **SEASONS)
    assert cost(result) == 600 * (1000 + 300 + 40)


def test_a_start_level_is_handed_over_once_a_year(tmp_path):
    # Two winter days come first, so the opening quarter must hold 200 MWh. The end is free: no solar.
    result = solve(tmp_path, storage=store(start_level=0.25), **year("wws"), **SEASONS)
    assert cost(result) == 100 * 300 + 800 * 40


def test_a_reservoir_carries_summer_rain_into_winter(tmp_path):
    # Of 100 MWh, the turbines take 50, the lake holds 30 and 20 spill. Gas makes 30 and then 50 of the 80 MW.
    result = solve(
        tmp_path,
        technologies=[plant(investment_cost=1000, generation_cost=2)],
        storage=store(hours=0.6, energy_cost=None, charge_ratio=0, inflow_profile="rain"),
        existing=[existing("battery", 2020, 50)],
        limits=nothing_new("battery"),
        load="day,hour,north\ns,1,80\nw,1,80",
        profiles="day,hour,rain\ns,1,100\nw,1,0",
        **year("sw"),
    )
    assert cost(result) == 50 * 1000 + 4380 * (30 + 50) * 2
    assert column(result, "operation", "spill_mwh") == [4380 * 20]


def test_a_hydrogen_chain(tmp_path):
    # Winter burns 100 / 0.4 = 250 MWh of hydrogen. Each of two summer days makes 125, from 125 / 0.625 = 200.
    result = solve(
        tmp_path,
        {"regions": ["north", "hydrogen"]},
        technologies=SOLAR,
        storage=store(energy_only="yes", investment_cost=None),
        sites="site,technology,region\nfield,solar,north\ncavern,battery,hydrogen",
        lines="""
            name,from,to,one_way,efficiency,investment_cost
            electrolyser,north,hydrogen,yes,0.625,500
            turbine,hydrogen,north,yes,0.4,200""",
        load="day,hour,north,hydrogen\ns,1,0,0\nw,1,100,0",
        availability="technology,day,hour,north,hydrogen\nsolar,s,1,1,0\nsolar,w,1,0,0",
        **year("ssw"),
    )
    assert cost(result) == 200 * (1000 + 500) + 250 * (40 + 200)


def test_stored_water_may_be_worth_far_more_than_unserved_load(tmp_path):
    path = write_case(
        tmp_path,
        technologies=[plant()],
        storage=[
            battery(
                seasonal="yes", hours=2, charge_ratio=0, inflow_profile="rain", clean="yes", investment_cost=0
            )
        ],
        days="day,weight\ns,4380\nw,4380",
        load="day,hour,north\ns,1,80\nw,1,80",
        profiles="day,hour,rain\ns,1,40\nw,1,0",
        calendar="date,day\n1,s\n2,w",
        policy="clean_share,clean_buyout\n0.5,100000",
    )
    # Half of 160 MWh must be clean, and the rain gives 40.
    assert solve_and_audit(path, "cuts").upper_bound == pytest.approx(4380 * 40 * 100_000, rel=1e-3)

"""Storage across days, worked out on paper. A calendar is spelled out: s is a summer day, w a winter day."""

from datetime import date, timedelta

import pytest

import capexp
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


def halves(spelling, step=1):
    """A year of whole days: half of it summer, and then half winter."""
    dates = [date(2030, 1, 1) + timedelta(day) for day in range(0, 364, step)]
    rows = [{"date": f"{day:{spelling}}", "day": "sw"[2 * at >= len(dates)]} for at, day in enumerate(dates)]
    return {"calendar": sorted(rows, key=lambda row: row["date"]), "days": "day,weight\ns,182.5\nw,182.5"}


@pytest.mark.parametrize("spelling", ["%d/%m", "%d.%m.", "%d%m%Y", "%d %b"])
def test_dates_that_sort_wrongly_as_text_follow_the_calendar(tmp_path, spelling):
    path = write_case(tmp_path, {"step_hours": 24}, storage=store(), **halves(spelling), **SEASONS)
    result = capexp.solve(path, method="extensive", workers=1)
    assert column(result, "investments", "energy_mwh", technology="battery") == [182 * 24 * 100]
    assert result.summary["warnings"] == []


def test_a_calendar_shorter_than_a_year_is_warned_of(tmp_path):
    path = write_case(tmp_path, {"step_hours": 24}, storage=store(), **halves("%F", 26), **SEASONS)
    (warning,) = capexp.load_case(path).warnings
    assert "a calendar of only 14 days" in warning
    assert "up to 26.1 times too small" in warning


def test_all_days_on_a_few_says_that_it_passes_over_the_calendar(tmp_path):
    tables = {
        name: table.replace("s,1", "1,1").replace("w,1", "2,1") for name, table in [*SEASONS.items()][1:]
    }
    path = write_case(tmp_path, {"step_hours": 24}, storage=store(), **SEASONS | tables)
    assert "182 times too small; --all-days" in capexp.load_case(path, all_days=True).warnings[-1]


def test_dates_without_a_year_cannot_say_where_a_start_level_holds(tmp_path):
    tables = halves("%d %b")
    path = write_case(tmp_path, {"step_hours": 24}, storage=store(start_level=0.5), **tables, **SEASONS)
    assert "these dates have no year" in capexp.load_case(path).warnings[0]

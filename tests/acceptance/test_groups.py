"""Policy and capacity limits for groups, worked out on paper."""

import pytest

from capexp import InputError, load_case
from tests.acceptance.worked import (
    DAYS,
    TWO_DECADES,
    TWO_REGIONS,
    built,
    column,
    cost,
    existing,
    plant,
    solve,
    spent,
)
from tests.cases import write_case

LOAD = "day,hour,north,south\nd,1,100,50\nd,2,20,100"  # 120 and 150 MWh a day
COAL = plant("coal", generation_cost=10, emission_rate=1)


def test_a_regional_cap_holds_beside_the_system_cap(tmp_path):
    # A MWh moved to gas costs $30 and saves 0.5 t. The north moves 40 to get from 120 t down to 100. The
    # system is then at 250 t against 240, and buys those 10 at $45 rather than save them at $60.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[COAL, plant(generation_cost=40, emission_rate=0.5)],
        load=LOAD,
        policy=f"group,carbon_cap,carbon_buyout\nnorth,{100 * DAYS},500\n,{240 * DAYS},45",
    )
    assert cost(result) == DAYS * (270 * 10 + 40 * 30 + 10 * 45)
    assert column(result, "group_policy", "reached") == [100 * DAYS]


def test_a_plant_pays_the_price_of_each_group_and_an_event_moves_one(tmp_path):
    # Northern coal pays 1 + 2 + 4 x 3, and southern coal 1 + 2.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[COAL],
        load=LOAD,
        groups="group,region,technology\npact,north,coal",
        policy="group,carbon_price\n,1\ncoal,2\npact,4",
        scenarios="""
            event,period,revealed,outcome,probability,parameter,group,factor
            e,2030,before,trend,1,carbon_price,pact,3""",
    )
    assert cost(result) == DAYS * (270 * 10 + 120 * 15 + 150 * 3)


@pytest.mark.parametrize(("count", "lost"), [("gross", 0), ("net", 15)])
def test_a_regional_share_answers_for_its_load_and_half_a_line(tmp_path, count, lost):
    # The north has only imports, which count for nothing: 150 MWh are sent for its 120, and 30 are lost.
    result = solve(
        tmp_path,
        TWO_REGIONS | {"clean_count": count},
        technologies=[plant("wind", clean="yes")],
        sites="site,technology,region\ncape,wind,south",
        lines="from,to,investment_cost,loss\nsouth,north,0,0.2",
        load=LOAD,
        policy="group,clean_share,clean_buyout\nnorth,0.5,8",
    )
    assert cost(result) == DAYS * (0.5 * 120 + lost) * 8
    assert column(result, "group_policy", "shortfall") == [DAYS * (60 + lost)]


def test_each_margin_is_on_the_peak_of_its_own_regions(tmp_path):
    # Each region builds 100 MW for its peak. The north needs 1.2 x 100, and builds 20 more; the south needs
    # 1.5 x 100, and finds it cheaper to be 50 short.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[plant(investment_cost=1000, capacity_credit=1)],
        load=LOAD,
        policy="group,reserve_margin,reserve_shortfall_cost\nnorth,0.2,2000\nsouth,0.5,600",
    )
    assert cost(result) == 220 * 1000 + 50 * 600
    assert column(result, "group_policy", "shortfall", group="south") == [50]


def test_a_target_holds_for_the_sum_of_a_group(tmp_path):
    # 200 MW of wind in all, though the loads are smaller: the cheap site's 130, and 70 at the dear one.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[plant("wind", investment_cost=1000), plant()],
        sites="site,technology,region,max_total_mw,investment_cost\na,wind,north,130,400\nb,wind,south,,",
        load=LOAD,
        groups="group,site\ncoast,a\ncoast,b",
        limits="group,min_total_mw\ncoast,200",
    )
    assert cost(result) == 130 * 400 + 70 * 1000


def phase_out(period):
    return {
        "technologies": [
            plant("coal", investment_cost=9000, retirement_cost=70),
            plant(investment_cost=1000, maintenance_cost=1),
        ],
        "existing": [existing("coal", 2020, 100)],
        "limits": f"group,period,max_total_mw\ncoal,{period},0",
    }


@pytest.mark.parametrize(("retirement", "paid"), [("end_of_period", [7000, 0]), ("immediate", [0, 7000])])
def test_a_phase_out_forces_retirement(tmp_path, retirement, paid):
    result = solve(tmp_path, TWO_DECADES | {"retirement": retirement}, **phase_out(2040))
    assert cost(result) == 100 * (70 + 1000 + 10 * 1)
    assert spent(result, "retirement") == paid
    assert built(result) == [0, 100]


def test_a_phase_out_that_comes_too_soon_is_refused(tmp_path):
    with pytest.raises(InputError, match="limits"):
        load_case(write_case(tmp_path, TWO_DECADES, **phase_out(2030)))

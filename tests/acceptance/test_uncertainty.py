"""Constraint (5), events and risk, worked out on paper."""

import pytest
from pytest import approx

from tests.acceptance.worked import DAYS, TWO_DECADES, TWO_REGIONS, built, cost, events, hourly, plant, solve

GAS = [plant(investment_cost=1000)]


@pytest.mark.parametrize(("revealed", "mw"), [("before", 0.75 * 100 + 0.25 * 200), ("after", 200)])
def test_a_decision_uses_only_what_is_known(tmp_path, revealed, mw):
    growth = events(f"growth,2030,{revealed},,flat,0.75,,,,,", f"growth,2030,{revealed},,boom,0.25,load,,,2,")
    assert cost(solve(tmp_path, technologies=GAS, scenarios=growth)) == mw * 1000


def test_factors_multiply_and_last_and_an_after_event_reprices_the_build(tmp_path):
    # Load is 1.5 and then 1.5 x 2 times the table's. Building costs 2 and then 2 x 0.25 times as much.
    trends = events(
        "a,2030,before,,trend,1,load,,,1.5,",
        "b,2030,after,,trend,1,investment_cost,,,2,",
        "c,2040,before,,trend,1,load,,north,2,",
        "c,2040,before,,trend,1,investment_cost,gas,,0.25,",
    )
    result = solve(tmp_path, TWO_DECADES, technologies=GAS, scenarios=trends)
    assert cost(result) == 150 * 2000 + 150 * 500


def test_an_event_happens_only_on_its_given_branch(tmp_path):
    tree = events(
        "fuel,2030,after,,low,0.4,,,,,",
        "fuel,2030,after,,high,0.6,generation_cost,gas,,3,",
        "fuel,2030,after,,never,0,load,,,9,",
        "tax,2040,before,fuel=low,yes,0.3,generation_cost,gas,,2,",
        "tax,2040,before,fuel=low,no,0.7,,,,,",
    )
    result = solve(tmp_path, TWO_DECADES, technologies=[plant(generation_cost=1)], scenarios=tree)
    decade = 10 * DAYS * 150
    rows = result.tables["scenario_costs"].sort_values("cost")
    assert rows["cost"].tolist() == approx([(1 + 1) * decade, (1 + 2) * decade, (3 + 3) * decade])
    assert rows["probability"].tolist() == approx([0.4 * 0.7, 0.4 * 0.3, 0.6])


def test_availability_is_capped_at_one(tmp_path):
    # 0.8 x 2 counts as 1, so the 100 MW hour needs 100 MW and not 62.5.
    result = solve(
        tmp_path,
        technologies=GAS,
        availability=hourly(0.8, 0.3, technology="gas"),
        scenarios=events("e,2030,before,,trend,1,availability,gas,,2,"),
    )
    assert cost(result) == 100 * 1000


def test_a_region_reprices_the_lines_that_touch_it(tmp_path):
    # The peaks alternate, so the regions build 50 MW each and share them over a 50 MW line.
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=GAS,
        load="day,hour,north,south\nd,1,100,0\nd,2,0,100",
        lines="from,to,investment_cost\nnorth,south,200",
        scenarios=events("e,2030,before,,trend,1,line_cost,,south,3,"),
    )
    assert cost(result) == 100 * 1000 + 50 * 200 * 3


@pytest.mark.parametrize(
    ("weight", "level", "wind", "expected", "tail"),
    [(0.3, 0.8, 0, 19, 55), (0.4, 0.8, 100, 30, 30), (1, 0.5, 0, 19, 28)],
)
def test_aversion_to_risk_buys_the_safe_plant(tmp_path, weight, level, wind, expected, tail):
    # Per MWh wind costs 30, and gas 10 or, one time in ten, 100: 19 on average, 55 in the worst fifth
    # and 28 in the worse half. At level 0.8 wind wins once 19 + weight x 36 > 30, or weight > 0.306.
    result = solve(
        tmp_path,
        {"risk": {"weight": weight, "level": level}},
        technologies=[plant(generation_cost=10), plant("wind", investment_cost=30 * 8760)],
        load=hourly(100, 100),
        scenarios=events(
            "fuel,2030,after,,calm,0.9,,,,,", "fuel,2030,after,,spike,0.1,generation_cost,gas,,10,"
        ),
    )
    mwh = 100 * 8760
    assert built(result, "wind") == [wind, wind]
    assert (result.summary["expected_cost"], result.summary["cvar"]) == approx((expected * mwh, tail * mwh))
    assert cost(result) == ((1 - weight) * expected + weight * tail) * mwh

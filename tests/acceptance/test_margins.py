"""Margins in every hour, and below the peak, worked out on paper. A MW short costs $50 an hour."""

import pytest

from tests.acceptance.worked import cost, plant, solve
from tests.acceptance.worked_day import BASE, Dispatch, link, store


def margin(share, group=None):
    return [{"group": group, "hourly_margin": share, "hourly_margin_shortfall_cost": 50}]


@pytest.mark.parametrize(("basis", "short"), [("available", 18), ("capacity", 0), ("output", 36 + 18)])
def test_what_a_plant_counts(tmp_path, basis, short):
    """90 and 45 MW are needed. At 0.9 it counts 72 of 80 available, 90 of 100, or 54 and 27 of output."""
    fleet = [BASE | {"availability": 0.8, "hourly_credit": 0.9, "credit_basis": basis}]
    day = Dispatch(tmp_path, (60, 30), fleet, policy=margin(0.5))
    assert day.cost == 90 * 10 + short * 50
    assert day.amount("hourly_margin_shortfall_mwh") == short


@pytest.mark.parametrize(("promise_cost", "extra"), [(None, 5 * 10), (0.5, 45 * 0.5)])
def test_a_store_counts_what_it_discharges_or_promises(tmp_path, promise_cost, extra):
    """The peak lacks 20 MW. Discharging them takes 25 MWh, and loses 5. A promise of 20 is released as 25."""
    fleet = [BASE, store(30, 4, efficiency=0.8, promise_cost=promise_cost)]
    assert Dispatch(tmp_path, (100, 50), fleet, policy=margin(0.2)).cost == 150 * 10 + extra


def test_imports_count_as_they_are_sent(tmp_path):
    """187.5 MWh are sent for the north's 150. At 0.6 they count 112.5, and the south's plant not at all."""
    day = Dispatch(
        tmp_path,
        {"north": (100, 50), "south": (0, 0)},
        [BASE | {"region": "south", "mw": 500}],
        lines=[link("south", "north", loss=0.2, hourly_credit=0.6)],
        policy=margin(0, "north"),
    )
    assert day.cost == 187.5 * 10 + (150 - 112.5) * 50


def test_a_negative_margin_asks_for_less_than_the_peak(tmp_path):
    """80% of the peak of 100 MW, at a credit of a half, takes 160 MW."""
    gas = plant(investment_cost=1000, capacity_credit=0.5)
    result = solve(tmp_path, technologies=[gas], policy="reserve_margin,reserve_shortfall_cost\n-0.2,5000")
    assert cost(result) == 160 * 1000

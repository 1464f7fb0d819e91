"""Limits on a store's level, and on ramps down and round the day, worked out on paper."""

import pytest

from tests.acceptance.worked import plant, profiles
from tests.acceptance.worked_day import BASE, PEAKER, Dispatch, store


def test_a_store_works_between_its_limits(tmp_path):
    """The sun fills it to 90 MWh, and the night draws it to 0.4 x 0.5 x 100. The peaker adds 30."""
    battery = store(100, 1, max_level=0.9, min_level=0.4, min_level_profile="floor")
    fleet = [plant("solar", mw=200, availability_profile="sun"), PEAKER, battery]
    assert Dispatch(tmp_path, (0, 100), fleet, profiles=profiles(sun=(1, 0), floor=(1, 0.5))).cost == 30 * 100


def test_a_level_that_is_out_of_reach_is_missed_in_every_step(tmp_path):
    """It starts at 10 MWh and cannot charge, so both hours end 20 below 30."""
    day = Dispatch(tmp_path, (0, 0), [BASE, store(100, 1, start_level=0.1, charge_ratio=0, min_level=0.3)])
    assert day.cost == 2 * 20 * 5000
    assert day.amount("missed_level_mwh") == 40


@pytest.mark.parametrize(("needs_level", "water"), [("no", 30), ("yes", 20)])
def test_a_reservoir_passes_its_inflow_or_only_what_it_held(tmp_path, needs_level, water):
    """0.3 MW flow in for each of its 100 MW, but it holds only 20 MWh as a step begins."""
    dam = store(100, 0.2, inflow=0.3, flows_per_mw="yes", charge_ratio=0, discharge_needs_level=needs_level)
    assert Dispatch(tmp_path, (50, 50), [PEAKER, dam]).cost == 2 * (50 - water) * 100


@pytest.mark.parametrize(
    ("loads", "cyclic", "peak"), [((100, 20), False, 50), ((20, 100), False, 100), ((20, 100), True, 50)]
)
def test_a_slow_ramp_down_binds_over_midnight_only_in_a_ring(tmp_path, loads, cyclic, peak):
    """It rises freely, but falls by 30 MW an hour. So it can run at only 50 in the hour before the 20."""
    day = Dispatch(tmp_path, loads, [BASE | {"ramp_down_rate": 0.3}, PEAKER], {"cyclic_ramps": cyclic})
    assert day.cost == (peak + 20) * 10 + (100 - peak) * 100


def test_limits_within_a_step_hold_back_a_store_that_is_paid_to_waste(tmp_path):
    """The plant earns $10/MWh, there is no load, and each store loses half of what it charges.

    One shares its 2 x 150 MWh between 200 in and 100 out. The other's 20 MWh of room take 40 an hour.
    """
    sharing = store(150, 4, efficiency=0.5, shared_power="yes")
    small = store(100, 0.2, efficiency=0.5, charge_needs_room="yes", technology="small")
    fleet = [plant("wind", generation_cost=-10, mw=500), sharing, small]
    assert Dispatch(tmp_path, (0, 0), fleet).cost == -10 * (200 + 2 * 40) / 2

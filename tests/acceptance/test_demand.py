"""Load that moves or is given up, and plants that consume, worked out on paper."""

import pytest

from tests.acceptance.worked import plant, profiles
from tests.acceptance.worked_day import BASE, PEAKER, Dispatch


def shift(folder, **columns):
    """Loads of 150, 100 and 50 MW, where all above 100 costs $100/MWh. 40 MW of the first can move."""
    chargers = plant("chargers", mw=40, availability_profile="plugged", **columns)
    return Dispatch(folder, (150, 100, 50), [BASE, PEAKER, chargers], profiles=profiles(plugged=(1, 0, 0)))


@pytest.mark.parametrize(("window", "moved"), [({"max_delay": 1}, 0), ({"max_advance": 1}, 40)])
def test_load_moves_only_if_cheap_power_is_within_reach(tmp_path, window, moved):
    """The spare hour comes two hours after the peak, which is one hour before the next day's."""
    assert shift(tmp_path, **window).cost == (250 + moved) * 10 + (50 - moved) * 100


def test_catching_up_is_limited_and_loses_energy(tmp_path):
    """The spare hour can make up 0.5 x 40 = 20 MWh. That takes 25, at $10 and $2 more."""
    day = shift(tmp_path, max_delay=2, shift_efficiency=0.8, catch_up_ratio=0.5, catch_up_cost=2)
    assert day.cost == 250 * 10 + 25 * (10 + 2) + 30 * 100
    assert day.amount("shifted_mwh") == 25


def test_tiers_are_given_up_before_load_goes_unserved(tmp_path):
    """The peak of 150 MW lacks 50: 15 at $200, 30 at $400, and 5 unserved."""
    day = Dispatch(tmp_path, (150, 50), [BASE], curtailment="tier,share,cost\nmills,0.1,200\nhomes,0.2,400")
    assert day.cost == 150 * 10 + 15 * 200 + 30 * 400 + 5 * 5000
    assert day.amount("curtailed_load_mwh") == 45
    assert day.amount("unserved_mwh") == 5


def test_a_market_sells_at_the_peak_and_buys_what_is_spare(tmp_path):
    """At $30 it supplies 20 MW, and then takes 40 of the 50 that are spare. Its emissions count the net."""
    market = plant("market", generation_cost=30, mw=100, max_consumption=0.4, emission_rate=0.5)
    day = Dispatch(tmp_path, (120, 50), [BASE, market])
    assert day.cost == (100 + 90) * 10 + (20 - 40) * 30
    assert day.amount("emissions_t") == (20 - 40) * 0.5

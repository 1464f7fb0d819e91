"""Operating reserves, worked out on paper. A MW short costs $500 an hour, and the peaker offers none."""

import pytest

from tests.acceptance.worked_day import BASE, PEAKER, Dispatch, store


def need(product, **amount):
    return [{f"{product}_{unit}": value for unit, value in (amount | {"shortfall_cost": 500}).items()}]


def test_a_plant_backs_off_to_hold_upward_reserve(tmp_path):
    """At the peak it leaves 20 MW to the peaker. Holding costs $1 in each of the two hours."""
    fleet = [BASE | {"max_up_reserve": 0.3, "up_reserve_cost": 1}, PEAKER]
    day = Dispatch(tmp_path, (100, 50), fleet, policy=need("up_reserve", mw=20))
    assert day.cost == 130 * 10 + 20 * 100 + 2 * 20 * 1


def test_downward_reserve_is_no_more_than_the_output(tmp_path):
    """An output of 50 MW is 10 short of 60."""
    day = Dispatch(tmp_path, (100, 50), [BASE | {"max_down_reserve": 1}], policy=need("down_reserve", mw=60))
    assert day.cost == 150 * 10 + 10 * 500
    assert day.amount("down_reserve_shortfall_mwh") == 10


def test_regulation_follows_the_load_up_to_the_offer(tmp_path):
    """The peak needs 20 MW. The plant backs off by the 15 that it offers, and 5 are short."""
    fleet = [BASE | {"max_regulation": 0.15}, PEAKER]
    day = Dispatch(tmp_path, (100, 50), fleet, policy=need("regulation", share=0.2))
    assert day.cost == 135 * 10 + 15 * 100 + 5 * 500


def test_only_capacity_on_line_holds_reserve(tmp_path):
    """A load of 40 MW at a minimum of 0.8 keeps 50 on line. A tenth of that is 15 short of 20."""
    steam = BASE | {"commitment": "yes", "min_stable_output": 0.8, "max_up_reserve": 0.1}
    assert Dispatch(tmp_path, (40, 40), [steam], policy=need("up_reserve", mw=20)).cost == 800 + 30 * 500


@pytest.mark.parametrize(("product", "held"), [("up_reserve", 15), ("down_reserve", 15), ("regulation", 7.5)])
def test_a_store_backs_its_reserve_with_energy_or_room(tmp_path, product, held):
    """20 MW are needed. Its 15 MWh give 15 upward when full, 15 downward when empty, or 7.5 both ways."""
    battery = store(30, 0.5, **{f"max_{product}": 1})
    day = Dispatch(tmp_path, (50, 50), [BASE, battery], policy=need(product, share=0.4))
    assert day.cost == 100 * 10 + 2 * (20 - held) * 500


@pytest.mark.parametrize(
    ("rule", "loads", "peaker"), [("both", (50, 70), 10), ("neither", (50, 70), 0), ("carried", (70, 50), 10)]
)
def test_reserve_takes_up_the_ramp(tmp_path, rule, loads, peaker):
    """The load changes by all of the ramp's 20 MW. Where 10 MW of reserve use it too, the peaker steps in."""
    fleet = [BASE | {"max_up_reserve": 1, "ramp_rate": 0.2, "reserve_ramping": rule}, PEAKER]
    day = Dispatch(tmp_path, loads, fleet, policy=need("up_reserve", mw=10))
    assert day.cost == (120 - peaker) * 10 + peaker * 100

"""Commitment, worked out on paper.

100 MW of steam cost $10/MWh, and must run at half of what is on line. A peaker costs $100/MWh. So a load of
20 MW leaves room for only 40 MW on line.
"""

import pytest

from tests.acceptance.worked_day import BASE, PEAKER, Dispatch, link

STEAM = BASE | {"commitment": "yes", "min_stable_output": 0.5}


def run(folder, loads, **columns):
    return Dispatch(folder, loads, [STEAM | columns, PEAKER])


def test_what_cannot_stay_on_line_pays_to_stop_and_start(tmp_path):
    """100 MW are on line and then 40, so 60 start at $30 and stop at $5. Each MW on line costs $2 an hour."""
    day = run(tmp_path, (100, 20), start_cost=30, stop_cost=5, no_load_cost=2)
    assert day.cost == 120 * 10 + 60 * (30 + 5) + 140 * 2
    assert day.amount("started_mw") == 60


def test_a_dear_start_leaves_the_peak_to_the_peaker(tmp_path):
    """A start at $120 would save $90. So steam stays at 40 MW on line, and makes 40 + 20 MWh."""
    assert run(tmp_path, (100, 20), start_cost=120).cost == 60 * 10 + 60 * 100


def test_start_fuel_is_paid_for_and_emits(tmp_path):
    """120 MWh burn 2 units each and 60 starts burn 3: 420 units, at $5 and 0.1 t. Starts add 60 x 0.2 t."""
    fuel = {"generation_cost": 0, "fuel": "oil", "heat_rate": 2, "start_fuel": 3, "start_emissions": 0.2}
    tables = {"fuels": "fuel,price,emission_rate\noil,5,0.1", "policy": "carbon_price\n20"}
    day = Dispatch(tmp_path, (100, 20), [STEAM | fuel, PEAKER], **tables)
    assert day.spent("fuel") == 420 * 5
    assert day.amount("emissions_t") == 42 + 12
    assert day.cost == 420 * 5 + 54 * 20


def test_what_starts_must_stay_up(tmp_path):
    """What starts for the peak is among the next hour's 40 MW. With the 40 from before, the peak has 80."""
    assert run(tmp_path, (100, 20, 20), min_up_time=2).cost == (80 + 20 + 20) * 10 + 20 * 100


def test_what_stops_must_stay_down(tmp_path):
    """40 MW run through the trough. Each of the other 60 can serve the peak before it or after, not both."""
    assert run(tmp_path, (100, 20, 100), min_down_time=2).cost == (2 * 40 + 60 + 20) * 10 + 60 * 100


@pytest.mark.parametrize(
    ("columns", "peak"),
    [
        ({"commitment": "yes"}, 64),
        ({"commitment": "unit"}, 100),
        ({"commitment": "tight", "start_ramp": 0.5, "stop_ramp": 0.5}, 62.5),
    ],
)
def test_ramps_depend_on_what_starts(tmp_path, columns, peak):
    """With u MW on line in the trough, from 20 to 40, the peak can have 20 + 0.2 u + S (100 - u).

    A fleet starts at its minimum, S = 0.5, which gives 64 at u = 20. A unit has S = 1, and reaches 100.
    `tight` also holds the peak to 100 - 0.5 (100 - u), and the two limits meet at u = 25.
    """
    assert run(tmp_path, (100, 20), ramp_rate=0.2, **columns).cost == (peak + 20) * 10 + (100 - peak) * 100


def test_a_plant_that_has_just_stopped_waits_and_then_pays_to_start(tmp_path):
    """One of its two hours down has passed, so the peaker serves the first hour."""
    day = run(tmp_path, (100, 100), hours_off_before=1, min_down_time=2, start_cost=30)
    assert day.cost == 100 * 100 + 100 * (10 + 30)


def test_a_plant_ramps_from_its_output_before_the_day(tmp_path):
    """From 30 MW it reaches 50 and then 70. The peaker makes the other 50 + 30 MWh."""
    before = {"hours_on_before": 5, "output_before": 0.3, "min_stable_output": None}
    assert run(tmp_path, (100, 100), ramp_rate=0.2, **before).cost == 120 * 10 + 80 * 100


def test_a_state_that_the_load_cannot_take_is_given_up(tmp_path):
    """All 100 MW should stay up for the first hour, which has room for 40. The other 60 cost $5,000 each."""
    day = run(tmp_path, (20, 100), hours_on_before=1, min_up_time=2)
    assert day.cost == 120 * 10 + 60 * 5000
    assert day.amount("missed_start_mw") == 60


def test_a_link_is_committed_on_what_it_sends(tmp_path):
    """Half of what is sent arrives, so it sends 100 and 20 MW. As for steam, 60 MW start at $30."""
    cable = link(
        "south", "north", 100, efficiency=0.5, commitment="yes", min_stable_output=0.5, start_cost=30
    )
    fleet = [BASE | {"region": "south"}, PEAKER]
    day = Dispatch(tmp_path, {"north": (50, 10), "south": (0, 0)}, fleet, lines=[cable])
    assert day.cost == 120 * 10 + 60 * 30

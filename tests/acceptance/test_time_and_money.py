"""Steps other than an hour, costs per year, financing and added load, worked out on paper."""

import pytest

from tests.acceptance.worked import (
    DAYS,
    NIGHT_LOAD,
    battery,
    column,
    cost,
    events,
    existing,
    plant,
    solve,
    spent,
)

# At 25% a dollar is worth 0.8 after one year, and 0.64 after two.
THREE_YEARS = {"periods": [2030, 2031, 2032], "end_year": 2033, "discount_rate": 0.25}


@pytest.mark.parametrize(
    ("steps", "weight", "mw", "mwh"),
    [
        (0.25, 17_520, 50 / (0.25 * 0.4), 0.25 * 150),
        (3, 1460, 100, 3 * 150),
        ([3.5, 0.5], 2190, 50 / (0.5 * 0.4), 3.5 * 100 + 0.5 * 50),  # the later step's length sets the ramp
    ],
)
def test_energy_and_ramps_follow_the_length_of_a_step(tmp_path, steps, weight, mw, mwh):
    gas = plant(investment_cost=1000, generation_cost=2, emission_rate=0.5, ramp_rate=0.4)
    result = solve(tmp_path, {"step_hours": steps}, technologies=[gas], days=[{"day": "d", "weight": weight}])
    assert cost(result) == mw * 1000 + weight * mwh * 2
    assert column(result, "operation", "load_mwh") == [weight * mwh]
    assert column(result, "operation", "emissions_t") == [weight * mwh * 0.5]


def test_a_plant_without_a_ramp_rate_is_free_in_short_steps_too(tmp_path):
    result = solve(tmp_path, {"step_hours": 0.25}, days="day,weight\nd,17520")
    assert cost(result) == 100 * 1010 + DAYS * 150 * 2


def test_storage_follows_the_length_of_a_step(tmp_path):
    # The two-hour night takes 200 MWh and keeps 0.5 x 0.5 of the level, so four hours of sun store 800.
    store = battery(hours=0, energy_cost=40, standing_loss=0.5, start_level="cyclic")
    result = solve(tmp_path, {"step_hours": [4, 2]}, storage=[store], days="day,weight\nd,1460", **NIGHT_LOAD)
    assert cost(result) == 200 * (1000 + 300) + 800 * 40


def test_a_cost_per_year_is_paid_while_the_build_serves(tmp_path):
    # The first 60 MW pay for 2030 and 2031, and the 100 that follow for 2032. The existing 40 pay nothing.
    result = solve(
        tmp_path,
        THREE_YEARS | {"investment_basis": "yearly", "currency": "EUR"},
        technologies=[plant(investment_cost=1000, lifetime=2, financing_rate=0.5)],
        existing=[existing("gas", 2030, 40)],
    )
    assert cost(result) == 60 * 1000 * (1 + 0.8) + 100 * 1000 * 0.64
    assert spent(result, "generation_investment") == [108_000, 0, 64_000]
    assert result.summary["case"]["currency"] == "EUR"


def test_period_weights_count_yearly_costs_but_not_one_off_costs(tmp_path):
    gas = plant(investment_cost=1000, maintenance_cost=10, generation_cost=2, lifetime=1)
    result = solve(tmp_path, THREE_YEARS | {"period_weights": [5, 3, 1]}, technologies=[gas])
    assert cost(result) == 100 * 1000 * (1 + 0.8 + 0.64) + (5 + 3 + 1) * (100 * 10 + DAYS * 150 * 2)


@pytest.mark.parametrize(("end_effects", "worth"), [("none", 1 + 0.8), ("annuity", 1)])
def test_financing_repays_at_its_own_rate(tmp_path, end_effects, worth):
    # At 60%, 1,300 are repaid by 800 now and 800 in a year: 800 + 800 / 1.6. The horizon ends between them.
    gas = plant(investment_cost=1300, lifetime=2, financing_rate=0.6)
    result = solve(tmp_path, {"discount_rate": 0.25, "end_effects": end_effects}, technologies=[gas])
    assert cost(result) == 100 * 800 * worth


def test_added_load_is_flat_is_not_scaled_and_counts_toward_the_reserve(tmp_path):
    # The loads become 2 x 100 + 30 and 2 x 50 + 30.
    result = solve(
        tmp_path,
        technologies=[plant(investment_cost=1000, generation_cost=2, capacity_credit=1)],
        policy=[{"reserve_margin": 0.1, "reserve_shortfall_cost": 9000}],
        scenarios=events(
            "a,2030,before,,opens,1,added_load,,north,,20",
            "b,2030,before,,opens,1,added_load,,north,,10",
            "c,2030,after,,growth,1,load,,,2,",
        ),
    )
    assert cost(result) == 1.1 * 230 * 1000 + DAYS * (230 + 130) * 2

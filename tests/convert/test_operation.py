"""Commitment, ramps, links and carbon stores of a network, in cases that are worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_pypsa.restate import convert, restate
from tests.convert.networks import PLAIN, cost

UNIT = {"bus": "a", "p_nom": 60, "committable": True}
ACROSS = {"bus0": "a", "bus1": "b"}


@pytest.mark.parametrize(
    ("attributes", "weight", "expected"),
    [
        # The start is paid once, whatever the snapshots stand for.
        ({"marginal_cost": 1, "start_up_cost": 120, "up_time_before": 0}, 3, 3 * (110 + 400) + 120),
        ({"marginal_cost": 1, "min_down_time": 2, "down_time_before": 1}, 1 / 3, (1000 + 50) / 3),
        # It must run at 30 MW for half a year, which no price for one hour would enforce.
        ({"marginal_cost": 20, "p_min_pu": 0.5, "min_up_time": 2}, 4380, 4380 * (PLAIN + 300)),
    ],
)
def test_commitment(network, tmp_path, attributes, weight, expected):
    network.snapshot_weightings = network.snapshot_weightings * weight
    network.add("Generator", "unit", **UNIT | attributes)
    assert cost(network, tmp_path) == approx(expected)
    assert "Commitment is linearised" in (tmp_path / "case.yaml").read_text()


def test_a_limit_on_starting_keeps_a_link_from_turning_round_at_once(network, tmp_path):
    network.add("Generator", "market", bus="b", p_nom=100, p_min_pu=-1, marginal_cost=[1, 30])
    network.add("Link", "cable", p_nom=40, p_min_pu=-1, ramp_limit_start_up=1, **ACROSS)
    assert cost(network, tmp_path) == approx(PLAIN - 40 * 20)  # it exports, so it cannot import before


def test_a_way_without_a_limit_has_none_in_short_steps(network, tmp_path):
    network.snapshot_weightings = network.snapshot_weightings * 0.09
    own = {"p_nom": 40, "p_min_pu": -1, "ramp_limit_up": 0.1}
    network.add("Generator", "market", bus="a", marginal_cost=[1, 30], **own)
    assert cost(network, tmp_path) == approx(0.09 * (PLAIN - 40 * 9 - 40 * 20))


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        # It values a MWh at 4, below the price of gas, so it takes only its least: 10 MW in both hours.
        ({"p_min_pu": -1, "p_max_pu": -0.5, "marginal_cost": 4}, PLAIN + 20 * 6),
        ({"sign": -2, "p_min_pu": 0.25, "marginal_cost": -8}, PLAIN + 20 * 6),
        ({"p_min_pu": -1, "p_set": [-5, -15], "marginal_cost": 4}, PLAIN + 20 * 6),
        ({"sign": -1, "marginal_cost": -14, "committable": True, "stand_by_cost": 30}, PLAIN - 40 * 4 + 60),
    ],
)
def test_a_generator_that_must_consume(network, tmp_path, attributes, expected):
    network.add("Generator", "smelter", bus="a", p_nom=20, **attributes)
    assert cost(network, tmp_path) == approx(expected)


def test_a_link_that_must_run_backwards(network, tmp_path):
    network.add("Generator", "vent", bus="b", p_nom=99, sign=-1)
    own = {"p_nom": 20, "p_min_pu": -1, "p_max_pu": -0.5, "efficiency": 0.4, "marginal_cost": -1}
    network.add("Link", "pump", bus0="b", bus1="a", **own)
    assert cost(network, tmp_path) == approx(PLAIN + 2 * (4 * 10 + 10))  # 4 MW give 10 MW


def test_load_in_another_unit_is_still_served(network, tmp_path):
    network.add("Load", "works", bus="b", p_set=0.001)
    network.add("Link", "kiln", p_nom=50, efficiency=1e-4, **ACROSS)
    assert cost(network, tmp_path) == approx(PLAIN + 2 * 10 * 10)


def test_a_free_atmosphere_becomes_emission_rates_under_a_cap_below_zero(network, tmp_path):
    network.add("Carrier", "co2", co2_emissions=-1)
    network.add("Bus", "air", carrier="co2")
    network.add("Store", "air", bus="air", carrier="co2", e_nom_extendable=True, e_min_pu=-1)
    network.add("Link", "capture", bus2="air", efficiency=0, efficiency2=-0.7, p_nom=99, **ACROSS)
    network.add("GlobalConstraint", "cap", sense="<=", constant=-5)
    # Gas emits 30 t, and each further MWh removes 0.5 t net.
    assert cost(network, tmp_path) == approx(PLAIN + 70 * 10)
    assert pd.read_csv(tmp_path / "lines.csv").emission_rate.tolist() == [-0.7]
    assert not (tmp_path / "storage.csv").exists()


def test_the_power_system_is_told_from_other_carriers(network):
    buses = {"cells": "battery", "homes": "low voltage", "pipe": "H2", "town heat": "AC", "gas works": "AC"}
    network.add("Bus", list(buses), carrier=list(buses.values()))
    network.add("Link", list(buses), bus0="a", bus1=list(buses), efficiency=[0.8, 1, 0.7, 3, 0.98])
    network.calculate_dependent_values()
    draft, _ = restate(network, ConvertOptions())
    assert [tuple(row.values()) for row in draft.rows["carriers"]] == [("pipe", "H2"), ("town heat", "heat")]
    assert ["town heat (heat)"] in draft.notes.values()
    assert ["a", "b", "cells", "homes", "gas works"] in draft.notes.values()


def test_on_representative_days_commitment_ends_as_it_began(network, tmp_path):
    network.set_snapshots(pd.date_range("2030-01-01", periods=6, freq="12h"))
    network.snapshot_weightings[:] = 12
    network.c.loads.dynamic.p_set["town"] = np.tile([60.0, 0], 3)
    network.add("Generator", "unit", marginal_cost=1, p_min_pu=1, start_up_cost=500, **UNIT)
    assert cost(network, tmp_path, days=1) == approx(3 * (12 * 60 + 500))


@pytest.mark.parametrize(
    ("component", "attributes", "refused"),
    [
        ("Generator", UNIT | {"p_min_pu": -1}, "committable"),
        ("Generator", UNIT | {"p_set": [5, np.nan]}, "p_set"),
        ("Generator", UNIT | {"start_up_cost": [1, 2]}, "start_up_cost"),
        ("Generator", UNIT | {"p_nom": 0, "stand_by_cost": 1, "min_up_time": 2}, "stand_by_cost"),
        ("Generator", {"bus": "a", "p_nom": 5, "p_min_pu": -1, "p_max_pu": [-0.5, 1]}, "p_max_pu"),
        ("Generator", {"bus": "a", "p_nom": np.inf, "p_min_pu": -1, "p_max_pu": -0.5}, "p_max_pu"),
        ("Link", ACROSS | {"p_nom": 5, "p_min_pu": -1, "p_max_pu": -0.5, "efficiency": [1, 2]}, "p_max_pu"),
        ("Generator", {"bus": "a", "p_nom": 5, "p_min_pu": [-1, 0.5]}, "p_min_pu"),
        ("Link", ACROSS | {"p_nom": 5, "p_init": 5, "ramp_limit_down": 0.1}, "p_init"),
        ("Link", ACROSS | {"bus2": "nowhere"}, "bus2"),
        ("Store", {"bus": "a", "e_nom": 5, "e_min_pu": -1, "standing_loss": 0.1}, "e_min_pu"),
        ("Store", {"bus": "a", "e_nom": 5, "carrier": "gas", "standing_loss": 0.1}, "carrier"),
    ],
)
def test_what_is_not_exact_is_refused_and_can_be_dropped(network, component, attributes, refused):
    network.add(component, "odd", **attributes)
    network.add("GlobalConstraint", "cap", sense="<=", constant=99)
    with pytest.raises(capexp.InputError, match=rf"{component}.{refused} \(odd\)"):
        restate(network, ConvertOptions())
    assert len(restate(network, ConvertOptions(drop=[refused]))[1]) == 1


def test_commitment_across_investment_periods_is_refused(network):
    network.add("Generator", "unit", **UNIT)
    network.investment_periods = [2030, 2040]
    with pytest.raises(capexp.InputError, match=r"Generator.committable \(unit\): its status carries over"):
        restate(network, ConvertOptions())


def test_of_what_a_case_can_state_only_commitment_is_dropped(network, tmp_path):
    network.add("Generator", "unit", p_min_pu=0.5, **UNIT)
    network.add("Link", "pump", efficiency=[2, 3], **ACROSS)
    done = convert(
        network, tmp_path, "test", ConvertOptions(drop=["Generator.committable", "Link.efficiency"])
    )
    assert done.warnings[0].startswith("dropped Generator.committable (unit)")
    assert done.warnings[1].startswith("nothing was dropped for Link.efficiency")
    assert not done.case.assets.commitment.any()
    assert "efficiency_profile" in pd.read_csv(tmp_path / "lines.csv")

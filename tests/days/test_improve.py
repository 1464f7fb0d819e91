"""Backtest plans, on simulated years in which the series alone choose the wrong days."""

import numpy as np
import pandas as pd
import pytest

import capexp
from capexp.case.series import load_series
from capexp.days.cluster_case import cluster_case
from capexp.days.cluster_features import residual_energy
from capexp.errors import CapexpError
from capexp.studies.validation import improve as improving
from capexp.studies.validation.standards import MISLED
from tests.cases import write_case
from tests.days.test_cluster import all_days
from tests.results.fork import invoke

SETTINGS = {"step_hours": 12, "solver": {"workers": 1, "gap": 1e-6}}
STEPS = [{"day": day, "hour": hour} for day in range(365) for hour in (1, 2)]


def write_island(folder, **tables):
    """An island without a line peaks on day 200, which is an ordinary day for the system."""
    north, isle = np.random.default_rng(0).uniform([600, 9.9], [1400, 10], (len(STEPS), 2)).T
    north[400:402], isle[400:402] = 1000, 12
    load = [step | {"north": north[at], "isle": isle[at]} for at, step in enumerate(STEPS)]
    return write_case(folder, SETTINGS | {"regions": ["north", "isle"]}, days=None, load=load, **tables)


def test_a_trial_finds_the_day_on_which_its_plan_falls_short(tmp_path):
    path = write_island(tmp_path)
    assert invoke("cluster", path, "--days", 6, "--trials", 0).stderr == ""
    assert 200 not in pd.read_csv(tmp_path / "days.csv").day.tolist()

    done = invoke("cluster", path, "--days", 6, "--calendar")
    assert "trial 2: " in done.stderr
    assert "A trial plan made on these days costs" in done.stdout
    days = pd.read_csv(tmp_path / "days.csv").set_index("day").weight
    assert pd.read_csv(tmp_path / "calendar.csv").day.value_counts().to_dict() == days.to_dict()
    load = pd.read_csv(tmp_path / "load.csv")[["north", "isle"]]
    optimum = 1010 * load.max().sum() + 2 * 12 * load.sum().sum()
    result = capexp.solve(path)
    assert result.tables["investments"].set_index("region").capacity_mw["isle"] == pytest.approx(12)
    assert result.upper_bound == pytest.approx(optimum, rel=1e-3)


def test_the_days_come_to_match_the_emissions_that_a_cap_limits(tmp_path):
    random = np.random.default_rng(2)
    wind, demand = random.beta(1, 2, len(STEPS)), random.uniform(80, 120, len(STEPS))
    path = write_case(
        tmp_path,
        SETTINGS,
        days=None,
        technologies="technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate\n"
        "gas,99,1000,0,20,0.5\nwind,99,100000,0,0,0",
        load=[step | {"north": mw} for step, mw in zip(STEPS, demand, strict=True)],
        availability=[
            step | {"technology": "wind", "north": own} for step, own in zip(STEPS, wind, strict=True)
        ],
        policy="period,carbon_cap,carbon_buyout\n2030,80000,5000",
    )
    # Wind is dearer than gas, so the best plan has the least that meets the cap.
    sizes = np.arange(100, 1500, 0.1)
    gas_mwh = 12 * (demand - np.outer(sizes, wind)).clip(min=0).sum(axis=1)
    best = (0.5 * gas_mwh <= 80000).argmax()
    optimum = 100000 * sizes[best] + 20 * gas_mwh[best] + 1000 * (demand - sizes[best] * wind).max()

    series, seen = load_series(path), []
    improved = improving.improve(series, {}, cluster_case(series, 8), 4, lambda _, trial: seen.append(trial))
    assert seen[1].cost > 1.05 * optimum
    assert 0.999 * optimum < improved.backtest.cost < (1 + MISLED) * optimum
    assert not improved.misleads


def fail(case, chosen):
    raise CapexpError("no luck")


@pytest.mark.parametrize(
    ("tables", "change", "reason"),
    [
        ({"technologies": None}, None, "the case cannot be solved yet"),
        (
            {"storage": "technology,hours,efficiency,investment_cost,seasonal\ndam,9,1,5,yes"},
            None,
            "seasonal",
        ),
        ({}, ("improve.EFFORT", 1), "--trials 5 makes them"),
        ({}, ("backtest.backtest", fail), "a trial plan failed: no luck"),
    ],
)
def test_without_trials_the_series_choose_and_a_note_says_why(tmp_path, monkeypatch, tables, change, reason):
    if change:
        monkeypatch.setattr(f"capexp.studies.validation.{change[0]}", change[1])
    path = write_island(tmp_path, **tables)
    done = invoke("cluster", path, "--days", 6)
    assert (done.exit_code, reason in done.stderr) == (0, True)
    invoke("cluster", path, "--days", 6, "--trials", 0, "--out", tmp_path / "plain.csv")
    assert (tmp_path / "days.csv").read_bytes() == (tmp_path / "plain.csv").read_bytes()


def test_residual_energy_is_what_a_days_storage_cannot_meet():
    # The first day has three quarters of the wind, all of it in one step.
    wind = np.array([[0.0, 0.6], [0.1, 0.1]]).reshape(1, 2, 2, 1)
    measures = residual_energy(all_days(np.full((2, 2, 1), 7.0), wind))
    left = np.array([[0.25, 0, 0], [0.75, 0.5, 0.25]])  # by fleets that make 50%, 100% and 150% of the energy
    assert measures / measures[1, 0] == pytest.approx((left - left.mean(axis=0)) / 0.25)

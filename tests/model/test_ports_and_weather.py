"""The model and the solvers assume neither two ends to a link, nor one set of days to a period."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.solver.phases import Phase
from tests.acceptance.worked import DAYS, plant
from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate_system import write_random_system
from tests.reference.model import optimum as reference_optimum

METHODS = [{}, {"method": "benders"}, {"method": "extensive"}, {"rho": "auto", "subproblem": "direct"}]


@pytest.mark.parametrize("settings", METHODS[:3])
def test_a_link_with_a_third_end_feeds_both_regions(tmp_path, settings):
    """Each MW sent from the plant gives 0.5 MW of power and 0.25 of heat, so 10 MW of heat take 40."""
    path = write_case(
        tmp_path,
        {"regions": ["fuel", "power", "heat"]},
        technologies=[plant("gas", investment_cost=0, generation_cost=2)],
        sites="site,technology,region\nwell,gas,fuel",
        lines="name,from,to,investment_cost,one_way,efficiency\nchp,fuel,power,100,yes,0.5",
        ends="line,region,efficiency\nchp,heat,0.25",
        load="day,hour,fuel,power,heat\nd,1,0,20,10\nd,2,0,20,10",
    )
    case = capexp.load_case(path)
    result = capexp.solve(case, workers=1, gap=1e-9, **settings)
    assert (result.lower_bound, result.upper_bound) == approx([40 * 100 + DAYS * 2 * 40 * 2] * 2)


def with_load_as_weather(case):
    """The same problem, in which each node's factors on load have gone into a set of days of its own."""
    factors, order = case.nodes.load_factor.values, np.arange(len(case.weather))[::-1]
    days = [case.days[weather] for weather in case.weather]
    days = [own.assign(load=own["load"] * factor) for own, factor in zip(days, factors, strict=True)]
    nodes = case.nodes.assign(weather=("node", order), load_factor=case.nodes.load_factor * 0 + 1)
    return replace(case, days=tuple(days[::-1]), nodes=nodes)


@pytest.mark.parametrize(("seed", "settings"), [(5, "interior"), (7, METHODS[1]), (7, METHODS[3])], ids=str)
def test_nodes_of_one_period_can_have_different_days(tmp_path, monkeypatch, seed, settings):
    case = capexp.load_case(write_random_system(tmp_path, seed))
    assert len(np.unique(case.nodes.load_factor.values[case.tree.nodes[:, -1]], axis=0)) > 1
    optimum = reference_optimum(read_case(case.path))
    if settings == "interior":
        monkeypatch.setattr("capexp.solver.schedule.phases", lambda *_: [Phase("interior"), Phase("benders")])
        settings = {}
    result = capexp.solve(with_load_as_weather(case), workers=1, year_check=False, **settings)
    assert result.status == "converged"
    assert result.lower_bound <= optimum + 1e-7 * abs(optimum) <= result.upper_bound + 2e-7 * abs(optimum)


def test_evaluate_takes_each_nodes_days_from_its_weather(tmp_path):
    case = capexp.load_case(write_random_system(tmp_path, 7))
    plan = capexp.solve(case, method="extensive", year_check=False)
    usual, by_weather = (capexp.evaluate(own, plan, workers=1) for own in (case, with_load_as_weather(case)))
    assert by_weather.summary["cost"] == approx(usual.summary["cost"])
    pd.testing.assert_series_equal(*(own.tables["hourly_prices"].load_mw for own in (usual, by_weather)))
    plants = usual.tables["generation"].kind == "generation"
    expected, found = (own.tables["generation"].available_mwh[plants] for own in (usual, by_weather))
    assert expected.any() and found.tolist() == approx(expected.tolist())

"""What the solver does differently where plants are committed, or the matrix varies from day to day."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from capexp import load_case
from capexp.solver.dispatch.passes import TrialPoint
from capexp.solver.master.planning import Planning
from capexp.solver.run import run
from capexp.solver.tuning import Tuning
from capexp.solver.workers.pool import Pool
from tests.acceptance.worked import DAYS, TWO_REGIONS, events, hourly, plant
from tests.cases import write_case


@pytest.fixture(scope="module")
def varying(tmp_path_factory):
    """Gas is available by the hour and by scenario, so each day and pool has entries of its own."""
    random = np.random.default_rng(0)
    hours = [{"day": day, "hour": hour} for day in "ab" for hour in range(1, 5)]
    gas = {"commitment": "yes", "min_stable_output": 0.3, "start_cost": 40, "min_up_time": 2}
    path = write_case(
        tmp_path_factory.mktemp("varying"),
        TWO_REGIONS,
        technologies=[
            plant(generation_cost=30, availability_profile="usable", ramp_rate=0.4, **gas),
            plant("market", generation_cost=50, max_consumption=1),
        ],
        days="day,weight\na,1000\nb,1190",
        load=[hour | {"north": random.uniform(0, 15), "south": random.uniform(0, 5)} for hour in hours],
        profiles=[
            hour | {"usable": random.uniform(0.4, 1), "gain": random.uniform(0.5, 1)} for hour in hours
        ],
        lines="name,from,to,investment_cost,one_way,efficiency,efficiency_profile\npump,north,south,1,yes,0.9,gain",
        scenarios=events("heat,2030,after,,mild,0.5,,,,,", "heat,2030,after,,hot,0.5,availability,gas,,0.6,"),
    )
    with Pool(1) as pool:
        yield Planning.of(load_case(path), pool)


def random_trial(planning, random):
    nodes = planning.investment.nodes
    capacity = random.uniform(-50, 300, (len(nodes), planning.case.assets.sizes["asset"])).clip(min=0)
    return TrialPoint(nodes, capacity, np.zeros((len(nodes), 2, 0)))


def running_costs(planning, trial, **options):
    day_data = planning.day_data
    readings = planning.dispatch.solve(trial, **options).readings
    prices = day_data.price[day_data.node_cut_pool[trial.nodes]]
    return np.einsum("ndr,nr,nd->nd", readings, prices, day_data.day_weights[trial.nodes])


def test_cuts_hold_for_each_day_and_pool_though_their_matrices_differ_and_days_can_earn(varying):
    assert len(varying.day_data.price) == 2 and varying.day_data.template.varying
    random, earned = np.random.default_rng(1), False
    for _ in range(10):
        trial = random_trial(varying, random)
        before = varying.store.estimate(trial)
        running_costs(varying, trial[:1], share_cuts=True)
        lent, truth = varying.store.estimate(trial), running_costs(varying, trial)
        assert (np.maximum(before, lent) <= truth + 1e-9 * abs(truth) + 1e-6).all()
        assert varying.store.estimate(trial) == approx(truth)
        earned |= (truth < 0).any()
    assert earned


def test_a_long_day_that_starts_cold_costs_the_same(varying, monkeypatch):
    trial = random_trial(varying, np.random.default_rng(2))
    trial.capacity[:, 0] = 0
    usual = running_costs(varying, trial)
    monkeypatch.setattr("capexp.solver.dispatch.day_solver.LONG", 0)
    with Pool(1) as pool:
        cold = replace(varying, dispatch=type(varying.dispatch)(varying.day_data, pool))
        assert running_costs(cold, trial) == approx(usual)


@pytest.mark.parametrize(
    ("night", "gap", "methods", "running"),
    [
        (100, 1e-3, ["relaxed_interior"], 10 * 200),
        (100, 1e-6, ["interior"], 10 * 200),
        (0, 1e-3, ["relaxed_interior", "interior"], 50 * 100),
    ],
)
def test_up_times_are_left_out_only_while_that_meets_the_gap(
    tmp_path, monkeypatch, night, gap, methods, running
):
    """Coal runs flat out for two hours or not at all, so with no load at night the dear plant must serve."""
    monkeypatch.setattr("capexp.solver.phases.SMALL", 0)
    rigid = {"commitment": "yes", "min_stable_output": 1, "min_up_time": 2}
    technologies = [
        plant("coal", investment_cost=1000, generation_cost=10, **rigid),
        plant(investment_cost=1000, generation_cost=50),
    ]
    case = load_case(write_case(tmp_path, technologies=technologies, load=hourly(100, night)))
    solution = run(
        case,
        case.config.solver.updated(workers=1, gap=gap),
        tuning=Tuning(slow_day_rows=0, relaxed_variables=0),
    )
    last, optimum = solution.history[-1], 100 * 1000 + DAYS * running
    assert solution.methods_run == methods
    assert optimum * (1 - gap) <= last.lower_bound <= optimum * (1 + 1e-9)
    assert last.upper_bound == approx(optimum, rel=gap)
    assert (solution.best.plan.build > 0.001).sum() == 1  # no trace of the other plant is left

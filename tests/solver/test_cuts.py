"""Cuts and multipliers are the two things that the lower bound rests on."""

from dataclasses import replace

import numpy as np
import pytest

from capexp import load_case
from capexp.solver.dispatch.passes import TrialPoint
from capexp.solver.master.planning import Planning
from capexp.solver.methods.hedging.multipliers import Averager, Rays
from capexp.solver.methods.hedging.paths import Paths
from capexp.solver.programs.highs import Highs
from capexp.solver.run import run
from capexp.solver.workers.pool import Pool
from tests.cases import write_case

TECHNOLOGIES = """technology,lifetime,ramp_rate,investment_cost,maintenance_cost,generation_cost,emission_rate
    coal,25,0.2,2000000,40000,20,1
    gas,25,0.6,900000,10000,35,0.4
    wind,25,1,1500000,30000,-5,0"""
# The merit order flips between branches, and load and availability differ too.
SCENARIOS = """event,period,revealed,outcome,probability,parameter,technology,factor
    fuel,2030,after,low,0.5,generation_cost,gas,0.4
    fuel,2030,after,high,0.5,generation_cost,gas,1.5
    wind,2040,before,calm,0.3,availability,wind,0.7
    wind,2040,before,windy,0.7,availability,wind,1.4
    demand,2040,after,flat,0.5,,,
    demand,2040,after,boom,0.5,load,,1.5"""


def branching_case(folder, **tables):
    random = np.random.default_rng(0)
    hours = [{"day": day, "hour": hour} for day in "ab" for hour in range(1, 7)]
    path = write_case(
        folder,
        {"regions": ["north", "south"], "periods": [2030, 2040], "end_year": 2050, "discount_rate": 0.05},
        technologies=TECHNOLOGIES,
        scenarios=SCENARIOS,
        days="day,weight\na,1000\nb,460",
        load=[hour | {"north": random.uniform(50, 150), "south": random.uniform(0, 90)} for hour in hours],
        availability=[
            hour | {"technology": "wind", "north": random.random(), "south": 0.3} for hour in hours
        ],
        storage="technology,hours,efficiency,investment_cost\nbattery,2,0.8,800000",
        lines="from,to,investment_cost,loss\nnorth,south,300000,0.05",
        **tables,
    )
    return load_case(path)


@pytest.mark.parametrize("policy", [None, "carbon_cap,carbon_buyout\n400000,60"])
def test_estimates_never_exceed_the_dispatch_and_meet_it_where_it_was_run(tmp_path, policy):
    case, random = branching_case(tmp_path, policy=policy), np.random.default_rng(1)
    nodes = np.arange(len(case.tree.node_period))
    with Pool(1) as pool:
        planning = Planning.of(case, pool)
        day_data, dispatch, store = planning.day_data, planning.dispatch, planning.store
        cut_pools = day_data.node_cut_pool
        for _ in range(12):
            capacity = random.uniform(-5, 25, (len(nodes), case.assets.sizes["asset"])).clip(min=0)
            trial = TrialPoint(
                nodes, capacity, random.uniform(-150, 0, (len(nodes), 2, day_data.allocations.size))
            )
            dispatch.learn = lambda found: None
            readings = dispatch.solve(trial).readings
            short = (trial.allocations - day_data.achieved(readings)).clip(min=0)
            by_day = (readings * day_data.price[cut_pools, None]).sum(axis=2)
            by_day += (short * day_data.most_price[cut_pools, None]).sum(axis=2)
            truth = (by_day * day_data.day_weights).sum(axis=1)

            dispatch.learn, sampled = store.learn, random.choice(nodes, 2, replace=False)
            dispatch.solve(trial[sampled], share_cuts=True)
            estimate = store.estimate(trial).sum(axis=1)
            assert (estimate <= truth + 1e-9 * abs(truth)).all()
            assert estimate[sampled] == pytest.approx(truth[sampled], rel=1e-5)


def test_wild_multipliers_are_centred_and_leave_every_scenario_bounded(tmp_path):
    case, random = branching_case(tmp_path), np.random.default_rng(2)
    with Pool(1) as pool:
        paths = Paths(Planning.of(case, pool))
    averager, rays = Averager(paths.places, case.tree.probability), Rays(paths)

    def is_bounded(costs):
        return Highs(replace(paths.program, cost=costs), threads=0).finish("a test", may_be_unbounded=True)

    for _ in range(5):
        wild = random.normal(0, 5, paths.costs.shape) * ~paths.is_capacity
        assert not all(map(is_bounded, paths.costs + wild - averager.mean(wild)))
        fit = rays.bounded(wild, paths.costs, averager)
        totals = np.bincount(paths.places.ravel(), (case.tree.probability[:, None] * fit).ravel())
        assert totals == pytest.approx(0, abs=1e-12)
        assert all(map(is_bounded, paths.costs + fit))

    mild = (wild - averager.mean(wild)) * 1e-3
    assert rays.bounded(mild, paths.costs, averager) == pytest.approx(mild, abs=1e-15)


def test_whole_subproblems_converge_when_the_scenarios_are_unequally_likely(tmp_path):
    path = write_case(
        tmp_path,
        {"periods": [2030, 2040], "end_year": 2050},
        technologies="technology,lifetime,investment_cost,maintenance_cost,generation_cost\ngas,100,1e6,0,0",
        scenarios="""event,period,revealed,outcome,probability,parameter,factor
            demand,2030,after,flat,0.9,,
            demand,2030,after,boom,0.1,load,2""",
    )
    case = load_case(path)
    solution = run(case, case.config.solver.updated(workers=1, subproblem="direct"))
    # Even a 10% chance of ten years' blackouts is worth the second 100 MW: 200 x $1,000,000.
    assert solution.status == "converged"
    assert solution.history[-1].lower_bound <= 2e8 * (1 + 1e-9)
    assert solution.best.objective == pytest.approx(2e8, rel=1e-3)

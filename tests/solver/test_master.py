"""The master by itself, on cuts that are written down rather than found by dispatch."""

import numpy as np
import pytest
from pytest import approx

from capexp import load_case
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.cut_rows import CutRows
from capexp.solver.master.master import Master
from capexp.solver.master.planning import Planning
from capexp.solver.master.repair import broken_columns
from capexp.solver.master.subtrees import SubtreeMaster
from capexp.solver.programs.highs import Highs
from capexp.solver.run import run
from capexp.solver.tuning import Tuning
from capexp.solver.workers.pool import Pool
from tests.cases import write_case
from tests.solver.test_cuts import branching_case


def master_of(planning):
    return Master(planning.investment, planning.risk, planning.tuning, planning.check_stop)


@pytest.fixture
def gas(tmp_path):
    """A MW costs $1,010. A master whose cuts say that each MW short of 100 costs $3,000, and its units."""
    with Pool(1) as pool:
        planning = Planning.of(load_case(write_case(tmp_path)), pool)
    power, money, master = planning.units.power, planning.units.money, master_of(planning)
    planes = np.array([[0, 0], [-3000 * power, 300_000]]) / money
    zero, centre = np.zeros(1, int), np.zeros(planning.investment.program.width)
    master.load(CutRows(zero, zero, zero.repeat(2), planes, np.arange(2), 2), centre)
    return master, lambda values: planning.plan(values).build.item(), money


def test_the_optimum_is_at_the_kink_and_is_proven(gas):
    master, built, money = gas
    optimum = master.optimum()
    assert built(optimum.values) == approx(100)
    assert (optimum.cost * money, optimum.proven * money) == approx((101_000, 101_000))
    assert optimum.binding.tolist() == [True, True]


def test_duals_that_rounding_has_spoilt_are_mended(gas, monkeypatch):
    master, answer = gas[0], Highs.answer
    proven = master.optimum().proven
    monkeypatch.setattr(Highs, "answer", lambda highs: (answer(highs)[0], answer(highs)[1] * (1 + 1e-5)))
    assert master.optimum().proven == approx(proven, rel=1e-9)


def test_a_plan_from_inside_is_well_within_the_allowance(gas):
    master, built, money = gas
    master.optimum()
    # $20,000 more allows from 100 - 20,000 / 1,990 to 100 + 20,000 / 1,010 MW.
    assert 90.5 < built(master.inside(20_000 / money)) < 119


def test_subtrees_prove_no_more_than_one_master_and_merge_into_one_plan(tmp_path):
    case = branching_case(tmp_path)

    def check(solved):
        best = solved.solve().best.objective
        planning, centre = solved.incumbent.planning, solved.incumbent.values
        cuts = CarriedCuts(planning, by_day=True)
        whole, split = master_of(planning), SubtreeMaster(planning)
        bounds = []
        for _ in range(12):
            split.load(cuts.planes(), centre)
            whole.load(cuts.planes(), centre)
            optimum, found = whole.optimum(), split.optimum()
            assert found.proven <= optimum.proven + 1e-9 * abs(optimum.proven)
            plan = split.inside(0.01 * optimum.cost)
            assert not len(broken_columns(planning, plan))
            for values in (optimum.values, found.values, plan):
                cuts.refine(planning.investment.trial(values))
            bounds.append(found.proven * planning.units.money)
        assert 0.9 * best < max(bounds) <= best

    run(case, case.config.solver.updated(method="benders", workers=1, gap=1e-6), drive=check)


def test_a_subtree_whose_proof_fails_keeps_its_earlier_bound(tmp_path, monkeypatch):
    case = branching_case(tmp_path)

    def check(solved):
        solved.solve()
        planning, centre = solved.incumbent.planning, solved.incumbent.values
        cuts, split = CarriedCuts(planning, by_day=True), SubtreeMaster(planning)
        cuts.refine(planning.investment.trial(centre))
        split.load(cuts.planes(), centre)
        first = split.optimum().proven
        monkeypatch.setattr("capexp.solver.programs.program.Program.proven_bound", lambda *_: -float("inf"))
        assert split.optimum().proven == first > 0

    run(case, case.config.solver.updated(method="benders", workers=1), drive=check)


@pytest.mark.parametrize(("many_assets", "is_split"), [(0, True), (100, False)])
def test_only_a_master_of_many_assets_is_split(tmp_path, many_assets, is_split):
    case = branching_case(tmp_path, policy="carbon_cap,carbon_buyout\n400000,60")
    with Pool(1) as pool:
        planning = Planning.of(case, pool, tuning=Tuning(split_master_size=0, many_assets=many_assets))
        assert SubtreeMaster.suits(planning) == is_split

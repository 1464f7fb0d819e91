"""Whole units, against sums done on paper and the reference's MILP. CAPEXP_TEST_SEEDS tries more cases."""

import json
import os
import re

import highspy
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.solver.integer import branch_and_cut
from capexp.solver.integer.branching import BranchAndBound
from capexp.solver.integer.master import IntegerMaster
from capexp.solver.master.carried_cuts import CarriedCuts
from capexp.solver.master.planning import Planning
from capexp.solver.programs.highs import Highs, Status
from capexp.solver.workers.pool import Pool
from tests.acceptance.audit import METHODS, Audit, check_bounds, check_converged
from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate import Draw, write_with_units
from tests.reference.model import optimum
from tests.results.fork import invoke

GAS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost,unit_mw\ngas,100,1000,{},2,{}"
RUNNING = 4380 * 150 * 2
RUNS = [(1, "cuts"), (9, "benders"), (11, "direct"), (14, "extensive")]
RUNS += [(seed, "benders") for seed in range(int(os.getenv("CAPEXP_TEST_SEEDS", "0")))]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A peak of 100 MW takes three units of 40."""
    folder = tmp_path_factory.mktemp("units")
    case = write_case(folder, technologies=GAS.format(10, 40))
    return case, folder / "out", invoke("solve", case, "--out", folder / "out", "--workers", 1)


def test_the_bound_rises_above_the_relaxation_and_units_are_shown(solved):
    case, out, result = solved
    summary = json.loads((out / "summary.json").read_text())
    assert (result.exit_code, summary["upper_bound"]) == (0, approx(120 * 1010 + RUNNING))
    assert 100 * 1010 + RUNNING < 0.999 * summary["upper_bound"] <= summary["lower_bound"]
    assert pd.read_csv(out / "investments.csv").iloc[0, -1:].to_dict() == {"units": 3}
    assert re.search(r"new units.*gas\W+north\W+120[.0]*\W+3\W", result.output, re.DOTALL)
    assert re.search(r"whole units +gas 40 MW", invoke("check", case).output)


@pytest.mark.parametrize(
    ("edit", "warned"), [({}, []), ({"built_mw": 100}, ["built_mw", "units"]), ({"units": 4}, ["units"])]
)
def test_evaluate_warns_of_fractions_and_of_ignored_counts(solved, tmp_path, edit, warned):
    case, out, _ = solved
    pd.read_csv(out / "investments.csv").assign(**edit).to_csv(tmp_path / "investments.csv", index=False)
    (tmp_path / "retirements.csv").write_bytes((out / "retirements.csv").read_bytes())
    summary = capexp.evaluate(case, tmp_path, workers=1).summary
    assert re.findall(r"row 2, column '?(built_mw|units)", "\n".join(summary["warnings"])) == warned
    assert summary["expected_cost"] == approx(edit.get("built_mw", 120) * 1010 + RUNNING)


@pytest.mark.parametrize(("peak", "kept"), [(40, 50), (90, 100), (110, 150), (160, 200), (210, 250)])
def test_existing_plant_goes_in_full_units_and_one_smaller(tmp_path, peak, kept):
    case = write_case(
        tmp_path,
        {"retirement": "immediate"},
        technologies=GAS.format(10_000, 100),
        existing="technology,region,build_year,mw\ngas,north,2000,250",
        load=f"day,hour,north\nd,1,{peak}\nd,2,0",
    )
    result = capexp.solve(case, workers=1)
    assert result.tables["investments"].capacity_mw.tolist() == [kept]
    assert result.upper_bound == approx(kept * 10_000 + 4380 * peak * 2)


@pytest.mark.parametrize(("seed", "method"), RUNS)
def test_random_trees_reach_the_milps_optimum_with_true_bounds(tmp_path, seed, method):
    path = write_with_units(tmp_path, Draw(seed))
    result, case = capexp.solve(path, workers=1, **METHODS[method]), read_case(path)
    best = optimum(case)
    check_bounds(result, best, best)
    Audit(case, result).check()
    check_converged(result)


def test_a_run_that_stops_has_a_whole_plan_says_what_it_meets_and_resumes(tmp_path, monkeypatch):
    path = write_with_units(tmp_path, Draw(3))
    case, reference, flags = capexp.load_case(path), read_case(path), {"workers": 1, "out": tmp_path / "out"}
    Audit(reference, capexp.solve(case, rho=300, max_iterations=1, **flags)).check()

    with monkeypatch.context() as patch:
        for name, value in {
            "ROUND_EFFORT": 1,
            "PATIENCE": 1,
            "FEWEST_ROUNDS": 1,
            "LEAST_PROGRESS": 1,
        }.items():
            patch.setattr(branch_and_cut, name, value)
        stalled = capexp.solve(case, resume=True, **flags)
    assert (stalled.status, stalled.summary["stop_reason"]) == ("iteration_limit", "stalled")
    due, met = re.search(r"(\d+)% of the gap.*--gap (.*)\.", stalled.summary["explanation"]).groups()
    assert 50 < int(due) <= 100
    assert stalled.gap < float(met) < 1.11 * stalled.gap

    result, best = capexp.solve(case, resume=True, **flags), optimum(reference)
    check_bounds(result, best, best)
    check_converged(result)


def test_a_range_is_empty_only_if_a_ray_proves_it(tmp_path, monkeypatch):
    limits = "technology,min_total_mw\ngas,90"
    case = capexp.load_case(write_case(tmp_path, technologies=GAS.format(10, 40), limits=limits))
    with Pool(1) as pool:
        planning = Planning.of(case, pool)
        master = IntegerMaster(planning, CarriedCuts(planning, by_day=True))
        least, most = master.root_bounds
        assert master.solve((least, np.minimum(most, 2))).proven == np.inf
        ray = master._highs.getDualRay()
        monkeypatch.setattr(Highs, "getModelStatus", lambda _: Status.kInfeasible)
        monkeypatch.setattr(Highs, "getDualRay", lambda _: ray)
        assert master.solve((least, np.minimum(most, 3))).proven == -np.inf


def test_value_compares_whole_plans(tmp_path):
    """Loads of 100 or 200 MW take 160 or 240 in units of 80. The plan for 150 MW leaves 40 unserved."""
    scenarios = """event,period,revealed,outcome,probability,parameter,factor
        demand,2030,after,low,0.5,load,1
        demand,2030,after,high,0.5,load,2"""
    case = write_case(tmp_path, technologies=GAS.format(10, 80), scenarios=scenarios)
    summary = capexp.value(case, workers=1).summary
    assert summary["status"] == "converged"
    for name, truth in {"evpi": 40 * 1010, "vss": 0.5 * 40 * 4380 * 4998 - 80 * 1010}.items():
        assert (summary[f"{name}_lower"], summary[f"{name}_upper"]) == approx((truth, truth), rel=1e-3)


@pytest.mark.parametrize("file_format", ["mps", "lp"])
def test_an_exported_model_has_the_milps_optimum(tmp_path, file_format):
    case = write_with_units(tmp_path / "case", Draw(9))
    assert invoke("export", case, "--out", tmp_path, "--workers", 1, "--format", file_format).exit_code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"extensive.{file_format}"))
    highs.setOptionValue("mip_rel_gap", 1e-8)
    highs.run()
    assert highs.getObjectiveValue() == approx(optimum(read_case(case)), rel=1e-7)


@pytest.mark.parametrize("limits", [None, "technology,min_build_mw,max_build_mw\ngas,41234.6,41234.6"])
def test_a_hundred_million_small_units_are_whole_whatever_their_last_digits(tmp_path, limits):
    load = "day,hour,north\nd,1,41234.567\nd,2,20000"
    case = write_case(tmp_path, technologies=GAS.format(10, 0.0004), load=load, limits=limits)
    result = capexp.solve(case, workers=1, max_iterations=10)
    [units] = result.tables["investments"].units
    assert (result.status, units) == ("converged", round(units))
    assert units == approx(41234.6 / 0.0004, rel=1e-6)


def test_a_search_for_units_that_runs_out_of_iterations_advises_no_other_method(tmp_path, monkeypatch):
    monkeypatch.setattr(BranchAndBound, "advance", lambda *_: None)
    summary = capexp.solve(write_case(tmp_path, technologies=GAS.format(10, 40)), workers=1).summary
    assert summary["stop_reason"] == "stalled"
    assert summary["explanation"].startswith("Whole units keep the gap open")

"""Ranges against those of the reference's whole program. CAPEXP_TEST_SEEDS=100 tries 100 random cases."""

import math
import os
import signal

import pytest

import capexp
from tests.acceptance.audit import check_bounds
from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate import write_random_case
from tests.reference.generate_system import write_random_system
from tests.reference.ranges import Ranges

MANY = range(int(os.getenv("CAPEXP_TEST_SEEDS", 0)))


def check_ranges(path, slack, **keywords):
    """The figures must lie either side of the true ends, and as close together as they are said to."""
    result, exact = capexp.ranges(path, slack=slack, workers=1, **keywords), Ranges(read_case(path), slack)
    check_bounds(result, exact.optimum, exact.optimum)
    size = exact.model.program.unit
    for row in result.tables["ranges"].to_dict("records"):
        names = {key: row[key] for key in ("kind", "technology", "region", "to_region") if key in row}
        least, most = exact.of(lambda asset, names=names: names.items() <= vars(asset).items())
        figures = row["least_bound_mw"], least, row["least_mw"], row["most_mw"], most, row["most_bound_mw"]
        known = [figure for figure in figures if not math.isnan(figure)]
        assert known == pytest.approx(sorted(known), abs=1e-6 * size), row
        assert not max(row["least_cost"], row["most_cost"]) > exact.budget + 1e-9 * abs(exact.budget)
        if row["status"] == "narrow":
            allowed = max(0.05 * (row["most_mw"] - row["least_mw"]), 1e-4 * size)
            assert row["least_mw"] - row["least_bound_mw"] <= allowed
            assert row["most_bound_mw"] - row["most_mw"] <= allowed
    return result


@pytest.mark.parametrize("seed", MANY or [4])  # with a cap, and three first decisions
def test_random_cases(tmp_path, seed):
    result = check_ranges(write_random_case(tmp_path, seed), [0.001, 0.02][seed % 2], by_region=seed % 3 == 2)
    assert result.status == "converged"


@pytest.mark.parametrize("seed", MANY or [89])  # with risk, a cap and a seasonal store
def test_random_systems(tmp_path, seed):
    assert check_ranges(write_random_system(tmp_path, seed), [0.001, 0.02][seed % 2]).status == "converged"


def test_plans_are_whole_and_branching_rules_out_what_only_fractions_reach(tmp_path):
    """100 MW of load take 120 MW of gas, or for $10,000 more 80 of gas and 20 of oil.

    Oil alone is too dear. The slack pays for more of it beside the gas, but not for a fourth unit of gas.
    """
    technologies = """
        technology,lifetime,investment_cost,maintenance_cost,generation_cost,unit_mw
        gas,100,1000,0,2,40
        oil,100,2500,0,2,
    """
    result = check_ranges(
        write_case(tmp_path, technologies=technologies), 0.02, by_region=True, save_plans=True
    )
    gas, oil = result.tables["ranges"].itertuples()
    assert (result.status, gas.region) == ("converged", "north")
    assert (gas.least_bound_mw, gas.least_mw, gas.most_mw, gas.most_bound_mw) == (80, 80, 120, 120)
    most = 20 + (0.02 * (120_000 + 4380 * 150 * 2) - 10_000) / 2500
    assert oil.most_mw <= most <= oil.most_bound_mw < 1.06 * most
    assert result.tables[f"{oil.most_plan}/investments"].built_mw.tolist() == [80, oil.most_mw]


def test_limits_count_in_whole_units_and_the_optimum_may_be_negative(tmp_path):
    technologies = """
        technology,lifetime,investment_cost,maintenance_cost,generation_cost,unit_mw
        gas,100,1000,0,-2,40
        nuclear,100,900,0,-3,1100
    """
    limits = "technology,max_build_mw\ngas,190\nnuclear,500"
    result = check_ranges(write_case(tmp_path, technologies=technologies, limits=limits), 0.04)
    assert result.upper_bound < 0
    assert result.tables["ranges"][["most_mw", "limit_mw"]].to_numpy().tolist() == [[160, 160], [0, 0]]


def test_an_open_gap_brings_no_advice_on_a_flag_of_solve(tmp_path):
    def stop(iteration):
        if iteration.iteration == 2:
            signal.raise_signal(signal.SIGINT)

    technologies = """
        technology,lifetime,investment_cost,maintenance_cost,generation_cost,unit_mw
        gas,100,1000,0,2,40
    """
    result = capexp.ranges(write_case(tmp_path, technologies=technologies), workers=1, progress=stop)
    assert (result.status, result.gap > 0.001) == ("interrupted", True)
    assert "--gap" not in result.summary["explanation"]

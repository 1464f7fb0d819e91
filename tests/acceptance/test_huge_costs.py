"""Modellers write 1e9 or 1e12 for "never". CAPEXP_TEST_SEEDS=100 tries 100 random cases of that kind."""

import os

import pytest
from pytest import approx

import capexp
from tests.acceptance.audit import METHODS, check_bounds, check_converged
from tests.acceptance.worked import DAYS, plant
from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate import BUYOUTS, Draw
from tests.reference.model import optimum

SEEDS = range(int(os.getenv("CAPEXP_TEST_SEEDS", 2)))
BACKSTOP = plant("backstop", investment_cost=3e6, generation_cost=140, clean=1, capacity_credit=1)


def with_penalties(folder, seed, penalty, ban=None):
    """A random case with a plant that can meet any load and policy, so that no penalty need be paid."""
    draw = Draw(3 * seed + 2)
    banned = [plant(f"banned {at}", investment_cost=ban, capacity_credit=1) for at in range(6 if ban else 0)]
    draw.tables["technologies"] += [BACKSTOP, *banned]
    for row in draw.tables.get("policy") or ():
        row |= {
            name: penalty * (1000 if "reserve" in name else 1) for name in BUYOUTS.values() if row.get(name)
        }
    return write_case(folder, draw.config | {"unserved_cost": penalty}, **draw.tables)


@pytest.mark.parametrize("seed", SEEDS)
def test_huge_penalties_and_bans_leave_the_optimum_and_its_bounds_alone(tmp_path, seed):
    # The optimum is concave in the penalties and never falls, so once it is flat it stays so.
    best, dearer = (optimum(read_case(with_penalties(tmp_path, seed, penalty))) for penalty in (2e5, 4e5))
    if dearer != approx(best, rel=1e-9):
        pytest.skip("this case pays a penalty however high, and the reference cannot price a huge one")
    case = capexp.load_case(with_penalties(tmp_path, seed, (1e9, 1e11)[seed % 2], ban=(1e13, 1e9)[seed % 2]))
    for method in ("cuts", "benders", "extensive"):
        result = capexp.solve(case, workers=1, **METHODS[method])
        check_bounds(result, best, best)
        check_converged(result)


@pytest.mark.parametrize("method", METHODS)
def test_the_costs_that_matter_set_the_scale(tmp_path, method):
    banned = [plant(f"banned {at}", investment_cost=1e15) for at in range(5)]
    base, peaker = (
        plant("base", investment_cost=90_000, generation_cost=10),
        plant(investment_cost=40_000, generation_cost=20),
    )
    path = write_case(tmp_path, {"unserved_cost": 1e12}, technologies=[base, peaker, *banned])
    result = capexp.solve(path, workers=1, gap=1e-7, **METHODS[method])
    # Base pays above 5,000 hours a year, so it carries the steady 50 MW, and the peaker the other 50.
    best = 50 * (90_000 + 2 * DAYS * 10) + 50 * (40_000 + DAYS * 20)
    check_bounds(result, best, best)
    check_converged(result, 1e-7)


@pytest.mark.parametrize("method", ["cuts", "extensive"])
def test_an_island_keeps_its_small_plant_and_a_boundless_line_is_no_runaway(tmp_path, method):
    load = [{"day": "d", "hour": hour, "north": 6e4, "south": 0, "isle": 0.3} for hour in (1, 2)]
    lines = "from,to,existing_mw,investment_cost\nnorth,south,1e12,1000"
    path = write_case(tmp_path, {"regions": ["north", "south", "isle"]}, load=load, lines=lines)
    result = capexp.solve(path, workers=1, **METHODS[method])
    check_converged(result)
    assert result.upper_bound == approx(
        60_000.3 * (1010 + 2 * DAYS * 2), rel=1e-3 if method == "cuts" else 1e-9
    )

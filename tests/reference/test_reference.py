"""The reference must be right, and must notice a bad plan, before it can judge capexp."""

import csv

import pytest

from tests.cases import write_case
from tests.reference.assets import Asset
from tests.reference.case import read_case
from tests.reference.model import cvar, dispatch, optimum

GAS = Asset("generation", "gas", "north")


def test_reproduces_the_known_optimum_of_small_ercot(shared):
    folder = shared / "cases" / "ercot"
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    known = next(row for row in rows if row["case"] == "small.yaml")
    assert float(known["at_least"]) <= optimum(read_case(folder / "small.yaml")) <= float(known["at_most"])


def test_prices_a_plan_that_is_not_optimal(tmp_path):
    model = dispatch(read_case(write_case(tmp_path)), lambda scenario: {(2030, "build", GAS, None): 90})
    expected = 90 * 1010 + 4380 * ((90 + 50) * 2 + 10 * 5000)
    assert model.program.value(model.expected_cost) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("low", "high", "complaint"),
    [
        ({(2030, "build", GAS, None): 50}, {(2030, "build", GAS, None): 51}, "foresight"),
        ({}, {(2040, "build", GAS, None): 201}, "max_build_mw"),
        ({}, {(2040, "build", GAS, None): -1}, "negative"),
        ({(2030, "retire", GAS, 2030): 1}, {(2030, "retire", GAS, 2030): 1}, "over-retired"),
        ({}, {(2040, "build", GAS, None): 5, (2040, "retire", GAS, 2040): 5}, "no such decision"),
    ],
)
def test_refuses_a_plan_that_breaks_a_rule(tmp_path, low, high, complaint):
    path = write_case(
        tmp_path,
        {"periods": [2030, 2040], "end_year": 2050},
        limits="technology,max_build_mw\ngas,200",
        scenarios="event,period,revealed,outcome,probability\ne,2030,after,low,0.5\ne,2030,after,high,0.5",
    )
    with pytest.raises(AssertionError, match=complaint):
        dispatch(read_case(path), lambda scenario: low if scenario.outcomes["e"] == "low" else high)


def test_cvar_splits_the_scenario_on_the_edge_of_the_tail():
    assert cvar([10, 30, 20], [0.7, 0.1, 0.2], 0.8) == pytest.approx((0.1 * 30 + 0.1 * 20) / 0.2)

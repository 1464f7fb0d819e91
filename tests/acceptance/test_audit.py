"""The audit must notice a wrong figure before it can vouch for the right ones."""

from types import SimpleNamespace

import pytest

from tests.acceptance.audit import Audit, solve_and_audit
from tests.acceptance.audit_budget import cost_at_prices
from tests.acceptance.test_carbon_budget import DISCOUNTED, YEAR, budget, write
from tests.acceptance.worked import battery, existing, nothing_new, plant, solve
from tests.reference.case import read_case
from tests.reference.model import Model


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A must-run plant with a surplus, beside a reservoir that spills."""
    folder = tmp_path_factory.mktemp("audit")
    result = solve(
        folder,
        technologies=[plant(generation_cost=5, emission_rate=1, clean=0.5, min_output=1)],
        storage=[battery(inflow=70, discharge_cost=1, efficiency=0.8)],
        existing=[existing("gas", 2020, 60), existing("battery", 2020, 100)],
        limits=nothing_new("gas", "battery"),
        policy="group,carbon_cap,carbon_buyout\nnorth,1000,3",
    )
    return read_case(folder / "case.yaml"), result


@pytest.mark.parametrize(
    ("table", "column"),
    [
        *(
            ("operation", f"{name}_mwh")
            for name in ["surplus", "spill", "storage_shortfall", "loss", "clean"]
        ),
        *(("group_policy", name) for name in ["required", "reached", "shortfall", "price"]),
        *(("requirements", name) for name in ["required", "reached", "shortfall", "headroom", "price"]),
        ("operation", "emissions_t"),
        ("generation", "energy_mwh"),
    ],
)
def test_a_figure_that_is_slightly_off_fails(solved, table, column):
    case, result = solved
    wrong = result.tables[table].assign(**{column: result.tables[table][column] + 1})
    with pytest.raises(AssertionError):
        Audit(case, SimpleNamespace(summary=result.summary, tables=result.tables | {table: wrong})).check()


def test_cost_under_the_wrong_component_fails(solved):
    case, result = solved
    wrong = result.tables["cost_breakdown"].replace({"component": {"storage_operation": "generation"}})
    tables = result.tables | {"cost_breakdown": wrong}
    with pytest.raises(AssertionError, match="no dispatch"):
        Audit(case, SimpleNamespace(summary=result.summary, tables=tables)).check()


@pytest.fixture(scope="module")
def budgeted(tmp_path_factory):
    """The first decade banks 2 years of coal, and the second saves 8 at $30/t."""
    path = write(tmp_path_factory.mktemp("budget"), [budget(12)], DISCOUNTED)
    return read_case(path), solve_and_audit(path, "extensive")


def changed(result, column, change):
    table = result.tables["requirements"]
    wrong = table.assign(**{column: change(table[column])})
    return SimpleNamespace(summary=result.summary, tables=result.tables | {"requirements": wrong})


@pytest.mark.parametrize("column", ["required", "reached", "shortfall", "headroom"])
def test_a_budgets_account_that_is_slightly_off_fails(budgeted, column):
    case, result = budgeted
    with pytest.raises(AssertionError):
        Audit(case, changed(result, column, lambda tonnes: tonnes + 1e-4 * YEAR)).check()


@pytest.mark.parametrize("factors", [(1, 1), (0.99, 0.99), (1.01, 1.01), (1.01, 1)])
def test_only_the_right_prices_can_stand_in_for_a_budget(budgeted, factors):
    case, result = budgeted
    audit = Audit(case, changed(result, "planning_price", lambda prices: prices * list(factors)))
    least = cost_at_prices(audit, Model(case), "planning_price")
    assert (least == pytest.approx(result.upper_bound)) == (factors == (1, 1))

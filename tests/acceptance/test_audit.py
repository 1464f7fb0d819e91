"""The audit must notice a wrong figure before it can vouch for the right ones."""

from types import SimpleNamespace

import pytest

from tests.acceptance.audit import Audit
from tests.acceptance.worked import battery, existing, nothing_new, plant, solve
from tests.reference.case import read_case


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

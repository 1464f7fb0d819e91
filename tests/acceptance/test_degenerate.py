"""Cases in which a scale, a cost or a choice vanishes. Default settings must still converge."""

import pytest

import capexp
from capexp.errors import InputError
from tests.acceptance.audit import METHODS, solve_and_audit
from tests.acceptance.worked import TWO_DECADES, events, existing, hourly, plant
from tests.cases import write_case

GROWTH = events("growth,2030,after,,flat,0.7,,,,,", "growth,2030,after,,boom,0.3,load,,,1.5,")
GAS = plant(investment_cost=1e6, maintenance_cost=1e4, generation_cost=30)
CASES = {
    "one scenario": {"scenarios": None},
    "no load": {"load": hourly(0, 0)},
    "no costs": {"technologies": [plant()]},
    "twin technologies": {"technologies": [GAS, GAS | {"technology": "twin"}]},
    "negative total": {"technologies": [GAS | {"generation_cost": -90}]},
    "nothing to build": {"limits": "technology,max_build_mw\ngas,0"},
    "nothing needed": {"existing": [existing("gas", 2020, 1e5)]},
    "a hut": {"load": hourly(1e-3, 4e-4)},
    "a planet": {"load": hourly(5e6, 2e6)},
    "a remote chance": {
        "scenarios": events("e,2030,after,,usual,0.999999,,,,,", "e,2030,after,,freak,0.000001,load,,,50,")
    },
}


@pytest.mark.parametrize("method", ["cuts", "benders"])
@pytest.mark.parametrize("name", CASES)
def test_converges(tmp_path, name, method):
    tables = {"technologies": [GAS], "scenarios": GROWTH} | CASES[name]
    solve_and_audit(write_case(tmp_path, TWO_DECADES, **tables), method)


@pytest.mark.parametrize("method", METHODS)
def test_building_to_scrap_without_limit_is_refused(tmp_path, method):
    path = write_case(
        tmp_path, TWO_DECADES, technologies=[plant(investment_cost=1000, retirement_cost=-1001)]
    )
    with pytest.raises(InputError, match="gas"):
        capexp.solve(path, workers=1, **METHODS[method])

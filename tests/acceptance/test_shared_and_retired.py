"""A line whose directions share its capacity, and a store whose energy is sized apart from its power."""

import capexp
from tests.acceptance.worked import DAYS, TWO_REGIONS, battery, column, cost, plant
from tests.cases import write_case


def solve(folder, config=None, **tables):
    return capexp.solve(write_case(folder, config, **tables), method="extensive", workers=1)


def test_a_line_wastes_only_what_its_shared_capacity_can_carry(tmp_path):
    """Each MWh earns $10. Of the 90 MW, 50 go south, and the 40 that arrive come back as 32: 18 are lost."""
    line = {"from": "north", "to": "south", "existing_mw": 90, "max_build_mw": 0, "investment_cost": 0}
    result = solve(
        tmp_path,
        TWO_REGIONS,
        technologies=[plant(generation_cost=-10)],
        sites="site,technology,region,max_total_mw\none,gas,north,1000",
        load="day,hour,north,south\nd,1,100,0\nd,2,50,0",
        lines=[line | {"loss": 0.2, "shared_capacity": "yes"}],
    )
    assert cost(result) == -10 * DAYS * (150 + 2 * 18)


def test_extra_energy_retires_down_to_the_shortest_duration(tmp_path):
    """Moving 25 MW saves as much gas, and takes 25 MWh. min_hours keeps 75 of the 200 MWh, at $4 each."""
    store = battery(hours=0, energy_cost=1, energy_maintenance_cost=4, lifetime=50, start_level="cyclic")
    result = solve(
        tmp_path,
        {"retirement": "immediate"},
        technologies=[plant(investment_cost=1000)],
        storage=[store | {"min_hours": 3, "energy_retirable": "yes"}],
        sites="site,technology,region,existing_mw,existing_mwh\nold,battery,north,25,200",
    )
    assert cost(result) == 75 * 1000 + 75 * 4
    assert column(result, "retirements", "retired_extra_mwh") == [125]

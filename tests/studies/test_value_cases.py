import numpy as np
from pytest import approx

from capexp.case.load import load_case
from capexp.studies.value_cases import at_expected_values
from tests.cases import write_case


def test_expected_values_of_what_is_capped_or_absent_on_some_branches(tmp_path):
    path = write_case(
        tmp_path,
        {"periods": [2030, 2040], "end_year": 2050, "risk": {"weight": 0.5}},
        technologies="technology,lifetime,investment_cost,maintenance_cost,generation_cost,clean,emission_rate,"
        "capacity_credit\nwind,30,1,1,1,0.5,0.1,1",
        availability="technology,day,hour,north\nwind,d,1,0.2\nwind,d,2,0.8",
        scenarios="""event,period,revealed,outcome,probability,parameter,factor,value
            law,2040,before,no,0.75,,,
            law,2040,before,yes,0.25,availability,2,
            law,2040,before,yes,0.25,carbon_cap,,1000
            law,2040,before,yes,0.25,carbon_buyout,,200
            law,2040,before,yes,0.25,clean_share,,0.8
            law,2040,before,yes,0.25,clean_buyout,,60
            law,2040,before,yes,0.25,reserve_margin,,0.1
            law,2040,before,yes,0.25,reserve_shortfall_cost,,400""",
    )
    case = at_expected_values(load_case(path))
    expected = {
        "carbon_cap": [np.inf, 1000],
        "carbon_buyout": [0, 50],
        "clean_share": [0, 0.2],
        "clean_buyout": [0, 60],
        "reserve_margin": [0, 0.1],
        "reserve_shortfall_cost": [0, 100],
    }
    for name, values in expected.items():
        assert case.nodes[name].values == approx(values)
    hourly = case.days[1].availability.values.ravel() * case.nodes.availability_factor.values[1, 0]
    assert hourly == approx([0.75 * 0.2 + 0.25 * 0.4, 0.75 * 0.8 + 0.25 * 1])
    assert case.config.risk.weight == 0

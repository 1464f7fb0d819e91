"""The columns of the carbon budget, and the slips that they invite."""

import numpy as np
import pytest

from capexp.cli.check_features import features

YEARS = {"periods": [2030, 2040, 2050], "end_year": 2060}
GAS = """technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
    gas,100,1000,10,2,0.5"""
HEADER = "period,carbon_budget,carbon_budget_buyout\n"
EVENT = "event,period,revealed,outcome,probability,parameter,group,factor,value\n"


@pytest.fixture
def budgeted(load):
    return lambda rows, **tables: load(YEARS, **{"technologies": GAS, "policy": HEADER + rows} | tables)


def budget(policy):
    return [policy.values[name].tolist() for name in ("carbon_budget", "carbon_budget_buyout")]


def warnings(case):
    return [warning.partition("policy.csv, ")[2] for warning in case.warnings]


def test_without_a_budget_there_is_no_limit_and_no_price(load):
    assert budget(load().policies[0]) == [[np.inf], [0]]


@pytest.mark.parametrize(
    ("rows", "expected", "years"),
    [
        (",900,80", [[900, 900, 900], [80, 80, 80]], "2030, 2040, 2050"),
        (",,80\n2030,0,\n2040,700,\n2050,900,120", [[0, 700, 900], [80, 80, 120]], "2030, 2040, 2050"),
        (",,80\n2050,900,", [[np.inf, np.inf, 900], [0, 0, 80]], "2050"),
    ],
)
def test_the_price_holds_only_where_a_budget_does(budgeted, rows, expected, years):
    case = budgeted(rows)
    assert budget(case.policies[0]) == expected
    assert list(features(case)) == [f"carbon budget on cumulative emissions in {years}"]
    assert case.warnings == ()


def test_events_set_and_scale_a_groups_budget_and_price(budgeted):
    events = (
        "law,2040,before,on,1,carbon_budget,north,,500\nlaw,2040,before,on,1,carbon_budget_buyout,north,,60\n"
    )
    case = budgeted(",900,80", scenarios=EVENT + events + "cut,2050,before,on,1,carbon_budget,north,0.5,")
    assert budget(case.policies[0]) == [[900] * 3, [80] * 3]
    assert budget(case.policies[1]) == [[np.inf, 500, 250], [0, 60, 60]]
    assert case.warnings == ()  # an event that tightens a budget is no slip


@pytest.mark.parametrize("price", ["", "0"])
def test_a_budget_needs_a_positive_price(faults, price):
    (fault,) = faults(YEARS, technologies=GAS, policy=f"{HEADER}2030,500,80\n2050,900,{price}")
    assert fault.startswith("policy.csv, row 3, column carbon_budget: the carbon_budget in force in 2050")
    assert "needs a positive carbon_budget_buyout" in fault


def test_a_budget_that_falls_is_probably_a_list_of_allowances(budgeted):
    assert warnings(budgeted("2030,5e6,80\n2040,3e6,80\n2050,1e6,80")) == [
        "row 3: carbon_budget falls from 5,000,000 t in 2030 to 3,000,000 t in 2040, yet it limits all that "
        "is emitted from 2030 on; if these are each period's own allowances, write their running totals"
    ]


def test_a_budget_that_ends_early_is_pointed_out_unless_an_event_continues_it(budgeted):
    assert warnings(budgeted(",,80\n2030,500,")) == [
        "row 3: carbon_budget ends with the period 2030, so it does not limit emissions from 2040 on; to "
        "cover the whole horizon, give one for 2050 too"
    ]
    continued = budgeted(",,80\n2030,500,", scenarios=EVENT + "law,2040,before,on,1,carbon_budget,,,900")
    assert continued.warnings == ()


def test_a_budget_or_price_without_effect_is_pointed_out(budgeted):
    assert warnings(budgeted(",,80")) == ["row 2: carbon_budget_buyout has no effect without a carbon_budget"]
    assert warnings(budgeted(",900,80", technologies=GAS.replace("0.5", "0"))) == [
        "row 2: carbon_budget has no effect, since no technology has an emission_rate"
    ]


def test_a_price_in_a_period_without_a_budget_is_pointed_out(budgeted):
    (warning,) = warnings(budgeted("2030,,5\n2050,900,100"))
    assert warning.startswith("row 2: carbon_budget_buyout has no effect, since only a period with a budget")

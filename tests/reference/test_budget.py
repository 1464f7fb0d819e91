"""The reference's carbon budget, against answers worked out on paper.

The load is 657,000 MWh a year. Coal serves it for $10/MWh and emits 1 t/MWh. A clean plant costs $40/MWh,
so a tonne less costs $30. Both are free to build. Amounts of carbon are in years of coal's emissions.
"""

import pytest
from pytest import approx

from tests.cases import write_case
from tests.reference.assets import Asset
from tests.reference.case import read_case
from tests.reference.model import dispatch, optimum

YEAR = 657_000
PLANTS = """technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
    coal,100,0,0,10,1
    clean,100,0,0,40,0"""
EVENTS = "event,period,revealed,outcome,probability,parameter,group,factor,value\n"


def read(folder, budgets, config=None, **tables):
    """Two decades, unless `config` differs. Each of `budgets` is (group, period, years of coal, price)."""
    policy = [
        {"group": group, "period": period, "carbon_budget": years and years * YEAR}
        | {"carbon_budget_buyout": price}
        for group, period, years, price in budgets
    ]
    config = {"periods": [2030, 2040], "end_year": 2050} | (config or {})
    return read_case(write_case(folder, config, technologies=PLANTS, policy=policy, **tables))


@pytest.mark.parametrize(
    ("budgets", "extra"),
    [
        pytest.param([(None, None, 20, 100)], 0, id="slack"),
        pytest.param([(None, None, 12, 100)], 8 * 30, id="one total"),
        pytest.param([(None, None, 12, 20)], 8 * 20, id="bought out"),
        pytest.param([(None, 2030, 15, 100), (None, 2040, 20, 100)], 0, id="banked"),
        pytest.param([(None, 2030, 4, 100), (None, 2040, 20, 100)], 6 * 30, id="not borrowed"),
        pytest.param([(None, 2030, 12, 5), (None, 2040, 12, 20)], 8 * 5, id="bought ahead"),
        pytest.param([(None, 2030, None, 5), (None, 2040, 12, 20)], 8 * 20, id="not bought before in force"),
        pytest.param([(None, 2040, 4, 100)], 16 * 30, id="counted before in force"),
        pytest.param([(None, 2030, 4, 100)], 6 * 30, id="ended"),
        pytest.param([("clean", None, 0, 100)], 0, id="a group that emits nothing"),
        # Down to 15, a tonne saves 25 + 10 for its $30. Below that it would save only the system's 25.
        pytest.param([("coal", None, 15, 10), (None, None, 12, 25)], 5 * 30 + 3 * 25, id="two budgets"),
    ],
)
def test_what_a_budget_adds_to_twenty_years_of_coal(tmp_path, budgets, extra):
    assert optimum(read(tmp_path, budgets)) == approx(YEAR * (20 * 10 + extra))


@pytest.mark.parametrize(
    ("config", "weights"),
    [
        ({"discount_rate": 1}, (1, 2 * 0.5)),
        ({"discount_rate": 1, "discounting": "yearly"}, (1, 0.5 + 0.25)),
        ({"period_weights": [7, 3]}, (7, 3)),
    ],
)
def test_tonnes_count_by_the_years_and_money_by_its_weight(tmp_path, config, weights):
    # One year and then two emit 3 against a budget of 2. The other is bought late: half in each year, at $20.
    case = read(tmp_path, [(None, None, 2, 20)], config | {"periods": [2030, 2031], "end_year": 2033})
    assert optimum(case) == approx(YEAR * (sum(weights) * 10 + weights[1] * 0.5 * 20))


@pytest.mark.parametrize(
    ("moment", "extra"),
    [("2030,before", 0.25 * 16 * 30), ("2030,after", 0.25 * 16 * 30), ("2040,before", 0.25 * (300 + 600))],
)
def test_the_first_decade_abates_only_for_a_budget_that_it_knows_of(tmp_path, moment, extra):
    # One time in four the budget is 4. Not knowing that, a tonne saved for $30 is worth 0.25 x $100. So the
    # first decade emits 10, and the second then saves all its 10 and buys 6.
    law = f"{EVENTS}law,{moment},yes,0.25,carbon_budget,,,{4 * YEAR}\nlaw,{moment},no,0.75,,,,"
    assert optimum(read(tmp_path, [(None, None, None, 100)], scenarios=law)) == approx(YEAR * (200 + extra))


def test_scenarios_that_share_a_decade_share_its_purchases(tmp_path):
    # 8 are lacking, at $10 now, or later at $4 or $24 with even odds. Foresight would pay 7 on average.
    price = EVENTS + "\n".join(f"e,2040,after,x{f},0.5,carbon_budget_buyout,,{f}," for f in (0.4, 2.4))
    assert optimum(read(tmp_path, [(None, None, 12, 10)], scenarios=price)) == approx(YEAR * (200 + 8 * 10))


def test_an_event_scales_the_budget_of_its_own_group_only(tmp_path):
    # Coal's 16 become 8, while the system's 10 stand.
    cut = f"{EVENTS}e,2030,before,cut,1,carbon_budget,coal,0.5,"
    case = read(tmp_path, [("coal", None, 16, 100), (None, None, 10, 100)], scenarios=cut)
    assert optimum(case) == approx(YEAR * (200 + 12 * 30))


@pytest.mark.parametrize(("weight", "costs"), [(0, [200, 1100]), (0.5, [380, 680])])
def test_a_given_plan_is_dispatched_for_the_objective_with_its_risk(tmp_path, weight, costs):
    # The law is the tail, so it counts 0.25, or 0.625 with the risk weight. Only then is it worth saving 6
    # tonnes early at $30, not to buy them at $100. Under the law the second decade saves its 10 either way.
    law = f"{EVENTS}law,2040,before,no,0.75,,,,\nlaw,2040,before,yes,0.25,carbon_budget,,,{4 * YEAR}"
    case = read(
        tmp_path, [(None, None, None, 100)], {"risk": {"weight": weight, "level": 0.75}}, scenarios=law
    )
    plan = {(2030, "build", Asset("generation", name, "north"), None): 100 for name in ("coal", "clean")}
    model = dispatch(case, lambda scenario: plan)
    assert [model.program.value(cost) / YEAR for cost in model.costs] == approx(costs)
    assert [list(accounts) for accounts in model.budgets] == [[], [(2040, None)]]


def test_an_account_holds_the_tonnes_so_far_and_what_the_period_bought(tmp_path):
    # Coal alone emits 20 against 12. The first decade buys the 8 while they are cheap, and banks 10.
    case = read(tmp_path, [(None, 2030, 12, 5), (None, 2040, 12, 20)])
    model = dispatch(
        case, lambda scenario: {(2030, "build", Asset("generation", "coal", "north"), None): 100}
    )
    [accounts] = model.budgets
    tonnes = [[model.program.value(amount) / YEAR for amount in each[:4]] for each in accounts.values()]
    assert tonnes == [approx([12, 10, 8, 10]), approx([12, 20, 0, 0], abs=1e-9)]

"""A carbon budget over the horizon, worked out on paper.

Unless a test says otherwise: two decades, a steady load of 100 MW, and two plants that can each serve it all.
Coal costs $10/MWh and emits 1 t/MWh. Biomass costs $40/MWh and emits nothing, so it saves a tonne for $30.
Energy and carbon are counted in YEARs of that load, and money in dollars times YEAR: coal alone emits 20 and
costs 200.

Most cases are solved by two methods. With CAPEXP_TEST_SEEDS set, they are solved by all.
"""

import highspy
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import capexp
from tests.acceptance.audit import EVERY_METHOD, METHODS, check_bounds, evaluate_and_audit, solve_and_audit
from tests.acceptance.test_ranges import MANY, check_ranges
from tests.acceptance.test_seasons import SEASONS, store, year
from tests.acceptance.worked import (
    TWO_DECADES,
    TWO_REGIONS,
    built,
    column,
    cost,
    events,
    existing,
    hourly,
    nothing_new,
    plant,
    spent,
)
from tests.cases import write_case
from tests.results.fork import invoke

YEAR = 876_000
# Retiring what is not needed would be free, and would leave it open what a further tonne costs.
COAL = plant("coal", generation_cost=10, emission_rate=1, retirable="no")
BIOMASS = plant("biomass", generation_cost=40, retirable="no")
# It lasts a decade, at $30/MWh. So it saves a tonne for $20, but has to be built before it is needed.
WIND = plant("wind", lifetime=10, investment_cost=30 * 10 * 8760)
WITH_WIND = {"technologies": [COAL, BIOMASS, WIND]}
DISCOUNTED, V = {"discount_rate": 0.05}, 1.05**-10  # V discounts by a decade


def write(folder, policy, config=None, **tables):
    standard = {
        "technologies": [COAL, BIOMASS],
        "load": hourly(100, 100),
        "existing": [existing("coal", 2020, 100), existing("biomass", 2020, 100)],
        "limits": nothing_new("coal", "biomass"),
    }
    return write_case(folder, TWO_DECADES | (config or {}), policy=policy, **standard | tables)


def budget(years, buyout=100, **keys):
    return keys | {"carbon_budget": years and years * YEAR, "carbon_budget_buyout": buyout}


def law(moment="2040,before"):
    """One time in four, the budget becomes 4. That is scenario 2."""
    return events(f"law,{moment},,no,0.75,,,,,", f"law,{moment},,yes,0.25,carbon_budget,,,,{4 * YEAR}")


def tonnes(*years):
    return [each * YEAR for each in years]


def account(result, name):
    return column(result, "requirements", name, requirement="carbon_budget")


def hourly_prices(evaluation, region="north"):
    return column(evaluation, "hourly_prices", "price", hour=1, region=region)


def by(*methods):
    """Run a test by these methods, or by every method if CAPEXP_TEST_SEEDS is set."""
    return pytest.mark.parametrize("solve", EVERY_METHOD if MANY else methods, indirect=True)


@pytest.fixture
def solve(request):
    """Solves and audits a case, closely enough to compare prices."""
    return lambda path: solve_and_audit(path, request.param, gap=1e-8)


@pytest.mark.parametrize("discounting", ["period", "yearly"])
@by("cuts", "extensive")
def test_one_total_is_saved_for_late_and_its_price_rises_at_the_discount_rate(tmp_path, solve, discounting):
    # Five years and then fifteen emit 20 against 12. Saving the 8 is cheaper late, where it sets the price.
    # `early` and `late` are the mean discount factors of the two periods' years.
    factors = 1.1 ** -np.arange(20.0)
    early, late = (1, factors[5]) if discounting == "period" else (factors[:5].mean(), factors[5:].mean())
    config = {"periods": [2030, 2035], "discount_rate": 0.1, "discounting": discounting}
    result = solve(write(tmp_path, [budget(12)], config))
    assert cost(result) == YEAR * (early * 5 * 10 + late * (15 * 10 + 8 * 30))
    assert column(result, "operation", "emissions_t") == tonnes(1, 7 / 15)
    assert (account(result, "reached"), account(result, "headroom")) == (tonnes(5, 12), tonnes(7, 0))
    assert account(result, "planning_price") == [30 * late / early, 30]


@by("benders", "interior")
def test_what_is_left_is_banked_and_nothing_is_borrowed(tmp_path, solve):
    # The decades are issued 4, 15 and 3. The first must save 6, though it would rather borrow them. The
    # second banks 5 for the third, which then saves 2.
    policy = [budget(4, period=2030), budget(19, period=2040), budget(22, period=2050)]
    result = solve(write(tmp_path, policy, DISCOUNTED | {"periods": [2030, 2040, 2050], "end_year": 2060}))
    assert cost(result) == YEAR * (100 + 6 * 30 + V * 100 + V**2 * (100 + 2 * 30))
    assert (account(result, "reached"), account(result, "headroom")) == (tonnes(4, 14, 22), tonnes(0, 5, 0))
    assert account(result, "planning_price") == [30, 30 * V, 30]


@by("cuts", "direct")
def test_a_buyout_that_is_cheaper_than_saving_is_paid_as_late_as_can_be(tmp_path, solve):
    # The first decade is 3 over the 7, and must buy those. The second buys all its 10.
    result = solve(write(tmp_path, [budget(7, buyout=15)], DISCOUNTED))
    assert cost(result) == YEAR * (100 + 3 * 15 + V * (100 + 10 * 15))
    assert spent(result, "carbon_budget_buyout") == [YEAR * 3 * 15, YEAR * V * 10 * 15]
    assert (account(result, "shortfall"), account(result, "headroom")) == (tonnes(3, 10), [0, 0])
    assert account(result, "planning_price") == [15, 15]
    [warning] = result.summary["warnings"]
    assert "carbon budget" in warning and "8,760,000 t over the period from 2040" in warning


@by("benders", "extensive")
def test_tonnes_are_bought_ahead_of_a_rise_in_their_price(tmp_path, solve):
    # The 8 that the second decade lacks cost $5 in the first, which itself has 2 to spare.
    result = solve(write(tmp_path, [budget(12, buyout=5), budget(None, buyout=20, period=2040)]))
    assert cost(result) == YEAR * (200 + 8 * 5)
    assert (account(result, "shortfall"), account(result, "headroom")) == (tonnes(8, 0), tonnes(10, 0))
    assert (account(result, "price"), account(result, "planning_price")) == ([5, 20], [5, 5])


@by("cuts", "interior")
def test_a_budget_for_the_last_period_counts_the_first_which_cannot_buy(tmp_path, solve):
    # Both decades count against the 4, and the 16 cost $20, since no budget is in force while they cost $5.
    result = solve(write(tmp_path, [budget(None, buyout=5), budget(4, buyout=20, period=2040)]))
    assert cost(result) == YEAR * (200 + 16 * 20)
    assert account(result, "period") == [2040]
    assert (account(result, "reached"), account(result, "shortfall")) == (tonnes(20), tonnes(16))


@pytest.mark.parametrize(
    ("moment", "extra", "wind"),
    [
        # Known from the start, the law is met by wind alone, in either decade.
        ("2030,before", 0.25 * 16 * 20, None),
        # Known too late for the first build, but biomass can still save the first decade's 6.
        ("2030,after", 0.25 * (6 * 30 + 10 * 20), [0, 0, 0, 100]),
        # Every scenario saves those 6 by wind, as $20 is less than 0.25 x the buy-out of $100.
        ("2040,before", 6 * 20 + 0.25 * 10 * 20, [60, 60, 0, 100]),
        # The second build comes too early as well, so the second decade burns biomass under the law.
        ("2040,after", 6 * 20 + 0.25 * 10 * 30, [60, 60, 0, 0]),
    ],
)
@by("cuts", "benders")
def test_an_event_brings_in_a_budget_on_one_branch(tmp_path, solve, moment, extra, wind):
    result = solve(write(tmp_path, [budget(None)], scenarios=law(moment), **WITH_WIND))
    assert cost(result) == YEAR * (200 + extra)
    assert wind is None or built(result, "wind") == wind
    assert set(result.tables["requirements"].scenario) == {2}


@by("direct", "extensive", "interior")
def test_dispatch_does_not_foresee_a_budget(tmp_path, solve):
    # With foresight, the first decade would save 6 by biomass under the law. Without, $30 is more than 0.25 x
    # $100, so it saves nothing. Under the law, the second then saves its 10 and buys the 6.
    result = solve(write(tmp_path, [budget(None)], scenarios=law()))
    assert cost(result) == YEAR * (200 + 0.25 * (10 * 30 + 6 * 100))
    assert column(result, "operation", "emissions_t") == tonnes(1, 1, 1, 0)


def uncertain_buyout(folder):
    """8 are lacking, at $10 now, or later at $4 or $24 with even odds. Foresight would pay $7 on average."""
    outcomes = (f"price,2040,after,,x{factor},0.5,carbon_budget_buyout,,,{factor}," for factor in (0.4, 2.4))
    return write(folder, [budget(12, buyout=10)], scenarios=events(*outcomes))


@by("cuts", "direct")
def test_purchases_do_not_foresee_their_price(tmp_path, solve):
    result = solve(uncertain_buyout(tmp_path))
    assert cost(result) == YEAR * (200 + 8 * 10)
    assert account(result, "shortfall") == tonnes(8, 8, 0, 0)


def beside_a_cap(folder):
    """The south has the same load, and only coal. The system's cap makes the north save 3 in each decade.

    The north's own budget needs 8 in all, so it saves 5 in the second, where the cap then has room.
    """
    return write(
        folder,
        [budget(12, group="north"), {"carbon_cap": 1.7 * YEAR, "carbon_buyout": 200}],
        DISCOUNTED | TWO_REGIONS,
        load="day,hour,north,south\nd,1,100,100\nd,2,100,100",
        existing="technology,region,build_year,mw\ncoal,north,2020,150\ncoal,south,2020,150\nbiomass,north,2020,150",
    )


@by("benders", "interior")
def test_a_groups_budget_holds_beside_the_systems_cap(tmp_path, solve):
    result = solve(beside_a_cap(tmp_path))
    assert cost(result) == YEAR * (200 + 3 * 30 + V * (200 + 5 * 30))
    assert account(result, "reached") == tonnes(7, 12)
    # A tonne saved in the first decade costs $30, of which the budget pays what it is worth in the second.
    assert account(result, "planning_price") == [30 * V, 30]
    assert column(result, "operation", "carbon_cap_planning_price") == [30 - 30 * V, 0]


@by("cuts", "extensive")
def test_negative_emissions_fill_the_bank(tmp_path, solve):
    # In place of coal, capture saves 3 t for $90, but it closes in 2040. For a budget of 0 it must take back
    # the second decade's 10 in the first.
    result = solve(
        write(
            tmp_path,
            [budget(0)],
            technologies=[COAL, plant("capture", lifetime=20, generation_cost=100, emission_rate=-2)],
            existing=[existing("coal", 2020, 100), existing("capture", 2020, 100)],
            limits=nothing_new("coal", "capture"),
        )
    )
    assert cost(result) == YEAR * (200 + 20 * 30)
    assert (account(result, "reached"), account(result, "headroom")) == (tonnes(-10, 0), tonnes(10, 0))


@by("cuts")
def test_a_slack_budget_changes_nothing(tmp_path, solve):
    # With a load that may double in 2040, coal emits 20 or 30 against 31, and is built as without a budget.
    growth = events("growth,2040,before,,flat,0.5,,,,,", "growth,2040,before,,high,0.5,load,,,2,")
    plants = [COAL | {"investment_cost": 1000}, BIOMASS]
    result = solve(write(tmp_path, [budget(31)], technologies=plants, scenarios=growth, limits=None))
    assert cost(result) == YEAR * 250 + 0.5 * 100 * 1000
    assert account(result, "headroom") == tonnes(21, 21, 11, 1)
    assert account(result, "planning_price") == [0, 0, 0, 0]
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(("weight", "counts"), [(0.5, 0.625), (1, 1)])
@by("cuts", "benders")
def test_aversion_to_risk_saves_early_for_a_budget_that_may_come(tmp_path, solve, weight, counts):
    # The law is the tail, so it `counts` for more than its 0.25, and $30 for a tonne is less than that share
    # of $100. The first decade saves 6. Without the law the second burns coal, even if it counts for nothing.
    result = solve(
        write(tmp_path, [budget(None)], {"risk": {"weight": weight, "level": 0.75}}, scenarios=law())
    )
    assert cost(result) == YEAR * (200 + 6 * 30 + counts * 10 * 30)
    assert result.tables["scenario_costs"].cost.tolist() == approx([380 * YEAR, 680 * YEAR])
    assert account(result, "planning_price") == [30 / counts]


@by("direct", "interior")
def test_a_pure_cvar_saves_until_another_scenario_is_as_dear(tmp_path, solve):
    # Without the law, running costs rise sixfold. If the first decade saves x, that scenario costs
    # 700 + 30 x, and the law 1,100 - 70 x. The objective is the greater of them, which is least at x = 4.
    scenarios = law().replace("no,0.75,,,,,", "no,0.75,generation_cost,,,6,")
    result = solve(
        write(tmp_path, [budget(None)], {"risk": {"weight": 1, "level": 0.75}}, scenarios=scenarios)
    )
    assert cost(result) == YEAR * 820
    assert account(result, "shortfall") == tonnes(2)


@by("benders", "extensive")
def test_a_pure_cvar_wastes_nothing_outside_its_tail(tmp_path, solve):
    # The law costs 680 whichever decade saves, and whatever is retired. Where the first decade saves more
    # than it must, the other scenario pays for nothing.
    plants = [each | {"retirable": "yes"} for each in (COAL, BIOMASS)]
    config = {"risk": {"weight": 1, "level": 0.75}}
    path = write(tmp_path, [budget(None)], config, scenarios=law(), technologies=plants)
    result = solve(path)
    assert cost(result) == YEAR * 680
    assert evaluate_and_audit(path, result).summary["expected_cost"] == approx(
        result.summary["expected_cost"]
    )


@by("benders", "interior")
def test_a_seasonal_store_carries_the_sun_that_meets_a_budget(tmp_path, solve):
    # Only winter has load, so coal would emit 10. A MW of it from the summer's sun takes a MW of solar, and a
    # store of 1 MW and 2 MWh at $380, which over both decades comes to $25/MWh. 40 MW save the 4.
    solar = plant("solar", investment_cost=25 * 20 * 4380 - 380)
    tables = SEASONS | year("wssw") | {"technologies": [COAL, BIOMASS, solar], "storage": store()}
    result = solve(write(tmp_path, [budget(6)], **tables))
    assert cost(result) == YEAR * (6 * 10 + 4 * 25)
    assert built(result, "solar") == [40, 0]
    assert account(result, "planning_price") == [25 - 10] * 2


@by("cuts", "extensive")
def test_whole_units_leave_a_remainder_to_dispatch(tmp_path, solve):
    # A unit of wind saves 4 of the 13 for 80. Three and some biomass are cheaper than four.
    result = solve(write(tmp_path, [budget(7)], technologies=[COAL, BIOMASS, WIND | {"unit_mw": 40}]))
    assert cost(result) == YEAR * (200 + 3 * 80 + 1 * 30)
    assert result.tables["investments"].units.sum() == 3


def test_the_requirements_table_has_every_requirement_and_group_policy_no_budget(tmp_path):
    # All are bought out at $1, so coal runs alone. It has no capacity credit, and is not clean.
    others = {"carbon_cap": 0.5 * YEAR, "clean_share": 0.25, "reserve_margin": 0.5}
    others |= {"carbon_buyout": 1, "clean_buyout": 1, "reserve_shortfall_cost": 1}
    policy = [budget(12, buyout=1, group="coal", period=2040), others | {"period": 2030}]
    path = write(tmp_path, policy, technologies=[each | {"capacity_credit": 0} for each in (COAL, BIOMASS)])
    result = solve_and_audit(path, "extensive")
    columns = "scenario probability period group requirement unit required reached shortfall headroom price"
    for tables, price in (
        (result.tables, "planning_price"),
        (capexp.evaluate(path, result).tables, "marginal_price"),
    ):
        table = tables["requirements"]
        assert list(table)[:12] == [*columns.split(), price]
        assert "group_policy" not in tables
        rows = table.set_index(["period", "group", "requirement", "unit"])[
            ["required", "reached", "shortfall", price]
        ]
        assert {key: approx(list(row)) for key, row in rows.iterrows()} == {
            (2030, "", "carbon_cap", "t"): [*tonnes(0.5, 1, 0.5), 1],
            (2030, "", "clean_share", "MWh"): [*tonnes(0.25, 0, 0.25), 1],
            (2030, "", "reserve_margin", "MW"): [150, 0, 150, 1],
            (2040, "coal", "carbon_budget", "t"): [*tonnes(12, 20, 8), 1],
        }


def test_there_is_no_requirements_table_without_a_requirement(tmp_path):
    assert "requirements" not in capexp.solve(write(tmp_path, [{"carbon_price": 5}]), workers=1).tables


def evaluated(path, **keywords):
    return evaluate_and_audit(path, capexp.solve(path, method="extensive", workers=1), **keywords)


def test_hourly_prices_include_each_budget_and_cap_that_covers_the_plant(tmp_path):
    evaluation = evaluated(beside_a_cap(tmp_path))
    assert account(evaluation, "marginal_price") == [30 * V, 30]
    assert column(evaluation, "operation", "carbon_cap_price") == [30 - 30 * V, 0]
    assert hourly_prices(evaluation, "north") == [40, 40]
    assert hourly_prices(evaluation, "south") == [10 + 30 - 30 * V, 10]


@pytest.mark.parametrize(("scenario", "later"), [(1, 10), (2, 40)])
def test_hourly_prices_include_a_budget_that_may_yet_come(tmp_path, scenario, later):
    # A tonne in the first decade is bought for $100 one time in four. Under the law, biomass has the second.
    plants = [existing("coal", 2020, 150), existing("biomass", 2020, 150)]
    evaluation = evaluated(
        write(tmp_path, [budget(None)], scenarios=law(), existing=plants), scenario=scenario
    )
    assert account(evaluation, "marginal_price") == [100]
    assert hourly_prices(evaluation) == [10 + 0.25 * 100, later]


def test_a_budget_met_by_building_has_one_price_with_the_plan_fixed_and_one_with_it_free(tmp_path):
    # Wind saves the 8 at $20, in the second decade. Once it is built, a further tonne takes biomass.
    path = write(tmp_path, [budget(12)], DISCOUNTED, **WITH_WIND)
    result = solve_and_audit(path, "extensive")
    evaluation = evaluate_and_audit(path, result)
    assert built(result, "wind") == [0, 80]
    assert account(result, "planning_price") == [20 * V, 20]
    assert account(evaluation, "marginal_price") == [30 * V, 30]


def test_an_edited_plan_is_dispatched_over_the_whole_tree(tmp_path):
    # With 20 MW of wind in place of 60, the first decade saves 2, and under the law 4 are bought.
    path = write(tmp_path, [budget(None)], scenarios=law(), **WITH_WIND)
    plan = capexp.solve(path, method="extensive", workers=1)
    builds = plan.tables["investments"]
    builds.loc[(builds.period == 2030) & (builds.technology == "wind"), "built_mw"] = 20
    evaluation = capexp.evaluate(path, plan, workers=1)
    assert evaluation.summary["cost"] == approx(YEAR * (200 + 2 * 20 + 0.25 * (10 * 20 + 4 * 100)))
    assert account(evaluation, "shortfall") == tonnes(4)


def least_cost(files, shared=()):
    """The optimum of LP files with their weights, in which variables with a `shared` name are equal."""
    programs = []
    for path in files:
        highs = highspy.Highs()
        highs.silent()
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        programs.append(highs.getLp())

    def joined(attribute):
        return np.concatenate([getattr(program, attribute) for program in programs])

    blocks = [
        sparse.csc_array(
            (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (lp.num_row_, lp.num_col_)
        )
        for lp in programs
    ]
    rows = [LinearConstraint(sparse.block_diag(blocks, "csr"), joined("row_lower_"), joined("row_upper_"))]
    names = joined("col_names_")
    unit = sparse.eye_array(len(names), format="csr")
    for name in shared:
        first, *copies = np.flatnonzero(names == name)
        rows += [LinearConstraint(unit[[first]] - unit[[copy]], 0, 0) for copy in copies]
    weights = np.repeat(list(files.values()), [program.num_col_ for program in programs])
    bounds = Bounds(joined("col_lower_"), joined("col_upper_"))
    return milp(weights * joined("col_cost_"), constraints=rows, bounds=bounds).fun


@pytest.mark.parametrize(
    ("write_tree", "extra", "file_format"),
    [
        pytest.param(
            lambda folder: write(folder, [budget(None)], scenarios=law()), 225, "mps", id="emissions"
        ),
        pytest.param(uncertain_buyout, 80, "lp", id="purchases"),
    ],
)
def test_exported_files_have_no_foresight(tmp_path, write_tree, extra, file_format):
    path, out = write_tree(tmp_path / "case"), tmp_path / "out"
    command = "export", path, "--out", out, "--workers", 1, "--format", file_format
    assert invoke(*command).exit_code == 0
    assert least_cost({out / f"extensive.{file_format}": 1}) == approx(YEAR * (200 + extra))

    assert invoke(*command, "--per-scenario").exit_code == 0
    files = {out / row.file: row.probability for row in pd.read_csv(out / "tree.csv").itertuples()}
    shared = pd.read_csv(out / "shared_variables.csv").variable
    assert least_cost(files, shared) == approx(YEAR * (200 + extra))


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_the_value_of_knowing_a_budget_and_of_planning_for_it(tmp_path, method):
    # The budget is 28 until the law cuts it to 4. The best plan costs 370, as above, and foresight 280. The
    # expected budget of 22 is slack, so its plan starts with no wind, and under the law buys 6.
    path = write(tmp_path, [budget(28)], scenarios=law(), **WITH_WIND)
    summary = capexp.value(path, method=method, gap=1e-8, workers=1).summary
    for name, truth in {"evpi": 370 - 280, "vss": 200 + 0.25 * (10 * 20 + 6 * 100) - 370}.items():
        assert [summary[f"{name}_lower"], summary[f"{name}_upper"]] == approx([truth * YEAR] * 2)


def test_ranges_of_what_is_built_for_a_budget_that_may_come(tmp_path):
    # The slack is 3.7. Each 10 MW of wind short of 60 saves 20 and costs 0.25 x 100 in buy-outs. Each 10 MW
    # more costs 20, and saves 0.25 x 20 of the second decade's wind.
    result = check_ranges(write(tmp_path, [budget(None)], scenarios=law(), **WITH_WIND), 0.01)
    wind = result.tables["ranges"].set_index("technology").loc["wind"]
    assert (result.status, wind.verdict) == ("converged", "must")
    assert wind.least_bound_mw - 1e-6 <= 60 - 10 * 3.7 / 5 <= wind.least_mw + 1e-6
    assert wind.most_mw - 1e-6 <= 60 + 10 * 3.7 / 15 <= wind.most_bound_mw + 1e-6


@pytest.mark.parametrize("method", ["cuts", "direct", "benders"])
def test_a_stopped_run_resumes(tmp_path, method):
    path = write(tmp_path / "case", [budget(None)], scenarios=law(), **WITH_WIND)
    stopped = capexp.solve(path, out=tmp_path / "out", max_iterations=1, gap=0, workers=1, **METHODS[method])
    check_bounds(stopped, 370 * YEAR, 370 * YEAR)
    assert stopped.status == "iteration_limit"
    result = solve_and_audit(path, method, out=tmp_path / "out", resume=True, gap=1e-8)
    assert result.tables["bounds"].iloc[0].tolist() == approx(
        stopped.tables["bounds"].iloc[0].tolist(), nan_ok=True
    )
    assert (cost(result), built(result, "wind")) == (370 * YEAR, [60, 60, 0, 100])

    write(tmp_path / "case", [budget(None, buyout=90)], scenarios=law(), **WITH_WIND)
    with pytest.raises(capexp.InputError, match=r"case has changed.*policy"):
        capexp.solve(path, out=tmp_path / "out", resume=True, workers=1)

"""A run always ends, with a plan that makes sense, or with a checked reason why there is none."""

import numpy as np
import pytest
from pytest import approx

import capexp
from capexp.solver.master.planning import Planning
from capexp.solver.master.rays import refuse_if_unbounded
from capexp.solver.stopping import Stop
from capexp.solver.workers.pool import Pool
from tests.acceptance.audit import METHODS, solve_and_audit
from tests.acceptance.test_seasons import SEASONS, store, year
from tests.acceptance.worked import (
    NIGHT_LOAD,
    POWER_FROM_THE_SOUTH,
    TWO_DECADES,
    TWO_REGIONS,
    battery,
    events,
    plant,
)
from tests.cases import write_case

FAST = ["cuts", "benders"]


def sizes(result, technology, name="built_mw"):
    rows = result.tables["investments"]
    return rows[rows.technology == technology].sort_values(["period", "scenario"])[name].tolist()


@pytest.mark.parametrize("method", METHODS)
def test_a_free_line_is_built_as_large_as_each_scenario_uses_it(tmp_path, method):
    growth = events("demand,2040,before,,flat,0.5,,,,,", "demand,2040,before,,boom,0.5,load,,,3,")
    path = write_case(
        tmp_path,
        TWO_REGIONS | TWO_DECADES,
        lines="from,to,investment_cost\nsouth,north,0",
        scenarios=growth,
        **POWER_FROM_THE_SOUTH,
    )
    rows = solve_and_audit(path, method).tables["investments"]
    assert sorted(rows[rows.kind == "line"].groupby("scenario").built_mw.sum()) == approx([100, 300])


@pytest.mark.parametrize("method", FAST)
@pytest.mark.parametrize(("start_level", "mwh"), [("cyclic", 100), ("half", 200)])
def test_free_energy_in_a_battery_is_no_more_than_its_days_need(tmp_path, method, start_level, mwh):
    cell = battery(hours=0, energy_cost=0, start_level=start_level)
    result = solve_and_audit(write_case(tmp_path, storage=[cell], **NIGHT_LOAD), method)
    assert sizes(result, "battery", "built_extra_mwh") == approx([mwh], rel=1e-6)


@pytest.mark.parametrize("method", FAST)
def test_free_energy_in_a_seasonal_store_is_no_more_than_its_year_needs(tmp_path, method):
    path = write_case(tmp_path, storage=store(energy_cost=0), **year("wssw"), **SEASONS)
    assert sizes(solve_and_audit(path, method), "battery", "built_extra_mwh") == approx([200], rel=1e-6)


@pytest.mark.parametrize(("small", "method"), [(1e9, "extensive"), (0, "interior")])
def test_a_free_line_is_sized_along_with_the_free_store_behind_it(tmp_path, monkeypatch, small, method):
    """Two summer days can each send half of what the winter day needs, or one of them all of it."""
    monkeypatch.setattr("capexp.solver.phases.SMALL", small)
    path = write_case(
        tmp_path,
        TWO_REGIONS,
        technologies=[plant("solar", generation_cost=1)],
        storage=store(energy_cost=0, investment_cost=1),
        sites="site,technology,region,existing_mw,max_build_mw\nfarm,solar,south,500,0\ncells,battery,north,0,",
        lines="from,to,investment_cost\nsouth,north,0",
        load="day,hour,north,south\na,1,0,0\nb,1,0,0\nw,1,100,0",
        availability="technology,day,hour,north,south\nsolar,a,1,0,1\nsolar,b,1,0,1\nsolar,w,1,0,0",
        days="day,weight\na,2920\nb,2920\nw,2920",
        calendar="date,day\n1,a\n2,b\n3,w",
    )
    result = capexp.solve(path, workers=1)
    assert result.summary["methods_run"] == [method]
    assert sizes(result, "line") == approx([50])


def test_a_free_plant_is_not_shrunk_below_the_reserve_margin(tmp_path):
    policy = "reserve_margin,reserve_shortfall_cost\n0.5,1000"
    tables = {"technologies": [plant(generation_cost=2, capacity_credit=1)], "policy": policy}
    assert sizes(solve_and_audit(write_case(tmp_path, **tables), "benders"), "gas") == approx([150])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("start_level", ["cyclic", 0.5])
@pytest.mark.parametrize("loss", [0.3, 0.999999])
def test_a_store_that_keeps_next_to_nothing_is_left_unbuilt(tmp_path, method, start_level, loss):
    path = write_case(
        tmp_path,
        {"step_hours": 200},
        storage=store(standing_loss=loss, start_level=start_level, energy_cost=1e5),
        load="day,hour,north\ns,1,50\nw,1,100",
        **year("sswww", hours=200),
    )
    result = capexp.solve(path, workers=1, **METHODS[method])
    assert result.status == "converged"
    assert result.lower_bound - 1e-3 <= 101_000 + 8760 * 80 * 2 <= result.upper_bound + 1e-3
    assert capexp.evaluate(path, result, workers=1).summary["cost"] == approx(result.upper_bound)


def paid_wind(folder, investment_cost):
    """Paid $30/MWh, a MW earns $262,800 if storage burns its output, and the storage for that costs $2."""
    wind = plant("wind", investment_cost=investment_cost, generation_cost=-30)
    cell = battery(hours=1, efficiency=0.5, investment_cost=1)
    return write_case(folder, technologies=[wind], storage=[cell])


@pytest.mark.parametrize("method", [*FAST, "extensive"])
def test_a_cost_that_does_fall_for_ever_is_refused(tmp_path, method):
    with pytest.raises(capexp.InputError, match="falls without limit"):
        capexp.solve(paid_wind(tmp_path, 262_000), workers=1, **METHODS[method])


def test_an_enormous_plan_alone_does_not_show_that(tmp_path):
    with Pool(1) as pool:
        planning = Planning.of(capexp.load_case(paid_wind(tmp_path, 263_000)), pool)
        plan = planning.plan(np.zeros(planning.investment.program.width))
        plan.build[:] = 1e12, 3e12
        refuse_if_unbounded(planning, planning.values(plan))
    solve_and_audit(paid_wind(tmp_path, 263_000), "benders")


def test_free_builds_that_could_not_be_trimmed_are_owned_up_to(tmp_path, monkeypatch):
    path = write_case(tmp_path, technologies=[plant(generation_cost=2)])
    assert "cost nothing" not in capexp.solve(path, workers=1).summary["explanation"]

    def out_of_time(*_):
        raise Stop("", "", "")

    monkeypatch.setattr("capexp.solver.pricing.free_builds._used_by_day", out_of_time)
    assert "cost nothing may be larger" in capexp.solve(path, workers=1).summary["explanation"]

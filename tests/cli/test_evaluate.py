import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from capexp.case.load import load_case
from tests.cases import write_case
from tests.reference.generate import write_random_case
from tests.results.fork import OPTIMUM, contents, invoke, write_fork
from tests.studies.plans import edit, empty_plan, write_plan

PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost,clean,emission_rate\n"


def evaluate(folder, case, *flags):
    out = folder / "out"
    result = invoke("evaluate", case, "--plan", folder / "plan", "--out", out, "--workers", 1, *flags)
    assert result.exit_code == 0, result.output
    tables = {path.stem: pd.read_csv(path, keep_default_na=False) for path in out.glob("*.csv")}
    return json.loads((out / "evaluation.json").read_text()), tables, result


def building(folder, path, *builds):
    """A plan with these builds by decision, and by asset in alphabetical order within each kind."""
    case = load_case(path)
    plan = empty_plan(case)
    plan.build[:] = builds
    write_plan(folder / "plan", case, plan)
    return path


def test_an_edited_plan_sheds_load_in_the_scenario_asked_for(tmp_path):
    case = building(tmp_path, write_fork(tmp_path / "case"), [100], [100], [0])  # high is scenario 1
    summary, tables, result = evaluate(tmp_path, case)
    assert (summary["cost"], summary["unserved_mwh"]) == approx((OPTIMUM, 0))
    assert tables["hourly_prices"].load_mw.tolist() == [100, 50, 200, 100]  # the likelier scenario
    assert "$34.6950 million" in result.stdout

    edit(tmp_path / "plan", "investments", "period == 2030 and scenario == 2", built_mw=90)
    summary, tables, result = evaluate(tmp_path, case, "--scenario", 2, "--json")
    # 10 MW short at the peak, in 2030 and in the high 2040, in place of gas at $2/MWh.
    assert summary["cost"] == approx(OPTIMUM - 10 * (1000 + 20 * 10) + 17.5 * 43_800 * 4998)
    assert (summary["unserved_mwh"], summary["shortfall_hours"]) == approx((0.875 * 43_800, 0.875 * 4380))
    assert tables["operation"].shortfall_hours.tolist() == [4380, 4380, 4380, 0]
    assert tables["hourly_prices"].unserved_mw.tolist() == [10, 0, 0, 0]
    assert json.loads(result.stdout) == summary and "changes from 100 to 90" in result.stderr

    _, tables, _ = evaluate(tmp_path, case, "--set", "discount_rate=0.1")
    assert tables["hourly_prices"].price.tolist() == approx([5000, 2, 5000, 2])  # undiscounted


def test_all_days_uses_the_days_that_the_plan_never_saw(tmp_path):
    load = "day,hour,north\nd,1,100\nd,2,50\nhot,1,130\nhot,2,50"
    case = building(tmp_path, write_case(tmp_path / "case", load=load), [100])
    assert evaluate(tmp_path, case)[0]["cost"] == approx(1_415_000)
    summary, tables, _ = evaluate(tmp_path, case, "--all-days")
    assert (summary["unserved_mwh"], summary["shortfall_hours"]) == approx((30 * 2190, 2190))
    assert tables["hourly_prices"].day.tolist() == ["d", "d", "hot", "hot"]


def test_wind_is_curtailed_and_idle_gas_is_not(tmp_path):
    path = write_case(
        tmp_path / "case",
        technologies=PLANTS + "gas,50,0,0,20,0,0\nwind,50,0,0,1,0,0",
        availability="technology,day,hour,north\nwind,d,1,0.2\nwind,d,2,0.8",
        storage="technology,hours,efficiency,investment_cost\nbattery,4,0.5,0",
        scenarios="event,period,revealed,outcome,probability,parameter,technology,factor\n"
        "windy,2030,after,yes,1,availability,wind,1.5",
    )
    _, tables, _ = evaluate(tmp_path, building(tmp_path, path, [200, 100, 10]))
    # Wind has 30 and 100 MW. The battery gives 5 MW at the peak and takes 10 after it.
    yearly = tables["generation"][["energy_mwh", "available_mwh", "curtailed_mwh"]].to_numpy() / 4380
    assert yearly == approx(np.array([[65, 400, 0], [90, 130, 40], [5, 5, 0]]))
    assert tables["hourly_generation"].curtailed_mw.tolist() == approx([0, 0, 0, 40])
    assert tables["hourly_storage"].level_mwh.tolist() == approx([15, 20])
    assert tables["hourly_prices"].price.tolist() == approx([20, 1])


def test_flows_are_signed_and_prices_differ_by_the_loss(tmp_path):
    path = write_case(
        tmp_path / "case",
        {"regions": ["north", "south"]},
        load="day,hour,north,south\nd,1,80,1\nd,2,40,1",
        lines="from,to,existing_mw,investment_cost,loss\nnorth,south,150,1,0.2",
    )
    _, tables, _ = evaluate(tmp_path, building(tmp_path, path, [0, 200, 0]))
    assert tables["hourly_flows"][["flow_mw", "loss_mw"]].to_numpy() == approx(
        np.array([[-100, 20], [-50, 10]])
    )
    assert tables["hourly_prices"].price.tolist() == approx([2.5, 2, 2.5, 2])


@pytest.mark.parametrize(
    ("policy", "column", "implied", "price"),
    [
        ("clean_share,clean_buyout\n0.4,100", "clean_share_price", 20, 0.6 * 10 + 0.4 * 30),
        ("carbon_cap,carbon_buyout\n100000,100", "carbon_cap_price", 40, 30),
    ],
)
def test_a_policy_has_an_implied_price_that_is_in_the_price_of_load(tmp_path, policy, column, implied, price):
    plants = PLANTS + "biomass,50,0,0,30,1,0\ngas,50,0,0,10,0,0.5"
    path = write_case(tmp_path / "case", technologies=plants, policy=policy)
    _, tables, _ = evaluate(tmp_path, building(tmp_path, path, [200, 200]))
    assert tables["operation"][column].tolist() == approx([implied])
    assert tables["hourly_prices"].price.tolist() == approx([price, price])


def test_a_solves_plan_costs_its_upper_bound_and_its_hours_balance(tmp_path):
    case = write_random_case(tmp_path / "case", 8)
    flags = "--gap", 0.01, "--table-format", "parquet", "--workers", 1, "--json"
    solved = json.loads(invoke("solve", case, "--out", tmp_path / "plan", *flags).stdout)
    summary, tables, result = evaluate(tmp_path, case, "--quiet")
    assert summary["cost"] == approx(solved["upper_bound"], rel=1e-9)
    assert result.output == ""
    generation, storage, flows, prices = (
        tables[f"hourly_{name}"] for name in ("generation", "storage", "flows", "prices")
    )
    supply = generation.generation_mw.sum() + (storage.discharge_mw - storage.charge_mw).sum()
    assert supply - flows.loss_mw.sum() + prices.unserved_mw.sum() == approx(prices.load_mw.sum())


def test_refusals_leave_the_plan_alone(tmp_path):
    case, plan = building(tmp_path, write_case(tmp_path / "case"), [100]), tmp_path / "plan"
    before = contents(plan)
    for flags, message in [
        (("--out", plan / ".." / "plan"), "holds the plan"),
        (("--out", tmp_path / "out", "--scenario", 2), "no scenario 2"),
    ]:
        result = invoke("evaluate", case, "--plan", plan, *flags)
        assert result.exit_code == 2 and message in result.stderr
    assert contents(plan) == before and not (tmp_path / "out").exists()


def test_an_ignored_edit_is_reported_even_when_quiet(tmp_path):
    case = building(tmp_path, write_case(tmp_path / "case"), [100])
    edit(tmp_path / "plan", "investments", "scenario == 1", capacity_mw=120)
    summary, _, result = evaluate(tmp_path, case, "--quiet")
    assert "row 2, column capacity_mw: 120" in result.stderr and len(summary["warnings"]) == 1

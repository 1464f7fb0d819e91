"""A plan as a PyPSA network. CAPEXP_TEST_SEEDS=100 tries that many random systems."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import capexp
from capexp.convert.draft import ConvertOptions
from capexp.convert.from_pypsa.read import read_network
from capexp.convert.from_pypsa.restate import convert
from capexp.convert.to_pypsa import branches, lacking, parts, policy, stores
from capexp.convert.to_pypsa.node import Node
from capexp.convert.to_pypsa.write import dispatched_network
from capexp.model.plan import Plan
from capexp.plans.files import read_plan
from tests.acceptance.test_network import circuit
from tests.acceptance.test_seasons import SEASONS, store, year
from tests.acceptance.worked import POWER_FROM_THE_SOUTH, TWO_REGIONS, profiles
from tests.cases import write_case
from tests.convert.coupled_networks import CoupledNetwork
from tests.reference.generate_system import write_random_system

INEXACT = (
    *(branches.PLAIN, branches.SWITCHED, branches.RAMPED, policy.HELD, policy.HELD_CAP),
    *(stores.MISSED, stores.MIN_FLOW, parts.MISSED_OPERATING, lacking.LACKING),
)


def test_pypsa_dispatches_a_plan_at_the_cost_that_evaluate_gives(pypsa, run, capfd):
    """Two days, a battery that is cyclic in each, ramps, a cap that is bought out, and unserved load."""
    load = {"mild": [20, 60, 40], "harsh": [130, 30, 90]}
    write_case(
        "case",
        {"regions": ["north", "south"], "step_hours": 8},
        technologies="""technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate,ramp_rate
            coal,100,1000,10,2,1,0.05
            gas,100,1000,10,30,0.4,""",
        storage="technology,hours,efficiency,investment_cost,start_level,standing_loss\nbattery,12,0.8,9,cyclic,0.01",
        sites="""site,technology,region,max_build_mw
            pit,coal,south,70
            town,gas,north,30
            cells,battery,north,15""",
        lines="from,to,investment_cost,loss\nnorth,south,10,0.05",
        days="day,weight\nmild,300\nharsh,65",
        load=[
            {"day": day, "hour": hour, "north": mw, "south": 0}
            for day in load
            for hour, mw in enumerate(load[day])
        ],
        policy="carbon_price,carbon_cap,carbon_buyout\n3,300000,20",
    )
    capexp.solve("case", out="results", method="extensive", workers=1)
    run("evaluate", "case", "--plan", "results", "--workers", 1)
    operation = pd.read_csv("evaluation/operation.csv").iloc[0]
    costs = pd.read_csv("evaluation/cost_breakdown.csv", index_col="component").cost
    assert min(operation.unserved_mwh, operation.carbon_buyout_t) > 1
    assert operation.dispatch_cost == approx(costs.drop(costs.filter(regex="investment|maint").index).sum())

    result = run("export", "case", "--plan", "results")
    assert (result.exit_code, "warning" in result.stderr) == (0, False)
    assert "HiGHS" not in capfd.readouterr().out
    assert "PyPSA has no days" in result.stderr
    network = pypsa.Network("export/plan.nc")
    assert network.c.generators.static.p_nom[["pit", "town"]].tolist() == approx([70, 30])
    network.optimize(log_to_console=False)
    assert network.objective == approx(operation.dispatch_cost, rel=1e-6)
    assert json.loads(Path("export/export.json").read_text())["pypsa_objective"] == approx(network.objective)

    Path("mine.nc").write_text("a network of the user's")
    for flags, message in [
        (["--period", 2031], "no period starts in 2031"),
        (["--scenario", 2], "no scenario 2"),
        (["--format", "lp"], "go with --format pypsa"),
        (["--out", "mine.nc"], "no earlier export"),
    ]:
        result = run("export", "case", "--plan", "results", *flags)
        assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_budget_on_a_tree_becomes_a_cap_at_what_the_period_draws(pypsa, run):
    """Coal costs $20 a MWh less than gas and emits 0.5 t more, so the budget decides how much of it runs.

    Gas alone emits 4.38 Mt a decade. The 3.24 Mt that the budget leaves would save $40 each in the first
    decade, but $70 or $100 in the second, so they are banked. Coal then gives 648 GWh a year.
    """
    write_case(
        "case",
        {
            "regions": ["north"],
            "periods": [2030, 2040],
            "end_year": 2050,
            "discount_rate": 0,
            "step_hours": 24,
        },
        technologies="""technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
            coal,100,1,0,10,1
            gas,100,1,0,30,0.5""",
        days="day,weight\nday,365",
        load="day,hour,north\nday,1,100",
        policy="carbon_budget,carbon_budget_buyout\n12000000,1000",
        scenarios="""event,period,revealed,outcome,probability,parameter,technology,factor
            gas price,2040,before,high,0.5,generation_cost,gas,1.5
            gas price,2040,before,higher,0.5,generation_cost,gas,2""",
    )
    capexp.solve("case", out="results", method="extensive", workers=1)
    for scenario, period, coal, gas_cost in [(1, 2030, 0, 30), (1, 2040, 648e3, 45), (2, 2040, 648e3, 60)]:
        result = run("export", "case", "--plan", "results", "--scenario", scenario, "--period", period)
        assert (result.exit_code, "warning" in result.stderr) == (0, False)
        assert f"note: {policy.DRAWN}: carbon budget" in " ".join(result.stderr.split())
        gas = 876e3 - coal
        network = pypsa.Network("export/plan.nc")
        assert network.c.global_constraints.static.constant.tolist() == approx([coal + 0.5 * gas])
        network.optimize(log_to_console=False)
        assert network.objective == approx(10 * coal + gas_cost * gas)
        assert json.loads(Path("export/export.json").read_text())["dispatch_cost"] == approx(
            network.objective
        )


def test_set_levels_stay_feasible_though_a_flow_passes_its_limit_by_a_rounding(pypsa, tmp_path):
    """The store takes all of 100 GW of sun on each summer day, and then ten watts more."""
    tables = SEASONS | {"load": "day,hour,north\ns,1,0\nw,1,100000"}
    case = capexp.load_case(write_case(tmp_path, storage=store(), **year("wssw"), **tables))
    build = np.where(case.assets.kind.values == "storage", 1e5, 2e5)[None]
    node = Node(case, Plan(build, np.zeros((1, case.vintages.sizes["vintage"]))), 0, 0)
    node.operated.hours[0].values["level"][0] += 1e-5
    _, summary = dispatched_network(pypsa, node)
    assert (summary["warnings"], summary["pypsa_objective"]) == ([], approx(0, abs=1e-6))


# Seed 27 has a minimum flow from a seasonal store, each of which has a note of its own.
@pytest.mark.parametrize("seed", range(int(os.getenv("CAPEXP_TEST_SEEDS", 0))) or [0, 27])
def test_any_difference_in_cost_has_a_rule_to_blame(pypsa, tmp_path, seed):
    case = capexp.load_case(write_random_system(tmp_path, seed))
    least, most = (
        case.assets[name].values.T[case.tree.decision_period] for name in ("min_build", "max_build")
    )
    build = np.random.default_rng(seed).uniform(0, case.days[0]["load"].values.max() / 2, least.shape)
    plan = Plan(build.clip(least, most), np.zeros((len(build), case.vintages.sizes["vintage"])))
    node = Node(case, plan, case.tree.scenario_count - 1, case.tree.period_count - 1)
    _, summary = dispatched_network(pypsa, node)
    assert not summary["warnings"] or any(note.startswith(INEXACT) for note in summary["notes"])


@pytest.mark.parametrize("seed", range(int(os.getenv("CAPEXP_TEST_SEEDS", 3))))
def test_every_plan_that_is_written_is_accepted_by_every_command(run, seed):
    """In each table format, and with a region that has no asset, under a name that spreadsheets mangle."""
    town = ["N/A", "007", "1-2", "=town", "1e3"][seed % 5]
    write_random_system("case", seed, town=town)
    table_format = ["csv", "xlsx", "parquet"][seed % 3]
    result = capexp.solve("case", out="results", table_format=table_format, gap=0.02, workers=1)
    evaluated = run("evaluate", "case", "--plan", "results", "--workers", 1, "--json")
    assert evaluated.exit_code == 0, evaluated.output
    summary = json.loads(evaluated.stdout)
    assert (summary["cost"], summary["edits"]) == (approx(result.upper_bound, rel=1e-6), [])
    exported = run("export", "case", "--plan", "results")
    assert exported.exit_code == 0, exported.output


@pytest.mark.parametrize("seed", range(int(os.getenv("CAPEXP_TEST_SEEDS", 0))) or [2])
def test_a_sector_coupled_network_comes_back_at_its_operating_cost(pypsa, tmp_path, seed):
    CoupledNetwork(pypsa, seed).network.export_to_netcdf(tmp_path / "network.nc")
    network, _ = read_network(pypsa, tmp_path / "network.nc")
    try:
        done = convert(network, tmp_path / "case", "coupled", ConvertOptions())
    except capexp.InputError:
        pytest.skip("the network has no dispatch")
    capexp.solve(done.case, out=tmp_path / "results", method="extensive", workers=1)
    plan = read_plan(done.case, tmp_path / "results").plan
    _, summary = dispatched_network(pypsa, Node(done.case, plan, 0, 0))
    assert summary["pypsa_objective"] is not None
    assert not any(note.startswith(lacking.LACKING) for note in summary["notes"])
    assert not summary["warnings"] or any(note.startswith(INEXACT) for note in summary["notes"])


def test_a_line_that_is_out_for_an_hour_does_not_block_its_twin_in_pypsa(pypsa, run):
    lines = [circuit("one", availability_profile="up"), circuit("two")]
    write_case("case", TWO_REGIONS, lines=lines, profiles=profiles(up=(1, 0)), **POWER_FROM_THE_SOUTH)
    capexp.solve("case", out="results", method="extensive", workers=1)
    assert branches.SWITCHED in run("export", "case", "--plan", "results").stderr
    network = pypsa.Network("export/plan.nc")
    network.optimize(log_to_console=False)
    assert network.objective == approx(4380 * 150 * 2)


@pytest.mark.parametrize("usable", [0, [1, 0]])
def test_a_converted_line_that_is_out_blocks_its_twin_as_in_pypsa(pypsa, run, usable):
    network = pypsa.Network(snapshots=range(2))
    network.snapshot_weightings[:] = 4380
    network.add("Bus", ["a", "b"])
    network.add("Generator", ["cheap", "dear"], bus=["a", "b"], p_nom=200, marginal_cost=[10, 100])
    network.add("Load", "town", bus="b", p_set=80)
    for name, share in ("one", usable), ("two", 1):
        network.add("Line", name, bus0="a", bus1="b", x=1, s_nom=100, s_max_pu=share)
    network.export_to_netcdf("network.nc")
    network.optimize(log_to_console=False)
    assert "line_outages: open" in run("convert", "network.nc", "--into", "case").output
    result = capexp.solve("case", method="extensive", workers=1)
    assert (result.upper_bound, result.summary["warnings"]) == (approx(network.objective), [])

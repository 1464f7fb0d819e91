"""evaluate, value and export on cases with sites, groups, steps and reservoirs."""

import json

import highspy
import pandas as pd
import pytest
from click.testing import CliRunner

from capexp import load_case
from capexp.cli.main import main
from capexp.studies.value_cases import at_expected_values
from tests.cases import write_case

# Two steps of 12 hours. The north needs 100 + 10 and then 20 + 10 MW. Its 40 MW mill must run, and the dam
# gets 5 MW, which it keeps for the first step. The south's gas sends the other 60 MW, split 2 : 1.
CONFIG = {"regions": ["north", "south"], "step_hours": 12, "currency": "EUR"}
TABLES = {
    "days": "day,weight\nd,365",
    "load": "day,hour,north,south\nd,1,100,0\nd,2,20,0",
    "technologies": """technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
        gas,100,1000,0,2,1\nmill,100,0,0,0,0""",
    "storage": "technology,hours,efficiency,investment_cost,charge_ratio,start_level\ndam,99,1,0,0,cyclic",
    "sites": """site,technology,region,existing_mw,max_build_mw,min_output,inflow,generation_cost
        cheap,gas,south,,,,,\ndear,gas,south,,,,,3\nold mill,mill,north,40,0,1,,\nlake,dam,north,20,0,,5,""",
    "lines": """name,from,to,investment_cost,existing_mw,max_build_mw,reactance
        a,south,north,0,99,0,1\nb,south,north,0,99,0,2""",
    "limits": "group,min_total_mw\ngas,70",
    "policy": "group,carbon_cap,carbon_buyout\nsouth,1000,7",
    "scenarios": """event,period,revealed,outcome,probability,parameter,region,value
        centre,2030,before,opens,1,added_load,north,10""",
}
GAS_MWH = 60 * 4380
OPTIMUM = 70 * 1000 + 2 * GAS_MWH + 7 * (GAS_MWH - 1000)


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--workers", "1"])


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = write_case(tmp_path_factory.mktemp("system"), CONFIG, **TABLES)
    result = run("solve", path, "--method", "extensive", "--out", path.parent / "plan")
    assert result.exit_code == 0, result.output
    assert "EUR 2.42" in result.stdout and "$" not in result.output
    return path


def test_evaluate_gives_each_step_by_site(solved):
    out = solved.parent / "evaluation"
    result = run("evaluate", solved, "--plan", solved.parent / "plan", "--out", out, "--json")
    assert json.loads(result.stdout)["cost"] == pytest.approx(OPTIMUM)

    def column(table, name, **keys):
        rows = pd.read_csv(out / f"{table}.csv")
        return pytest.approx(rows[(rows[list(keys)] == pd.Series(keys)).all(axis=1)][name].tolist(), abs=1e-6)

    assert column("hourly_generation", "generation_mw", site="old mill") == [40, 30]
    assert column("hourly_generation", "surplus_mw", site="old mill") == [0, 10]
    assert column("hourly_storage", "discharge_mw", site="lake") == [10, 0]
    assert column("hourly_storage", "inflow_mw", site="lake") == [5, 5]
    assert column("hourly_flows", "flow_mw", hour=1) == [40, 20]
    assert column("hourly_prices", "load_mw", region="north") == [110, 30]
    assert column("hourly_prices", "price", region="north") == [9, 0]
    assert column("generation", "available_mwh", site="old mill") == [40 * 8760]
    assert column("group_policy", "marginal_price", group="south") == [7]
    assert column("group_policy", "reached", group="south") == [GAS_MWH]


def test_a_plan_that_misses_a_target_is_refused(solved, tmp_path):
    for name in "investments", "retirements":
        table = pd.read_csv(solved.parent / "plan" / f"{name}.csv")
        if name == "investments":
            table["built_mw"] *= 65 / 70
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    result = run("evaluate", solved, "--plan", tmp_path, "--out", tmp_path / "out")
    assert result.exit_code == 2 and "gas is 5 MW below the case's min_total_mw" in result.stderr


def test_the_exported_model_has_the_same_optimum_and_distinct_names(solved, tmp_path):
    assert run("export", solved, "--out", tmp_path).exit_code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "extensive.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(OPTIMUM)
    names = [*highs.getLp().col_names_, *highs.getLp().row_names_]
    assert len(set(names)) == len(names)
    assert {"build(2030,n1,gas,cheap)", "voltage_law(2030,o1,d,h1,loop1)"} <= set(names)


def test_a_groups_policy_is_averaged_like_the_systems(tmp_path):
    events = """event,period,revealed,outcome,probability,parameter,group,value
        e,2030,after,strict,0.25,carbon_cap,south,600\ne,2030,after,lax,0.75,,,"""
    tables = TABLES | {"policy": "group,carbon_buyout\nsouth,8", "scenarios": events}
    system, south = at_expected_values(load_case(write_case(tmp_path, CONFIG, **tables))).policies
    assert (south.values["carbon_cap"].item(), south.values["carbon_buyout"].item()) == (600, 2)
    assert system.values["carbon_buyout"].item() == 0


@pytest.mark.parametrize(("loss", "levels"), [(0, [120, 60, 0]), (1 - 0.5 ** (1 / 12), [360, 120, 0])])
def test_a_seasonal_store_is_followed_along_the_calendar(tmp_path, loss, levels):
    # One sunny date fills the store for two dark ones, which take 60 MWh each. It may lose half on each.
    path = write_case(
        tmp_path,
        {"step_hours": 12},
        days=f"day,weight\nsun,{730 / 3}\ndark,{1460 / 3}",
        calendar="date,day\n1,sun\n2,dark\n3,dark",
        load="day,hour,north\nsun,1,0\ndark,1,5",
        availability="technology,day,hour,north\ngas,sun,1,1\ngas,dark,1,0",
        storage=f"technology,energy_only,energy_cost,seasonal,standing_loss\ncave,yes,1,yes,{loss}",
    )
    assert run("solve", path, "--method", "extensive", "--out", tmp_path / "plan").exit_code == 0
    assert run("evaluate", path, "--plan", tmp_path / "plan", "--out", tmp_path / "out").exit_code == 0
    dated, hourly = (
        pd.read_csv(tmp_path / f"out/{name}.csv") for name in ("seasonal_levels", "hourly_storage")
    )
    assert dated.level_mwh.tolist() == pytest.approx(levels, abs=1e-3)
    assert hourly.level_mwh.tolist() == pytest.approx([levels[1] / 2, levels[0]], abs=1e-3)
    assert run("export", path, "--out", tmp_path / "model").exit_code == 0
    assert "carried(2030,o1,date3,cave,north)" in (tmp_path / "model/extensive.mps").read_text()

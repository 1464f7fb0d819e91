import re
import shutil
import subprocess

import highspy
import linopy
import pandas as pd
import pytest
from pytest import approx

import capexp
from tests.cases import write_case
from tests.reference.case import read_case
from tests.reference.generate import write_random_case
from tests.reference.model import optimum
from tests.results.fork import OPTIMUM, contents, invoke, write_fork


def export(case, out, *flags):
    result = invoke("export", case, "--out", out, "--workers", 1, *flags)
    assert result.exit_code == 0, result.output
    return result


def solved(path):
    """The optimum, the variables' values by name, and the rows' names."""
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    model = highs.getLp()
    values = dict(zip(model.col_names_, highs.getSolution().col_value, strict=True))
    return highs.getObjectiveValue(), values, model.row_names_


@pytest.mark.parametrize(("seed", "file_format"), [(5, "mps"), (8, "lp")])
def test_the_extensive_form_has_the_references_optimum(tmp_path, seed, file_format):
    case = write_random_case(tmp_path / "case", seed)
    export(case, tmp_path, "--format", file_format)
    assert solved(tmp_path / f"extensive.{file_format}")[0] == approx(optimum(read_case(case)), rel=1e-7)


def test_scenario_files_share_their_nodes_variables_by_name(tmp_path):
    scenarios = """event,period,revealed,outcome,probability,parameter,factor
        demand,2030,after,low,0.25,load,1
        demand,2030,after,high,0.75,load,2"""
    case, out = write_fork(tmp_path / "case", scenarios=scenarios), tmp_path / "out"
    export(case, out)
    export(case, out, "--per-scenario")
    assert not (out / "extensive.mps").exists()
    tree, shared = pd.read_csv(out / "tree.csv"), pd.read_csv(out / "shared_variables.csv")
    assert tree.node.tolist() == [1, 2, 1, 3]
    assert shared[shared.node == 1].variable.tolist() == [
        "build(2030,n1,gas,north)",
        "retire(2030,n1,gas,north,v2030)",
    ]
    (high, first, _), (low, second, _) = (solved(out / name) for name in tree.file.unique())
    assert (low, high) == approx((26_400_000, 52_800_000))
    assert tree.probability.tolist() == [0.75, 0.75, 0.25, 0.25]
    assert {name for name in first.keys() & second.keys() if re.match("build|retire", name)} == set(
        shared[shared.node == 1].variable
    )
    assert second["build(2040,n3,gas,north)"] == 0 and second["generation(2040,o4,d,h2,gas,north)"] == approx(
        50
    )


@pytest.mark.parametrize("file_format", ["mps", "lp"])
def test_any_names_become_legal_and_stay_distinct(tmp_path, file_format):
    regions = ["far west", "far_west", "北", "南", "Zürich: <= 1e3 \\", "x" * 150, "x" * 150 + "y"]
    free = {"lifetime": 9, "investment_cost": 1000, "maintenance_cost": 10, "generation_cost": 2}
    case = write_case(
        tmp_path / "case",
        {"regions": regions},
        technologies=[{"technology": name} | free for name in ("gas (new)", "gas-new", "t" * 150)],
        days=[{"day": "2030-07-21 " * 9, "weight": 4380}],
        load=[
            {"day": "2030-07-21 " * 9, "hour": hour} | dict.fromkeys(regions, 100 / hour) for hour in (1, 2)
        ],
    )
    export(case, tmp_path, "--format", file_format)
    cost, values, rows = solved(tmp_path / f"extensive.{file_format}")
    assert cost == approx(len(regions) * 1_415_000)
    assert len(set(rows)) == len(rows)
    assert all(re.fullmatch(r"[a-z][\w(),.]{,99}", name, re.ASCII) for name in [*values, *rows])
    spelled = pd.read_csv(tmp_path / "names.csv").set_index("name").exported_as
    assert spelled[regions[:5]].tolist() == ["far_west.2", "far_west", "region", "region.2", "Zurich_1e3"]
    assert values["capacity(2030,n1,gas_new,far_west.2)"] >= 0


def test_a_file_cut_short_keeps_the_earlier_export(tmp_path, monkeypatch):
    case, out = write_case(tmp_path / "case"), tmp_path / "out"
    export(case, out)
    before = contents(out)

    def fill_the_disk(highs, path):
        with open(path, "w") as file:
            file.write("NAME\nROWS\n")

    monkeypatch.setattr(highspy._Highs, "writeModel", fill_the_disk)
    result = invoke("export", case, "--out", out, "--workers", 1)
    assert result.exit_code == 1 and "disk space" in result.stderr
    assert contents(out) == before


@pytest.mark.parametrize("solver", ["scip", "cbc", "glpk"])
def test_the_extensive_method_with_another_solver(tmp_path, solver):
    if solver not in linopy.available_solvers:
        pytest.skip(f"{solver} is not installed")
    assert capexp.solve(write_fork(tmp_path), method="extensive", solver=solver).upper_bound == approx(
        OPTIMUM
    )


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs glpsol")
@pytest.mark.parametrize(("file_format", "flag"), [("lp", "--lp"), ("mps", "--freemps")])
def test_glpk_reads_a_linear_program_with_the_same_optimum(tmp_path, file_format, flag):
    export(write_fork(tmp_path / "case"), tmp_path, "--format", file_format)
    command = ["glpsol", flag, f"extensive.{file_format}", "--output", "report.txt"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "OPTIMAL LP SOLUTION FOUND" in log and "integer" not in log.lower()
    cost = re.search(r"Objective: .* = (\S+)", (tmp_path / "report.txt").read_text())[1]
    assert float(cost) == approx(OPTIMUM)

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from capexp.results.folder import claim_folder
from capexp.results.read import read_result
from tests.report.plans import STORE, load_data, page_text, solved
from tests.results.fork import invoke


@pytest.fixture
def folder(levy, tmp_path):
    return shutil.copytree(levy, tmp_path / "copy")


def test_saved_figures_are_well_formed_and_hold_names_as_text(hostile):
    drawings = {path.stem: ElementTree.parse(path).getroot() for path in (hostile / "figures").iterdir()}
    assert set(drawings) == {
        *("capacity", "capacity-spread", "most-likely", "corridors", "cost-breakdown", "cost-distribution"),
        *("energy-mix", "reliability", "policy", "requirements", "group-policy", "convergence"),
        *("map-builds", "map-capacity"),
    }
    assert STORE in drawings["capacity"].itertext()
    assert not any("script" in part.tag for drawing in drawings.values() for part in drawing.iter())


def test_a_case_with_nothing_in_it_has_a_report_which_the_next_run_removes(tmp_path):
    config, load = {"periods": [2030], "end_year": 2031}, "day,hour,north\nd,1,0\nd,2,0"
    folder = solved(tmp_path, config, scenarios=None, load=load)
    run = invoke("report", folder, "--figures", "PNG", "--quiet")
    assert (run.exit_code, run.output) == (0, "")
    assert "Build no new power capacity." in (folder / "report.html").read_text("utf-8")
    assert (folder / "figures" / "convergence.png").read_bytes().startswith(b"\x89PNG")
    read_result(folder).write(folder)
    assert not [*folder.glob("report.html"), *folder.glob("figures/*")]


def test_released_results_still_make_a_report(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "released/format-1/results", tmp_path / "old")
    assert invoke("report", folder).exit_code == 0
    data = load_data(folder)
    assert data.case.clean_count == "gross"  # as that release counted
    text = page_text(data)
    assert "Unserved demand $5,000/MWh" in text and "1 day of 2 hours" in text
    assert "Lost in" not in text and "Price of" not in text


def test_the_order_of_rows_and_the_table_format_do_not_matter(levy, folder):
    read_result(levy).write(folder, "parquet")
    for name in ("investments", "operation"):
        path = folder / f"{name}.parquet"
        pd.read_parquet(path).sample(frac=1, random_state=1).to_parquet(path, index=False)
    assert page_text(load_data(folder)) == page_text(load_data(levy))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("scenario_costs", lambda table: table.assign(cost=table.cost * 2), "does not average"),
        ("scenario_costs", lambda table: table.drop(columns="levy"), "lacks the column of an event"),
        ("investments", lambda table: table.assign(scenario=1), "investments lacks or repeats"),
        ("generation", lambda table: table[:1], "generation lacks or repeats"),
        ("bounds", lambda table: table[:0], "bounds has no rows"),
    ],
)
def test_damaged_tables_are_refused(folder, name, change, message):
    change(pd.read_csv(folder / f"{name}.csv")).to_csv(folder / f"{name}.csv", index=False)
    run = invoke("report", folder)
    assert run.exit_code == 2 and message in run.stderr
    assert not (folder / "report.html").exists()


def test_requirements_of_another_run_are_refused(system, tmp_path):
    path = shutil.copytree(system, tmp_path / "copy") / "requirements.csv"
    pd.read_csv(path).assign(period=2040).to_csv(path, index=False)
    run = invoke("report", path.parent)
    assert run.exit_code == 2 and "requirements has unknown or repeated rows" in run.stderr


def test_a_damaged_summary_is_refused(folder):
    summary = json.loads((folder / "summary.json").read_text())
    del summary["case"]["periods"]
    (folder / "summary.json").write_text(json.dumps(summary))
    run = invoke("report", folder)
    assert run.exit_code == 2 and "summary.json: has no valid case.periods" in run.stderr


def test_a_folder_without_results_is_refused_and_left_alone(tmp_path):
    assert invoke("report", tmp_path).exit_code == invoke("report", tmp_path / "absent").exit_code == 2
    assert not list(tmp_path.iterdir())


def test_a_folder_in_use_is_refused(folder):
    with claim_folder(folder, []):
        run = invoke("report", folder)
    assert run.exit_code == 2 and "another capexp run" in run.stderr

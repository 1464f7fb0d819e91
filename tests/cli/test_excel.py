"""Every command as on a planner's Windows machine, simulated: workbooks, and output redirected in cp1252."""

import json
from contextlib import chdir

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from capexp import InputError
from capexp.cli.main import main
from capexp.results.read import read_result
from capexp.results.schema import SOLVE_TABLES, WORKBOOK
from capexp.tables import write_workbook
from tests.results.fork import OPTIMUM, contents, write_fork

ALWAYS_WRITTEN = {table.name for table in SOLVE_TABLES if not table.optional}
PLANTS = ["=2+2", "007", "<r>ü</r>"]
XLSX = ("--table-format", "xlsx")
EXACT = ("--method", "extensive")


def redirected(*words):
    result = CliRunner(charset="cp1252").invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def sheets(folder):
    return openpyxl.load_workbook(folder / WORKBOOK).sheetnames


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """The case, and its results as a workbook. Only the first plant is worth building."""
    folder = tmp_path_factory.mktemp("Łódź")
    costs = {"lifetime": 100, "maintenance_cost": 10, "generation_cost": 2}
    case = write_fork(
        folder / "case",
        {"name": "Łódź", "regions": ["Łódź"]},
        technologies=[
            {"technology": name, "investment_cost": 1000 * at} | costs for at, name in enumerate(PLANTS, 1)
        ],
        load="day,hour,Łódź\nd,1,100\nd,2,50",
    )
    assert "\\u0141ód\\u017a" in redirected("solve", case, "-o", folder / "out", *EXACT, *XLSX)
    return case, folder / "out"


def test_a_solve_is_one_workbook_in_which_names_are_text(solved):
    assert set(contents(solved[1])) - {"checkpoint.npz"} == {WORKBOOK, "summary.json"}
    book = openpyxl.load_workbook(solved[1] / WORKBOOK)
    assert set(book.sheetnames) == ALWAYS_WRITTEN
    columns = {cells[0].value: cells[1:] for cells in book["investments"].columns}
    assert {(cell.value, cell.data_type) for cell in columns["technology"]} == {
        (name, "s") for name in PLANTS
    }
    assert {cell.value for cell in columns["region"]} == {"Łódź"}
    assert {cell.data_type for cell in columns["built_mw"]} == {"n"}


def test_a_workbook_reads_back_as_csv_does(solved, tmp_path):
    result = read_result(solved[1])
    result.write(tmp_path)
    for name, frame in read_result(tmp_path).tables.items():
        pd.testing.assert_frame_equal(result.tables[name], frame)
    assert set(result.tables["investments"].technology) == set(PLANTS)
    redirected("compare", solved[1], tmp_path, "--capacities", "-o", tmp_path / "both", *XLSX)
    assert len(sheets(tmp_path / "both")) == 1


def test_a_plan_edited_in_its_workbook_is_evaluated(solved, tmp_path):
    read_result(solved[1]).write(tmp_path, "xlsx")
    book = openpyxl.load_workbook(tmp_path / WORKBOOK)
    columns = {cells[0].value: cells[1:] for cells in book["investments"].columns}
    columns["built_mw"][[cell.value for cell in columns["technology"]].index("007")].value = 1
    book.save(tmp_path / WORKBOOK)
    redirected("evaluate", solved[0], "--plan", tmp_path, "-o", tmp_path / "out", *XLSX)
    [summary] = (tmp_path / "out").glob("*.json")
    assert json.loads(summary.read_bytes())["cost"] == pytest.approx(OPTIMUM + 2000 + 20 * 10)
    assert "operation" in sheets(tmp_path / "out")


def test_a_sweep_reuses_its_workbooks(solved, tmp_path):
    words = ("sweep", solved[0], "--vary", "name=Łódź", "-o", tmp_path, *EXACT)
    redirected(*words, *XLSX)
    assert sheets(tmp_path) == ["sweep", "bounds"]
    [run] = [path.parent for path in tmp_path.glob(f"*/{WORKBOOK}")]
    before = read_result(run).summary
    redirected(*words)
    assert read_result(run).summary == before and not list(tmp_path.rglob(WORKBOOK))


def test_the_other_commands(solved, tmp_path):
    case, out = solved
    redirected("value", case, "-o", tmp_path / "value", *EXACT, *XLSX)
    assert sheets(tmp_path / "value") == ["solves", "first_period"]
    redirected("export", case, "-o", tmp_path / "export", "--workers", 1, *XLSX)
    assert sheets(tmp_path / "export") == ["names"]
    read_result(out).write(tmp_path / "Łódź", "xlsx")
    redirected("report", tmp_path / "Łódź")
    assert "Łódź" in (tmp_path / "Łódź/report.html").read_text("utf-8")
    assert "\\u0141" in redirected("check", case)
    with chdir(tmp_path):
        assert "\\u0141" in redirected("init", "new", "--regions", "Łódź,a;+b")
    assert "a;'+b" in (tmp_path / "new/availability.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("rows", "beside"), [(13, {"cost_breakdown"}), (12, {"cost_breakdown", "investments"})]
)
def test_a_table_too_long_for_a_sheet_goes_beside_the_workbook(
    solved, tmp_path, monkeypatch, caplog, rows, beside
):
    result = read_result(solved[1])
    monkeypatch.setattr(write_workbook, "MAX_ROWS", rows)  # investments has a header and 12 rows
    result.write(tmp_path, "xlsx")
    assert {path.stem for path in tmp_path.glob("*.parquet")} == beside
    assert set(sheets(tmp_path)) == ALWAYS_WRITTEN - beside | {"notes"}
    assert "so it is in cost_breakdown.parquet" in caplog.text
    for name, frame in read_result(tmp_path).tables.items():
        pd.testing.assert_frame_equal(result.tables[name], frame)


def test_a_damaged_workbook_is_bad_input(solved, tmp_path):
    read_result(solved[1]).write(tmp_path, "xlsx")
    book = openpyxl.load_workbook(tmp_path / WORKBOOK)
    book["bounds"]["C2"] = "#REF!"
    book.save(tmp_path / WORKBOOK)
    with pytest.raises(InputError, match="sheet bounds, row 2, column lower_bound: needs a number"):
        read_result(tmp_path)
    (tmp_path / WORKBOOK).write_bytes((solved[1] / WORKBOOK).read_bytes()[:1000])
    with pytest.raises(InputError, match="is not a workbook"):
        read_result(tmp_path)

import re

import pandas as pd
import pytest

import capexp
from capexp.results.read import read_result
from tests.results.fork import write_fork

AWKWARD = {
    "load": "day,hour,NA,01\nd,1,100.1,3\nd,2,50,1",
    "technologies": """
        technology,lifetime,investment_cost,maintenance_cost,generation_cost
        "=g,""é",99,1e3,1,2""",
    "lines": "from,to,investment_cost\nNA,01,5",
    "scenarios": """
        event,period,revealed,outcome,probability,parameter,factor
        @e,2040,before,-1,0.333,load,0.7
        @e,2040,before,007,0.667,load,1.9""",
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return capexp.solve(write_fork(tmp_path_factory.mktemp("case"), {"regions": ["NA", "01"]}, **AWKWARD))


@pytest.mark.parametrize("table_format", ["csv", "parquet"])
def test_names_and_every_digit_come_back(result, tmp_path, table_format):
    result.write(tmp_path, table_format)
    back = read_result(tmp_path)
    assert back.summary == result.summary
    assert set(back.tables["scenario_costs"]["@e"]) == {"-1", "007"}
    for name, frame in result.tables.items():
        pd.testing.assert_frame_equal(back.tables[name], frame, check_exact=True)


def test_spreadsheets_get_no_formulas(result, tmp_path):
    result.write(tmp_path)
    assert "'=g" in (tmp_path / "investments.csv").read_text()
    assert "'@e" in (tmp_path / "scenario_costs.csv").read_text()


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "message"),
    [
        ("summary.json", r"(?s)gap.*", "", "not valid JSON"),
        ("summary.json", r'"format": 1', '"format": 2', "upgrade capexp"),
        ("summary.json", r"(?s).+", "[]", "not the summary"),
        ("summary.json", r'"upper_bound": [^,]*', '"upper_bound": NaN', "no number for upper_bound"),
        ("investments.csv", r".*\n\Z", "", "lacks or repeats rows"),
        ("investments.csv", r".{20}\n\Z", "", "cannot be read"),
        ("investments.csv", "built_mw", "built", "no column built_mw"),
        ("investments.csv", ",2030,", ",soon,", "row 2, column period: 'soon' is not a number"),
        ("investments.csv", ",2030,", ",,", "row 2, column period: needs a whole number"),
        ("cost_breakdown.csv", r"2040,generation,.*\n", "", "does not total"),
        ("bounds.csv", r"(?s).+", "", "cannot be read"),
    ],
)
def test_damage_is_named(result, tmp_path, file, pattern, replacement, message):
    result.write(tmp_path)
    (tmp_path / file).write_text(re.sub(pattern, replacement, (tmp_path / file).read_text(), count=1))
    with pytest.raises(capexp.InputError, match=message):
        read_result(tmp_path)


def test_missing_and_doubled_files_are_named(result, tmp_path):
    with pytest.raises(capexp.InputError, match="does not exist"):
        read_result(tmp_path / "nowhere")
    with pytest.raises(capexp.InputError, match=r"has no summary\.json"):
        read_result(tmp_path)
    result.write(tmp_path)
    (tmp_path / "bounds.parquet").write_text("not Parquet")
    for message, remove in (("holds both", "bounds.csv"), ("cannot be read", "bounds.parquet")):
        with pytest.raises(capexp.InputError, match=message):
            read_result(tmp_path)
        (tmp_path / remove).unlink()
    with pytest.raises(capexp.InputError, match=r"bounds\.csv: is missing"):
        read_result(tmp_path)

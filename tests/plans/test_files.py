from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from capexp.case.load import load_case
from capexp.errors import InputError
from capexp.plans.files import read_plan
from tests.cases import write_case
from tests.reference.generate import write_random_case
from tests.studies.plans import append, edit, empty_plan, write_plan

TODAY = "period == 2030"
FIRST = f"{TODAY} and scenario == 1"
LIMITS = "technology,max_build_mw,min_build_mw,max_total_mw\ngas,{},{},{}"


def fork(folder, branches=4, **tables):
    """Today's node builds 100 MW and retires 30 of the 80 MW from 2020. Its rows are 2, 4, 6, ..."""
    scenarios = [
        {"event": "e", "period": 2040, "revealed": "before", "outcome": number, "probability": 1 / branches}
        for number in range(branches)
    ]
    existing = "technology,region,build_year,mw\ngas,north,2010,50\ngas,north,2020,80"
    config = {"periods": [2030, 2040], "end_year": 2050}
    case = load_case(write_case(folder / "case", config, scenarios=scenarios, existing=existing, **tables))
    plan = empty_plan(case)
    plan.build[:], plan.build[0], plan.retire[0, 1] = 20, 100, 30
    write_plan(folder, case, plan)
    return case


def refusal(case, folder):
    with pytest.raises(InputError) as caught:
        read_plan(case, folder)
    return str(caught.value)


@pytest.mark.parametrize("branches", [2, 4])
@pytest.mark.parametrize("rows", ["scenario == 1", "scenario == 2", "scenario > 1"])
@pytest.mark.parametrize("also", [{}, {"capacity_mw": 250}])
def test_the_edited_value_wins_however_many_rows_hold_it(tmp_path, branches, rows, also):
    case = fork(tmp_path, branches)
    edit(tmp_path, "investments", f"{TODAY} and {rows}", built_mw=120, **also)
    saved = read_plan(case, tmp_path)
    assert saved.plan.build[0, 0] == 120
    assert len(saved.edits) == 1 and "gas in north at node 1 (2030) changes from 100 to 120" in saved.edits[0]
    assert saved.warnings == []


@pytest.mark.parametrize("branches", [2, 4])
def test_two_different_edits_are_foresight(tmp_path, branches):
    case = fork(tmp_path, branches)
    edit(tmp_path, "investments", FIRST, built_mw=120)
    edit(tmp_path, "investments", f"{TODAY} and scenario == 2", built_mw=130)
    message = refusal(case, tmp_path)
    assert "120 in row 2; 130 in row 4" in message and "foresight" in message


def test_scenarios_that_each_add_up_with_their_own_build_are_foresight(tmp_path):
    case = fork(tmp_path)
    edit(tmp_path, "investments", FIRST, built_mw=120, capacity_mw=250)
    edit(tmp_path, "investments", "period == 2040 and scenario == 1", capacity_mw=240)
    assert "foresight" in refusal(case, tmp_path)


@pytest.mark.parametrize("branches", [2, 4])
@pytest.mark.parametrize("total_too", [False, True])
def test_a_retirement_is_changed_or_added_once(tmp_path, branches, total_too):
    case = fork(tmp_path, branches)
    edit(tmp_path, "retirements", "scenario == 2", retired_mw=45)
    append(tmp_path, "retirements", "1,2030,gas,north,2010,7")
    if total_too:
        edit(tmp_path, "investments", FIRST, retired_mw=52)
    saved = read_plan(case, tmp_path)
    assert saved.plan.retire[0].tolist() == [7, 45, 0, 0]
    assert len(saved.edits) == 2 and saved.warnings == []


@pytest.mark.parametrize(
    ("deleted", "retired"), [("scenario == 3", 0), ("scenario > 1", 30), ("scenario > 0", 0)]
)
def test_deleting_one_retirement_cancels_it_and_deleting_its_repeats_does_not(tmp_path, deleted, retired):
    case = fork(tmp_path)
    edit(tmp_path, "retirements", deleted)
    saved = read_plan(case, tmp_path)
    assert saved.plan.retire[0, 1] == retired
    assert len(saved.edits + saved.warnings) == 1


def test_deleting_one_of_two_retirements_is_ambiguous(tmp_path):
    case = fork(tmp_path, 2)
    edit(tmp_path, "retirements", "scenario == 2")
    assert "row 2, column retired_mw: the other row" in refusal(case, tmp_path)


def test_one_row_for_each_node_is_enough(tmp_path):
    case = fork(tmp_path, 2)
    for table in ("investments", "retirements"):
        edit(tmp_path, table, f"{TODAY} and scenario == 2")
    edit(tmp_path, "investments", FIRST, built_mw=90)
    saved = read_plan(case, tmp_path)
    assert (saved.plan.build[:, 0].tolist(), saved.plan.retire[0, 1]) == ([90, 20, 20], 30)
    assert "lacks 1 of its rows" in saved.edits[0]


@pytest.mark.parametrize(
    "column", ["capacity_mw", "retired_mw", "expired_mw", "arrived_mw", "energy_mwh", "probability"]
)
@pytest.mark.parametrize("rows", [FIRST, TODAY])
def test_an_edit_of_a_derived_column_is_reported(tmp_path, column, rows):
    case = fork(tmp_path)
    edit(tmp_path, "investments", rows, **{column: 5})
    saved = read_plan(case, tmp_path)
    assert (saved.plan.build[0, 0], saved.plan.retire[0, 1]) == (100, 30)
    assert len(saved.warnings) == 1 and f"row 2, column {column}" in saved.warnings[0]


@pytest.mark.parametrize(
    ("table", "cells", "limits", "expected"),
    [
        ("investments", {"built_mw": -1}, None, "row 4, column built_mw: a build of -1 for gas"),
        ("investments", {"built_mw": 111}, (110, "", ""), "max_build_mw of 110"),
        ("investments", {"built_mw": 9}, ("", 10, ""), "min_build_mw of 10"),
        ("investments", {"built_mw": 111}, ("", "", 240), "row 4, column built_mw: gas in north at node 1"),
        ("investments", {"built_mw": "lots"}, None, "row 4, column built_mw"),
        ("investments", {"built_extra_mwh": 1}, None, "only storage with an energy_cost"),
        ("investments", {"technology": "gaz"}, None, "did you mean 'gas'"),
        ("investments", {"kind": "line"}, None, "row 4, column kind"),
        ("investments", {"scenario": 1}, None, "of row 2; keep one"),
        ("investments", {"scenario": 5}, None, "run from 1 to 4"),
        ("investments", {"period": 2035}, None, "2035 is not among the case's periods"),
        ("investments", {"node": 2}, None, "does not fit that tree"),
        ("retirements", {"retired_mw": 81}, None, "is more than the 80 MW that stand"),
        ("retirements", {"retired_mw": -1}, None, "row 3, column retired_mw: retiring -1 MW"),
        ("retirements", {"build_year": 2021}, None, "use one of: 2010, 2020, 2030, 2040"),
    ],
)
def test_a_broken_plan_is_refused_at_its_row(tmp_path, table, cells, limits, expected):
    case = fork(tmp_path, limits=limits and LIMITS.format(*limits))
    edit(tmp_path, table, f"{TODAY} and scenario == 2", **cells)
    assert expected in refusal(case, tmp_path)


def test_no_retirement_in_the_last_period(tmp_path):
    case = fork(tmp_path)
    append(tmp_path, "retirements", "1,2040,gas,north,2010,7")
    message = refusal(case, tmp_path)
    assert "row 6" in message and "not allowed" in message


def test_missing_rows_and_files_are_refused(tmp_path):
    case = fork(tmp_path)
    edit(tmp_path, "investments", "node == 3")
    assert "no row for gas in north at node 3 (2040)" in refusal(case, tmp_path)
    (tmp_path / "investments.xlsx").touch()
    assert "holds both" in refusal(case, tmp_path)
    assert "has no investments.csv" in refusal(case, tmp_path / "case")
    assert "does not exist" in refusal(case, tmp_path / "absent")


def test_a_spreadsheet_may_round_sort_and_rewrite(tmp_path):
    tables = {
        "technologies": "technology,lifetime,investment_cost,maintenance_cost,generation_cost\n=gas,50,1,1,1",
        "load": "day,hour,01\nd,1,100\nd,2,50",
    }
    config = {"regions": ["01"], "periods": [2030, 2040], "end_year": 2050}
    case = load_case(write_case(tmp_path / "case", config, **tables))
    plan = empty_plan(case)
    plan.build[:, 0], plan.retire[0, 0] = [200 / 3, 1 / 7], 200 / 3
    write_plan(tmp_path, case, plan)
    for name, digits in (("investments", "%.10g"), ("retirements", "%.8g")):
        path = tmp_path / f"{name}.csv"
        frame = pd.read_csv(path)[::-1].rename(columns=str.upper)  # which also turns the region into 1
        frame.to_csv(path, index=False, sep=";", decimal=",", float_format=digits, encoding="utf-8-sig")
    saved = read_plan(case, tmp_path)
    assert saved.plan.build == approx(plan.build, rel=1e-9)
    assert saved.plan.retire[0, 0] == saved.plan.build[0, 0]
    assert saved.edits + saved.warnings == []


@pytest.mark.parametrize("seed", [2, 5, 7, 8, 11, 14, 17, 20])
def test_random_plans_read_back_with_one_row_of_each_table_edited(tmp_path, seed):
    random = np.random.default_rng(seed)
    case = load_case(write_random_case(tmp_path / "case", seed))
    most = case.assets.max_build.where(case.assets.max_build == 0, np.inf)
    case = replace(
        case, assets=case.assets.assign(max_build=most, min_build=most.clip(0, 0), max_total=most + np.inf)
    )
    tree, plan, size = case.tree, empty_plan(case), case.days[0]["load"].values.max() + 1
    plan.build[:] = (
        size * random.uniform(0.5, 1, plan.build.shape) * (most.values.T[tree.decision_period] > 0)
    )
    plan.retire[:] = plan.retirable(case) * random.uniform(0.05, 0.1, plan.retire.shape)
    saved = read_plan(case, write_plan(tmp_path / "parquet", case, plan, "parquet"))
    assert (saved.plan.build == plan.build).all() and (saved.plan.retire == plan.retire).all()
    assert saved.edits + saved.warnings == []

    def edit_at_random(table, column):
        """Raises one cell by a tenth, in the folder and in the plan."""
        frame = pd.read_csv(tmp_path / f"{table}.csv")
        for row, value in frame[column][frame[column] > 0].sample(frac=1, random_state=seed)[:1].items():
            edit(tmp_path, table, f"index == {row}", **{column: 1.1 * value})
            for values in (plan.build, plan.retire):
                values[np.isclose(values, value, rtol=1e-12, atol=0)] *= 1.1

    write_plan(tmp_path, case, plan)
    edit_at_random("investments", "built_mw")
    edit_at_random("investments", "built_extra_mwh")
    edit_at_random("retirements", "retired_mw")
    edited = read_plan(case, tmp_path).plan
    assert edited.build == approx(plan.build) and edited.retire == approx(plan.retire)


def test_a_plan_that_scraps_a_build_at_birth_is_refused(tmp_path):
    existing = "technology,region,build_year,mw\ngas,north,2030,5"
    case = load_case(write_case(tmp_path / "case", {"retirement": "immediate"}, existing=existing))
    plan = empty_plan(case)
    plan.build[0], plan.retire[0] = 100, 5
    assert read_plan(case, write_plan(tmp_path, case, plan)).plan.retire[0, 0] == 5
    plan.retire[0] = 6
    assert "more than its 5 MW of existing plant" in refusal(case, write_plan(tmp_path, case, plan))


def test_retired_extra_energy_shares_the_row_of_its_store_and_is_read_back(tmp_path):
    storage = "technology,hours,efficiency,investment_cost,energy_cost,lifetime,energy_retirable\n"
    storage += "pond,0,1,1,1,50,yes"
    case = fork(tmp_path, 2, storage=storage, sites="site,technology,region,existing_mwh\nold,pond,north,90")
    plan, kinds = empty_plan(case), case.assets.kind.values[case.vintages.asset_index.values]
    plan.retire[0, np.flatnonzero(kinds == "energy")[0]] = 40
    write_plan(tmp_path, case, plan)
    rows = pd.read_csv(tmp_path / "retirements.csv")
    assert rows[["retired_mw", "retired_extra_mwh"]].to_numpy().tolist() == [[0, 40]] * 2
    assert (read_plan(case, tmp_path).plan.retire == plan.retire).all()
    rows.assign(retired_extra_mwh=[40, 30]).to_csv(tmp_path / "retirements.csv", index=False)
    assert "row 2, column retired_extra_mwh: the scenarios that share" in refusal(case, tmp_path)
    rows.assign(retired_extra_mwh=100).to_csv(tmp_path / "retirements.csv", index=False)
    assert "100 MWh of" in (text := refusal(case, tmp_path)) and "more than the 90 MWh that stand" in text

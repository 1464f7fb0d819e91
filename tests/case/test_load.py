import csv
import random
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from capexp.case import size_limits
from capexp.case.load import load_case
from capexp.cli.main import main
from capexp.errors import InputError
from tests.cases import write_case
from tests.reference.generate import write_random_case


def assert_same(one, other):
    for name in "periods", "assets", "vintages", "nodes":
        assert getattr(one, name).identical(getattr(other, name)), name
    assert all(mine.identical(theirs) for mine, theirs in zip(one.days, other.days, strict=True))
    for name in "probability", "decisions", "nodes":
        assert np.array_equal(getattr(one.tree, name), getattr(other.tree, name))
    assert one.outcomes.equals(other.outcomes)
    assert one.input_hashes == other.input_hashes


def rewrite(file, change):
    rows = change(list(csv.reader(file.read_text("utf-8").splitlines())))
    with file.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)


@pytest.mark.parametrize("seed", [1, 2, 5, 8])
def test_the_order_of_rows_and_columns_changes_nothing(tmp_path, seed):
    path, draw = write_random_case(tmp_path, seed), random.Random(seed)
    original = load_case(path)

    def shuffle(rows):
        columns = draw.sample(range(len(rows[0])), len(rows[0]))
        return [
            [row[column] for column in columns] for row in [rows[0], *draw.sample(rows[1:], len(rows) - 1)]
        ]

    for file in sorted(tmp_path.glob("*.csv")):
        rewrite(file, shuffle)
    assert_same(original, load_case(path))


def test_a_cell_that_is_no_number_or_period_is_reported_where_it_is(tmp_path):
    draw = random.Random(0)
    for seed in range(8):
        path = write_random_case(tmp_path / str(seed), seed)
        file = draw.choice(sorted(path.parent.glob("*.csv")))
        rows = list(csv.reader(file.read_text("utf-8").splitlines()))
        numeric = [
            place for place, name in enumerate(rows[0]) if re.search("cost|period|hour|mw|weight", name)
        ]
        row, column = draw.randrange(1, len(rows)), draw.choice(numeric)
        rows[row][column] = "oops"
        rewrite(file, lambda _, rows=rows: rows)
        with pytest.raises(InputError) as caught:
            load_case(path)
        assert [(fault.file, fault.row, fault.column) for fault in caught.value.faults] == [
            (str(file), row + 1, rows[0][column])
        ]


def test_faults_of_every_file_are_listed_at_once(faults):
    found = faults(
        {"discount_rate": 7},
        days="day,weight\nd,1",
        existing="technology,region,build_year,mw\ncoal,north,2000,1\ngas,north,2000,",
        scenarios="event,period,revealed,outcome,probability\ne,2030,after,x,0.9",
    )
    files = sorted(fault.partition(",")[0] for fault in found)
    assert files == ["case.yaml", "days.csv", "existing.csv", "existing.csv", "scenarios.csv"]


def test_hashes_follow_the_content(load):
    hashes = load().input_hashes
    assert load({"solver": {"gap": 0.1}}, days="Weight;Day;note\n4380.0;D;x").input_hashes == hashes
    changed = load({"ramping": False}, load="day,hour,north\nd,1,50\nd,2,100").input_hashes
    assert [name for name in hashes if hashes[name] != changed[name]] == ["settings", "load"]


def test_tables_may_be_sheets_or_parquet(tmp_path):
    path = write_case(tmp_path, limits="technology,max_build_mw\ngas,5")
    original = load_case(path)
    frames = {file.stem: pd.read_csv(file) for file in tmp_path.glob("*.csv")}
    for name in frames:
        (tmp_path / f"{name}.csv").unlink()
    with pd.ExcelWriter(tmp_path / "inputs.xlsx") as book:
        frames["days"].assign(weight=1).to_excel(book, sheet_name="draft", index=False)
        frames["days"].to_excel(book, sheet_name="Days", index=False)
        frames["load"].to_excel(book, sheet_name="demand #2", index=False)
    frames["limits"].to_excel(tmp_path / "Limits.xlsx", index=False)
    frames["technologies"].to_parquet(tmp_path / "technologies.parquet")
    tables = {"tables.days": "inputs.xlsx", "tables.load": "inputs.xlsx#demand #2"}
    assert_same(original, load_case(tmp_path, tables))

    frames["limits"].to_csv(tmp_path / "limits.tsv", sep="\t", index=False)
    with pytest.raises(InputError, match="could each be the limits table"):
        load_case(tmp_path, tables)
    assert np.isinf(load_case(tmp_path, tables | {"tables.limits": "none"}).assets.max_build.values).all()


def test_an_optional_table_is_never_skipped_silently(load, faults):
    [warning] = load(limit="technology,max_build_mw\ngas,5").warnings
    assert "limit.csv: is not read" in warning
    [fault] = faults({"tables": {"limits": "absent.csv"}})
    assert fault.startswith("absent.csv: no such file")


def test_too_many_nodes_and_assets_are_refused(faults, monkeypatch):
    monkeypatch.setattr(size_limits, "CELLS", 15)
    rows = "".join(f"\ne,2030,after,{outcome},0.1" for outcome in range(10))
    [fault] = faults(
        scenarios="event,period,revealed,outcome,probability" + rows,
        storage="technology,hours,efficiency,investment_cost\ncell,1,1,1",
    )
    assert "20 operating nodes x assets is beyond the limit" in fault


def test_the_papers_tree(shared):
    tree = load_case(shared / "cases/ercot").tree
    assert (tree.scenario_count, len(tree.decision_period), len(tree.node_period)) == (128, 85, 170)


def test_check_shows_the_case_or_its_faults(tmp_path):
    path = write_case(tmp_path, {"name": "[bold]x"}, policy="carbon_cap,carbon_buyout\n5,5")
    result = CliRunner().invoke(main, ["check", str(path), "--set", "discounting=yearly"])
    assert result.exit_code == 0, result.output
    for words in "[bold]x", "north", "1 scenario", "variables", "yearly (each", "carbon cap in 2030":
        assert words in result.stdout
    assert result.stderr.startswith("warning: ")

    result = CliRunner().invoke(main, ["check", str(path), "--set", "discount_rate=7", "--set", "ramping=2"])
    assert (result.exit_code, result.stdout, result.stderr.count("error: ")) == (2, "", 2)

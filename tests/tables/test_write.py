import csv
import errno
import io
import itertools

import numpy as np
import pandas as pd
import pytest

from capexp.errors import CapexpError
from capexp.tables.formulas import unguarded
from capexp.tables.read import Column, read_table
from capexp.tables.write import atomic_write, csv_lines, write_table, write_with_backup


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_what_is_written_reads_back_exactly(tmp_path, suffix):
    random = np.random.default_rng(0)
    names = ["=1+1", "-a", "@b", "+c", "'d", "NA", 'e,"f";g', "ü", "x;=2+2", "a\t@b"] * 80
    numbers = random.normal(size=len(names)) * 10.0 ** random.integers(-300, 300, len(names))
    frame, path, faults = pd.DataFrame({"name": names, "=mw": numbers}), tmp_path / f"table{suffix}", []
    write_table(frame, path)
    table = read_table(path, [Column("name"), Column("=mw", "number")], faults)
    assert faults == []
    assert table.frame.to_dict("list") == frame.to_dict("list")


def test_text_cannot_run_as_a_formula(tmp_path):
    write_table(pd.DataFrame({"=a": ["=1", None], "b": [-1.5, 2]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == "'=a,b\n'=1,-1.5\n,2.0\n"


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula_whatever_the_file_is_split_on(delimiter):
    names = ["".join(signs) + "2" for signs in itertools.product("x;,\t\n\r \"'=@", repeat=3)]
    names += [f"x{end}{quote}{sign}2" for end in ";\t\n" for quote in ("", '"') for sign in "=+-@"]
    for name, text in zip(names, list(csv_lines(pd.DataFrame({"a": "b", "c": names})))[1:], strict=True):
        cells = itertools.chain(*csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
        assert not any(cell.startswith(tuple("=+-@")) for cell in cells), name
        assert unguarded(next(csv.reader(io.StringIO(text, newline="")))[1]) == name


def test_a_full_disk_keeps_the_old_file(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(CapexpError, match="No space left"), atomic_write(path) as temporary:
        temporary.write_text("ne")
        raise OSError(errno.ENOSPC, "full")
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_a_backup_is_kept_only_of_different_content(tmp_path):
    path, one, two = tmp_path / "table.csv", pd.DataFrame({"a": [1]}), pd.DataFrame({"a": [2]})
    assert write_with_backup(one, path) is None
    assert write_with_backup(one, path) is None
    assert write_with_backup(two, path).read_text() == "a\n1\n"
    assert len(list(tmp_path.iterdir())) == 2

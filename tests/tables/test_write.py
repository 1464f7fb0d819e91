import csv
import errno
import io
import itertools
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from capexp.errors import CapexpError
from capexp.tables.formulas import unguarded
from capexp.tables.read import Column, read_table
from capexp.tables.write import (
    atomic_write,
    csv_lines,
    write_files,
    write_table,
    write_with_backups,
)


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
    assert write_with_backups({path: one}) == {}
    assert write_with_backups({path: one}) == {}
    assert write_with_backups({path: two})[path].read_text() == "a\n1\n"
    assert len(list(tmp_path.iterdir())) == 2


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("mishap", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_several_files_are_replaced_together_or_not_at_all(tmp_path, monkeypatch, step, mishap):
    paths = [tmp_path / "days.csv", tmp_path / "new" / "more.csv", tmp_path / "calendar.parquet"]
    write_files(dict.fromkeys(paths[::2], b"old"))
    before, real = contents(tmp_path), getattr(os, step)
    for failing in itertools.count():
        calls = itertools.count()

        def unlucky(*arguments, calls=calls, failing=failing):
            if next(calls) == failing:
                raise mishap
            real(*arguments)

        monkeypatch.setattr(os, step, unlucky)
        try:
            backups = write_with_backups(dict.fromkeys(paths, pd.DataFrame({"a": [1]})))
            break
        except (CapexpError, KeyboardInterrupt):
            assert contents(tmp_path) == before
    assert failing >= 5
    assert [path.read_bytes() for path in backups.values()] == [b"old"] * 2
    assert pd.read_parquet(paths[2]).a.tolist() == pd.read_csv(paths[0]).a.tolist() == [1]
    assert len(contents(tmp_path)) == 6


def test_what_cannot_be_taken_back_is_told(tmp_path, monkeypatch):
    files, real, calls = (
        dict.fromkeys([tmp_path / "a", tmp_path / "b"], b"new"),
        os.replace,
        itertools.count(),
    )
    (tmp_path / "a").write_text("old")

    def dying(*paths):
        if next(calls) >= 2:
            raise OSError(errno.EIO, "gone")
        real(*paths)

    monkeypatch.setattr(os, "replace", dying)
    with pytest.raises(CapexpError, match=r"could not be taken back: .*a is new") as caught:
        write_files(files)
    assert Path(str(caught.value).rpartition(" is now ")[2]).read_text() == "old"


def test_a_file_or_a_folder_in_the_way_is_named_and_kept(tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "folder").mkdir()
    before = contents(tmp_path)
    for name, text in (("file/a/b.csv", "file is a file, not a folder"), ("folder", "move that folder")):
        with pytest.raises(CapexpError, match=text):
            write_files({tmp_path / name: b"", tmp_path / "other": b""})
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("number", "remedy"),
    [
        (errno.EDQUOT, "free some disk space"),
        (errno.EROFS, "choose a folder on another disk"),
        (errno.EACCES, "get permission to write in"),
        (errno.EFBIG, "raise the limit"),
    ],
)
def test_the_remedy_fits_the_cause(tmp_path, number, remedy):
    with pytest.raises(CapexpError, match=f"table.csv: .*; {remedy}"), atomic_write(tmp_path / "table.csv"):
        raise OSError(number, "no")

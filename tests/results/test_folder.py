import errno
import json
import os
import signal
from pathlib import Path

import pandas as pd
import pytest

from capexp import CapexpError, InputError
from capexp.results.folder import MANIFEST, STAGING, claim_folder, record_derived
from tests.results.fork import contents


def write(folder, run, names=("one", "two"), table_format="csv", inputs=()):
    tables = {name: pd.DataFrame({"run": [run]}) for name in names}
    with claim_folder(folder, [f"{name}.{table_format}" for name in names], inputs) as claimed:
        claimed.replace(tables, table_format, {"summary.json": {"run": run}})


def test_a_run_replaces_all_of_the_last_and_nothing_else(tmp_path):
    write(tmp_path, "old", ["one", "other_command"])
    (tmp_path / "figures").mkdir()
    for name in ("report.html", "figures/mix.svg", "figures/mine.svg", "notes.csv", "checkpoint.npz"):
        (tmp_path / name).write_text("text")
    record_derived(tmp_path, [tmp_path / "figures/mix.svg"])
    write(tmp_path, "new", table_format="parquet")
    assert set(contents(tmp_path)) == {
        "one.parquet",
        "two.parquet",
        "summary.json",
        "notes.csv",
        "checkpoint.npz",
    }
    assert set(contents(tmp_path / "figures")) == {"mine.svg"}


def test_a_copied_solve_is_known_without_its_manifest(tmp_path):
    (tmp_path / "summary.json").write_text('{"stop_reason": "gap"}')
    (tmp_path / "investments.csv").write_text("old")
    write(tmp_path, "new")
    assert set(contents(tmp_path)) == {"one.csv", "two.csv", "summary.json"}


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "keep.txt"
    write(out, "old")
    outside.write_text("mine")
    (out / MANIFEST).write_text(json.dumps(["../keep.txt", str(outside), "..", "."]))
    write(out, "new")
    assert outside.read_text() == "mine"


@pytest.mark.parametrize("linked", [False, True])
def test_an_input_is_refused_when_the_folder_is_claimed(tmp_path, linked):
    source = tmp_path / "one.csv"
    source.write_text("mine")
    if linked:
        (source := tmp_path / "link.csv").symlink_to("one.csv")
    with (
        pytest.raises(InputError, match=r"one\.csv: is an input"),
        claim_folder(tmp_path, ["one.csv"], [source]),
    ):
        pytest.fail("the work began")
    assert source.read_text() == "mine"


def test_an_earlier_run_that_is_now_an_input_is_kept(tmp_path):
    write(tmp_path, "old")
    with pytest.raises(InputError, match="is an input"):
        write(tmp_path, "new", ["three"], inputs=[tmp_path / "one.csv"])


@pytest.mark.parametrize("out", ["file", "file/below", "taken"])
def test_an_unusable_folder_is_refused(tmp_path, out):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "taken/one.csv").mkdir(parents=True)
    with pytest.raises(InputError, match=out), claim_folder(tmp_path / out, ["one.csv"]):
        pytest.fail("the work began")


def test_one_run_at_a_time(tmp_path):
    with claim_folder(tmp_path, []), pytest.raises(InputError, match="another capexp run"):
        write(tmp_path, "second")
    write(tmp_path, "later")
    assert b"later" in contents(tmp_path)["one.csv"]


@pytest.mark.parametrize("files_that_fit", range(4))
def test_a_full_disk_keeps_the_last_results(tmp_path, monkeypatch, files_that_fit):
    write(tmp_path, "old")
    before, room = contents(tmp_path), iter(range(files_that_fit))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(CapexpError, match=r"No space left.*unchanged"):
        write(tmp_path, "new")
    assert contents(tmp_path) == before
    assert not (tmp_path / STAGING).exists()


def test_at_no_moment_are_two_runs_mixed_or_a_part_passed_off_as_whole(tmp_path, monkeypatch):
    write(tmp_path, "old", ["one", "three"])
    moments = []
    for owner, name, real in ((os, "replace", os.replace), (Path, "unlink", Path.unlink)):

        def watched(*arguments, step=real, **keywords):
            step(*arguments, **keywords)
            moments.append(contents(tmp_path))

        monkeypatch.setattr(owner, name, watched)
    write(tmp_path, "new")
    assert {len(files) for files in moments} == {0, 1, 2, 3}
    for files in moments:
        assert len({b"new" in content for content in files.values()}) <= 1
        assert ("summary.json" in files) == (len(files) == 3)


def test_what_a_killed_run_staged_is_cleared(tmp_path):
    (tmp_path / STAGING).mkdir()
    (tmp_path / STAGING / "half.csv").write_text("1,")
    write(tmp_path, "new")
    assert not list(tmp_path.rglob("half.csv"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_does_not_cut_the_writing_short(tmp_path, monkeypatch, number):
    handler = signal.getsignal(number)
    monkeypatch.setattr(os, "fsync", lambda descriptor: signal.raise_signal(number))
    write(tmp_path, "new")
    assert set(contents(tmp_path)) == {"one.csv", "two.csv", "summary.json"}
    assert signal.getsignal(number) == handler

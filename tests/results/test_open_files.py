"""Windows, simulated: a file that another program has open cannot be removed, renamed or replaced."""

import errno
import os
from pathlib import Path

import pytest

from capexp import CapexpError
from capexp.tables import write as writing
from tests.results.fork import contents
from tests.results.test_folder import write


@pytest.fixture
def locks(monkeypatch):
    """By path, how many more attempts on it fail."""
    held = {}

    def refusing(real):
        def step(*paths, **keywords):
            for path in map(Path, paths):
                if held.get(path):
                    held[path] -= 1
                    raise PermissionError(errno.EACCES, "The file is being used by another process")
            real(*paths, **keywords)

        return step

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr(writing, "PAUSES", (0, 0, 0))
    return held


@pytest.mark.parametrize("opened", [["one.csv"], ["summary.json"], ["one.csv", "two.csv"], ["three.csv"]])
def test_an_open_file_costs_neither_the_old_results_nor_the_new(tmp_path, locks, opened):
    write(tmp_path, "old")
    before = contents(tmp_path)
    locks.update({tmp_path / name: float("inf") for name in opened})
    for kept in ("new-results", "new-results-2"):
        with pytest.raises(CapexpError, match=f"Close .* in Excel.*{kept}, and the earlier") as caught:
            write(tmp_path, "new", ["one", "two", "three"])
        assert all(str(tmp_path / name) in str(caught.value) for name in opened)
        assert contents(tmp_path) == before
        assert [b"new" in path.read_bytes() for path in (tmp_path / kept).glob("[!.]*")] == [True] * 4

    locks.clear()
    write(tmp_path, "new", ["one", "two", "three"])
    assert contents(tmp_path) == contents(tmp_path / "new-results")


def test_a_moments_lock_on_a_result_is_waited_out(tmp_path, locks):
    write(tmp_path, "old")
    locks[tmp_path / "two.csv"] = 3
    write(tmp_path, "new")
    assert [b"new" in content for content in contents(tmp_path).values()] == [True] * 3


def test_a_checkpoint_is_tried_again_and_a_lasting_lock_is_named(tmp_path, locks):
    path = tmp_path / "checkpoint.npz"
    locks[path] = 3
    with writing.atomic_write(path) as temporary:
        temporary.write_text("first")
    locks[path] = 4
    with (
        pytest.raises(CapexpError, match=r"checkpoint\.npz.*close it"),
        writing.atomic_write(path) as temporary,
    ):
        temporary.write_text("second")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["first"]

"""How a command ends when memory runs out, or its output cannot be written."""

import errno
import os
import subprocess
import sys

import highspy
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from capexp.cli.main import COMMANDS, main
from capexp.solver.programs.highs import Highs
from capexp.studies.sweep import describe_error
from capexp.tables.grid import parse_grid


def raising(error):
    def step(*_, **__):
        raise error

    return step


def ending(monkeypatch, name, error):
    monkeypatch.setattr(main.get_command(None, name), "parse_args", raising(error))
    return CliRunner().invoke(main, [name], catch_exceptions=False)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_says_in_one_line_that_memory_ran_out(monkeypatch, name):
    result = ending(monkeypatch, name, MemoryError())
    assert result.exit_code == 1
    assert result.stderr.startswith("error: memory ran out; ") and result.stderr.count("\n") == 1
    options = [option.name for option in main.get_command(None, name).params]
    assert ("--workers" in result.stderr) == ("workers" in options)


@pytest.mark.parametrize(
    "error",
    [
        pa.ArrowMemoryError("malloc of size 64 failed"),
        pa.ArrowException("Unknown error: Failed to launch worker thread"),
        OSError(errno.ENOMEM, "no"),
        RuntimeError("can't start new thread"),
        ImportError("libarrow.so: failed to map segment from shared object"),
    ],
)
def test_each_librarys_way_to_say_it_is_known(monkeypatch, error):
    assert "memory ran out" in ending(monkeypatch, "check", error).stderr
    assert describe_error(error).startswith("memory ran out")


def test_other_errors_are_not_taken_for_it(monkeypatch):
    missing = FileNotFoundError(errno.ENOENT, "No such file", "out of memory.csv")
    assert "cannot use out of memory.csv: No such file" in ending(monkeypatch, "check", missing).stderr
    with pytest.raises(KeyError):
        ending(monkeypatch, "check", KeyError("a bug"))


def test_a_lack_of_memory_is_not_blamed_on_a_parquet_file(monkeypatch):
    monkeypatch.setattr(pq, "ParquetFile", raising(OSError("Couldn't deserialize thrift: std::bad_alloc")))
    with pytest.raises(MemoryError):
        parse_grid("load.parquet", b"PAR1....PAR1", None, ())


def test_a_lack_of_memory_in_highs_is_not_blamed_on_the_figures(monkeypatch):
    monkeypatch.setattr(Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kMemoryLimit)
    with pytest.raises(MemoryError, match="memory ran out"):
        Highs(threads=0).finish("a day")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output_is_named(tmp_path):
    with open("/dev/full", "w") as full:
        words = [sys.executable, "-m", "capexp", "init", tmp_path]
        result = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert result.returncode == 1
    assert result.stderr.startswith("error: cannot write the standard output: No space left")
    assert result.stderr.count("\n") == 1

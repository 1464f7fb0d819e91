"""`convert` and `export --plan` where they cannot write."""

import errno
import os
from pathlib import Path

import pytest

import capexp


@pytest.fixture
def network(pypsa, run):
    network = pypsa.Network()
    network.add("Bus", "a")
    network.add("Generator", "gas", bus="a", p_nom=10, marginal_cost=1)
    network.add("Load", "town", bus="a", p_set=5)
    network.export_to_netcdf("n.nc")


def failing(number):
    def step(*_, **__):
        raise OSError(number, os.strerror(number))

    return step


@pytest.mark.parametrize(
    ("step", "number", "text"),
    [
        ("mkdir", errno.EROFS, "Read-only file system; choose"),
        ("fsync", errno.ENOSPC, "free some disk space"),
    ],
)
def test_convert_says_what_it_cannot_write_and_leaves_nothing(network, run, monkeypatch, step, number, text):
    monkeypatch.setattr(os, step, failing(number))
    result = run("convert", "n.nc", "--into", "new/case")
    assert result.exit_code == 1
    assert f"cannot write {Path('new/case')}" in result.stderr and text in result.stderr
    assert ".capexp" not in result.stderr and not Path("new").exists()


def test_an_export_names_the_cause_that_netcdf_hides(network, run):
    resource = pytest.importorskip("resource")
    run("convert", "n.nc", "--into", "case")
    capexp.solve("case", workers=1, method="extensive", out="plan")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for out in ("plan.nc", "folder"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, limits[1]))
        try:
            result = run("export", "case", "--plan", "plan", "--out", out)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert (result.exit_code, f"cannot write {out}: File too large" in result.stderr) == (1, True)
    assert [path.name for path in Path().rglob("*.nc")] == ["n.nc"]

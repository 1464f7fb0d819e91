"""Against a real Dask scheduler and two workers, each a process of its own on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import capexp
from capexp import CapexpError, InputError
from capexp.solver.run import run
from capexp.solver.tuning import Tuning
from capexp.solver.workers import dask as cluster
from capexp.solver.workers.pool import Pool
from tests.days.test_year_check import write_year

pytest.importorskip("distributed", reason="needs the [cluster] extra")


@contextmanager
def started(tmp_path, workers, lacking=None):
    """The scheduler's address, then its process and the workers'. One kind may be `lacking` capexp."""
    processes, found = [], tmp_path / "scheduler.json"
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare/capexp.py").write_text("raise ModuleNotFoundError(\"No module named 'capexp'\")")

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        code = tmp_path / "bare" if words[0] == lacking else Path(capexp.__file__).parents[1]
        env = os.environ | {"PYTHONPATH": str(code)}
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(found))
        for _ in range(600):
            if found.exists() and found.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(found.read_text())["address"]
        for _ in range(workers):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def dask(tmp_path):
    with started(tmp_path, workers=2) as cluster:
        yield cluster


def test_a_cluster_gives_the_local_plan_and_may_be_lost_piece_by_piece(starter, dask, caplog):
    address, scheduler, *workers = dask
    settings = starter.config.solver.updated(workers=2, gap=1e-6)
    local = run(starter, settings)
    remote = run(starter, settings.updated(scheduler=address))
    assert (remote.best.plan.build == local.best.plan.build).all()
    assert "no worker left" not in caplog.text

    victims = {1: workers[0], 3: scheduler}
    moved_home = []

    def kill(entry):
        moved_home.append("no worker left" in caplog.text)
        if victim := victims.pop(entry.iteration, None):
            victim.kill()

    survivor = run(starter, settings.updated(scheduler=address), progress=kill)
    assert not victims
    assert moved_home[:4] == [False, False, False, True]
    assert "the scheduler stopped answering" in caplog.text
    assert survivor.status == "converged"
    assert survivor.history[-1].lower_bound <= local.best.objective
    assert survivor.best.objective >= local.history[-1].lower_bound


def test_subtree_masters_the_year_check_and_ranges_run_on_a_cluster(starter, dask, tmp_path, caplog):
    settings = starter.config.solver.updated(method="benders", workers=2)
    split = Tuning(split_master_size=0, many_assets=0)
    local, remote = (run(starter, settings.updated(scheduler=at), tuning=split) for at in (None, dask[0]))
    assert "benders_by_subtree" in remote.methods_run
    assert (remote.best.plan.build == local.best.plan.build).all()

    case = write_year(tmp_path / "case", [100] * 364 + [110])
    local, remote = (capexp.ranges(case, workers=2, scheduler=at) for at in (None, dask[0]))
    assert remote.tables["ranges"].equals(local.tables["ranges"])
    assert remote.summary["year_check"]["status"] == "misled"
    assert "no worker left" not in caplog.text


def test_an_address_without_a_scheduler_is_bad_input(starter, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run(starter, starter.config.solver.updated(scheduler=address))


@pytest.mark.parametrize(
    ("lacking", "remedy"), [("scheduler", "scheduler needs capexp"), ("worker", "on these Dask workers")]
)
def test_a_machine_without_capexp_is_named_as_the_cause(tmp_path, lacking, remedy):
    with (
        started(tmp_path, 1, lacking) as (address, *_),
        pytest.raises(CapexpError, match="No module named 'capexp'") as caught,
        Pool(1, address) as pool,
    ):
        pool.install("names", list, [()])
        pool.map("names", "copy", [()])
    assert remedy in str(caught.value) and "memory" not in str(caught.value)

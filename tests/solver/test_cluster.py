"""Against a real Dask scheduler and two workers, each a process of its own on loopback."""

import json
import socket
import subprocess
import sys
import time

import pytest

from capexp import InputError
from capexp.solver import cluster
from capexp.solver.run import run

pytest.importorskip("distributed", reason="needs the [cluster] extra")


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, then the scheduler's and the workers' processes."""
    processes, found = [], tmp_path / "scheduler.json"

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(found))
        for _ in range(600):
            if found.exists() and found.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(found.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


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
    assert survivor.status == "converged"
    assert survivor.history[-1].lower_bound <= local.best.objective
    assert survivor.best.objective >= local.history[-1].lower_bound


def test_an_address_without_a_scheduler_is_bad_input(starter, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run(starter, starter.config.solver.updated(scheduler=address))

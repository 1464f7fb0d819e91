import os
import signal
import threading

import numpy as np
import pytest

from capexp import CapexpError
from capexp.solver.run import run
from capexp.solver.workers import pool as pools
from capexp.solver.workers.pool import Pool
from capexp.solver.workers.worker import check_abandoned


class Tally:
    def __init__(self, start):
        self.total = start

    def add(self, amount):
        self.total += amount
        return self.total

    def die(self, number):
        signal.raise_signal(number) if number else os._exit(7)

    def press_ctrl_c(self):
        signal.raise_signal(signal.SIGINT)
        return self.total

    def refuse(self):
        raise CapexpError("no")

    def exhaust(self):
        raise CapexpError("the solver failed") from MemoryError()

    def reply_with_too_much(self):
        return TooLarge()


class TooLarge:
    def __reduce__(self):
        raise MemoryError


@pytest.fixture
def pool():
    with Pool(2) as pool:
        pool.install("tally", Tally, [(0,), (100,)])
        yield pool


def test_a_worker_keeps_its_state_and_always_gets_the_same_tasks(pool):
    assert pool.map("tally", "add", [(1,), (2,), (3,)]) == [1, 102, 4]
    assert pool.map("tally", "add", [(1,), (1,)]) == [5, 103]
    with pytest.raises(CapexpError, match="no"):
        pool.map("tally", "refuse", [()])


@pytest.mark.parametrize(("number", "cause"), [(0, "exited with status 7"), (signal.SIGKILL, "memory")])
def test_a_task_that_kills_every_worker_ends_in_an_error_with_the_cause(pool, monkeypatch, number, cause):
    monkeypatch.setattr(pools, "MAX_LOSSES", 2)
    with pytest.raises(CapexpError, match=f"lost 2 times.*{cause}") as caught:
        pool.map("tally", "die", [(number,)])
    assert ("memory" in str(caught.value)) == bool(number)


@pytest.mark.parametrize("method", ["exhaust", "reply_with_too_much"])
def test_a_worker_that_runs_out_of_memory_says_only_that(capfd, method):
    with Pool(1, isolated=True) as pool, pytest.raises(CapexpError, match="memory ran out; use fewer"):
        pool.install("tally", Tally, [(0,)])
        pool.map("tally", method, [()])
    assert capfd.readouterr().err == ""


def test_a_worker_that_gets_ctrl_c_as_on_windows_goes_on_in_silence(capfd):
    with Pool(1, isolated=True) as pool:
        pool.install("tally", Tally, [(0,)])
        pool.map("tally", "add", [(5,)])
        assert pool.map("tally", "press_ctrl_c", [()]) == [5]
    assert capfd.readouterr().err == ""


def test_a_run_repeats_exactly_and_survives_the_loss_of_its_workers(starter, monkeypatch):
    settings = starter.config.solver.updated(workers=2, gap=1e-5)
    first, second = run(starter, settings), run(starter, settings)
    assert np.array_equal(first.best.plan.build, second.best.plan.build)
    assert [entry.lower_bound for entry in first.history] == [entry.lower_bound for entry in second.history]

    workers = [pools.Subprocess(), pools.Subprocess()]
    monkeypatch.setattr(pools, "_warm", list(workers))
    killed = []

    def kill_a_worker(entry):
        if entry.iteration <= 2:
            killed.append(workers[entry.iteration - 1].process)
            killed[-1].kill()

    survivor = run(starter, settings, progress=kill_a_worker)
    assert [process.returncode for process in killed] == [-signal.SIGKILL] * 2
    assert survivor.status == "converged"
    assert survivor.history[-1].lower_bound <= first.best.objective
    assert survivor.best.objective >= first.history[-1].lower_bound


class Endless:
    def spin(self):
        while True:
            check_abandoned()


def test_a_stop_ends_a_long_task_in_the_commands_own_process():
    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError), Pool(1) as pool:  # leaving it waits for the task
        pool.install("endless", Endless, [()])
        threading.Timer(0.05, setattr, (pool, "check_stop", stop)).start()
        pool.map("endless", "spin", [()])

import io
import json
import os
from pathlib import Path

import numpy as np
import pytest

from capexp import CapexpError, InputError, load_case
from capexp.solver.run import run


@pytest.fixture(scope="module")
def stopped(starter, tmp_path_factory):
    path = tmp_path_factory.mktemp("stopped") / "checkpoint.npz"
    solution = run(
        starter, starter.config.solver.updated(workers=1, gap=0, max_iterations=2), checkpoint=path
    )
    return path.read_bytes(), solution


def resume(case, folder, content, **flags):
    (folder / "checkpoint.npz").write_bytes(content)
    settings = case.config.solver.updated(workers=1, **flags)
    return run(case, settings, checkpoint=folder / "checkpoint.npz", resume=True)


@pytest.mark.parametrize("flags", [{}, {"rho": 300, "max_iterations": 5}, {"method": "benders"}])
def test_iterations_count_on_and_bounds_never_get_worse(starter, stopped, tmp_path, flags):
    content, before = stopped
    history = resume(starter, tmp_path, content, gap=1e-5, **flags).history
    assert [entry.iteration for entry in history] == list(range(1, len(history) + 1))
    assert history[:2] == before.history
    lower, upper = ([getattr(entry, side) for entry in history] for side in ("lower_bound", "upper_bound"))
    assert lower == sorted(lower)
    assert upper == sorted(upper, reverse=True)
    assert history[-1].gap < before.history[-1].gap


def test_a_run_that_is_already_good_enough_gives_back_its_plan(starter, stopped, tmp_path):
    content, before = stopped
    after = resume(starter, tmp_path, content, gap=0.9)
    assert (after.status, len(after.history)) == ("converged", 2)
    assert after.best.objective == before.best.objective


def test_a_changed_case_is_refused_by_name(starter, stopped, tmp_path):
    changed = load_case(starter.path, {"tables.existing": "none"})
    with pytest.raises(InputError, match=r"case has changed.*existing"):
        resume(changed, tmp_path, stopped[0])


@pytest.mark.parametrize("damage", ["empty", "cut short", "flipped", "text"])
def test_a_damaged_checkpoint_is_a_clear_error_and_is_left_alone(starter, stopped, tmp_path, damage):
    good = stopped[0]
    middle = len(good) // 2
    flipped = good[:middle] + bytes(byte ^ 255 for byte in good[middle : middle + 400]) + good[middle + 400 :]
    content = {"empty": b"", "cut short": good[:middle], "flipped": flipped, "text": b"hello"}[damage]
    with pytest.raises(InputError, match="damaged"):
        resume(starter, tmp_path, content)
    assert (tmp_path / "checkpoint.npz").read_bytes() == content


def test_a_full_disk_keeps_the_last_checkpoint(starter, stopped, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CapexpError, match=r"space|full"):
        resume(starter, tmp_path, stopped[0], gap=1e-5)
    assert [Path(path).read_bytes() for path in tmp_path.iterdir()] == [stopped[0]]


def test_another_releases_plan_is_priced_again_and_its_bound_proven_again(starter, stopped, tmp_path):
    content, before = stopped
    with np.load(io.BytesIO(content)) as archive:
        arrays = dict(archive)
    header = json.loads(arrays["header"].tobytes()) | {"release": "0.0.1"}
    for entry in header["history"]:  # as if that release had called too cheap a plan optimal
        entry |= {"lower_bound": 1e9, "upper_bound": 1e9}
    arrays["incumbent.readings"] *= 0
    np.savez(
        forged := io.BytesIO(), **arrays | {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    )

    history = resume(starter, tmp_path, forged.getvalue(), gap=0.05).history
    assert [(entry.lower_bound, entry.upper_bound) for entry in history[:2]] == [
        (None, pytest.approx(before.best.objective))
    ] * 2
    assert len(history) > 2 and history[-1].gap <= 0.05


def test_runs_that_stop_within_the_start_have_bounds_and_add_up(starter, tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.methods.start.ROWS_PER_ITERATION", 1)  # a step for each iteration
    settings, path = starter.config.solver.updated(workers=1, time_limit=600), tmp_path / "checkpoint.npz"
    first = run(starter, settings.updated(max_iterations=1), checkpoint=path).history[-1]
    assert first.residual_mw is None and first.lower_bound < first.upper_bound
    for last in range(4, 60, 3):
        entry = run(starter, settings.updated(max_iterations=last), checkpoint=path, resume=True).history[-1]
        if entry.residual_mw is not None:
            return  # hedging has begun, though no run took more than three steps
    pytest.fail("the start began again with each run")


def test_a_start_is_not_resumed_for_another_scenario(starter, tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.solver.methods.start.ROWS_PER_ITERATION", 1)
    settings, path = starter.config.solver.updated(workers=1, time_limit=600), tmp_path / "checkpoint.npz"
    scenarios = [0, 1]
    monkeypatch.setattr("capexp.solver.methods.start.choose_scenario", lambda *_, typical: scenarios.pop())
    run(starter, settings.updated(max_iterations=1, method="benders"), checkpoint=path)
    monkeypatch.setattr("capexp.solver.methods.level.Level.restore", None)
    solution = run(starter, settings.updated(rho=100, gap=0.01), checkpoint=path, resume=True)
    assert solution.status == "converged"

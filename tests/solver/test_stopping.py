import pytest

from capexp.case.config import SolverSettings
from capexp.solver.phases import Phase, has_slowed
from capexp.solver.run import run
from capexp.solver.solution import Iteration
from capexp.solver.stopping import Stop, Stopping


def verdict(history, done_before=0, **flags):
    stopping = Stopping(SolverSettings().updated(**flags))
    stopping.resume_after([Iteration(1, 0.0, None, 0.0, None)] * done_before)
    try:
        stopping.check([Iteration(number, 0.0, *entry) for number, entry in enumerate(history, 1)])
    except Stop as stop:
        return stop.reason
    return None


WIDE_BUT_AGREED, NARROW_BUT_SPLIT = (700.0, 1000.0, 1.0), (999.5, 1000.0, 500.0)


@pytest.mark.parametrize(
    ("entry", "flags", "reason"),
    [
        (NARROW_BUT_SPLIT, {}, "gap"),
        (WIDE_BUT_AGREED, {}, None),
        (WIDE_BUT_AGREED, {"epsilon": 10}, "epsilon"),
        (NARROW_BUT_SPLIT, {"epsilon": 10}, None),
        (WIDE_BUT_AGREED, {"epsilon": 10, "gap": 0.001}, None),
        (NARROW_BUT_SPLIT, {"epsilon": 10, "gap": 0.001}, None),
        (WIDE_BUT_AGREED, {"epsilon": 10, "method": "benders"}, None),
        (WIDE_BUT_AGREED, {"max_iterations": 1}, "max_iterations"),
        ((None, 1000.0, 1.0), {}, None),
    ],
)
def test_the_rules(entry, flags, reason):
    assert verdict([entry], **flags) == reason


def test_an_earlier_runs_residual_and_slowness_do_not_count():
    assert verdict([WIDE_BUT_AGREED], done_before=1, epsilon=10) is None
    assert verdict([WIDE_BUT_AGREED] * 101) == "stalled"
    assert verdict([WIDE_BUT_AGREED] * 101, done_before=100) is None


def test_a_gap_that_keeps_halving_is_not_crawling():
    assert not has_slowed(Phase("pha", 8), [0.8**step for step in range(60)], [])
    assert has_slowed(Phase("pha", 8), [0.99**step for step in range(60)], [])


def test_subtrees_crawl_once_their_bound_stops_rising():
    phase, gaps = Phase("benders_by_subtree", 3), [0.1, 0.5, 0.1, 0.1]
    assert not has_slowed(phase, gaps, [None, 99.0, 99.5, 99.8, 100])
    assert has_slowed(phase, gaps, [None, 99.6, 99.8, 99.9, 100])
    assert not has_slowed(phase, gaps[1:], [None, 99.6, 99.8, 99.9, 100])


def test_a_handover_to_benders_is_reported_and_survives_a_resume(starter, tmp_path, monkeypatch):
    settings, checkpoint = starter.config.solver.updated(workers=1, gap=1e-6), tmp_path / "checkpoint.npz"
    with monkeypatch.context() as patch:
        patch.setattr("capexp.solver.schedule.has_slowed", lambda phase, *_: phase.name == "pha")
        run(starter, settings.updated(max_iterations=2), checkpoint=checkpoint)
    solution = run(starter, settings, checkpoint=checkpoint, resume=True)
    assert solution.status == "converged"
    assert "slowed by iteration 1, so Benders took over" in solution.explanation
    assert solution.methods_run == ["start", "pha", "benders"]


@pytest.mark.parametrize(
    ("lower", "words"),
    [(700.0, "within 50% of the optimum"), (500.0, "no plan saves more than 50% of this plan's cost")],
)
def test_a_plan_that_may_cost_double_is_not_said_to_be_within_half_of_the_optimum(lower, words):
    with pytest.raises(Stop) as caught:
        Stopping(SolverSettings().updated(gap=0.5)).check([Iteration(1, 0.0, lower, 1000.0, 0.0)])
    assert words in caught.value.explanation

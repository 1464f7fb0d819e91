"""Stopping the real command from outside, and resuming it."""

import json
import os
import signal
import subprocess
import sys

import pytest

from capexp.results.folder import CHECKPOINT
from capexp.results.read import read_result
from tests.results.fork import OPTIMUM, invoke, write_fork

# With so weak a penalty the scenarios never come to agree, so the run lasts until it is stopped.
ENDLESS = ["--rho", "1e-6", "--epsilon", "0"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_resumes(tmp_path, number):
    case, out = write_fork(tmp_path / "case"), tmp_path / "out"
    command = [sys.executable, "-m", "capexp", "solve", case, "--out", out, "--json", *ENDLESS]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            assert any(line.startswith("iteration 2:") for line in process.stderr)
            process.send_signal(signal.SIGSTOP)  # keeps it in mid-run for as long as this test needs
            rival = invoke("solve", case, "--out", out)
        finally:
            os.killpg(process.pid, number)
            process.send_signal(signal.SIGCONT)
        stdout, stderr = process.communicate()
    assert rival.exit_code == 2 and "another capexp run" in rival.stderr
    assert "Traceback" not in stderr and (out / CHECKPOINT).exists()

    if number != signal.SIGKILL:
        stopped = read_result(out)
        assert (process.returncode, stopped.status) == (3, "interrupted")
        assert json.loads(stdout) == stopped.summary

    assert invoke("solve", case, "--out", out, "--resume", "--method", "benders").exit_code == 0
    resumed = read_result(out)
    history = resumed.tables["bounds"]
    assert resumed.upper_bound == pytest.approx(OPTIMUM, rel=1e-3)
    assert history.iteration.tolist() == list(range(1, len(history) + 1))
    assert history.upper_bound.is_monotonic_decreasing and history.lower_bound.is_monotonic_increasing
    if number != signal.SIGKILL:
        earlier = stopped.tables["bounds"]
        assert history.residual_mw[: len(earlier)].tolist() == earlier.residual_mw.tolist()


def test_a_limit_exits_3_and_another_case_cannot_resume_it(tmp_path):
    case, out = write_fork(tmp_path / "case"), tmp_path / "out"
    assert invoke("solve", case, "--out", out, "--max-iterations", "2", *ENDLESS).exit_code == 3
    assert invoke("solve", case, "--out", out, "--resume", "--set", "discount_rate=1%").exit_code == 2
    summary = read_result(out).summary
    assert (summary["status"], summary["iterations"]) == ("iteration_limit", 2)

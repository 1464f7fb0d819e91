"""Timing and memory of whole commands, and the yardstick that they are held against."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from capexp.case.load import load_case
from capexp.plans.files import read_plan
from capexp.solver.master.planning import Planning
from capexp.solver.workers.pool import Pool

SAMPLE_SECONDS = 0.2


@dataclass(frozen=True)
class Measured:
    seconds: float
    gigabytes: float  # the peak of the resident memory of all its processes together
    summary: dict
    pass_seconds: float | None = None

    @property
    def outcome(self) -> str:
        gap = self.summary["gap"]
        shown = "none" if gap is None else f"{100 * gap:.4f}%"
        return shown if self.summary["status"] == "converged" else f"{shown} ({self.summary['status']})"


def watch(command: list[str], cutoff: float = float("inf")) -> tuple[float, float, str]:
    """Runs a command, killing it at the cutoff. Returns its seconds, peak gigabytes and standard output."""
    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                if time.perf_counter() - began > cutoff:
                    for member in reversed(family):
                        member.kill()
            with contextlib.suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(SAMPLE_SECONDS)
        seconds = time.perf_counter() - began
        output.seek(0)
        return seconds, peak / 1e9, output.read()


def solve(case: Path, *flags: str, with_pass: bool = False) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "capexp", "solve", str(case), "--out", out, "--quiet", "--json"]
        seconds, gigabytes, output = watch([*command, *flags])
        if not output:
            raise SystemExit(f"capexp solve {case} {' '.join(flags)} failed")
        return Measured(
            seconds, gigabytes, json.loads(output), cold_pass(case, Path(out)) if with_pass else None
        )


def cold_pass(path: Path, results: Path) -> float:
    """The seconds that one core, with no bases yet, takes to dispatch a plan on every node and day."""
    case = load_case(path)
    plan = read_plan(case, results).plan
    with Pool(1) as pool, threadpool_limits(1):
        planning = Planning.of(case, pool)
        trial, began = planning.investment.trial(planning.values(plan)), time.perf_counter()
        planning.dispatch.solve(trial)
        return time.perf_counter() - began


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:,.1f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |",
        flush=True,
    )

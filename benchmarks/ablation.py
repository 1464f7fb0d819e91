"""Turns each heuristic off in turn, and prints the CPU time of each case as a multiple of its usual time.

A heuristic stays only if that measurably hurts on more than one system.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import click

from benchmarks.measure import heading, row
from capexp import load_case
from capexp.solver.run import run
from capexp.solver.tuning import Tuning

LONGEST = 150  # iterations
OFF: dict[str, dict[str, Any]] = {
    "start": {"start_gap": 1e9, "start_gaps_for_hedging": (1e9, 1e9)},
    "demanding start": {"demanding_start": False},
    "handover": {"patience": 1000},
    "subtrees": {"split_master_size": float("inf")},
    "slow days as one LP": {"slow_day_rows": float("inf")},
    "leaving out times": {"relaxed_variables": float("inf")},
    "stopping early": {"early_share": 0},
    "low penalty": {"allocation_penalty": float("inf")},
    "seeds": {"seed_plans": 0},
    "half steps": {"step_share": 1},
    "negligible cuts": {"negligible_cut_share": 0},
    "idle cuts": {"idle_rounds": 1000},
    "fixing at bounds": {"fix_at_bounds": False},
    "shared cuts": {"share_cuts": False},
    "samples": {"sampled_error_share": 1, "sampled_days": 1e9},
    "due passes": {"pass_every": 1000},
    "cleanup": {"cleanup_share": -1e9},
    "rho by probability": {"rho_probability_power": 0},
    "adaptive rho": {"rho_imbalance": 1e30},
    "keep capacity": {"keep_capacity": False},
}


def cpu_seconds(task: tuple[dict[str, Any], Path, str | None]) -> tuple[float, int]:
    """With the iterations. One worker runs in this process, so its time counts."""
    changes, path, method = task
    case, began = load_case(path), time.process_time()
    settings = case.config.solver.updated(workers=1, max_iterations=LONGEST, method=method)
    solution = run(case, settings, tuning=Tuning(**changes))
    return time.process_time() - began, len(solution.history)


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, type=click.Choice(list(OFF)))
@click.option("--method", help="As in `capexp solve`. The low penalty applies only to benders.")
def main(cases: tuple[Path, ...], only: tuple[str, ...], method: str | None) -> None:
    names = only or list(OFF)
    heading("CPU time, and iterations", "Turned off", *(f"{case.parent.name}/{case.stem}" for case in cases))
    with ProcessPoolExecutor() as pool:
        runs = pool.map(cpu_seconds, product([{}, *(OFF[name] for name in names)], cases, [method]))
        usual = [next(runs) for _ in cases]
        row("nothing", *(f"{seconds:.1f} s ({count})" for seconds, count in usual))
        for name in names:
            found = zip(usual, runs, strict=False)
            row(name, *(f"{seconds / base:.2f} ({count})" for (base, _), (seconds, count) in found))


if __name__ == "__main__":
    main()

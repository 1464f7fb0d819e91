"""Real GenX systems, converted and solved, and held to their known optima."""

import csv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import heading, row, solve
from benchmarks.networks import converts

EXACT = {"three_zones", "one_zone", "isone_week"}  # small enough to match GenX's own figure to six digits
TARGETS = {"wecc_2035": 120}  # seconds


def systems(folder: Path) -> Iterator[tuple[Path, dict[str, str] | None]]:
    """Those that the folder's optima.csv lists, each with its row; or else the folder itself."""
    if (optima := folder / "optima.csv").exists():
        for known in csv.DictReader(optima.read_text("utf-8").splitlines()):
            yield folder / known["case"], known
    else:
        yield folder, None


def compare(folders: tuple[Path, ...], scratch: Path, longest: float) -> None:
    columns = ("Methods", "Gap", "Seconds", "Target", "GB")
    heading("GenX's systems", "System", *columns)
    for system, known in (each for folder in folders for each in systems(folder)):
        if not converts(system, case := scratch / system.name):
            row(system.name, "refused", *[""] * (len(columns) - 1))
            continue
        run = solve(case, "--gap", "1e-6" if system.name in EXACT else "0.1%", "--time-limit", str(longest))
        lower, upper = run.summary["lower_bound"] or float("-inf"), run.summary["upper_bound"]
        if known:
            optimum = float(known["optimum_dollars"])
            leeway = float(known["relative_tolerance"]) * abs(optimum)
            if not lower - leeway <= optimum <= upper + leeway:
                raise SystemExit(f"{system}: the bounds {lower} and {upper} exclude the known optimum")
        methods, target = ", ".join(run.summary["methods_run"]), TARGETS.get(system.name, "")
        row(system.name, methods, run.outcome, run.seconds, target, f"{run.gigabytes:.2f}")

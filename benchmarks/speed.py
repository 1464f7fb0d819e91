"""Measures capexp against its speed and memory targets, and prints Markdown tables.

CASES is a folder laid out like cases/texas. The part `systems` solves the case files in --systems, or in each
of its folders, and sets PyPSA beside those of one period. The part `networks` converts and solves the PyPSA
networks in --networks, and the part `genx` the GenX systems in each --genx. Run it while the
machine is otherwise idle.
"""

import csv
import os
import platform
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import click

from benchmarks import genx as real_genx
from benchmarks import larger_cases, mpisppy_rival
from benchmarks import networks as real_networks
from benchmarks.measure import Measured, heading, row, solve, watch
from capexp import InputError, load_case

# Each case's target in seconds, and in cold single-core dispatch passes.
TARGETS = {"case": (12, 2.5), "five-periods": (40, 2.5), "six-periods": (150, 2.5), "volatile": (90, 14)}
# By folder and file: the gap, and the target in seconds.
SYSTEM_TARGETS = {
    "new-england/tree.yaml": ("0.1%", 15),
    "europe-2030/case.yaml": ("0.1%", 30),
    "west/case.yaml": ("0.1%", 30),
    "europe/case.yaml": ("0.1%", 300),
    "west/tree.yaml": ("0.1%", 600),
    "europe/tree.yaml": ("0.5%", 150),
    "europe/tree-128.yaml": ("1%", 1800),
    "europe-seasonal/case.yaml": ("0.1%", 120),
}
RIVAL_RHOS = ("10", "100", "1000")
RIVAL_RATIO = 100
PYPSA_RATIO = 10.5  # it is cut off at this multiple of our time, but not within two minutes
LONGEST = 1800


def checked(case: Path, *flags: str, with_pass: bool = False) -> Measured:
    """Solves, and holds the bounds to an optima.csv that lists the case, in its folder or the one above."""
    run = solve(case, *flags, with_pass=with_pass)
    lower, upper = run.summary["lower_bound"] or float("-inf"), run.summary["upper_bound"]
    for optima in filter(Path.exists, (folder / "optima.csv" for folder in case.parents[:2])):
        for known in csv.DictReader(optima.read_text().splitlines()):
            if optima.parent / known["case"] == case and (
                lower > float(known["at_most"]) or upper < float(known["at_least"])
            ):
                raise SystemExit(f"{case}: the bounds {lower} and {upper} exclude the known optimum")
    return run


def targets(cases: Path, _: Path) -> None:
    columns = ("Scenarios", "Iterations", "Gap", "Seconds", "Target", "One pass, s", "Passes", "Target", "GB")
    heading("Default settings", "Case", *columns)
    for name, (seconds, passes) in TARGETS.items():
        if (case := cases / f"{name}.yaml").exists():
            run = checked(case, with_pass=True)
            size = (run.summary["scenarios"], run.summary["iterations"], run.outcome)
            multiple = run.seconds / (run.pass_seconds or 1)
            row(name, *size, run.seconds, seconds, run.pass_seconds, multiple, passes, f"{run.gigabytes:.2f}")


def undecomposed(cases: Path, _: Path) -> None:
    heading(
        "Against HiGHS on the undecomposed LP (target: 20 times)", "Case", "Hedging, s", "Whole, s", "Times"
    )
    fast, whole = (checked(cases / "three-days.yaml", "--method", method) for method in ("pha", "extensive"))
    row("three-days", fast.seconds, whole.seconds, whole.seconds / fast.seconds)


def rival(cases: Path, scratch: Path) -> None:
    ours = checked(cases / "one-day.yaml").seconds
    heading(
        f"Against mpi-sppy (capexp: {ours:.1f} s; target: {RIVAL_RATIO} times)",
        "rho",
        "Seconds",
        "Gap",
        "Times",
    )
    mpisppy_rival.prepare(cases / "one-day.yaml", prepared := scratch / "scenarios.pickle")
    cutoff, mpiexec = 1.02 * RIVAL_RATIO * ours, str(Path(sys.executable).with_name("mpiexec"))
    for rho in RIVAL_RHOS:
        command = [sys.executable, "-u", "-m", "benchmarks.mpisppy_rival", str(prepared), rho, str(cutoff)]
        seconds, _, log = watch([mpiexec, "-n", "3", *command], cutoff)
        gaps = re.findall(r"(\S+)%\s+\S+\s*$", log, re.MULTILINE)
        if not gaps:
            raise SystemExit(f"mpi-sppy reported no iteration:\n{log}")
        over = "" if float(gaps[-1]) <= 0.1 else "over "
        row(rho, f"{over}{seconds:.0f}", f"{gaps[-1]}%", f"{over}{seconds / ours:.0f}")


def systems(cases: Path, scratch: Path) -> None:
    from benchmarks import pypsa_rival

    folder = click.get_current_context().params["systems"]
    files = (
        [*folder.glob("*.yaml"), *folder.glob("*/*.yaml")]
        if folder
        else [larger_cases.first_period(cases, scratch / "first")]
    )
    columns = ("Periods", "Scenarios", "Iterations", "Gap", "Seconds", "Target", "GB", "PyPSA, s", "Times")
    heading("Other systems, and PyPSA with HiGHS's interior point", "Case", *columns)
    for case in sorted(
        file for file in files if not file.with_name("optima.csv").exists() or file.parent == folder
    ):
        gap, target = SYSTEM_TARGETS.get(name := f"{case.parent.name}/{case.name}", ("0.1%", ""))
        try:
            is_seasonal = load_case(case).assets.seasonal.any()
        except InputError as error:  # one faulty file should not cost the rest of the table
            row(name, f"does not load: {error.faults[0]}", *[""] * (len(columns) - 1))
            continue
        run = checked(case, "--gap", gap, "--time-limit", str(LONGEST))
        summary, beside = run.summary, ("", "")
        periods = len(summary["case"]["periods"])
        if periods == summary["scenarios"] == 1 and not is_seasonal:
            pypsa_rival.prepare(case, network := scratch / "network.nc")
            command = [sys.executable, "-m", "benchmarks.pypsa_rival", str(network)]
            seconds, _, printed = watch(command, cutoff := max(PYPSA_RATIO * run.seconds, 120))
            if seconds < cutoff and not summary["lower_bound"] * (1 - 1e-6) <= float(
                printed.split()[-1]
            ) <= summary["upper_bound"] * (1 + 1e-6):
                raise SystemExit(f"{case}: PyPSA found {printed.split()[-1]}, outside our bounds")
            over = "over " * (seconds >= cutoff)
            beside = f"{over}{seconds:.0f}", f"{over}{seconds / run.seconds:.1f}"
        size = (periods, summary["scenarios"], summary["iterations"], run.outcome)
        row(name, *size, run.seconds, target, f"{run.gigabytes:.2f}", *beside)


def networks(_: Path, scratch: Path) -> None:
    if folder := click.get_current_context().params["networks"]:
        real_networks.compare(folder, scratch, LONGEST)


def genx(_: Path, scratch: Path) -> None:
    if folders := click.get_current_context().params["genx"]:
        real_genx.compare(folders, scratch, LONGEST)


def growth(cases: Path, scratch: Path) -> None:
    heading("Growth", "Case", "Scenarios", "Iterations", "Gap", "Seconds", "GB")
    for name, (case, *flags) in {
        "30 days": (cases / "case.yaml",),
        "all days": (larger_cases.whole_year(cases), "--all-days"),
        "thin tree": (larger_cases.thin_tree(cases, scratch / "thin"),),
        "thin tree, 10 periods": (larger_cases.thin_tree(cases, scratch / "long", 10),),
        "thin tree, 30 regions": (larger_cases.many_regions(cases, scratch / "wide"),),
        "ten years": (larger_cases.ten_years(cases, scratch / "decade"), "--all-days"),
    }.items():
        run = solve(case, *flags, "--time-limit", str(LONGEST))
        row(
            name,
            run.summary["scenarios"],
            run.summary["iterations"],
            run.outcome,
            run.seconds,
            f"{run.gigabytes:.2f}",
        )


def methods(cases: Path, _: Path) -> None:
    heading("Hedging and Benders", "Case", "Gap asked", "Method", "Iterations", "Gap", "Seconds")
    runs = [("case", "0.001%"), ("five-periods", "0.1%"), ("volatile", "0.1%"), ("volatile", "0.001%")]
    for name, gap in runs:
        for method in ("pha", "benders") if (cases / f"{name}.yaml").exists() else ():
            run = checked(cases / f"{name}.yaml", "--method", method, "--gap", gap, "--time-limit", "120")
            row(name, gap, method, run.summary["iterations"], run.outcome, run.seconds)


PARTS: dict[str, Callable[[Path, Path], None]] = {
    part.__name__: part for part in (targets, systems, networks, genx, undecomposed, rival, growth, methods)
}


@click.command(help=__doc__)
@click.argument("cases", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--systems", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--networks", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--genx", multiple=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(cases: Path, parts: tuple[str, ...], **_: object) -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](cases, Path(scratch))


if __name__ == "__main__":
    main()

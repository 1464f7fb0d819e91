"""Real PyPSA networks: capexp's command beside PyPSA's, with HiGHS's interior point and no crossover."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.measure import heading, row, solve, watch

PYPSA = """
import sys, logging, pypsa
logging.disable(logging.WARNING)
pypsa.options.general.allow_network_requests = False
options = {"solver": "hipo", "run_crossover": "off", "log_to_console": False}
options["linearized_unit_commitment"] = True
pypsa.Network(sys.argv[1]).optimize(io_api="direct", include_objective_constant=False, **options)
"""
STUDIED = "eur-it-5.nc"  # also solved as the README would have it: on 30 days, over three periods
EIGHT_SCENARIOS = """event,period,revealed,outcome,probability,parameter,technology,factor,value
gas price,2030,after,low,0.5,generation_cost,CCGT,0.7,
gas price,2030,after,high,0.5,generation_cost,CCGT,1.5,
growth,2040,before,slow,0.6,,,,
growth,2040,before,fast,0.4,load,,1.4,
carbon tax,2040,before,none,0.5,,,,
carbon tax,2040,before,passed,0.5,carbon_price,,,120
"""


def converts(network: Path, into: Path, *flags: str) -> bool:
    command = [sys.executable, "-m", "capexp", "convert", str(network), "--into", str(into), *flags]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def known_optima(folder: Path) -> dict[str, float]:
    """PyPSA's, from an optima.csv if there is one. A converted case counts a whole year."""
    path = folder / "optima.csv"
    rows = csv.DictReader(path.read_text("utf-8").splitlines()) if path.exists() else ()
    return {each["network"]: float(each["optimum"]) * 8760 / float(each["hours"]) for each in rows}


def compare(folder: Path, scratch: Path, longest: float) -> None:
    columns = ("Gap", "Seconds", "GB", "PyPSA, s", "Share of PyPSA's", "Target")
    heading("Networks, against PyPSA", "Network", *columns)
    optima = known_optima(folder)
    for network in sorted(own for own in folder.iterdir() if own.suffix == ".nc" or own.is_dir()):
        if not converts(network, case := scratch / network.stem):
            continue
        run = solve(case, "--time-limit", str(longest))
        lower, upper = run.summary["lower_bound"] or float("-inf"), run.summary["upper_bound"]
        if not lower * (1 - 1e-7) <= optima.get(network.name, upper) <= upper * (1 + 1e-7):
            raise SystemExit(f"{network}: the bounds {lower} and {upper} exclude PyPSA's optimum")
        theirs = watch([sys.executable, "-c", PYPSA, str(network)], longest)[0]
        share, target = f"{run.seconds / theirs:.2f}", "0.33" if theirs > 60 else "1.5"
        row(network.name, run.outcome, run.seconds, f"{run.gigabytes:.2f}", theirs, share, target)

    if converts(folder / STUDIED, study := scratch / "study", "--days", "30", "--periods", "2030,2040,2050"):
        heading(f"{STUDIED} on 30 days, over three periods", "Scenarios", "Gap", "Seconds", "Target", "GB")
        tree = Path(shutil.copytree(study, scratch / "tree"))
        (tree / "scenarios.csv").write_text(EIGHT_SCENARIOS)
        for case, gap, seconds in ((study, "0.1%", 60), (tree, "0.5%", 300)):
            run = solve(case, "--gap", gap, "--time-limit", str(longest))
            row(run.summary["scenarios"], run.outcome, run.seconds, seconds, f"{run.gigabytes:.2f}")

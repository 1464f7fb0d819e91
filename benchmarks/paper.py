"""Reruns the four experiments of Liu, Sioshansi and Conejo on the Texas case, and writes them up in OUT.

Every solve goes through `capexp sweep`, which skips the runs that are already finished.
"""

import subprocess
import sys
from pathlib import Path

import click
import pandas as pd

from benchmarks import paper_tables
from benchmarks.paper_figures import changes_figure
from capexp.case.load import load_case
from capexp.model.size import model_size
from capexp.pages.convergence import convergence
from capexp.pages.decisions import most_likely
from capexp.pages.study import Study, study_of
from capexp.pages.style import house_style, image
from capexp.results.read import read_result
from capexp.tables.write import atomic_write, write_table

RHOS = "--rho 100,500,1000,2000 --max-iterations 60"
METHODS = "--vary solver.method=extensive,pha"
# Each sweep's case file and flags.
SWEEPS = {
    "epsilon-10000": ("three-days.yaml", f"{RHOS} --epsilon 10000"),
    # Hedging starts near the optimum here, so the paper's epsilon holds at once; smaller ones follow.
    "epsilon-100": ("three-days.yaml", f"{RHOS} --epsilon 100"),
    "epsilon-1": ("three-days.yaml", f"{RHOS} --epsilon 1"),
    "one-day": ("one-day.yaml", METHODS),
    "three-days": ("three-days.yaml", METHODS),
    "four-periods": ("case.yaml", "--rho auto"),
    "five-periods": ("five-periods.yaml", "--rho auto"),
    "six-periods": ("six-periods.yaml", "--rho auto"),
    # A tighter gap, since the default one would hide a small effect.
    "ramping": ("case.yaml", "--vary ramping=true,false --gap 0.0001"),
}
# The plans that are set side by side: each one's title and folder.
COMPARISONS = {
    "one-day": {"Undecomposed": "one-day/solver.method=extensive", "Decomposed": "one-day/solver.method=pha"},
    "three-days": {
        "Undecomposed": "three-days/solver.method=extensive",
        "Decomposed": "three-days/solver.method=pha",
        "Decomposed, rho 1000, epsilon 1": "epsilon-1/rho=1000",
    },
    "ramping": {"With ramping limits": "ramping/ramping=true", "Without them": "ramping/ramping=false"},
}
STOPPED_EARLY = 3


def sweep(name: str, cases: Path, out: Path) -> pd.DataFrame:
    """Solves what is not yet solved, and returns a row for each run."""
    file, flags = SWEEPS[name]
    arguments = ["sweep", str(cases / file), *flags.split(), "--out", str(out / name)]
    print("capexp", *arguments, file=sys.stderr, flush=True)
    status = subprocess.run([sys.executable, "-m", "capexp", *arguments, "--quiet"]).returncode
    if status not in (0, STOPPED_EARLY):
        raise SystemExit(status)
    rows = []
    for run in pd.read_csv(out / name / "sweep.csv").itertuples():
        if run.status in ("interrupted", "not_run"):
            raise SystemExit("Interrupted. Run this again to go on.")
        result = read_result(out / name / run.run, ["bounds"])
        summary = result.summary
        variables, constraints = model_size(load_case(cases / file, {"ramping": summary["case"]["ramping"]}))
        rows.append(
            {"sweep": name, "run": run.run, "variables": variables, "constraints": constraints}
            | {key: summary[key] for key in paper_tables.SUMMARY_KEYS}
            | {"residual_mw": result.tables["bounds"].residual_mw.iloc[-1]}
        )
    return pd.DataFrame(rows)


def fleet_changes(name: str, studies: dict[str, Study]) -> pd.DataFrame:
    """MW by run, technology and period: in the first run's most likely scenario, and on average."""
    scenario, _ = most_likely(next(iter(studies.values())))
    rows = []
    for title, study in studies.items():
        for quantity in ("built_mw", "retired_mw", "capacity_mw"):
            for technology, values in study.by_technology(quantity).items():
                by_period = zip(study.case.periods, values[scenario], study.expected(values), strict=True)
                rows += [(name, title, quantity, technology, scenario + 1, *entry) for entry in by_period]
    columns = ["study", "run", "quantity", "technology", "scenario", "period", "scenario_mw", "expected_mw"]
    return pd.DataFrame(rows, columns=columns)


def save(path: Path, content: bytes) -> None:
    with atomic_write(path) as temporary:
        temporary.write_bytes(content)


@click.command(help=__doc__)
@click.argument("out", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--cases",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=Path(__file__).parents[1] / "cases" / "texas",
    help="A folder laid out like cases/texas.",
)
def main(out: Path, cases: Path) -> None:
    runs = pd.concat(sweep(name, cases, out) for name in SWEEPS)
    write_table(runs, out / "runs.csv")

    changes = []
    with house_style():
        for name, plans in COMPARISONS.items():
            studies = {title: study_of(read_result(out / run), out / run) for title, run in plans.items()}
            changes.append(fleet_changes(name, studies))
            figure = changes_figure(changes[-1], list(studies), next(iter(studies.values())))
            save(out / f"paper-{name}.png", image(figure, "png"))
        histories = pd.read_csv(out / "epsilon-1" / "bounds.csv").groupby("run", sort=False)
        save(out / "paper-rho.png", image(convergence(list(histories)), "png"))
    write_table(pd.concat(changes), out / "fleet.csv")

    text = paper_tables.markdown(runs, changes)
    save(out / "tables.md", text.encode())
    print(text)


if __name__ == "__main__":
    main()

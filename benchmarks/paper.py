"""Reruns the experiments of Liu, Sioshansi and Conejo on the Texas case, and writes them up in OUT.

Solves that have finished there are not made again.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import click
import pandas as pd

from benchmarks import paper_tables
from benchmarks.paper_figures import changes_figure
from benchmarks.paper_findings import measures, verdicts
from benchmarks.paper_runs import Run, save, solved
from benchmarks.paper_screen import COMMITTED, RAMPS, screen
from capexp.pages.convergence import convergence
from capexp.pages.solve_data import SolveData
from capexp.pages.style import house_style, image
from capexp.tables.write import write_table

RHOS = (100, 500, 1000, 2000)
# Hedging starts near the optimum here, so the paper's epsilon holds at once; smaller ones follow.
EPSILONS = (10000, 100, 1)
MIX_GAP = 1e-4  # the default would hide a small effect
# Each solve's case file, overrides and settings, by study and run. The dearest come last.
SOLVES: dict[tuple[str, str], tuple[str, dict[str, object], dict[str, Any]]] = {
    **{
        ("what-if", ramps): ("what-if.yaml", RAMPS[ramps], {"gap": MIX_GAP})
        for ramps in ("limited", "free", "slow")
    },
    **{
        (study, ramps): (file, RAMPS[ramps], {"gap": MIX_GAP})
        for study, file in (("tax-credit", "tax-credit.yaml"), ("ramping", "case.yaml"))
        for ramps in ("limited", "free")
    },
    **{
        (f"epsilon-{epsilon}", f"rho={rho}"): (
            "three-days.yaml",
            {},
            {"rho": rho, "epsilon": epsilon, "max_iterations": 60},
        )
        for epsilon in EPSILONS
        for rho in RHOS
    },
    **{("ramping", ramps): ("case.yaml", RAMPS[ramps], {"gap": MIX_GAP}) for ramps in COMMITTED},
    ("one-day", "pha"): ("one-day.yaml", {}, {}),
    ("one-day", "extensive"): ("one-day.yaml", {}, {"method": "extensive"}),
    ("horizon", "four-periods"): ("case.yaml", {}, {}),
    ("horizon", "five-periods"): ("five-periods.yaml", {}, {}),
    ("horizon", "six-periods"): ("six-periods.yaml", {}, {}),
    ("three-days", "pha"): ("three-days.yaml", {}, {}),
    ("three-days", "extensive"): ("three-days.yaml", {}, {"method": "extensive"}),
}
RAMP_TITLES = {
    "limited": "With ramping limits",
    "free": "Without them",
    "slow": "With a quarter of the rates",
    "committed": "Committed, with limits",
    "committed-free": "Committed, without",
}
# The plans that are set side by side, under their titles.
COMPARISONS = {
    "one-day": {"Undecomposed": ("one-day", "extensive"), "Decomposed": ("one-day", "pha")},
    "three-days": {
        "Undecomposed": ("three-days", "extensive"),
        "Decomposed": ("three-days", "pha"),
        "Decomposed, rho 1000, epsilon 1": ("epsilon-1", "rho=1000"),
    },
    **{
        study: {title: (study, ramps) for ramps, title in RAMP_TITLES.items() if (study, ramps) in SOLVES}
        for study in ("ramping", "tax-credit", "what-if")
    },
}


def run_table(runs: dict[tuple[str, str], Run]) -> pd.DataFrame:
    """A row for each solve. One that has a twin without ramping limits lists the findings that hold."""
    plans: dict[str, dict[str, dict[str, float]]] = defaultdict(dict)
    for (study, name), run in runs.items():
        plans[study][name] = measures(run.result.tables["investments"])
    return pd.DataFrame(
        {"study": study, "run": name} | run.figures | plans[study][name] | verdicts(name, plans[study])
        for (study, name), run in runs.items()
    )


def fleet_changes(name: str, studies: dict[str, SolveData]) -> pd.DataFrame:
    """MW by run, technology and period: in the first run's most likely scenario, and on average."""
    scenario, _ = next(iter(studies.values())).most_likely
    rows = []
    for title, study in studies.items():
        for quantity in ("built_mw", "retired_mw", "capacity_mw"):
            for technology, values in study.by_category(study.plan[quantity]).items():
                by_period = zip(study.case.periods, values[scenario], study.expected(values), strict=True)
                rows += [(name, title, quantity, technology, scenario + 1, *entry) for entry in by_period]
    columns = ["study", "run", "quantity", "technology", "scenario", "period", "scenario_mw", "expected_mw"]
    return pd.DataFrame(rows, columns=columns)


@click.command(help=__doc__)
@click.argument("out", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--cases",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=Path(__file__).parents[1] / "cases" / "texas",
    help="A folder laid out like cases/texas.",
)
def main(out: Path, cases: Path) -> None:
    screened = screen(cases, out / "screen")
    write_table(screened, out / "screen.csv")
    runs = {
        key: solved(out.joinpath(*key), cases / file, overrides, **settings)
        for key, (file, overrides, settings) in SOLVES.items()
    }
    table = run_table(runs)
    write_table(table, out / "runs.csv")

    changes = []
    with house_style():
        for name, plans in COMPARISONS.items():
            studies = {title: SolveData(runs[key].result, runs[key].folder) for title, key in plans.items()}
            changes.append(fleet_changes(name, studies))
            figure = changes_figure(changes[-1], list(studies), next(iter(studies.values())))
            save(out / f"paper-{name}.png", image(figure, "png"))
        histories = [(f"rho={rho}", runs["epsilon-1", f"rho={rho}"].result.tables["bounds"]) for rho in RHOS]
        save(out / "paper-rho.png", image(convergence(histories, "$"), "png"))
    write_table(pd.concat(changes), out / "fleet.csv")

    text = paper_tables.markdown(table, screened, changes)
    save(out / "tables.md", text.encode())
    print(text)


if __name__ == "__main__":
    main()

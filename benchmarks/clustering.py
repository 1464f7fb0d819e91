"""What planning on a few days costs: plans from the days of `capexp cluster`, priced on all days.

The all-days optimum is bracketed by solving the case on all days, which takes most of the time.
"""

import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

import click
import numpy as np

from capexp.case.case import Case
from capexp.case.config import parse_overrides
from capexp.case.load import load_case
from capexp.case.series import load_series
from capexp.cli.options import case_argument, set_option
from capexp.days.cluster_case import Clustering, cluster_case, cluster_table
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.bracket import bracket
from capexp.solver.run import run
from capexp.solver.solution import Solution
from capexp.studies.validation.improve import improve
from capexp.tables.write import write_table

PRECISION = 1e-5  # of a plan's cost, within which each node's cheapest dispatch is sought


def optimum(whole: Case) -> float:
    """A proven lower bound."""
    solution = run(whole, whole.config.solver)
    if solution.status == "interrupted":
        raise click.Abort
    bounds = solution.history[-1]
    if bounds.lower_bound is None:
        raise click.ClickException("the all-days solve stopped before it had a bound; raise its limit")
    click.echo(f"All days: the optimum lies between {bounds.lower_bound:,.0f} and {bounds.upper_bound:,.0f}")
    return bounds.lower_bound


def costs(whole: Case, overrides: Mapping[str, object], clusterings: list[Clustering]) -> tuple[float, float]:
    """What a solve on these days states, and the most that its plan costs on all days."""
    with tempfile.TemporaryDirectory() as folder:
        days = Path(folder) / "days.csv"
        write_table(cluster_table("days", clusterings), days)
        case = load_case(whole.path, {**overrides, "tables.days": str(days)})
    found = []

    def price(solution: Solution, planning: Planning) -> None:
        nodes, tolerance = np.arange(len(case.tree.node_period)), PRECISION * abs(solution.best.objective)
        found.append(bracket(planning, solution, whole.days, nodes, tolerance).priced.objective)

    return run(case, case.config.solver, price).best.objective, found[0]


@click.command(help=__doc__)
@case_argument
@click.option("--days", "counts", type=int, multiple=True, default=(10, 30), show_default=True)
@click.option("--trials", type=int, help="As for `capexp cluster`.")
@click.option("--lower-bound", type=float, help="A proven bound on the all-days optimum, to skip its solve.")
@set_option
def main(
    case_path: Path, counts: list[int], trials: int | None, lower_bound: float | None, assignments: list[str]
) -> None:
    overrides = parse_overrides(assignments)
    series, whole = load_series(case_path, overrides), load_case(case_path, overrides, all_days=True)
    if series.seasonal:
        raise click.ClickException("this benchmark cannot price seasonal storage")
    lower_bound = optimum(whole) if lower_bound is None else lower_bound
    click.echo("days  chosen by  CPU s              stated         on all days     loss  stated is off by")
    for count in counts:
        began = time.process_time()
        first = cluster_case(series, count)
        seconds = time.process_time() - began
        tried = improve(series, overrides, first, trials).clusterings
        rows = [("series", first, seconds), ("trials", tried, time.process_time() - began)]
        for name, clusterings, seconds in rows:
            if name == "series" or tried is not first:
                stated, cost = costs(whole, overrides, clusterings)
            shares = f"{cost / lower_bound - 1:7.2%}  {stated / cost - 1:+16.2%}"
            click.echo(f"{count:4}  {name:9}  {seconds:5.1f}  {stated:18,.0f}  {cost:18,.0f}  {shares}")


if __name__ == "__main__":
    main()

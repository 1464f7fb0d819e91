"""What planning on a few days costs: plans from 3, 10 and 30 days, priced on every day of the load table.

The all-days optimum is bracketed by solving the case on all days, which takes most of the time.
"""

import tempfile
from pathlib import Path

import click

from capexp.case.case import Case
from capexp.case.config import parse_overrides
from capexp.case.load import load_case
from capexp.case.series import load_series
from capexp.cli.options import case_argument, set_option
from capexp.days.cluster_case import cluster_case, days_table
from capexp.solver.fixed_plan import operate
from capexp.solver.run import run
from capexp.solver.solution import Solution
from capexp.solver.workers.pool import Pool
from capexp.tables.write import write_table


def solve(case: Case) -> Solution:
    solution = run(case, case.config.solver)
    if solution.status == "interrupted":
        raise click.Abort
    return solution


@click.command(help=__doc__)
@case_argument
@click.option("--days", "counts", type=int, multiple=True, default=(3, 10, 30), show_default=True)
@click.option("--lower-bound", type=float, help="A proven bound on the all-days optimum, to skip its solve.")
@set_option
def main(case_path: Path, counts: list[int], lower_bound: float | None, assignments: list[str]) -> None:
    overrides = parse_overrides(assignments)
    series, whole = load_series(case_path, overrides), load_case(case_path, overrides, all_days=True)
    if lower_bound is None:
        bounds = solve(whole).history[-1]
        if (lower_bound := bounds.lower_bound) is None:
            raise click.ClickException("the all-days solve stopped before it had a bound; raise its limit")
        click.echo(f"All days: the optimum lies between ${lower_bound:,.0f} and ${bounds.upper_bound:,.0f}")
    click.echo("days  on its own days       on all days  above the optimum, at most")
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            days = Path(folder) / "days.csv"
            write_table(days_table(cluster_case(series, count)), days)
            best = solve(load_case(case_path, overrides | {"tables.days": str(days)})).best
        with Pool(whole.config.solver.workers) as pool:
            cost = operate(whole, best.plan, pool).priced.objective
        click.echo(f"{count:4}  {best.objective:15,.0f}  {cost:16,.0f}  {cost / lower_bound - 1:26.2%}")


if __name__ == "__main__":
    main()

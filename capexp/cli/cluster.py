"""`capexp cluster`: pick a case's representative days."""

from __future__ import annotations

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from capexp.cli.display import note, number_format, print_table, printable
from capexp.cli.options import case_argument, quiet_option, set_option
from capexp.words import counted_days

if TYPE_CHECKING:
    from capexp.days.cluster_case import Clustering
    from capexp.days.cluster_errors import SeriesError


@click.command("cluster")
@case_argument
@click.option(
    "--days", "count", type=click.IntRange(min=1), metavar="N", required=True, help="How many days to pick."
)
@click.option(
    "--extremes/--no-extremes",
    default=True,
    help="Keep the days of peak load, peak net load and steepest ramp among the N.  [default: keep them]",
)
@click.option(
    "--out",
    "-o",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The CSV or Parquet file to write.  [default: the case's days table]",
)
@set_option
@quiet_option
def command(
    case_path: Path, count: int, extremes: bool, out: Path | None, assignments: tuple[str, ...], quiet: bool
) -> None:
    """Pick and weight N days that stand for all days in the load table.

    If the file to write exists, a backup of it is kept beside it.
    """
    from capexp.case.config import parse_overrides
    from capexp.case.files import table_file
    from capexp.case.series import load_series
    from capexp.days.cluster_case import cluster_case, days_file, days_table
    from capexp.tables.write import write_with_backup

    series = load_series(case_path, parse_overrides(assignments))
    path = days_file(series, out)
    clusterings = cluster_case(series, count, extremes=extremes)
    backup = write_with_backup(days_table(clusterings), path)
    if quiet:
        return
    for clustering in clusterings:
        where = f" in {', '.join(map(str, clustering.periods))}" if len(clusterings) > 1 else ""
        _show(clustering, where)
    click.echo()
    click.echo(printable(f"Wrote {path}." + (f" Its earlier content is in {backup}." if backup else "")))
    if path.resolve() != table_file(series.path, series.config, "days").resolve():
        near = path.resolve().is_relative_to(series.path.parent.resolve())
        name = os.path.relpath(path.resolve(), series.path.parent.resolve()) if near else path.resolve()
        click.echo(printable(f"To use it, add: --set {shlex.quote(f'tables.days={name}')}"))


def _show(clustering: Clustering, where: str) -> None:
    chosen, names = clustering.chosen, clustering.names
    weight = number_format(chosen.weights.max(), 5)
    rows = [
        [names[day], ", ".join(name for name, own in chosen.extremes.items() if own == day), weight(times)]
        for day, times in zip(chosen.days, chosen.weights, strict=True)
    ]
    all_days = counted_days(len(names), clustering.hours)
    title = f"{len(rows):,} of {all_days}{where}"
    print_table(title, ["day", "extreme", "times a year"], rows, labels=2)
    header = ["series", "mean, all days", "mean, chosen", "energy", "peak", "duration curve"]
    print_table(f"Errors against all days{where}", header, map(_error_row, clustering.errors))

    if chosen.left_out:
        note(
            f"warning: with {counted_days(len(rows), clustering.hours)}{where} there is no room for the "
            f"{' or '.join(chosen.left_out)}; 4 days always hold all the extremes"
        )
    if len(names) * clustering.hours < 364 * 24:
        note(
            f"warning: the load table holds less than a year{where}, and its {all_days} "
            "counted as equally common; if they are representative days, cluster the full series instead"
        )


def _error_row(error: SeriesError) -> list[str]:
    mean, unit = (number_format(abs(error.mean)), " MW") if error.in_mw else (number_format(1), "")
    signed = [f"{round(share, 4) + 0.0:+.2%}" for share in (error.energy, error.peak)]
    means = [mean(value) + unit for value in (error.mean, error.chosen_mean)]
    return [error.name, *means, *signed, f"{error.duration_curve:.2%}"]

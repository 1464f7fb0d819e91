"""`capexp cluster`: pick a case's representative days."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from capexp.cli.display import money, note, number_format, print_table, printable, use_currency
from capexp.cli.options import case_argument, quiet_option, set_option, stops_cleanly
from capexp.results.signals import guard_signals
from capexp.words import counted, counted_days, quoted, wrote

if TYPE_CHECKING:
    from capexp.days.cluster_case import Clustering
    from capexp.days.cluster_errors import SeriesError
    from capexp.studies.validation.backtest import Backtest

MOST_SERIES = 100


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
@click.option(
    "--calendar",
    is_flag=True,
    help="Also write which day stands for each date.  [default: only if a store is seasonal]",
)
@click.option(
    "--trials",
    type=click.IntRange(min=0),
    metavar="N",
    help="Test and improve the days with up to N trial plans; 0 uses the series alone.  "
    "[default: up to 5, where they are quick]",
)
@set_option
@quiet_option
@stops_cleanly
def command(
    case_path: Path,
    count: int,
    extremes: bool,
    out: Path | None,
    calendar: bool,
    trials: int | None,
    assignments: tuple[str, ...],
    quiet: bool,
) -> None:
    """Pick and weight N days that stand for all days in the load table.

    If a file to write exists, a backup of it is kept beside it.
    """
    from capexp.case.config import parse_overrides
    from capexp.case.read.files import table_file
    from capexp.case.series import load_series
    from capexp.days.cluster_case import cluster_case, cluster_table, output_files
    from capexp.studies.validation.improve import improve
    from capexp.tables.write import write_with_backups
    from capexp.tables.write_errors import writing

    overrides = parse_overrides(assignments)
    series = load_series(case_path, overrides)
    use_currency(series.config.currency)
    linked = calendar or series.seasonal
    with writing(out or series.path.parent, "Nothing was written"):
        files = output_files(series, out, linked)
    clusterings = cluster_case(series, count, extremes=extremes, linked=linked)
    improved = improve(series, overrides, clusterings, trials, (lambda *_: None) if quiet else _show_backtest)
    clusterings = improved.clusterings
    with guard_signals() as signals:
        signals.holding = True  # the work is done, and a stop could no longer say that nothing was written
        backups = write_with_backups({path: cluster_table(name, clusterings) for name, path in files.items()})
    if quiet:
        return
    for clustering in clusterings:
        where = f" in {', '.join(map(str, clustering.periods))}" if len(clusterings) > 1 else ""
        _show(clustering, where)
    if improved.backtest:
        click.echo("\n" + printable(f"A trial plan made on these days costs {_costs(improved.backtest)}."))
    if improved.misleads:
        note("warning: even these days mislead; ask for more, or solve with --all-days")
    if improved.remark:
        note(f"note: {improved.remark}")
    click.echo()
    for path in files.values():
        click.echo(printable(wrote(path, backups.get(path))))
    folder, flags = series.path.parent.resolve(), []
    for table, path in ((table, path.resolve()) for table, path in files.items()):
        if path != table_file(series.path, series.config, table).resolve():
            name = os.path.relpath(path, folder) if path.is_relative_to(folder) else path
            flags.append(f"--set {quoted(f'tables.{table}={name}')}")
    if flags:
        click.echo(printable(f"To use it, add: {' '.join(flags)}"))


def _costs(backtest: Backtest) -> str:
    stated, cost = money(backtest.stated, backtest.cost), money(backtest.cost)
    return f"{stated} on the chosen days, and {cost} on all days ({_signed(backtest.error)})"


def _signed(share: float) -> str:
    return f"{round(share, 4) + 0.0:+.2%}"


def _show_backtest(number: int, backtest: Backtest | None) -> None:
    if backtest:
        note(f"trial {number}: {_costs(backtest)}")
    else:
        note(f"Trying the days on up to {counted(number, 'plan')}")


def _show(clustering: Clustering, where: str) -> None:
    from capexp.case.read.hourly import SHORTEST_YEAR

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
    errors = clustering.errors
    if (more := len(errors) - MOST_SERIES) > 0:  # the system's two stay first, and the worst others follow
        errors = errors[:2] + sorted(errors[2:], key=lambda error: -error.duration_curve)[:-more]
    print_table(f"Errors against all days{where}", header, map(_error_row, errors))
    if more > 0:
        click.echo(f"The duration curves of {more:,} more series are closer than these.")

    if chosen.left_out:
        enough = 4 + len(clustering.all_days.other_loads)
        note(
            f"warning: with {counted_days(len(rows), clustering.hours)}{where} there is no room for the "
            f"{' or '.join(chosen.left_out)}; {enough} days always hold all the extremes"
        )
    if len(names) * clustering.hours < SHORTEST_YEAR:
        note(
            f"warning: the load table holds less than a year{where}, and its {all_days} "
            "counted as equally common; if they are representative days, cluster the full series instead"
        )


def _error_row(error: SeriesError) -> list[str]:
    number, unit = number_format(max(abs(error.mean), 0 if error.in_mw else 1)), " MW" * error.in_mw
    means = [number(value) + unit for value in (error.mean, error.chosen_mean)]
    return [error.name, *means, _signed(error.energy), _signed(error.peak), f"{error.duration_curve:.2%}"]

"""`capexp import`: hourly downloads into a case's load and availability tables."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from capexp.cli.display import note, number_format, print_table, printable
from capexp.downloads.options import LONGEST_STEP, ImportOptions
from capexp.words import counted

if TYPE_CHECKING:
    from capexp.downloads.run import Imported


@click.command("import")
@click.argument("files", metavar="FILE...", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "--into",
    required=True,
    type=click.Path(path_type=Path),
    metavar="CASE",
    help="The case whose tables to write, or a plain folder.",
)
@click.option("--as", "name", required=True, metavar="load|TECHNOLOGY", help="What the files hold.")
@click.option(
    "--map",
    "maps",
    multiple=True,
    metavar="REGION=COLUMNS",
    help="A region's columns: A+B adds, A-B subtracts, 0.5*A scales, A|B is one column under two names, "
    "ZONE:A picks from a long table, 0 is none.  [default: the column named like the region]",
)
@click.option(
    "--capacity",
    "capacities",
    multiple=True,
    metavar="[REGION=]MW",
    help="Divide a technology's output by this: a number, a column, or `peak`.",
)
@click.option(
    "--timezone", metavar="ZONE", help="The clock of stamps that name none: America/Chicago, UTC-6."
)
@click.option(
    "--case-timezone",
    metavar="ZONE",
    help="Whose standard time the case's days follow.  [default: that of the first import]",
)
@click.option(
    "--stamps",
    type=click.Choice(["beginning", "middle", "ending"], case_sensitive=False),
    help="Which part of its interval a stamp marks, if the file does not say.",
)
@click.option(
    "--date-order",
    type=click.Choice(["day-first", "month-first"], case_sensitive=False),
    help="How to read 01/02/2024, if the other dates do not settle it.",
)
@click.option(
    "--decimal",
    type=click.Choice(["point", "comma"], case_sensitive=False),
    help="The decimal mark, if the numbers do not settle it.",
)
@click.option(
    "--time-column",
    "time_columns",
    multiple=True,
    metavar="COLUMN",
    help="The column of stamps; repeat it for a date and an hour.  [default: found by content]",
)
@click.option(
    "--start", metavar="TIME", help='For rows without stamps: when the first begins, "2012-01-01 00:00".'
)
@click.option(
    "--step",
    type=click.IntRange(1, LONGEST_STEP),
    metavar="MINUTES",
    help="With --start: a row's length, up to 8 hours.  [default: 60]",
)
@click.option(
    "--fill-gaps",
    type=click.IntRange(0, 168),
    default=3,
    metavar="HOURS",
    help="Interpolate gaps up to this long, and drop days with longer ones.  [default: 3]",
)
@click.option(
    "--blanks",
    type=click.Choice(["gap", "zero-at-night", "zero"], case_sensitive=False),
    help="What a blank is: a missing reading, no output if at night, or always 0.  [default: gap]",
)
@click.option(
    "--drop-skipped-hour",
    is_flag=True,
    help="Drop the rows for the hour that clocks skip in spring, even if they do not look like fillers.",
)
@click.option(
    "--name-column",
    "name_columns",
    multiple=True,
    metavar="COLUMN",
    help="A column that tells the series of a long table apart. Repeatable.  [default: found by content]",
)
@click.option(
    "--sheet", "sheets", multiple=True, metavar="NAME", help="A sheet to read in each workbook. Repeatable."
)
@click.option("--all-sheets", is_flag=True, help="Read every sheet that holds a series.")
@click.option("--replace", is_flag=True, help="Start afresh, although the case holds series for other days.")
@click.option("--firm", is_flag=True, help="In place of files: the technology is always fully available.")
def command(files: tuple[Path, ...], into: Path, name: str, firm: bool, **flags: Any) -> None:
    """Turn hourly files into a case's load, or one technology's availability.

    Files are CSV, TSV, Excel, Parquet or zips of these; book.xlsx#NAME is one sheet. Give all the years of
    a series in one command. Every repair is reported, and a table that is replaced is kept as a backup.

    \b
    capexp import 2022.xlsx 2023.xlsx --into study --as load \\
        --timezone America/Chicago --map north=NORTH+WEST --map south=SOUTH
    """
    from capexp.downloads.run import declare_always_available, import_series

    if firm == bool(files):
        raise click.UsageError("Give the FILE to import, or --firm for a technology that needs none.")
    if firm:
        click.echo("\n".join(map(printable, declare_always_available(into, name, flags["replace"]))))
        return
    imported = import_series(files, into, name, ImportOptions(**flags))
    for repair in imported.notes.repairs:
        note(f"note: {repair}")
    _show(imported)
    for warning in imported.notes.warnings:
        note(f"warning: {warning}")
    click.echo()
    for line in imported.outcome:
        click.echo(printable(line))


def _show(imported: Imported) -> None:
    from capexp.downloads.case.merge import LOAD
    from capexp.downloads.clock.zones import offset_name

    days, values = imported.days["day"], imported.days.iloc[:, 2:]
    clock = "on the files' own clock" if imported.clock is None else f"in {offset_name(imported.clock)}"
    title = f"{imported.name}: {counted(days.nunique(), 'day')} from {days.min()} to {days.max()}, {clock}"
    columns = list(values.items())
    if imported.name != LOAD:
        rows = [[region, f"{shares.mean():.3f}", f"{shares.max():.3f}"] for region, shares in columns]
        print_table(title, ["region", "mean", "peak"], rows)
        return
    total = values.sum(axis=1)
    divisor, unit = (1e6, "TWh") if total.sum() >= 1e6 else (1e3, "GWh")
    energy, power = number_format(total.sum() / divisor), number_format(total.max())
    columns += [("all", total)] * (len(columns) > 1)
    rows = [[region, energy(mw.sum() / divisor), power(mw.mean()), power(mw.max())] for region, mw in columns]
    print_table(title, ["region", f"energy, {unit}", "mean, MW", "peak, MW"], rows)

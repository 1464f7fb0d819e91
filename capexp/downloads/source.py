"""One table of a download, as series that can be asked for by name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.blanks import blanks_as_zero
from capexp.downloads.changes import changes_between, usual_zones, year_of
from capexp.downloads.clock import own_offset, to_intervals
from capexp.downloads.day_rows import one_row_per_time
from capexp.downloads.headings import without_headings
from capexp.downloads.hourly import clashes
from capexp.downloads.layout import Layout, is_missing, read_layout
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options
from capexp.downloads.parts import Part
from capexp.downloads.series import Catalogue, Series, name_columns
from capexp.downloads.sides import lie_midway
from capexp.downloads.spelling import show_time
from capexp.downloads.stamps import Stamps, read_stamps
from capexp.downloads.steps import without_overlaps
from capexp.downloads.time_columns import find_time_columns, is_time_column
from capexp.downloads.units import find_unit, mean_power
from capexp.downloads.unstamped import Places, count_from_start, places, series_columns
from capexp.downloads.zones import HOUR, find_zone, standard_offset
from capexp.errors import InputError
from capexp.tables.numbers import Numbers, read_numbers
from capexp.tables.read import cell_faults
from capexp.words import counted, quoted

_WITNESSES = 20  # series that are asked what the skipped hour holds


@dataclass(frozen=True)
class Source:
    part: Part
    layout: Layout
    stamps: Stamps
    zone: tzinfo | None
    offset: int | None  # of its standard time from UTC; None if its clock is unknown
    catalogue: Catalogue
    options: Options
    notes: Notes
    places: Places  # known only with --start

    def intervals(self, series: Series, clock: int | None, zero_blanks: bool) -> pd.DataFrame:
        """Start on the case's clock, length and mean power of each row with a value, and its file and row."""
        layout, stamps, notes = self.layout, self.stamps, self.notes
        values = self._values(series)
        rows = to_intervals(layout, stamps, values, self.zone, self.options, self._around, notes)
        rows["start"] += clock or 0
        rows = (blanks_as_zero(rows, notes) if zero_blanks else rows).dropna(subset="value")
        if rows.empty:
            return rows
        self._refuse_clashes(series, rows)
        if (
            stamps.side != "middle"
            and self.options.stamps
            and lie_midway(rows["start"])
            and lie_midway(stamps.shown)
        ):
            notes.warn(
                "the intervals straddle the case's hours, which blurs them; if the stamps mark the middle "
                "of each interval, use --stamps middle"
            )
        unit = find_unit(layout, series.column, series.rows)
        rows["value"] = mean_power(rows, unit, notes)
        fitted = without_overlaps(rows, stamps.side == "ending")
        if len(cut := rows.index[fitted["length"] < rows["length"] - 1e-6]):
            stray = show_time(stamps.shown[fitted["length"][cut].idxmin()])
            notes.add(
                f"found readings between the usual steps, as near {stray}; each value counts for the time "
                "that it held"
            )
            if unit and unit.is_energy:
                notes.warn(f"took each reading as the energy of a whole step; check those near {stray}")
        aliases = pd.Series([series.aliases] * len(rows), rows.index)
        return fitted.assign(file=layout.grid.file, row=rows.index.astype(int), aliases=aliases)

    def _numbers(self, column: int, rows: pd.Index | slice) -> Numbers:
        layout = self.layout
        cells = layout.body.loc[rows, list(dict.fromkeys([column, *layout.numeric[:20]]))]
        cells[column] = cells[column].mask(is_missing(cells[column]), "")
        mark = {"point": ".", "comma": ",", None: None}[self.options.decimal]
        return read_numbers(layout.grid, cells, [column], mark)[column]

    def _values(self, series: Series) -> pd.Series:
        layout, numbers = self.layout, self._numbers(series.column, slice(None))
        if problems := {row: text for row, text in numbers.problems.items() if row in series.rows}:
            row = min(problems)
            if "ambiguous" in problems[row]:
                cause = problems[row].partition(";")[0]
                remedy = "add --decimal point or --decimal comma, and check the size of the printed peak"
                raise layout.error(f"{cause}; {remedy}", row, series.column)
            raise InputError(cell_faults(layout.grid.file, layout.titles[series.column], problems))
        return numbers.values[series.rows]

    def _around(self, minute: float) -> Iterator[pd.Series]:
        shown = self.stamps.shown
        near = shown.index[(shown - minute).abs() <= 3 * HOUR]
        for series in self.catalogue.series[:_WITNESSES]:
            if len(rows := near.intersection(series.rows)):
                yield self._numbers(series.column, rows).values.groupby(shown[rows].round(1)).first().dropna()

    def _refuse_clashes(self, series: Series, rows: pd.DataFrame) -> None:
        """Two values for one time mean two series, a clock that went back, or a revision."""
        ones, others = clashes(rows)
        if not len(others):
            return
        layout, (one, other), shown = self.layout, (ones[0], others[0]), self.stamps.shown[others[0]]
        differing = [
            column
            for column, cells in layout.body.items()
            if column != series.column and (cells[ones].to_numpy() != cells[others].to_numpy()).mean() > 0.9
        ]
        times = [column for column in differing if is_time_column(layout, column)]
        names = [c for c in differing if c not in layout.numeric or layout.body[c].nunique() < len(rows) / 3]
        zones = usual_zones(self.offset, year_of(shown))
        if back := [
            c
            for c in changes_between(zones, shown - HOUR, shown)
            if not c.forward and len(others) < 0.1 * len(rows)
        ]:
            remedy = f"{back[0]}, so if the file follows the wall clock, give --timezone its place"
        elif names := [column for column in names if column not in times or column in layout.dated]:
            title, name = layout.titles[names[0]], layout.body.loc[other, names[0]]
            remedy = (
                f"the rows differ in '{title}'. If that tells series apart, add --name-column "
                f"{quoted(title)}, and name the one you want in --map, as in "
                f"{quoted(f'{name}:{series.label}')}"
            )
        elif times:
            remedy = (
                f"the rows differ in '{layout.titles[times[0]]}'. If that is part of the time, name all the "
                "columns of the time, each with --time-column"
            )
        elif int(other) in layout.inherited:
            remedy = (
                "it has no date and took the one above, so if it begins another day, write that day's date"
            )
        else:
            remedy = "nothing else tells them apart, so if one is a revision of the other, delete the older"
        raise layout.error(
            f"{rows['value'][other]:g} differs from {rows['value'][one]:g} in row {int(one)}, which is for "
            f"the same time, {show_time(shown)} ({counted(len(others), 'such row')} in all); {remedy}",
            other,
            series.column,
        )


def read_source(part: Part, options: Options, earlier: Sequence[Source]) -> Source:
    notes = Notes()
    as_read = without_headings(read_layout(part, options, notes), options, notes)
    layout = one_row_per_time(as_read, options, notes)
    if layout is not as_read and options.time_columns:  # the user can name only the columns of the date
        options = replace(options, time_columns=(*options.time_columns, list(layout.titles.values())[-2]))
    named = [layout.column("--name-column", name) for name in dict.fromkeys(options.name_columns)]
    about: Places = frozenset()
    if options.start is None:
        time_columns = find_time_columns(layout, options)
        stamps = read_stamps(layout, time_columns, options, notes)
        timing = {*time_columns.stamp, time_columns.zone, time_columns.flag}
        timing |= {other.time for other in time_columns.others}
    else:
        named = series_columns(layout, named, options, notes)
        about = places(layout, named, part.tags, options)
        steps = sum(source.stamps.shown.nunique() for source in earlier if source.places & about)
        stamps, timing = count_from_start(layout, named, options, steps, notes), set()
    given = find_zone(options.timezone) if options.timezone else None
    zone, year = stamps.zone or given, year_of(stamps.rows["minute"].median())
    # Publishers are loose about summer time, writing EST or CET for either kind of clock.
    if zone and given and standard_offset(zone, year) == standard_offset(given, year):
        zone = zone if stamps.zone and str(stamps.zone) == "UTC" else given
    offset, unmarked = own_offset(stamps, zone), (stamps.rows["marker"] == "").any()
    if zone != given and unmarked:
        notes.add(f"the file says that its stamps are in {stamps.zone}")
    if given and offset != standard_offset(given, year):
        notes.add(
            f"the file names its own zone, so its stamps were not read as --timezone {options.timezone}"
        )

    columns = [c for c in layout.titles if c not in timing and not is_time_column(layout, c)]
    instants = [stamps.shown.round(), stamps.rows["midnight"], stamps.rows["repeat"]]
    times = pd.Series(np.zeros(len(layout.body)), layout.body.index).groupby(instants).ngroup()
    catalogue = Catalogue(layout, columns, name_columns(layout, times, columns, named), part.tags)
    return Source(part, layout, stamps, zone, offset, catalogue, options, notes, about)

"""One table of a download, as series that can be asked for by name."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

import numpy as np
import pandas as pd

from capexp.downloads.clock.changes import usual_changes
from capexp.downloads.clock.minutes import DAY, HOUR, lie_midway, show_time
from capexp.downloads.clock.zones import offsets_by_row, standard_offset
from capexp.downloads.intervals.steps import without_overlaps
from capexp.downloads.intervals.to_utc import to_intervals
from capexp.downloads.notes import Notes
from capexp.downloads.options import ImportOptions
from capexp.downloads.sheet.catalogue import Catalogue, NamedSeries, name_columns
from capexp.downloads.sheet.files import RawTable
from capexp.downloads.sheet.headings import without_headings
from capexp.downloads.sheet.hour_columns import one_row_per_time
from capexp.downloads.sheet.layout import Sheet, is_missing, read_sheet
from capexp.downloads.sheet.time_columns import find_time_columns, is_time_column
from capexp.downloads.sheet.units import mean_power, stated_unit
from capexp.downloads.stamps.from_start import Places, count_from_start, key_columns, places_of
from capexp.downloads.stamps.read import Stamps, read_stamps
from capexp.errors import InputError
from capexp.tables.numbers import ParsedNumbers, read_numbers
from capexp.tables.read import cell_faults
from capexp.words import counted, quoted

_NEIGHBOURS = 20  # so many series of a file are compared to see what its skipped hour holds


class Download:
    def __init__(self, table: RawTable, options: ImportOptions, earlier: Sequence["Download"]) -> None:
        self.table = table
        self.sheet = sheet = one_row_per_time(without_headings(read_sheet(table, options)))
        keys = [sheet.column("--name-column", name) for name in dict.fromkeys(options.name_columns)]
        self.places: Places = frozenset()  # known only with --start
        if options.start is None:
            found = find_time_columns(sheet)
            self.stamps = read_stamps(sheet, found)
            timing = {*found.stamp, found.zone, found.flag, *(other.time for other in found.others)}
        else:
            keys = key_columns(sheet, keys)
            self.places = places_of(sheet, keys, table.tags)
            steps = sum(other.stamps.shown.nunique() for other in earlier if other.places & self.places)
            self.stamps, timing = count_from_start(sheet, keys, steps), set()
        self.zone, self.offset = _clock(sheet, self.stamps)

        columns = [c for c in sheet.titles if c not in timing and not is_time_column(sheet, c)]
        times = self.stamps.rows.groupby([self.stamps.shown.round(), "midnight", "repeat"]).ngroup()
        self.catalogue = Catalogue(sheet, columns, name_columns(sheet, times, columns, keys), table.tags)

    def intervals(self, series: NamedSeries, clock: int | None, zero_blanks: bool) -> pd.DataFrame:
        """Start on the case's clock, length and mean power of each row with a value, and its file and row."""
        sheet, stamps, notes = self.sheet, self.stamps, self.sheet.notes
        rows = to_intervals(sheet, stamps, self._values(series), self.zone, self._neighbours)
        rows["start"] += clock or 0
        rows = (_blanks_as_zero(rows, notes) if zero_blanks else rows).dropna(subset="value")
        if rows.empty:
            return rows
        self._refuse_clashes(series, rows)
        may_be_mistaken = sheet.options.stamps and stamps.side != "middle"
        if may_be_mistaken and lie_midway(rows["start"]) and lie_midway(stamps.shown):
            notes.warn(
                "the intervals straddle the case's hours, which blurs them; if the stamps mark the middle "
                "of each interval, use --stamps middle"
            )
        unit = stated_unit(sheet, series.column, series.rows)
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
        return fitted.assign(file=sheet.grid.file, row=rows.index.astype(int), aliases=aliases)

    def _numbers(self, column: int, rows: pd.Index | slice) -> ParsedNumbers:
        sheet = self.sheet
        cells = sheet.body.loc[rows, list(dict.fromkeys([column, *sheet.numeric[:20]]))]
        cells[column] = cells[column].mask(is_missing(cells[column]), "")
        mark = {"point": ".", "comma": ",", None: None}[sheet.options.decimal]
        return read_numbers(sheet.grid, cells, [column], mark)[column]

    def _values(self, series: NamedSeries) -> pd.Series:
        sheet, numbers = self.sheet, self._numbers(series.column, slice(None))
        if problems := {row: text for row, text in numbers.problems.items() if row in series.rows}:
            row = min(problems)
            if "ambiguous" in problems[row]:
                cause = problems[row].partition(";")[0]
                remedy = "add --decimal point or --decimal comma, and check the size of the printed peak"
                raise sheet.error(f"{cause}; {remedy}", row, series.column)
            raise InputError(cell_faults(sheet.grid.file, sheet.titles[series.column], problems))
        return numbers.values[series.rows]

    def _neighbours(self, minute: float) -> Iterator[pd.Series]:
        """The values of the file's series around a time, by stamp."""
        shown = self.stamps.shown
        near = shown.index[(shown - minute).abs() <= 3 * HOUR]
        for series in self.catalogue.series[:_NEIGHBOURS]:
            if len(rows := near.intersection(series.rows)):
                yield self._numbers(series.column, rows).values.groupby(shown[rows].round(1)).first().dropna()

    def _refuse_clashes(self, series: NamedSeries, rows: pd.DataFrame) -> None:
        """Two values for one time mean two series, a clock that went back, or a revision."""
        ones, others = clashes(rows)
        if not len(others):
            return
        sheet, (one, other), shown = self.sheet, (ones[0], others[0]), self.stamps.shown[others[0]]
        differing = [
            column
            for column, cells in sheet.body.items()
            if column != series.column and (cells[ones].to_numpy() != cells[others].to_numpy()).mean() > 0.9
        ]
        times = [column for column in differing if is_time_column(sheet, column)]
        names = [c for c in differing if c not in sheet.numeric or sheet.body[c].nunique() < len(rows) / 3]
        back = [change for change in usual_changes(shown - HOUR, shown, self.offset) if not change.forward]
        if back and len(others) < 0.1 * len(rows):
            remedy = f"{back[0]}, so if the file follows the wall clock, give --timezone its place"
        elif names := [column for column in names if column not in times or column in sheet.dated]:
            title, example = sheet.titles[names[0]], f"{sheet.body.loc[other, names[0]]}:{series.label}"
            remedy = (
                f"the rows differ in '{title}'. If that tells series apart, add --name-column "
                f"{quoted(title)}, and name the one you want in --map, as in {quoted(example)}"
            )
        elif times:
            remedy = (
                f"the rows differ in '{sheet.titles[times[0]]}'. If that is part of the time, name all the "
                "columns of the time, each with --time-column"
            )
        elif int(other) in sheet.inherited:
            cause = "it has no date and took the one above"
            remedy = f"{cause}, so if it begins another day, write that day's date"
        else:
            remedy = "nothing else tells them apart, so if one is a revision of the other, delete the older"
        raise sheet.error(
            f"{rows['value'][other]:g} differs from {rows['value'][one]:g} in row {int(one)}, which is for "
            f"the same time, {show_time(shown)} ({counted(len(others), 'such row')} in all); {remedy}",
            other,
            series.column,
        )


def _clock(sheet: Sheet, stamps: Stamps) -> tuple[tzinfo | None, int | None]:
    """The zone of the stamps that have no marker, and the offset of the file's standard time, if known."""
    given, year = sheet.given_zone, stamps.year
    zone = stamps.zone or given  # what the file says overrules --timezone
    # Publishers are loose about summer time, writing EST or CET for either kind of clock.
    if zone and given and standard_offset(zone, year) == standard_offset(given, year):
        zone = zone if str(stamps.zone) == "UTC" else given
    offset = standard_offset(zone, year) if zone else None
    if stamps.marked.all():
        offset = int(offsets_by_row(stamps.rows["marker"], zone, year)["standard"].min())
    elif zone != given:
        sheet.note(f"the file says that its stamps are in {stamps.zone}")
    if given and offset != standard_offset(given, year):
        flag = f"--timezone {sheet.options.timezone}"
        sheet.note(f"the file names its own zone, so its stamps were not read as {flag}")
    return zone, offset


def _blanks_as_zero(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Intervals with 0 for a blank, unless another row has that time's value, or its whole day is blank."""
    filled = rows.dropna(subset="value").sort_values("start")
    if filled.empty:
        return rows
    before = np.searchsorted(filled["start"], rows["start"], side="right") - 1
    covered = (before >= 0) & ((filled["start"] + filled["length"]).to_numpy()[before] > rows["start"])
    zero = rows["value"].isna() & ~covered & (rows["start"] // DAY).isin(filled["start"] // DAY)
    if zero.any():
        notes.add(f"read {counted(int(zero.sum()), 'blank')} as 0; check that none is a missing reading")
    return rows.assign(value=rows["value"].mask(zero, 0.0))


def clashes(intervals: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
    """The earlier and the later row of each pair that gives one time two values."""
    rows = intervals.sort_values("start", kind="stable")
    same_value = np.isclose(rows["value"], rows["value"].shift(), rtol=1e-9, atol=0)
    later = np.flatnonzero(rows["start"].duplicated() & ~same_value)
    return rows.index[later - 1], rows.index[later]

"""What the cells of the time columns say, row by row."""

import re

import numpy as np
import pandas as pd

from capexp.downloads.clock.minutes import DAY, HOUR
from capexp.downloads.clock.spelling import Time, read_date, read_time, split_stamp
from capexp.downloads.sheet.layout import Sheet
from capexp.downloads.sheet.time_columns import TimeColumns
from capexp.tables.dates import ORDERS, Order

# The length of a period in minutes, by how many of them a day of 25 hours has.
_PERIODS_A_DAY = {50: 30, 100: 15, 150: 10, 300: 5}


def read_times(sheet: Sheet, columns: TimeColumns, order: Order | None) -> pd.DataFrame:
    """The fields of `Time`, and the `midnight` that its minutes count from."""
    dates, rests = _dates_and_rests(sheet, columns)
    midnights = _read_dates(sheet, dates, columns.date[0], order)
    cells = rests.mask(rests == "", "00:00") if columns.time is None else sheet.body[columns.time]
    rows = _read_clock(sheet, cells, columns.main).assign(midnight=midnights)
    if columns.minute is not None:
        minutes = whole_numbers(sheet, columns.minute)
        # If hour 24 has minutes after it, then the hours are counted from 1, and hour 1 begins at midnight.
        from_one = rows["minutes"].min() == HOUR and ((rows["minutes"] >= DAY) & (minutes > 0)).any()
        rows["minutes"] += minutes - HOUR * from_one
        rows["interval"] |= bool(from_one and minutes.min() == 0)
        rows["hour_only"] &= not minutes.any()
    return rows


def whole_numbers(sheet: Sheet, column: int) -> pd.Series:
    cells = sheet.body[column].str.replace(r"(\.0|[年月日時分])$", "", regex=True)
    if not (whole := cells.str.fullmatch("[0-9]{1,4}")).all():
        row = whole.idxmin()
        raise sheet.error(f"'{cells[row]}' is not a whole number; correct it or delete the row", row, column)
    return cells.astype(int)


def a_month_apart(midnights: pd.Series) -> bool:
    """Whether the days lie a month apart, as they do when day and month are swapped."""
    gaps = np.diff(np.unique(midnights)) // DAY
    return len(gaps) > 0 and bool(np.isin(gaps, (28, 29, 30, 31)).mean() > 0.8)


def _dates_and_rests(sheet: Sheet, columns: TimeColumns) -> tuple[pd.Series, pd.Series]:
    """The text of each row's date, and what follows it in the same cell."""
    cells = sheet.body[columns.date[0]]
    if len(columns.date) == 3:
        year, day = (whole_numbers(sheet, column) for column in columns.date[::2])
        year = year.mask(year < 100, year + np.where(year < 70, 2000, 1900))
        year, day = year.astype("str"), day.astype("str")
        month = sheet.body[columns.date[1]]
        if month.str.fullmatch(r"[A-Za-z]{3,9}\.?").all():
            cells = day + " " + month + " " + year
        else:
            cells = year + "-" + whole_numbers(sheet, columns.date[1]).astype("str") + "-" + day
    codes, texts = cells.factorize()
    parts = pd.DataFrame([split_stamp(text, numeric=True) or (text, "") for text in texts.tolist()])
    parts = parts.take(codes).set_axis(cells.index)
    return parts[0], parts[1]


def _read_dates(sheet: Sheet, dates: pd.Series, column: int, given: Order | None) -> pd.Series:
    texts, orders = dates.unique().tolist(), [given] if given else ORDERS
    readings = {order: {text: read_date(text, order) for text in texts} for order in orders}
    best, *others = sorted(readings.values(), key=lambda reading: list(reading.values()).count(None))
    midnights = dates.map(best)
    if midnights.isna().any():
        row = midnights.isna().idxmax()
        if given and all(any(read_date(text, order) is not None for order in ORDERS) for text in texts):
            message = f"'{dates[row]}' is not a date with --date-order {given}; leave that option out"
        elif not dates[row]:
            message = "the row has no date; write it in, or delete the row if it is a total"
        else:
            remedy = "correct it or delete the row"
            message = f"'{dates[row]}' is not a date in the manner of the other rows; {remedy}"
        raise sheet.error(message, row, column)
    if others and None not in others[0].values() and others[0] != best:
        row = (midnights != dates.map(others[0])).idxmax()
        apart = [order for order, reading in readings.items() if a_month_apart(dates.map(reading))]
        flags = " or ".join(
            f"--date-order {order}" + " (which puts the days a month apart)" * (order in apart)
            for order in sorted(sorted(ORDERS), key=apart.__contains__)
        )
        message = f"'{dates[row]}' is ambiguous: the day or the month may come first; add {flags}"
        raise sheet.error(message, row, column)
    return midnights.astype(np.int64)


def _read_clock(sheet: Sheet, cells: pd.Series, column: int) -> pd.DataFrame:
    codes, uniques = cells.factorize()
    texts = [text.removesuffix(".0") if text[:-2].isdigit() else text for text in uniques.tolist()]
    starred, texts = [text.endswith("*") for text in texts], [text.removesuffix("*") for text in texts]
    numbers = [int(text) for text in texts if re.fullmatch("[0-9]{1,4}", text)]
    times: list[Time | None]
    if len(numbers) == len(texts) and 25 < max(numbers) <= max(_PERIODS_A_DAY):  # numbered periods
        length = next(minutes for most, minutes in _PERIODS_A_DAY.items() if max(numbers) <= most)
        times = [Time(number * length, "", False, False, True) for number in numbers]
    elif len(numbers) == len(texts) and max(numbers) > 25:  # 100 is 01:00
        times = [read_time(text.zfill(4)) for text in texts]
    elif len(numbers) < len(texts) and all(re.fullmatch(r"\d\d?([.,](5|25|75))?", text) for text in texts):
        times = [Time(float(text.replace(",", ".")) * HOUR, "", False, False, False) for text in texts]
    else:
        times = [read_time(text) for text in texts]
        # In 00:00-01:00, what looks like an offset is the end. Real offsets are few, and stay the same.
        dashed = [time for time in times if time and time.marker.startswith("-")]
        ends, starts = {time.marker for time in dashed}, {time.minutes for time in dashed}
        if len(ends) > 4 or len(ends) == len(starts) > 2:
            times = [read_time(text.replace("-", "~", 1)) for text in texts]
    if None in times:
        row = cells.index[np.argmax(codes == times.index(None))]
        raise sheet.error(f"'{cells[row]}' is not a time of day; correct it or delete the row", row, column)
    table = pd.DataFrame(times).astype({"minutes": float})
    table["repeat"] |= np.array(starred)
    return table.take(codes).set_axis(cells.index)

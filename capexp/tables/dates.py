"""Calendar dates in the spellings of spreadsheets and data publishers."""

import re
from datetime import date, timedelta
from typing import Literal

Order = Literal["month-first", "day-first"]
ORDERS: tuple[Order, ...] = ("month-first", "day-first")
SPREADSHEET_EPOCH = date(1899, 12, 30)
SERIAL_DAYS = range(18_264, 73_051)  # 1950 to 2099; other numbers are not taken for dates

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {
    name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, None)
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_MIDNIGHT = re.compile(r"[ t](0?0:00(:00(\.0+)?)?|12:00(:00)? ?am)$")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_PART = re.compile(r"[0-9]+|[a-z]+")
_SHAPE = re.compile(r"[0-9a-z][0-9a-z ,./-]{2,30}")


def bare_date(text: str) -> str:
    """In lower case, without a weekday, a time of midnight or the letters of `1st`."""
    return _ORDINAL.sub("", _MIDNIGHT.sub("", _WEEKDAY.sub("", text.strip().lower())))


def day_parts(text: str, order: Order) -> tuple[int, int, int] | None:
    """Year (0 if not written), month and day, or None if the text is no date.

    `order` matters only where the text does not settle it, as in 01/02/2012.
    """
    text = bare_date(text)
    if not _SHAPE.fullmatch(text):
        return None
    if text.isdigit() and int(text) in SERIAL_DAYS:
        serial = SPREADSHEET_EPOCH + timedelta(int(text))
        return serial.year, serial.month, serial.day
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() and len(text) == 8 else _PART.findall(text)
    words = [part for part in parts if not part.isdigit()]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) == 1 and words[0] in MONTHS and len(numbers) in (1, 2):
        month = str(MONTHS[words[0]])
        day, year = [*numbers, ""][:2]
        if len(day) == 4 and year:
            day, year = year, day
    elif words or len(numbers) != 3:
        return None
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif order == "day-first" or "." in text:  # no country puts the month first between dots
        day, month, year = numbers
    else:
        month, day, year = numbers
    if len(year) not in (0, 2, 4) or len(day) > 2 or len(month) > 2:
        return None
    full_year = int(year or 0) + (2000 if len(year) == 2 else 0)
    try:
        date(full_year or 2000, int(month), int(day))
    except ValueError:
        return None
    return full_year, int(month), int(day)

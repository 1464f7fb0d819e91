"""The parts of a time stamp, however it is spelled."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from capexp.downloads.zones import DAY, HOUR
from capexp.tables.dates import ORDERS, SERIAL_DAYS, SPREADSHEET_EPOCH, Order, day_parts

_STAMP = re.compile(
    r"(?:[A-Za-z]{3,9}\.?,? )??"
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|(?:19|20)\d{6}"
    r"|\d\d?[-. /]*[A-Za-z]{3,9}[-., /]*(?:\d{4}|\d\d)|[A-Za-z]{3,9}[-. /]+\d\d?[-, /]+\d{4})"
    r"(?:(?:[T_:,\s]+|(?<=\d{8}))(.*))?",
    re.DOTALL,
)
_CLOCK = r"(\d\d?)(?:[:.H]?([0-5]\d)(?:[:.]?([0-5]\d(?:[.,]\d+)?))?)?\s*(?:([AP])\.?\s?M\b\.?)?"
_TIME = re.compile(
    rf"(?:HE|H)?\s*{_CLOCK}\s*(?P<repeat>\*|X\b|B\b|DST\b)?(?:A\b)?\s*"
    r"\(?(?P<marker>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?(?![\d.:/-])|(?!TO\b)[A-Z]{1,4}\b)?\)?(?:\[.*\])?"
    r"(?P<until>\s*(?:[-/\u2013]|TO)\s*\d.*)?"
)
_EPOCH = date(1970, 1, 1)


class Time(NamedTuple):
    minutes: float  # since midnight
    marker: str  # of the time zone
    repeat: bool  # flagged as the second of an hour that occurs twice
    interval: bool  # an end follows
    hour_only: bool


def split_stamp(text: str, numeric: bool = False) -> tuple[str, str] | None:
    """The date and the rest. With `numeric`, spreadsheet serial numbers and Unix times are stamps too."""
    if match := _STAMP.fullmatch(text):
        return match[1], match[2] or ""
    if numeric and re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in SERIAL_DAYS:
        moment = datetime.combine(SPREADSHEET_EPOCH, datetime.min.time())
        moment += timedelta(minutes=round(float(text.replace(",", ".")) * DAY))
        return f"{moment:%Y-%m-%d}", f"{moment:%H:%M}" if moment.hour or moment.minute else ""
    if numeric and re.fullmatch(r"\d{9,10}(000)?", text):
        moment = datetime.fromtimestamp(int(text[:-3] if len(text) > 10 else text), UTC)
        return f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}Z"
    return None


def is_stamp(text: str, numeric: bool = False) -> bool:
    parts = split_stamp(text, numeric)
    if parts is None or (parts[1] and read_time(parts[1]) is None):
        return False
    return any(read_date(parts[0], order) is not None for order in ORDERS)


def read_date(text: str, order: Order) -> int | None:
    """The minute at which the day begins."""
    parts = day_parts(text, order)
    if parts is None or not 1900 <= parts[0] < 2200:
        return None
    year, month, day = parts
    if year >= 2070 and str(year) not in text and not text.isdigit():
        year -= 100
    return (date(year, month, day) - _EPOCH).days * DAY


def read_time(text: str) -> Time | None:
    match = _TIME.fullmatch(text.upper())
    if not match:
        return None
    hour, minute, second, half = match.group(1, 2, 3, 4)
    if int(hour) > (12 if half else 25):
        return None
    hours = int(hour) % 12 + 12 * (half == "P") if half else int(hour)
    minutes = hours * HOUR + int(minute or 0) + float((second or "0").replace(",", ".")) / 60
    return Time(
        minutes, match["marker"] or "", bool(match["repeat"]), bool(match["until"]), not (minute or half)
    )


def show_time(minutes: float) -> str:
    return f"{datetime(1970, 1, 1) + timedelta(minutes=float(minutes)):%Y-%m-%d %H:%M}"

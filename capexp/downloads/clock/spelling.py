"""The date, the time of day and the zone in a time stamp, however they are spelled."""

import math
import re
import unicodedata
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from capexp.downloads.clock.minutes import DAY, HOUR
from capexp.downloads.clock.zones import abbreviated
from capexp.tables.dates import ORDERS, SERIAL_DAYS, SPREADSHEET_EPOCH, Order, day_parts

_DATE = (
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|(?:19|20)\d{6}"
    r"|\d\d?[-. /]*[A-Za-z]{3,9}[-., /]*(?:\d{4}|\d\d)|[A-Za-z]{3,9}[-. /]+\d\d?[-, /]+\d{4})"
)
_STAMP = re.compile(rf"(?:[A-Za-z]{{3,9}}\.?,? )??{_DATE}(?:(?:[T_:,\s]+|(?<=\d{{8}}))(.*))?", re.DOTALL)
_CLOCK = r"(\d\d?)(?:[:.H]?([0-5]\d)(?:[:.]?([0-5]\d(?:[.,]\d+)?))?)?\s*(?:([AP])\.?\s?M\b\.?)?"
_MARKER = (
    r"(?:(?:UTC|GMT) ?)?[+-]\d\d?(?::?\d\d)?(?![\d.:/-])|[A-Z]+(?:/[A-Z_]+)+"
    r"|(?!TO\b|BIS\b)[A-Z]{1,5}\b(?: TIME)?"
)
_TIME = re.compile(
    rf"(?:HE|H)?\s*{_CLOCK}\s*(?P<repeat>[*']|X\b|B\b|DST\b)?(?:A\b)?\s*"
    rf"(?:[(\[]?(?P<marker>{_MARKER})[)\]]?)?(?: ?\[.*?\]| ?\([A-Z/_]+\))?"
    r"(?:\s*(?:[-/~\u2013\u2014\u301c]|TO|BIS)\s*(?P<until>\d.*|PT\d+[HM]))?"
)
_NOT_A_ZONE = ("H", "HR", "HRS", "UHR", "LT", "LOCAL", "LOCAL TIME")
_EPOCH = date(1970, 1, 1)


class Time(NamedTuple):
    minutes: float  # since midnight
    marker: str  # the time zone that follows the time, such as -05:00 or PDT, or else ""
    repeat: bool  # flagged as the second of an hour that occurs twice
    interval: bool  # an end follows
    hour_only: bool  # it is a bare number, which may count the hours of the day
    span: float = math.nan  # from start to end on the clock, where only the end names its zone


def split_stamp(text: str, numeric: bool = False) -> tuple[str, str] | None:
    """The date and the rest. With `numeric`, spreadsheet serial numbers and Unix times are stamps too."""
    if match := _STAMP.fullmatch(_in_ascii(text)):
        return match[1], match[2] or ""
    if numeric and re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in SERIAL_DAYS:
        minutes = round(float(text.replace(",", ".")) * DAY)
        moment = datetime.combine(SPREADSHEET_EPOCH, datetime.min.time()) + timedelta(minutes=minutes)
        return f"{moment:%Y-%m-%d}", f"{moment:%H:%M}" if moment.hour or moment.minute else ""
    if numeric and re.fullmatch(r"\d{9,10}(000)?", text):
        moment = datetime.fromtimestamp(int(text[:-3] if len(text) > 10 else text), UTC)
        return f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}Z"
    return None


def date_within(text: str) -> tuple[str, str] | None:
    """The one date in a line such as `Trading day: Monday, 5th June 2023`, and the words before it."""
    before, *rest = re.split(rf"\b{_DATE}\b", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _in_ascii(text)))
    return (rest[0], before) if len(rest) == 2 else None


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
        year -= 100  # a year of two digits, from 70 on, is in the last century
    return (date(year, month, day) - _EPOCH).days * DAY


def read_time(text: str) -> Time | None:
    match = _TIME.fullmatch(_in_ascii(abbreviated(text)).upper())
    if not match:
        return None
    hour, minute, second, half = match.group(1, 2, 3, 4)
    if int(hour) > (12 if half else 25):
        return None
    hours = int(hour) % 12 + 12 * (half == "P") if half else int(hour)
    minutes = hours * HOUR + int(minute or 0) + float((second or "0").replace(",", ".")) / 60
    marker = "" if match["marker"] in (None, *_NOT_A_ZONE) else match["marker"]
    time = Time(minutes, marker, bool(match["repeat"]), bool(match["until"]), not (minute or half))
    if marker or not time.interval or match["until"].startswith("PT"):
        return time
    end = read_time((split_stamp(match["until"]) or ("", match["until"]))[1] or "00:00")
    if end is None:  # what follows the last digit may still be a zone, which must not pass unseen
        return time._replace(marker=re.sub(r".*\d(?: ?[AP]M\b)?", "", match["until"]).strip(" ()[]*"))
    span = (end.minutes - minutes + 2 * HOUR) % DAY - 2 * HOUR
    return time._replace(marker=end.marker, span=span) if end.marker else time


def _in_ascii(text: str) -> str:
    """With the usual signs for full-width ones, and for the Japanese units of dates and times."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"(\d{4})年 ?(\d\d?)月 ?(\d\d?)日(?: ?\(.\))? *", r"\1-\2-\3 ", text)
    text = re.sub(r"(\d)時台", r"\1:00~0:00", text)  # the whole hour that begins then
    return re.sub(r"(\d)時(?:(\d\d?)分)?", lambda m: f"{m[1]}:{m[2]:0>2}" if m[2] else m[1], text).strip()

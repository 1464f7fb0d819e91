"""Time zones as files and users name them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from capexp.errors import InputError
from capexp.tables.names import suggest

HOUR = 60
DAY = 24 * HOUR

_STANDARD = {
    "UTC": 0,
    "GMT": 0,
    "Z": 0,
    "WET": 0,
    "CET": 1,
    "MEZ": 1,
    "EET": 2,
    "AWST": 8,
    "JST": 9,
    "KST": 9,
}
_STANDARD |= {"AEST": 10, "NZST": 12, "AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "HST": -10}
_STANDARD |= {"AKST": -9}
_SUMMER = {"BST": "GMT", "WEST": "WET", "CEST": "CET", "MESZ": "MEZ", "EEST": "EET"}
_SUMMER |= {f"{name[:-2]}DT": name for name in ("AEST", "NZST", "AST", "EST", "CST", "MST", "PST", "AKST")}
# Names for a clock that changes in summer. European publishers write CET for the whole year.
_PREVAILING = {
    "EPT": "America/New_York",
    "CPT": "America/Chicago",
    "MPT": "America/Denver",
    "PPT": "America/Los_Angeles",
    "WET": "Europe/Lisbon",
    "CET": "Europe/Brussels",
    "EET": "Europe/Athens",
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?")


def find_zone(name: str) -> tzinfo:
    """The zone for a name such as America/Chicago, UTC-6 or EST."""
    key = name.strip().upper()
    if key in _PREVAILING:
        return ZoneInfo(_PREVAILING[key])
    if offsets := marker_offsets(key):
        return timezone(timedelta(minutes=offsets[0]))
    known = {zone.upper(): zone for zone in sorted(available_timezones())}
    if key.replace(" ", "_") not in known:
        hint = suggest(name, known.values())
        advice = hint if hint.startswith("did") else "write it like America/Chicago, UTC or UTC-6"
        raise InputError(f"unknown time zone '{name}'; {advice}")
    return ZoneInfo(known[key.replace(" ", "_")])


def header_zone(header: str) -> tzinfo | None:
    """The zone in a column name such as `datetime_beginning_utc` or `MTU (CET/CEST)`."""
    words = re.findall(r"(?:UTC|GMT) ?[+-]\d[\d:]*|[A-Z]+", header.upper())
    named = [word for word in words if len(word) > 2 and (word in _PREVAILING or marker_offsets(word))]
    if len(named) == 2 and _SUMMER.get(named[1]) == named[0]:  # EST/EDT
        named[0] = named[0] if named[0] in _PREVAILING else named[0].replace("ST", "PT")
        return find_zone(named[0]) if named[0] in _PREVAILING else None
    return find_zone(named[0]) if named else None


def marker_offsets(marker: str, zone: tzinfo | None = None, year: int = 2020) -> tuple[int, int] | None:
    """Minutes ahead of UTC for a marker such as -05:00 or PDT, and for the standard time that goes with it.

    Abbreviations are not unique (CST is also China's), so those of `zone` come first.
    """
    if match := _OFFSET.fullmatch(marker):
        minutes = (int(match[2]) * HOUR + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)
        return (minutes, minutes) if abs(minutes) <= 14 * HOUR else None
    for moment in _seasons(zone, year) if zone else []:
        if zone and moment.tzname() == marker:
            return _minutes(moment), standard_offset(zone, year)
    standard = _STANDARD.get(_SUMMER.get(marker, marker))
    return None if standard is None else ((standard + (marker in _SUMMER)) * HOUR, standard * HOUR)


def standard_offset(zone: tzinfo, year: int) -> int:
    return min(map(_minutes, _seasons(zone, year)))


def offset_name(minutes: int) -> str:
    hours, rest = divmod(abs(minutes), HOUR)
    return f"UTC{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}" if minutes else "UTC"


def _seasons(zone: tzinfo, year: int) -> list[datetime]:
    return [datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]


def _minutes(moment: datetime) -> int:
    return round((moment.utcoffset() or timedelta()) / timedelta(minutes=1))

"""Time zones as files and users name them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from capexp.downloads.clock.minutes import HOUR
from capexp.errors import InputError
from capexp.tables.names import suggest

# Hours ahead of UTC.
_STANDARD: dict[str, float] = {"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "CET": 1, "MEZ": 1, "EET": 2}
_STANDARD |= {"AWST": 8, "JST": 9, "KST": 9, "ACST": 9.5, "AEST": 10, "NZST": 12}
_STANDARD |= {"BRT": -3, "AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
# Each summer time, with the standard time that it is an hour ahead of.
_SUMMER = {"BST": "GMT", "WEST": "WET", "CEST": "CET", "MESZ": "MEZ", "EEST": "EET"}
_SUMMER |= {f"{place}DT": f"{place}ST" for place in ("AE", "AC", "NZ", "A", "E", "C", "M", "P", "AK")}
# The clock that goes with a standard time where it changes in summer.
WALL_CLOCKS = {
    **{"EST": "America/New_York", "CST": "America/Chicago", "MST": "America/Denver"},
    **{"PST": "America/Los_Angeles", "AST": "America/Halifax", "AKST": "America/Anchorage"},
    **{"GMT": "Europe/London", "WET": "Europe/Lisbon", "CET": "Europe/Brussels"},
    **{"MEZ": "Europe/Berlin", "EET": "Europe/Athens"},
    **{"AEST": "Australia/Sydney", "ACST": "Australia/Adelaide", "NZST": "Pacific/Auckland"},
}
# Names for such a clock itself, as ET and EPT are. European publishers write CET for the whole year.
_PREVAILING = {f"{place}{end}": WALL_CLOCKS[f"{place}ST"] for place in "ECMP" for end in ("T", "PT")}
_PREVAILING |= {name: WALL_CLOCKS[name] for name in ("WET", "CET", "EET")} | {"AET": WALL_CLOCKS["AEST"]}
_SPELLED_OUT = re.compile(
    r"(?i)\b(?:australian )?(?:eastern|central|mountain|pacific|western|japan)(?: european)?"
    r"(?: standard| daylight| prevailing| summer)? time\b"
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-]) ?(\d\d?)(?::?([0-5]\d))?")


class Offsets(NamedTuple):
    """Minutes ahead of UTC."""

    own: int
    standard: int  # of the standard time that goes with it


def find_zone(name: str) -> tzinfo:
    """The zone for a name such as America/Chicago, UTC-6 or EST."""
    if zone := named_zone(name):
        return zone
    if known := _places().get(name.strip().upper().replace(" ", "_")):
        return ZoneInfo(known)
    hint = suggest(name, _places().values())
    advice = hint if hint.startswith("did") else "write it like America/Chicago, UTC or UTC-6"
    raise InputError(f"unknown time zone '{name}'; {advice}")


def named_zone(name: str) -> tzinfo | None:
    """The zone for a name as files write it: UTC+1, EST, CET/CEST, Eastern Time, Europe/Paris."""
    key = abbreviated(name).strip().upper()
    standard, _, summer = key.partition("/")
    if key in _PREVAILING:
        return ZoneInfo(_PREVAILING[key])
    if offsets := marker_offsets(key):
        return timezone(timedelta(minutes=offsets.own))
    if standard in WALL_CLOCKS and _SUMMER.get(summer) == standard:
        return ZoneInfo(WALL_CLOCKS[standard])
    return ZoneInfo(_places()[key]) if summer and key in _places() else None


def abbreviated(text: str) -> str:
    """With EST for Eastern Standard Time, and so on."""
    text = re.sub("(?i)coordinated universal time", "UTC", text.replace("\u2212", "-"))
    text = re.sub("(?i)greenwich mean time", "GMT", text)
    return _SPELLED_OUT.sub(lambda name: "".join(word[0] for word in name[0].split()).upper(), text)


def header_zone(header: str) -> tzinfo | None:
    """The zone in a column name such as `datetime_beginning_utc` or `MTU (CET/CEST)`."""
    for name in re.findall(r"[A-Za-z]+(?:/[A-Za-z_]+)+", header):
        if zone := named_zone(name):
            return zone
    text = _SPELLED_OUT.sub(lambda name: re.sub("^(.)T$", r"\1PT", abbreviated(name[0])), header)
    text = re.sub("(?<=[a-z])(?=[A-Z]{3})", " ", abbreviated(text)).upper().replace("(ET)", "EPT")
    text = re.sub("(UTC|GMT)(?=DATE|TIME)|(?<=DATE|TIME|TAMP|HOUR)(?=UTC|GMT)", r"\1 ", text)  # datetimeutc
    words = re.findall(r"(?:UTC|GMT) ?[+-] ?\d[\d:]*|[A-Z]{3,}", text)
    named = list(dict.fromkeys(word for word in words if named_zone(word)))
    return (named_zone("/".join(named[:2])) or named_zone(named[0])) if named else None


def is_fixed(zone: tzinfo | None) -> bool:
    return zone is not None and zone.utcoffset(None) is not None


def is_utc(zone: tzinfo | None) -> bool:
    return zone is not None and zone.utcoffset(None) == timedelta(0)


def offset_at(zone: tzinfo, minute: int) -> int:
    """Minutes by which the clock is ahead of UTC at this moment of UTC."""
    return _minutes((datetime(1970, 1, 1, tzinfo=UTC) + timedelta(minutes=minute)).astimezone(zone))


@cache
def _places() -> dict[str, str]:
    return {zone.upper(): zone for zone in sorted(available_timezones())}


def marker_offsets(marker: str, zone: tzinfo | None = None, year: int = 2020) -> Offsets | None:
    """For a marker such as -05:00 or PDT. Those of `zone` come first, since CST is also China's."""
    if match := _OFFSET.fullmatch(marker):
        minutes = (int(match[2]) * HOUR + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)
        return Offsets(minutes, minutes) if abs(minutes) <= 14 * HOUR else None
    if zone and (moments := [moment for moment in _seasons(zone, year) if moment.tzname() == marker]):
        return Offsets(_minutes(moments[0]), standard_offset(zone, year))
    if (hours := _STANDARD.get(_SUMMER.get(marker, marker))) is None:
        return None
    return Offsets(int(hours * HOUR) + HOUR * (marker in _SUMMER), int(hours * HOUR))


def offsets_by_row(markers: pd.Series, zone: tzinfo | None = None, year: int = 2020) -> pd.DataFrame:
    """The fields of `Offsets`, which are NaN where a marker is blank or unknown."""
    known = {marker: found for marker in markers.unique() if (found := marker_offsets(marker, zone, year))}
    table = pd.DataFrame(list(known.values()), list(known), Offsets._fields, float)
    return table.reindex(markers).set_axis(markers.index)


def standard_offset(zone: tzinfo, year: int) -> int:
    return min(map(_minutes, _seasons(zone, year)))


def offset_name(minutes: int) -> str:
    hours, rest = divmod(abs(minutes), HOUR)
    return f"UTC{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}" if minutes else "UTC"


def _seasons(zone: tzinfo, year: int) -> list[datetime]:
    return [datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]


def _minutes(moment: datetime) -> int:
    return round((moment.utcoffset() or timedelta()) / timedelta(minutes=1))

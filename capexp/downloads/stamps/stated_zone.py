"""The time zone that a file names: in its stamps, in its header or above it."""

import re
from datetime import tzinfo
from zoneinfo import ZoneInfo

import pandas as pd

from capexp.downloads.clock.changes import changes_between
from capexp.downloads.clock.minutes import HOUR, usual_step, year_of
from capexp.downloads.clock.zones import (
    WALL_CLOCKS,
    abbreviated,
    header_zone,
    is_fixed,
    marker_offsets,
    named_zone,
    offset_at,
    offset_name,
    standard_offset,
)
from capexp.downloads.sheet.layout import Sheet
from capexp.downloads.sheet.time_columns import TimeColumns
from capexp.downloads.sheet.titles import title_words

# As in `Time zone: CET` or `all times are in UTC+10`.
_ZONE_IN_A_LINE = re.compile(
    r'(?i:\b(?:time(?:s|stamps?| ?zone)?|hours|zeitzone)"?(?: are| is)?(?: given| shown| reported)?'
    r'(?: in|:| ?=)?) *"?((?i:utc|gmt)(?: ?[+-] ?\d[\d:]*)?|[A-Z]\w+(?:/\w+)+|[A-Z]{2,4})\b'
)
_USED_ALL_YEAR = ("WET", "CET", "EET", "MEZ")  # European publishers often write these in summer too


def declared_zone(sheet: Sheet, columns: TimeColumns) -> tzinfo | None:
    if zone := header_zone(columns.title(sheet)):
        return zone
    if "local" in title_words(columns.title(sheet)):
        named = re.search(r'local_time"?:? *"?([A-Z]\w+/[A-Z][\w/]+)', sheet.preamble)
        return named_zone(named[1]) if named else None
    return next(filter(None, map(named_zone, _ZONE_IN_A_LINE.findall(abbreviated(sheet.preamble)))), None)


def resolve_markers(sheet: Sheet, rows: pd.DataFrame) -> tuple[pd.Series, tzinfo | None]:
    """The markers, blank wherever they name a clock that changes and not a fixed offset, and that clock."""
    markers, year, given = rows["marker"], year_of(rows["minute"].median()), sheet.given_zone
    firsts = markers[markers != ""].drop_duplicates()
    offsets = {name: found.own for name in firsts if (found := marker_offsets(name, given, year))}
    zones = {}
    for row, name in firsts[~firsts.isin(list(offsets))].items():
        zones[name] = named_zone(name) or given
        if zones[name] is None:
            message = f"unknown time zone '{name}'; add --timezone with the zone that it stands for"
            raise sheet.error(message, row)
        if named_zone(name) is None:
            sheet.warn(f"took the unknown zone '{name}' in the stamps to mean --timezone {given}; check that")
        if len(set(zones.values())) > 1:
            raise sheet.error("the stamps name several time zones; put each zone's rows in a file", row)
    if zones:
        return markers.mask(markers.isin(list(zones)), ""), next(iter(zones.values()))
    if len(offsets) == 1 and (markers != "").all() and markers.iloc[0] in WALL_CLOCKS:
        wall = _wall_clock(sheet, rows["minute"], markers.iloc[0])
        return (pd.Series("", markers.index), wall) if wall else (markers, None)

    # In `01:45 - 03:00 (CEST)` the zone is that of the end, and the clock changed on the way.
    jump = rows["span"] - usual_step(rows["minute"])
    if offsets and (jump.abs() == HOUR).any() and (jump.abs() == HOUR).mean() < 0.1:
        winter, *_, summer = sorted([*offsets] * 2, key=offsets.__getitem__)
        sparse = (markers == "").any()
        markers = markers.mask(jump == HOUR, "" if sparse else winter)
        markers = markers.mask(jump == -HOUR, "" if sparse else summer)
    return markers, None


def _wall_clock(sheet: Sheet, minutes: pd.Series, name: str) -> tzinfo | None:
    """The changing clock that stamps follow although they all name a standard time, if they do."""
    zone: tzinfo = ZoneInfo(WALL_CLOCKS[name])
    first, last, given = minutes.min(), minutes.max(), sheet.given_zone
    standard = standard_offset(zone, year_of(first))
    if given and standard_offset(given, year_of(first)) == standard:
        if is_fixed(given):
            return None
        zone = given
    changes = changes_between([zone], first + 3 * HOUR, last - 3 * HOUR)
    for change in changes:
        # Count the stamps in each of four hours. The middle two hold one hour's in spring, three in autumn.
        before, *near, after = (((minutes - change.wall) // HOUR == hour).sum() for hour in range(-1, 3))
        if before == after > 0 and (sum(near) == before if change.forward else sum(near) >= 2.5 * before):
            sheet.note(f"the stamps all say {name}, but show that {change}")
            return zone
    in_summer = any(offset_at(zone, int(at)) != standard for at in (first, minutes.median(), last))
    if name in _USED_ALL_YEAR and in_summer and not changes:
        if zone is given:
            return zone
        sheet.warn(
            f"took {name} as {offset_name(standard)} in summer too; if the stamps follow the wall clock, "
            f"add --timezone {zone}, or every hour is one too late"
        )
    return None

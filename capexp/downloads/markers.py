"""The time zone that a file names: in its stamps, in its header or above it."""

import re
from datetime import tzinfo
from zoneinfo import ZoneInfo

import pandas as pd

from capexp.downloads.changes import changes_between, year_of
from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.steps import usual_step
from capexp.downloads.time_columns import TimeColumns
from capexp.downloads.titles import title_words
from capexp.downloads.zones import (
    HOUR,
    WALL_CLOCKS,
    header_zone,
    is_fixed,
    marker_offsets,
    named_zone,
    offset_at,
    offset_name,
    preamble_zone,
    standard_offset,
)

_LOOSE = ("WET", "CET", "EET", "MEZ")  # European publishers often write these in summer too


def declared_zone(layout: Layout, columns: TimeColumns) -> tzinfo | None:
    if zone := header_zone(columns.title(layout)):
        return zone
    if "local" in title_words(columns.title(layout)):
        named = re.search(r'local_time"?:? *"?([A-Z]\w+/[A-Z][\w/]+)', layout.preamble)
        return named_zone(named[1]) if named else None
    return preamble_zone(layout.preamble)


def settle_markers(
    layout: Layout, rows: pd.DataFrame, given: tzinfo | None, notes: Notes
) -> tuple[pd.Series, tzinfo | None]:
    """Markers that stand for an offset or are blank, and the zone that the blanked ones name."""
    markers, year = rows["marker"], year_of(rows["minute"].median())
    firsts = markers[markers != ""].drop_duplicates()
    offsets = {name: found[0] for name in firsts if (found := marker_offsets(name, given, year))}
    zones = {}
    for row, name in firsts[~firsts.isin(list(offsets))].items():
        zones[name] = named_zone(name) or given
        if zones[name] is None:
            raise layout.error(
                f"unknown time zone '{name}'; add --timezone with the zone that it stands for", row
            )
        if named_zone(name) is None:
            notes.warn(f"took the unknown zone '{name}' in the stamps to mean --timezone {given}; check that")
        if len(set(zones.values())) > 1:
            raise layout.error("the stamps name several time zones; put each zone's rows in a file", row)
    if zones:
        return markers.mask(markers.isin(list(zones)), ""), next(iter(zones.values()))
    if len(offsets) == 1 and (markers != "").all() and markers.iloc[0] in WALL_CLOCKS:
        wall = _wall_clock(rows["minute"], markers.iloc[0], given, notes)
        return (pd.Series("", markers.index), wall) if wall else (markers, None)

    # In `01:45 - 03:00 (CEST)` the zone is that of the end, and the clock changed on the way.
    jump = rows["span"] - usual_step(rows["minute"])
    if offsets and (jump.abs() == HOUR).any() and (jump.abs() == HOUR).mean() < 0.1:
        winter, *_, summer = sorted([*offsets] * 2, key=offsets.__getitem__)
        sparse = (markers == "").any()
        markers = markers.mask(jump == HOUR, "" if sparse else winter)
        markers = markers.mask(jump == -HOUR, "" if sparse else summer)
    return markers, None


def _wall_clock(minutes: pd.Series, name: str, given: tzinfo | None, notes: Notes) -> tzinfo | None:
    """The changing clock that stamps follow although they all name a standard time, if they do."""
    zone: tzinfo = ZoneInfo(WALL_CLOCKS[name])
    first, last = minutes.min(), minutes.max()
    standard = standard_offset(zone, year_of(first))
    if given and not is_fixed(given) and standard_offset(given, year_of(first)) == standard:
        zone = given
    elif given and standard_offset(given, year_of(first)) == standard:
        return None
    changes = changes_between([zone], first + 3 * HOUR, last - 3 * HOUR)
    for change in changes:
        before, *near, after = (((minutes - change.wall) // HOUR == hour).sum() for hour in range(-1, 3))
        if before == after > 0 and (
            sum(near) == before if change.forward else near[0] + near[1] >= 2.5 * before
        ):
            notes.add(f"the stamps all say {name}, but show that {change}")
            return zone
    if name in _LOOSE and any(offset_at(zone, int(at)) != standard for at in (first, minutes.median(), last)):
        if zone is given and not changes:
            return zone
        if not changes:
            notes.warn(
                f"took {name} as {offset_name(standard)} in summer too; if the stamps follow the wall clock, "
                f"add --timezone {zone}, or every hour is one too late"
            )
    return None

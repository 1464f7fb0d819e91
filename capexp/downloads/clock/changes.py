"""When clocks change for summer, in a known zone or in any that a file might follow."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from capexp.downloads.clock.minutes import DAY, HOUR, show_day, year_of
from capexp.downloads.clock.zones import offset_at, standard_offset

# A zone for each rule of daylight saving that is common among publishers.
_USUAL_ZONES = (
    *(f"America/{city}" for city in ("Chicago", "New_York", "Denver", "Los_Angeles", "Anchorage", "Halifax")),
    *(f"America/{city}" for city in ("St_Johns", "Mexico_City", "Sao_Paulo", "Santiago")),
    *("Europe/Berlin", "Europe/London", "Europe/Athens"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)


class ClockChange(NamedTuple):
    zone: tzinfo
    wall: int  # the time on the clock at which the skipped or repeated hour begins
    forward: bool

    def __str__(self) -> str:
        way = "forward" if self.forward else "back"
        return f"the clocks of {self.zone} go {way} on {show_day(self.wall)}"


def changes_between(zones: Iterable[tzinfo], first: float, last: float) -> list[ClockChange]:
    years = range(year_of(first), year_of(last) + 1)
    found = (change for zone in zones for year in years for change in _changes(zone, year))
    return [change for change in found if first - HOUR <= change.wall <= last]


def usual_changes(first: float, last: float, offset: int | None = None) -> list[ClockChange]:
    """Those that a file of an unknown zone may follow. `offset` is its standard time, if that is known."""
    return changes_between(usual_zones(offset, year_of(first)), first, last)


def usual_zones(offset: int | None, year: int) -> list[tzinfo]:
    """Zones with this standard time, or with any."""
    zones: list[tzinfo] = [ZoneInfo(name) for name in _USUAL_ZONES]
    return [zone for zone in zones if offset in (None, standard_offset(zone, year))]


def may_be_summer_time(offset: int, first: float, last: float) -> bool:
    """Whether a clock that is this far ahead of UTC throughout may be on summer time."""
    days = range(int(first), int(last) + 1, DAY)
    zones = usual_zones(offset - HOUR, year_of(first))
    return any(all(offset_at(zone, day) == offset for day in days) for zone in zones)


@cache
def _changes(zone: tzinfo, year: int) -> list[ClockChange]:
    found = []
    first = (datetime(year, 1, 1) - datetime(1970, 1, 1)).days * DAY
    for day in range(first, first + 365 * DAY, DAY):
        before, after = offset_at(zone, day), offset_at(zone, day + DAY)
        if before != after:
            moment = next(at for at in range(day, day + DAY + 1, 15) if offset_at(zone, at) == after)
            found.append(ClockChange(zone, moment + min(before, after), after > before))
    return found

"""Signs that stamps which name no zone are in UTC, whatever zone the user gave.

One is that the file runs from local midnight to midnight only if read as UTC. The other is that its load is
lowest at night only then.
"""

from datetime import timedelta, timezone
from typing import NamedTuple

import pandas as pd

from capexp.downloads.clock.changes import changes_between, usual_zones
from capexp.downloads.clock.daily_shape import by_day
from capexp.downloads.clock.minutes import DAY, HOUR, show_time, usual_step, year_of
from capexp.downloads.clock.zones import is_fixed, is_utc, offset_at, standard_offset
from capexp.downloads.notes import Notes
from capexp.downloads.options import SHARE_BEFORE_STAMP, ImportOptions
from capexp.downloads.source import Download
from capexp.errors import InputError
from capexp.words import quoted

_NIGHT = range(7)  # hours in which load is lowest


class _MidnightSign(NamedTuple):
    text: str
    offset: int  # of the place's standard time


def refuse_days_of_utc(sources: list[Download], options: ImportOptions) -> None:
    """For files with readings in the hour that clocks skip, which counts as one sign already."""
    if sign := _midnight_sign(sources, options):
        raise _refusal(sources, sign)


def check_for_utc(
    sources: list[Download], load: pd.Series | None, clock: int | None, options: ImportOptions, notes: Notes
) -> None:
    """One sign draws a warning. Two that agree are a refusal, if the user has named another zone."""
    if not (unzoned := _without_zone(sources, options)):
        return
    sign, own = _midnight_sign(sources, options), unzoned[0].offset
    said_utc = is_utc(unzoned[0].zone)
    offset = clock if said_utc else sign.offset if sign else own
    mean = by_day(load).mean() if load is not None else pd.Series()
    if mean.min() < 0.9 * mean.max():  # a flat day shows nothing
        mean.index = (mean.index + ((own or 0) - (clock or 0)) // HOUR) % 24  # as the file stamps it
        lowest = int(mean.idxmin())
        # With no place named, any hour that is well clear of the night may be night somewhere.
        fits_utc = lowest in range(8, 22) if offset is None else (lowest + offset // HOUR) % 24 in _NIGHT
        fits_local = lowest in _NIGHT
        if fits_local and not fits_utc:  # this outweighs the other sign
            if said_utc and abs(offset or 0) > 3 * HOUR:
                doubt = "load is lowest at night by the stamps, but not once moved from UTC"
                notes.warn(f"{doubt}; check --timezone")
            return
        if fits_utc and not fits_local and not said_utc and (own is not None or not sign):
            if sign:
                raise _refusal(sources, sign)
            # Rooftop solar can make midday lowest, but then the night keeps a dip of its own.
            if lowest in range(16, 23) or (lowest < 16 and mean[[2, 3, 4]].min() > mean[[0, 6]].min()):
                notes.warn(f"load is lowest at {lowest:02}:00, not at night. {_remedy(options, 'PLACE')}")
    if sign:
        notes.warn(sign.text)


def _without_zone(sources: list[Download], options: ImportOptions) -> list[Download]:
    return [s for s in sources if not (options.start or s.stamps.zone or s.stamps.marked.any())]


def _midnight_sign(sources: list[Download], options: ImportOptions) -> _MidnightSign | None:
    """Publishers cut their files at local midnight, whatever the clock of the stamps."""
    if not (unzoned := _without_zone(sources, options)) or is_utc(unzoned[0].zone):
        return None
    source, shown = unzoned[0], pd.concat([each.stamps.shown for each in unzoned]).round()
    step, side, year = usual_step(shown), source.stamps.side, year_of(shown.min())
    zones = [source.zone] if source.zone and not is_fixed(source.zone) else usual_zones(source.offset, year)
    if source.offset is not None:
        zones.append(timezone(timedelta(minutes=source.offset)))
    # --stamps may have been a guess, since the stamps of such a file do not open or close with 00:00.
    for tried in [side, "beginning", "ending"] if options.stamps and source.zone else [side]:
        ends = [round(end - step * SHARE_BEFORE_STAMP[tried]) for end in (shown.min(), shown.max() + step)]
        if not all(end % DAY for end in ends) or step > HOUR:
            return None
        for zone in zones:
            walls = [change.wall for change in changes_between([zone], *ends) if change.forward]
            if any(shown[shown.between(wall, wall + HOUR)].nunique() * step <= HOUR for wall in walls):
                return None  # the stamps skip an hour where this clock does
            if not any((end + offset_at(zone, end)) % DAY for end in ends):
                text = (
                    f"the stamps run from {show_time(shown.min())} to {show_time(shown.max())}, which is "
                    f"from midnight to midnight in {zone} if they are in UTC. {_remedy(options, str(zone))}"
                )
                text += f" --stamps {tried}" if tried != side else ""
                return _MidnightSign(text, standard_offset(zone, year))
    return None


def _remedy(options: ImportOptions, zone: str) -> str:
    place = options.case_timezone or options.timezone or zone
    return f"If the publisher's notes say UTC, use --timezone UTC --case-timezone {quoted(place)}"


def _refusal(sources: list[Download], sign: _MidnightSign) -> InputError:
    source = next(source for source in sources if not source.stamps.zone)
    return source.sheet.error(
        f"{sign.text}. Only if they name another zone, write it in the title of the stamps' column",
        source.sheet.body.index[0],
        next(iter(source.sheet.dated), None),
    )

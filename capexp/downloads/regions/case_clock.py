"""The clock that a case's days follow."""

from capexp.downloads.clock.changes import ClockChange, changes_between, may_be_summer_time, usual_zones
from capexp.downloads.clock.minutes import year_of
from capexp.downloads.clock.zones import find_zone, is_fixed, offset_name, standard_offset
from capexp.downloads.notes import Notes
from capexp.downloads.options import ImportOptions
from capexp.downloads.source import Download
from capexp.errors import InputError


def case_clock(
    sources: list[Download], recorded: int | None, options: ImportOptions, afresh: bool, notes: Notes
) -> int | None:
    """Minutes by which the case's days are ahead of UTC, or None to keep a clock of no known zone.

    `recorded` is the clock of the tables that the case has, which counts least if the import starts `afresh`.
    """
    wanted, given = (
        standard_offset(find_zone(name), sources[0].stamps.year) if name else None
        for name in (options.case_timezone, options.timezone)
    )
    offsets = {source.offset for source in sources}
    if None in offsets:
        known = {wanted, None if afresh else recorded, *offsets} - {None}
        if not known and not any(source.stamps.marked.any() for source in sources):
            return None
        case = f", but the case keeps {offset_name(recorded)}" if recorded is not None else ""
        raise next(source for source in sources if source.offset is None).sheet.error(
            f"the stamps name no time zone{case}; add --timezone, such as America/Chicago for a clock that "
            "changes in summer, or UTC-6 for one that does not. Check the publisher's notes, as a file may "
            "also be in UTC, and the wrong zone moves every hour"
        )
    own = offsets.pop() if len(offsets) == 1 else None
    # Stamps in UTC say nothing about where the system is, but a local time beside them does.
    beside = [source.stamps.local for source in sources if source.stamps.local]
    certain = {local.offset for local in beside if local.certain}
    local = certain.pop() if len(certain) == 1 else None
    choices = [wanted, None if afresh else recorded, given, own or None, local, recorded]
    clock = next((choice for choice in choices if choice is not None), None)
    if clock is None:
        doubt = ""
        if beside and not certain:
            title, offset = beside[0].title, offset_name(beside[0].offset)
            doubt = f", and '{title}' is in {offset}, which may be summer time"
        raise InputError(
            f"the stamps are in {'UTC' if own == 0 else 'several zones'}{doubt}; name the place whose days "
            "the case follows, such as --case-timezone Europe/Berlin"
        )
    if clock == local and clock not in (wanted, recorded, given, own or None):
        notes.add(f"took the case's clock, {offset_name(clock)}, from '{beside[0].title}'")
    by_offsets = all(source.stamps.rows["marker"].str.contains(r"\d").all() for source in sources)
    if clock not in (wanted, recorded, given) and by_offsets and may_be_summer_time(clock, *_span(sources)):
        notes.add(
            f"took {offset_name(clock)} as the case's standard time; if it is summer time, name the place "
            "with --case-timezone"
        )
    for source in sources:
        if source.offset is not None and source.offset != clock:
            source.sheet.note(f"moved the hours from {offset_name(source.offset)} to {offset_name(clock)}")
    return clock


def likely_changes(sources: list[Download], clock: int | None) -> list[ClockChange]:
    """The clock changes at which a mistaken zone would show in these files."""
    first, last = _span(sources)
    zones = [source.zone for source in sources if source.zone and not is_fixed(source.zone)]
    for offset in dict.fromkeys(source.offset or clock for source in sources) if not zones else ():
        zones += usual_zones(offset, year_of(first))
    return changes_between(dict.fromkeys(zones), first, last)


def _span(sources: list[Download]) -> tuple[float, float]:
    return min(source.stamps.shown.min() for source in sources), max(s.stamps.shown.max() for s in sources)

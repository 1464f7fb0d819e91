"""The clock that a case's days follow."""

from capexp.downloads.changes import Change, changes_between, may_be_summer_time, usual_zones, year_of
from capexp.downloads.folder import Folder
from capexp.downloads.notes import Notes
from capexp.downloads.options import Options
from capexp.downloads.source import Source
from capexp.downloads.zones import find_zone, is_fixed, offset_name, standard_offset
from capexp.errors import InputError


def case_clock(
    folder: Folder, sources: list[Source], options: Options, afresh: bool, notes: Notes
) -> int | None:
    """Minutes by which the case's days are ahead of UTC, or None to keep a clock of no known zone."""
    first, last = _span(sources)
    year = year_of(sources[0].stamps.rows["minute"].median())
    wanted, given = (
        standard_offset(find_zone(name), year) if name else None
        for name in (options.case_timezone, options.timezone)
    )
    has_tables = folder.load.exists() or folder.availability.exists()
    recorded = folder.read_record().utc_offset_minutes if has_tables else None
    offsets = {source.offset for source in sources}
    if None in offsets:
        known = {wanted, None if afresh else recorded, *offsets} - {None}
        marked = any((source.stamps.rows["marker"] != "").any() for source in sources)
        if not known and not marked:
            return None
        case = f", but the case keeps {offset_name(recorded)}" if recorded is not None else ""
        raise next(source for source in sources if source.offset is None).layout.error(
            f"the stamps name no time zone{case}; add --timezone, such as America/Chicago for a clock that "
            "changes in summer, or UTC-6 for one that does not. Check the publisher's notes, as a file may "
            "also be in UTC, and the wrong zone moves every hour"
        )
    own = offsets.pop() if len(offsets) == 1 else None
    # Stamps in UTC say nothing about where the system is, but a local time beside them does.
    beside = [source.stamps.local for source in sources if source.stamps.local]
    certain = {local.offset for local in beside if local.certain}
    local = certain.pop() if len(certain) == 1 else None
    choices = (
        [wanted, given, own or None, local, recorded]
        if afresh
        else [wanted, recorded, given, own or None, local]
    )
    clock = next((choice for choice in choices if choice is not None), None)
    if clock is None:
        doubt = ""
        if beside and not certain:
            doubt = (
                f", and '{beside[0].title}' is in {offset_name(beside[0].offset)}, which may be summer time"
            )
        raise InputError(
            f"the stamps are in {'UTC' if own == 0 else 'several zones'}{doubt}; name the place whose days "
            "the case follows, such as --case-timezone Europe/Berlin"
        )
    if clock == local and clock not in (wanted, recorded, given, own or None):
        notes.add(f"took the case's clock, {offset_name(clock)}, from '{beside[0].title}'")
    by_offsets = all(source.stamps.rows["marker"].str.contains(r"\d").all() for source in sources)
    if clock not in (wanted, recorded, given) and by_offsets and may_be_summer_time(clock, first, last):
        notes.add(
            f"took {offset_name(clock)} as the case's standard time; if it is summer time, name the place "
            "with --case-timezone"
        )
    for source in sources:
        if source.offset is not None and source.offset != clock:
            source.notes.add(f"moved the hours from {offset_name(source.offset)} to {offset_name(clock)}")
    return clock


def likely_changes(sources: list[Source], clock: int | None) -> list[Change]:
    """The clock changes at which a mistaken zone would show in these files."""
    first, last = _span(sources)
    zones = [source.zone for source in sources if source.zone and not is_fixed(source.zone)]
    for offset in dict.fromkeys(source.offset or clock for source in sources) if not zones else ():
        zones += usual_zones(offset, year_of(first))
    return changes_between(dict.fromkeys(zones), first, last)


def _span(sources: list[Source]) -> tuple[float, float]:
    return min(source.stamps.shown.min() for source in sources), max(s.stamps.shown.max() for s in sources)

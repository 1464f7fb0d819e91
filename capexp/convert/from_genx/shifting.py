"""Flexible demand in two files of its own, as some published systems have it beside GenX's."""

import math

from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.folder import find
from capexp.convert.from_genx.plants import catch_up_cells
from capexp.tables.names import name_key

SIZES, SERIES = "Flexible_demand_data.csv", "Flexible_load_availability.csv"
READ = (
    f"GenX itself does not read {SIZES} and {SERIES}. Here they are flexible demand that is free, loses "
    "nothing, and can be put off but not brought forward; remove them to do without it"
)


def add_shifting(draft: GenxDraft) -> None:
    """Rows that GenX's own files already hold as resources are passed over."""
    source = draft.source
    if not (path := find(source.stages[0].system, SIZES)):
        return
    sizes, known = source.sheet(path, "Load_type"), {name_key(own.name) for own in draft.resources}
    for row in sizes.rows:
        kind = sizes.texts("Load_type").at[row]
        zone = int(sizes.number("Zone", row, kind="integer", minimum=1, maximum=len(draft.regions)))
        if name_key(name := f"{kind}_z{zone}") in known:
            continue
        if draft.staged or source.stages[0].series != source.stages[0].system:
            reason = "this file, which GenX does not read, does not follow its stages or its reduced series"
            source.refuse(path, "", reason, "leaves this flexible demand out, as GenX does", name)
            continue
        hourly = source.need(source.stages[0].system, (SERIES,), name)
        shares = hourly.listed(name, draft.clock.years[0].hours, "hours", minimum=0, maximum=1)
        if not (delay := math.floor(sizes.number("Max_Delay_Hrs", row, minimum=0))):
            continue
        site, available = draft.site_names.new(name, "site"), draft.clock.series([shares])
        cells: Cells = {
            "site": site,
            "technology": draft.technology(kind, "plant"),
            "region": draft.regions[zone - 1],
        }
        cells |= {"existing_mw": sizes.number("Max_Capacity_MW", row, minimum=0), "max_build_mw": 0}
        cells |= {"retirable": "no", "max_delay": delay} | catch_up_cells(draft, available, delay + 1)
        draft.sites["technologies"].append(cells | draft.shaped(site, "availability", available, 1))
        source.note(READ, site)

"""From a folder of GenX's to a case, or to the list of what stands in the way."""

from collections.abc import Mapping
from pathlib import Path

from capexp.convert.draft import Conversion, ConvertOptions
from capexp.convert.from_genx import policies, reserves
from capexp.convert.from_genx.clock import Clock
from capexp.convert.from_genx.demand import add_demand, add_segments, segments
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.fuels import Fuels
from capexp.convert.from_genx.horizon import notes_of, price_hard_limits, settings_of
from capexp.convert.from_genx.network import Network
from capexp.convert.from_genx.plants import add_plant, fill_in_profiles, find_bins
from capexp.convert.from_genx.resources import HYDRO, STORAGE, Resource, read_resources
from capexp.convert.from_genx.shifting import add_shifting
from capexp.convert.from_genx.source import Source
from capexp.convert.from_genx.stores import add_reservoir, add_storage
from capexp.convert.from_genx.targets import add_targets
from capexp.convert.from_genx.unset import switch_on_what_is_there
from capexp.convert.refusals import refusal_faults
from capexp.convert.write import check_target, sentence, write_case
from capexp.errors import InputError
from capexp.tables.names import list_names

CONVERTED = "Converted from the inputs of GenX."


def convert(root: Path, folder: Path, options: ConvertOptions, flags: Mapping[str, str]) -> Conversion:
    """`flags` take the place of GenX's own settings."""
    check_target(folder)
    source = Source(root, flags)
    draft = restate(source, options)
    found = list(source.refusals.items())
    if left := [own for own in found if not own[0].is_among(options.drop)]:
        raise InputError(refusal_faults(left, "inputs"))
    price = price_hard_limits(draft)
    settings = settings_of(draft, root.resolve().name or "GenX", options, price)
    warnings = source.warnings + source.slips()
    warnings += [f"dropped {refusal.describe(names)}" for refusal, names in found]
    notes = notes_of(draft, options, price, is_same=not found)
    notes += [f"{text}{f': {list_names(names)}' * bool(names)}." for text, names in source.notes.items()]
    comments = [CONVERTED, *map(sentence, warnings), *notes]
    case, on_days = write_case(draft, folder, settings, comments, options.days)
    return Conversion(case, 1.0, notes + on_days, [*warnings, *case.warnings])


def restate(source: Source, options: ConvertOptions) -> GenxDraft:
    """The draft as it is once every refusal in `source` is dropped."""
    settings = source.settings
    if not settings.path:
        switch_on_what_is_there(source)
    if settings["MultiStage"] and options.periods:
        raise InputError("--periods extends a case of one year, but this one has stages; leave it out")
    if settings["MultiStage"] and settings["Myopic"]:
        reason = "GenX would plan each stage by itself (its default), but a case plans all periods together"
        source.refuse_setting("Myopic", reason, "plans with foresight")
    if settings["UCommit"] == 1:
        reason = "a case commits any share of a plant, not whole units"
        source.refuse_setting("UCommit", reason, "takes the linearised commitment of UCommit 2")

    draft = GenxDraft(Clock(source, bool(options.days)), read_resources(source), options.periods)
    add_demand(draft)
    find_bins(draft)
    fuels = Fuels(draft)
    for resource in draft.resources:
        if resource.kind in (STORAGE, HYDRO):
            fuels.refuse_any(resource)
        if resource.kind == STORAGE:
            add_storage(draft, resource)
        elif resource.kind == HYDRO:
            add_reservoir(draft, resource)
        else:
            add_plant(draft, fuels, resource)
    add_shifting(draft)
    fill_in_profiles(draft)
    network = Network(draft)
    draft.add_policy("", reserves.needs(draft))
    policies.add_carbon_caps(draft)
    policies.add_energy_shares(draft)
    credits, credited = policies.add_margins(draft, network, has_tiers=len(segments(draft)) > 1)
    add_segments(draft, credits, firm_flows=_is_water_dear(draft, credited))
    add_targets(draft, "Min")
    add_targets(draft, "Max")
    return draft


def _is_water_dear(draft: GenxDraft, credited: set[Resource]) -> bool:
    """Whether missing a minimum flow could be worth more than serving load: for a margin, say."""
    return any(
        resource in credited
        or site["retirable"] == "yes"
        or "reserve_hours" in site
        or site.get("max_build_mw") != 0
        for resource, sites in draft.placed.items()
        for site in sites
        if "min_flow" in site
    )

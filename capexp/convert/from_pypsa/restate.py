"""From a network to a case, or to the list of what stands in the way."""

import re
from pathlib import Path

from capexp.case.read.config_file import CONVERTED
from capexp.convert.draft import UNDATED_YEAR, Conversion, ConvertOptions
from capexp.convert.from_pypsa.accounts import find_accounts
from capexp.convert.from_pypsa.attributes import check_attributes
from capexp.convert.from_pypsa.branches import add_passive_branches
from capexp.convert.from_pypsa.caps import Caps
from capexp.convert.from_pypsa.carriers import add_carriers
from capexp.convert.from_pypsa.clock import check_weights, find_clock, times_of
from capexp.convert.from_pypsa.commitment import committables, refuse_commitment
from capexp.convert.from_pypsa.draft import OTHER_SHAPES, NetworkDraft
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.limits import add_capacity_limits
from capexp.convert.from_pypsa.links import add_consumers, add_links
from capexp.convert.from_pypsa.plants import add_generators, add_loads
from capexp.convert.from_pypsa.price import hard_limit_price
from capexp.convert.from_pypsa.ramps import binding_ramps
from capexp.convert.from_pypsa.refusals import drop
from capexp.convert.from_pypsa.settings import notes_of, recorded_options, settings_of
from capexp.convert.from_pypsa.source import Source
from capexp.convert.from_pypsa.stores import add_storage_units, add_stores
from capexp.convert.pypsa_library import Network
from capexp.convert.refusals import Refusal, refusal_faults
from capexp.convert.write import check_target, sentence, write_case
from capexp.errors import InputError
from capexp.tables.names import name_key

Found = tuple[Refusal, tuple[str, ...]]  # with the names of the assets


def convert(network: Network, folder: Path, name: str, options: ConvertOptions) -> Conversion:
    """`network` loses whatever is dropped."""
    check_target(folder)
    draft, dropped = restate(network, options)
    unheeded, remarks = recorded_options(network)
    settings, notes = settings_of(draft, name, options), notes_of(draft, options) + remarks
    warnings = dropped + unheeded
    sentences = list(map(sentence, warnings))
    case, on_days = write_case(draft, folder, settings, [CONVERTED, *sentences, *notes], options.days)
    return Conversion(case, float(draft.clock.scale[0]), notes + on_days, [*warnings, *case.warnings])


def restate(network: Network, options: ConvertOptions) -> tuple[NetworkDraft, list[str]]:
    """The draft, and warnings on what was dropped from `network` to get it."""
    if options.periods and len(network.investment_periods):
        raise InputError("--periods extends a network of one year, but this one has its own; leave it out")
    dropped = dict.fromkeys(_drop_commitment(network, options))
    while True:  # dropping one thing can bring another to light
        source, draft = _best_attempt(network, options)
        if draft and not source.refusals:
            return draft, _warnings(list(dropped), options)
        found = [(refusal, tuple(names)) for refusal, names in source.refusals.items()]
        wanted = [own for own in found if own[0].is_among(options.drop) and own not in dropped]
        if not wanted:
            raise InputError(refusal_faults(found, "network", [refusal for refusal, _ in dropped]))
        for refusal, names in wanted:
            drop(network, refusal, list(names))
            dropped[refusal, names] = None


def _drop_commitment(network: Network, options: ConvertOptions) -> list[Found]:
    """A case states commitment, but is far quicker to solve without it. So naming it is enough."""
    named = [word for word in options.drop if name_key(word).endswith("committable")]
    source = Source(network)
    for asset in committables(source) if named else ():
        refuse_commitment(asset, "--drop names it, though a case may be able to state it")
    found = [(refusal, tuple(names)) for refusal, names in source.refusals.items() if refusal.is_among(named)]
    for refusal, names in found:
        drop(network, refusal, list(names))
    return found


def _warnings(dropped: list[Found], options: ConvertOptions) -> list[str]:
    warnings = [f"dropped {refusal.describe(names)}" for refusal, names in dropped]
    idle = [word for word in options.drop if not any(refusal.is_among([word]) for refusal, _ in dropped)]
    if idle := [word for word in idle if name_key(word) not in ("all", "")]:
        warnings.append(
            f"nothing was dropped for {', '.join(idle)}, since nothing of that name is refused; the case "
            "states whatever the network has of it"
        )
    return warnings


def _best_attempt(network: Network, options: ConvertOptions) -> tuple[Source, NetworkDraft | None]:
    """Scenarios are an event's outcomes where factors can state them, and else weighted days."""
    source = Source(network)
    draft = _attempt(source, options)
    shapes_differ = any(refusal.reason == OTHER_SHAPES for refusal in source.refusals)
    if shapes_differ and not (options.days or network.has_risk_preference):
        weather = Source(network, as_days=True)
        other = _attempt(weather, options)
        if weather.refusals.keys() <= source.refusals.keys():
            return weather, other
    return source, draft


def _attempt(source: Source, options: ConvertOptions) -> NetworkDraft | None:
    check_weights(source)
    if source.refusals:
        return None
    check_attributes(source)
    if any(re.fullmatch(r"bus\d*", refusal.attribute) for refusal in source.refusals):
        return None
    ramps = any(asset["committable"] or binding_ramps(asset) for asset in source.dispatched())
    clock, times = find_clock(source, ramps, bool(options.days)), times_of(source)
    years = source.years or list(options.periods) or [UNDATED_YEAR if times is None else times[0].year]
    accounts = find_accounts(source)
    draft = NetworkDraft(clock, years, accounts, hard_limit_price(clock, accounts))
    emissions = Emissions(draft)
    add_loads(draft)
    add_generators(draft, emissions)
    add_storage_units(draft, emissions)
    add_stores(draft, emissions)
    add_passive_branches(draft)
    add_links(draft, emissions)
    add_consumers(draft, emissions)
    Caps(emissions).add()
    add_capacity_limits(draft)
    add_carriers(draft)
    draft.add_scenarios()
    draft.add_coordinates()
    return draft

"""From a network to the draft of a case, or to the list of what stands in the way."""

from collections.abc import Sequence
from dataclasses import dataclass

from capexp.convert.from_pypsa.attributes import check_attributes
from capexp.convert.from_pypsa.branches import add_links, add_passive_branches
from capexp.convert.from_pypsa.clock import check_weights, find_clock, times_of
from capexp.convert.from_pypsa.draft import OTHER_SHAPES, Draft
from capexp.convert.from_pypsa.emissions import Emissions
from capexp.convert.from_pypsa.limits import add_capacity_limits
from capexp.convert.from_pypsa.plants import add_generators, add_loads, binding_ramps
from capexp.convert.from_pypsa.prices import firm_price
from capexp.convert.from_pypsa.refusals import Refusal, drop
from capexp.convert.from_pypsa.source import Source
from capexp.convert.from_pypsa.stores import add_storage_units, add_stores
from capexp.convert.pypsa_library import Network
from capexp.errors import Fault, InputError

UNDATED_YEAR = 2030


@dataclass(frozen=True)
class Options:
    days: int | None = None
    periods: Sequence[int] = ()
    discount_rate: float = 0.05  # with `periods`
    drop: Sequence[str] = ()


def restate(network: Network, options: Options) -> tuple[Draft, list[str]]:
    """The draft, and what was dropped from `network` to get it."""
    if options.periods and len(network.investment_periods):
        raise InputError("--periods extends a network of one year, but this one has its own; leave it out")
    dropped: dict[tuple[Refusal, tuple[str, ...]], None] = {}
    while True:  # dropping one thing can bring another to light
        source, draft = _best_attempt(network, options)
        if draft and not source.refusals:
            return draft, [refusal.describe(names) for refusal, names in dropped]
        found = [(refusal, tuple(names)) for refusal, names in source.refusals.items()]
        wanted = [own for own in found if own[0].is_among(options.drop) and own not in dropped]
        if not wanted:
            raise InputError(_faults(found, [refusal for refusal, _ in dropped]))
        for refusal, names in wanted:
            drop(network, refusal, list(names))
            dropped[refusal, names] = None


def _faults(found: list[tuple[Refusal, tuple[str, ...]]], dropped: list[Refusal]) -> list[Fault]:
    faults = [Fault(refusal.describe(names)) for refusal, names in sorted(found, key=lambda own: own[0].key)]
    advice = "A case cannot state this, so nothing was written. Change the network"
    if all(refusal.remedy and refusal not in dropped for refusal, _ in found):
        keys = ",".join(sorted({refusal.key for refusal, _ in found}))
        advice += f", or accept a different problem by adding --drop {keys} (or --drop all)"
    return [*faults, Fault(advice)]


def _best_attempt(network: Network, options: Options) -> tuple[Source, Draft | None]:
    """Scenarios are an event's outcomes where factors can state them, and else weighted days."""
    source = Source(network)
    draft = _attempt(source, options)
    unshaped = any(refusal.reason == OTHER_SHAPES for refusal in source.refusals)
    if unshaped and not (options.days or network.has_risk_preference):
        weather = Source(network, as_days=True)
        other = _attempt(weather, options)
        if weather.refusals.keys() <= source.refusals.keys():
            return weather, other
    return source, draft


def _attempt(source: Source, options: Options) -> Draft | None:
    check_weights(source)
    if source.refusals:
        return None
    check_attributes(source)
    if any(refusal.attribute in ("bus", "bus0", "bus1") for refusal in source.refusals):
        return None
    ramps = any(binding_ramps(plant) for plant in source.assets("Generator"))
    clock, times = find_clock(source, ramps, bool(options.days)), times_of(source)
    years = source.years or list(options.periods) or [UNDATED_YEAR if times is None else times[0].year]
    draft, emissions = Draft(clock, years, firm_price(clock)), Emissions(source)
    add_loads(draft)
    add_generators(draft, emissions)
    add_storage_units(draft)
    add_stores(draft)
    add_passive_branches(draft)
    add_links(draft)
    emissions.add_caps(draft)
    add_capacity_limits(draft)
    return draft

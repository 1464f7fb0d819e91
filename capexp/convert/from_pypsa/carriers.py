"""Which buses are the power system, and what the others hold."""

import re
from collections import Counter

import numpy as np

from capexp.case.fields import POWER
from capexp.convert.from_pypsa.draft import NetworkDraft
from capexp.convert.from_pypsa.source import Asset, Source
from capexp.tables.names import header_key

DEFAULT = "AC"
# A stationary battery's bus belongs to the power system, so that its store and losses count there.
ELECTRIC = r"ac|dc|hvac|hvdc|el|elec|electric(al|ity)?|power|(low|medium|high)_voltage|(home_)?battery|"
# Small models often leave every bus at the default, and say in its name what it holds.
NAMED = {"heat", "hydrogen", "h2", "gas", "methane", "biogas", "biomass", "oil", "diesel", "coal", "lignite"}
NAMED |= {"co2", "ammonia", "methanol", "transport"}
BY_NAME = f"These buses have the default carrier {DEFAULT}, but their names and links suggest another"
LEAST_TRANSPORT = 0.85  # a link with a lower efficiency is hardly a power line


def add_carriers(draft: NetworkDraft) -> None:
    source = draft.source
    given = {bus.name: str(bus.each("carrier")[0]).strip() for bus in source.assets("Bus")}
    given = {bus: carrier for bus, carrier in given.items() if bus in draft.regions}
    wired = {bus for own in source.passive_branches() for bus in own.ends.values()}
    power = {bus for bus, carrier in given.items() if re.fullmatch(ELECTRIC, header_key(carrier))} | wired
    if not power:
        load: Counter[str] = Counter()
        for bus, carrier in given.items():
            load[carrier] += draft.load[draft.regions[bus]].sum()
        power = {bus for bus, carrier in given.items() if carrier == load.most_common(1)[0][0]}
    named = _named(source, {bus for bus in power - wired if given[bus] == DEFAULT})
    if named and power - named.keys():
        draft.notes[BY_NAME] += [f"{draft.regions[bus]} ({word})" for bus, word in named.items()]
        given, power = given | named, power - named.keys()
    others = {bus: carrier for bus, carrier in given.items() if bus not in power}
    draft.rows["carriers"] += [{"region": draft.regions[bus], "carrier": own} for bus, own in others.items()]
    if others or any(map(_converts, source.assets("Link"))):
        taken = " or ".join(dict.fromkeys(given[bus] or DEFAULT for bus in given if bus in power))
        note = (
            "Results, shares and margins keep the carriers apart, as the carriers table gives them. These "
            f"buses, whose carrier is {taken}, are taken as {POWER}"
        )
        draft.notes[note] += [draft.regions[bus] for bus in given if bus in power]


def _named(source: Source, buses: set[str]) -> dict[str, str]:
    """The carrier that a bus's name gives, if a link converts something there."""
    converted = (bus for link in source.assets("Link") if _converts(link) for bus in link.ends.values())
    words = {bus: re.findall("[a-z0-9]+", bus.casefold()) for bus in converted if bus in buses}
    return {bus: found[0] for bus, own in words.items() if (found := [word for word in own if word in NAMED])}


def _converts(link: Asset) -> bool:
    efficiency = link.raw("efficiency")
    return len(link.ends) > 2 or bool(np.any((efficiency < LEAST_TRANSPORT) | (efficiency > 1)))

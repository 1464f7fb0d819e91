"""What a case cannot state, and how a user is told of it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from capexp.errors import Fault
from capexp.tables.names import list_names, name_key


@dataclass(frozen=True)
class Remedy:
    """What --drop does, to get rid of a refusal."""

    words: str  # they follow "dropping it"
    change: Any = None  # for the converter that carries it out
    attributes: tuple[str, ...] = ()  # those that it changes, if not just the refused one


@dataclass(frozen=True)
class Refusal:
    component: str  # or a file's name without its ending
    attribute: str  # or a column; blank for the whole file
    reason: str
    remedy: Remedy | None  # None: it cannot be dropped
    place: str = ""  # where it is, if the key does not say

    @property
    def key(self) -> str:
        return ".".join(filter(None, (self.component, self.attribute)))

    def is_among(self, wanted: Sequence[str]) -> bool:
        spellings = {"all", *map(name_key, filter(None, (self.key, self.component, self.attribute)))}
        return self.remedy is not None and not spellings.isdisjoint(map(name_key, wanted))

    def describe(self, names: Sequence[str]) -> str:
        text = f"{self.place or self.key}{f' ({list_names(names)})' * any(names)}: {self.reason}"
        return f"{text}; dropping it {self.remedy.words}" if self.remedy else text


def refusal_faults(
    found: Sequence[tuple[Refusal, Sequence[str]]], noun: str, dropped: Collection[Refusal] = ()
) -> list[Fault]:
    """Each refusal with the names that it is about, and then the way on. It is no use to drop one twice."""
    faults = [Fault(refusal.describe(names)) for refusal, names in sorted(found, key=lambda own: own[0].key)]
    advice = f"A case cannot state this, so nothing was written. Change the {noun}"
    if all(refusal.remedy and refusal not in dropped for refusal, _ in found):
        keys = ",".join(sorted({refusal.key for refusal, _ in found}))
        advice += f", or accept a different problem by adding --drop {keys} (or --drop all)"
    return [*faults, Fault(advice)]

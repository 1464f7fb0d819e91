"""The right-hand sides of --map and --capacity: sums of columns, such as `0.5*A + B|B_OLD - C`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from capexp.errors import InputError
from capexp.tables.names import name_key, suggest

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"
_FACTOR = re.compile(rf"\s*({_NUMBER})\s*\*")
_CONSTANT = re.compile(rf"\s*({_NUMBER})\s*(?=[+-]|$)")
_SIGN = re.compile(r"\s*([+-]?)")


@dataclass(frozen=True)
class Term:
    factor: float
    names: tuple[str, ...]  # of one series in different files; none for a constant


def assign_regions(flag: str, entries: Sequence[str], regions: Sequence[str]) -> dict[str, str]:
    """`REGION=TEXT` entries by region. One without a region is for all that have no entry of their own."""
    spellings = {name_key(region): region for region in regions}
    found: dict[str | None, str] = {}
    for entry in entries:
        name, equals, formula = entry.partition("=")
        if equals and name_key(name) not in spellings:
            hint = suggest(name, regions)
            raise InputError(f"{flag} {entry}: the case has no region '{name.strip()}'; {hint}")
        target = spellings[name_key(name)] if equals else None
        if target in found:
            remedy = "give it once, with + between what is to be added up"
            raise InputError(f"{flag} is given twice for {target or 'all regions'}; {remedy}")
        found[target] = formula if equals else entry
    return {region: text for region in regions if (text := found.get(region, found.get(None))) is not None}


def parse_formula(flag: str, text: str, is_name: Callable[[str], bool], labels: Sequence[str]) -> list[Term]:
    """Column names may themselves hold + - or |, so the longest name is taken each time."""
    terms: list[Term] = []
    at = 0
    while at < len(text) or not terms:
        sign = _SIGN.match(text, at)
        factor, at = (-1.0 if sign and sign[1] == "-" else 1.0), (sign.end() if sign else at)
        if scale := _FACTOR.match(text, at):
            factor, at = factor * float(scale[1]), scale.end()
        names: list[str] = []
        if _name_end(text, at, is_name) is None and (constant := _CONSTANT.match(text, at)):
            terms.append(Term(factor * float(constant[1]), ()))
            at = constant.end()
            continue
        while not names or text[at : at + 1] == "|":
            at += bool(names)
            end = _name_end(text, at, is_name) or at + len(re.split(r"[+|]|(?<= )-", text[at:])[0])
            names.append(text[at:end].strip())
            at = end
        if not any(map(is_name, names)):
            raise InputError(f"{flag}: no file has a column '{names[0]}'; {suggest(names[0], labels)}")
        terms.append(Term(factor, tuple(names)))
    return terms


def _name_end(text: str, start: int, is_name: Callable[[str], bool]) -> int | None:
    ends = [end for end in range(len(text), start, -1) if text[end : end + 1] in ("", "+", "-", "|")]
    return next((end for end in ends if is_name(text[start:end])), None)

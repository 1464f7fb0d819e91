"""How names match, including days that a spreadsheet rewrote."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from capexp.tables.dates import ORDERS, Order, day_parts

# What stands for a workbook's cell that has no value to read.
ERROR_CELL, UNCALCULATED_CELL = "#ERROR!", "#UNCALCULATED!"
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
MAX_LISTED = 12
TOTAL = (
    r"(?i)^(?:(?:grand|sub|annual|daily|system)[ -]?)?(?:totals?|totale|sum|summe|gesamt|average|mean|合計)"
    r"(?: all| mw| \(.*\))? ?:?$"
)

_VISIBLE_ONLY = dict.fromkeys(map(ord, INVISIBLE))


def name_key(text: str) -> str:
    """Equal for names that differ only in letter case, stray spaces or how accents are encoded."""
    return unicodedata.normalize("NFC", " ".join(text.translate(_VISIBLE_ONLY).split()).casefold())


def header_key(text: str) -> str:
    """Like `name_key`, and `Build year` also matches `build_year`."""
    return re.sub(r"[ _-]+", "_", name_key(text))


class UniqueNames:
    """Gives each thing a name that no other has, as a case compares them.

    Other tools tell names apart by the kind of component, and by letter case. A case does neither.
    """

    def __init__(self, *reserved: str) -> None:
        self._taken = {"", *reserved}

    def new(self, wanted: str, kind: str) -> str:
        wanted = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", wanted).split())
        name, number = wanted, 1
        while header_key(name) in self._taken or re.match(TOTAL, name):
            name, number = f"{wanted} {kind}{f' {number}' * (number > 1)}".strip(), number + 1
        self._taken.add(header_key(name))
        return name


def suggest(name: str, known: Iterable[str]) -> str:
    """A phrase to end a message with: "did you mean 'x'?", or else "use one of: a, b"."""
    spellings = {name_key(other): other for other in known}
    if hint := did_you_mean(name, spellings):
        return hint
    return f"use one of: {list_names(spellings.values())}" if spellings else "none is defined"


def did_you_mean(name: str, spellings: Mapping[str, str]) -> str:
    """That question, or "" if no name is close. `spellings` has the known names by their `name_key`."""
    close = get_close_matches(name_key(name)[:200], spellings, n=1)
    return f"did you mean '{spellings[close[0]]}'?" if close else ""


def list_names(names: Iterable[str]) -> str:
    """The first few names, separated by commas."""
    names = list(names)
    more = f" and {len(names) - MAX_LISTED:,} more" if len(names) > MAX_LISTED else ""
    return ", ".join(names[:MAX_LISTED]) + more


def match_days(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map each of `names` to the day of `known` that it means, also if either was rewritten as a date.

    One order of day and month holds for each list. A name that matches nothing, or that matches different
    days under orders that fit equally well, is left out: `suggest_day` then says why.
    """
    names, known = list(dict.fromkeys(names)), list(dict.fromkeys(known))
    spellings = {name_key(day): day for day in known}
    exact = {name: spellings[key] for name in names if (key := name_key(name)) in spellings}
    if len(exact) == len(names):
        return exact
    taken = set(exact.values())
    indexes = [_index(known, order) for order in _fitting_orders(known)]
    readings = []
    for order in _fitting_orders(names):
        dated = {name: _identity(name, order) for name in names if name not in exact}
        for index in indexes:
            readings.append({name: index[key] for name, key in dated.items() if key in index})
    most = max(map(len, readings))
    first, *others = [reading for reading in readings if len(reading) == most]
    agreed = {name: day for name, day in first.items() if all(other.get(name) == day for other in others)}
    return exact | {name: day for name, day in agreed.items() if day not in taken}


def suggest_day(name: str, known: Iterable[str]) -> str:
    """Like `suggest`, for a day that `match_days` left out."""
    if re.match(TOTAL, name):
        return "this is a row of totals, so delete it"
    known = list(known)
    indexes = [_index(known, order) for order in _fitting_orders(known)]
    meanings = {index.get(_identity(name, order)) for index in indexes for order in ORDERS}
    if len(days := sorted(day for day in meanings if day)) > 1:
        return (
            f"it is ambiguous: the date may be '{days[0]}' or '{days[1]}', as the day or the month "
            "comes first; write dates as YYYY-MM-DD"
        )
    return suggest(name, known)


def _fitting_orders(names: list[str]) -> list[Order]:
    counts = {order: sum(day_parts(name, order) is not None for name in names) for order in ORDERS}
    return [order for order, count in counts.items() if count == max(counts.values())]


def _identity(name: str, order: Order) -> object:
    """What stays the same when a spreadsheet rewrites a name: its date, or its number (`01` becomes `1`)."""
    return day_parts(name, order) or (name.lstrip("0") if name.isdigit() else name_key(name))


def _index(known: list[str], order: Order) -> dict[object, str]:
    days: dict[object, list[str]] = {}
    for day in known:
        days.setdefault(_identity(day, order), []).append(day)
        if parts := day_parts(day, order):
            # Spreadsheets show some dates without their year or century.
            year, *rest = parts
            for shown in {0, 2000 + year % 100} - {year}:
                days.setdefault((shown, *rest), []).append(day)
    return {identity: found[0] for identity, found in days.items() if len(found) == 1}

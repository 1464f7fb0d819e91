"""The order in time of days that are known only by their names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from capexp.tables.dates import MONTHS, ORDERS, bare_date, day_parts

NUMBER = "[0-9]{1,18}"
LEAP_YEAR = 2000  # stands in where no year is written, so that 29 February is a date
# Day, month and year, by how many of them a name has.
LAYOUTS = {1: ("m",), 2: ("dm", "md", "ym", "my"), 3: ("ymd", "dmy", "mdy")}
# The same without separators, as the digits that each part has.
PACKED = ("y4 m2 d2", "d2 m2 y4", "m2 d2 y4", "y2 m2 d2", "d2 m2 y2", "m2 d2 y2", "d2 m2", "m2 d2", "m2 y4")
FILLED = 0.9  # names that take this share of the days from their first to their last are taken to be a series


@dataclass(frozen=True)
class Chronology:
    order: list[int]  # positions among the names, the earliest first
    is_series: bool  # whether they follow each other, with few gaps or none
    lacks_year: bool = False


def chronology(names: Sequence[str]) -> Chronology | None:
    """None if the order would be a guess. `names` are distinct, and come in the order of their rows.

    Every way to read the names as dates or numbers is tried. One that makes a series of them is preferred,
    since 01/01, 02/01 ... 31/12 is a year in one reading only. Those that remain must agree.
    """
    if len(names) < 2:
        return Chronology(list(range(len(names))), is_series=True)
    readings = [reading for reading in _readings(names) if len(reading.order) == len(names)]
    readings = [reading for reading in readings if reading.is_series] or readings
    if not readings:
        return _by_counters(names)
    return readings[0] if all(other.order == readings[0].order for other in readings) else None


def _ordered(times: list[int], lacks_year: bool) -> Chronology:
    """Of names that share a time, all but one are left out."""
    order = [place for _, place in sorted({time: place for place, time in enumerate(times)}.items())]
    steps = [times[later] - times[earlier] for earlier, later in pairwise(order)]
    unit = 7 if min(steps, default=1) == 7 else 1  # a case's "days" may be weeks
    return Chronology(order, len(steps) * unit >= FILLED * sum(steps), lacks_year)


def _readings(names: Sequence[str]) -> Iterator[Chronology]:
    """Those that do not fit all the names leave some out."""
    texts = [bare_date(name) for name in names]
    if len(counters := _counters(texts)) == 1:
        yield _ordered(list(map(int, counters[0])), False)
        for layout in PACKED:
            yield _ordered(_dated([_unpacked(digits, layout) for digits in counters[0]]), "y" not in layout)
        return
    for order in ORDERS:  # in which each name may be spelt in a way of its own
        dates = [day_parts(name, order) for name in names]
        if all(dates):
            days = [date(year or LEAP_YEAR, *rest).toordinal() for year, *rest in filter(None, dates)]
            yield _ordered(days, not any(parts and parts[0] for parts in dates))
    fields = [_fields(text) for text in texts]
    is_labelled = any(word not in (*MONTHS, "t", "z") for word in re.findall("[a-z]+", texts[0]))
    for layout in LAYOUTS.get(len(fields[0]), ()) if len(set(map(len, fields))) == 1 else ():
        if layout.startswith("md") and re.match(r"[0-9]+\.", texts[0]):
            continue  # no country puts the month first between dots
        reading = _ordered(_dated([dict(zip(layout, own, strict=True)) for own in fields]), "y" not in layout)
        if reading.is_series or not is_labelled:  # `w1 d2` could pass for a date by chance
            yield reading


def _counters(texts: list[str]) -> list[tuple[str, ...]]:
    """[number, name]: the numbers in the names, if nothing else tells them apart."""
    shapes = {re.sub(NUMBER, "0", text) for text in texts}
    return list(zip(*(re.findall(NUMBER, text) for text in texts), strict=True)) if len(shapes) == 1 else []


def _fields(text: str) -> list[str]:
    """A name's numbers and months, without a time of day."""
    words = re.findall(f"{NUMBER}|[a-z]+", re.sub("[ t][0-9]+:[0-9].*", "", text))
    return [word for word in words if word.isdigit() or word in MONTHS]


def _unpacked(digits: str, layout: str) -> dict[str, str]:
    """A spreadsheet drops the zero in front."""
    widths, parts = {part[0]: int(part[1]) for part in layout.split()}, {}
    if not 0 <= sum(widths.values()) - len(digits) <= 1:
        return {"m": "0"}
    digits = digits.zfill(sum(widths.values()))
    for part, width in widths.items():
        parts[part], digits = digits[:width], digits[width:]
    return parts


def _dated(named_parts: list[dict[str, str]]) -> list[int]:
    """Empty unless all are dates."""
    days = []
    for parts in named_parts:
        year, month, day = parts.get("y", str(LEAP_YEAR)), parts["m"], parts.get("d", "1")
        try:
            full_year = int(year) + 2000 * (len(year) == 2)
            days.append(date(full_year, MONTHS.get(month) or int(month), int(day)).toordinal())
        except (ValueError, OverflowError):
            return []
        if len(year) not in (2, 4) or not 1800 < full_year < 2400:
            return []
    return days


def _by_counters(names: Sequence[str]) -> Chronology | None:
    """For names such as `2030 day 15` or `w3 d2`, which differ in several numbers and are no dates."""
    texts = [bare_date(name) for name in names]
    varying = [list(map(int, column)) for column in _counters(texts) if len(set(column)) > 1]
    years = [column for column in varying if all(1800 < number < 2400 for number in column)]
    others = [column for column in varying if column not in years]
    keys = list(zip(*years, *others, strict=True))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    # Which of several counters is the slow one is sure only after a year, or if the rows say so.
    is_sure = len(others) <= 1 or (years and texts[0].startswith(str(years[0][0]))) or order == sorted(order)
    return Chronology(order, is_series=True) if is_sure and len(set(keys)) == len(names) else None

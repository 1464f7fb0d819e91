"""The order in time of days that are known only by their names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from capexp.tables.dates import MONTHS, ORDERS, bare_date, day_parts

NUMBER = "[0-9]{1,18}"
LEAP_YEAR = 2000  # stands in where no year is written, so that 29 February is a date
# The places of day, month and year, by how many of them a name has.
LAYOUTS = {1: ("m",), 2: ("dm", "md", "ym", "my"), 3: ("ymd", "dmy", "mdy", "ydm")}
# The same without separators, with the number of digits of each part.
PACKED = "y4m2d2 d2m2y4 m2d2y4 y4d2m2 y2m2d2 d2m2y2 m2d2y2 d2m2 m2d2 y4m2 m2y4"
LARGEST_COUNT = 99_999  # a larger number has a date packed into it
FEW = 0.1  # a series of days may have a gap before this share of its names, or no date in them

Day = tuple[int, int, int]  # year, month and day


@dataclass(frozen=True)
class Chronology:
    order: list[int]  # positions among the names, the earliest first
    steps: list[int]  # from each in that order to the next, in days or in whatever the names count
    are_dates: bool = False
    lacks_year: bool = False

    @property
    def gaps(self) -> int:
        usual = min(self.steps, default=1)  # a case's "days" may be as long as weeks
        return sum(step > max(usual, 1) or step > 7 for step in self.steps)

    @property
    def is_series(self) -> bool:
        return self.gaps <= FEW * len(self.steps)


def chronology(names: Sequence[str]) -> Chronology | None:
    """None if the order would be a guess. `names` are distinct, and come in the order of their rows.

    Every way to read the names as dates or numbers is tried. Of those that make a series of days, the ones
    with the fewest gaps count, since 01/01, 02/01 ... 31/12 is a year in one reading only. Without any, all
    count. They must agree, and fit every name: a slip in one date must not hand the rest to another reading.
    """
    if len(names) < 2:
        return Chronology(list(range(len(names))), [])
    texts = [bare_date(name) for name in names]
    readings = [each for each in _readings(texts) if len(each.order) >= (1 - FEW) * len(names)]
    if series := [each for each in readings if each.is_series]:
        fewest = min(each.gaps for each in series)
        readings = [each for each in series if each.gaps == fewest]
    if not readings:
        return _by_counters(texts)
    first = readings[0]
    is_sure = len(first.order) == len(names) and all(each.order == first.order for each in readings)
    return first if is_sure else None


def _readings(texts: list[str]) -> Iterator[Chronology]:
    """Every way to read the names as numbers or dates. Each leaves out the names that it does not fit."""
    if len(counters := _counters(texts)) == 1:
        numbers = {place: int(digits) for place, digits in enumerate(counters[0])}
        order = sorted({number: place for place, number in numbers.items()}.values(), key=numbers.__getitem__)
        counted = Chronology(order, _steps([numbers[place] for place in order]))
        yield from [counted] if counted.is_series or max(numbers.values()) <= LARGEST_COUNT else []
        for packed in PACKED.split():
            parts = [_unpacked(digits, packed) for digits in counters[0]]
            yield from _laid_out(parts, packed[::2], is_usual=packed != "y4d2m2")
        return
    for first in ORDERS:  # here each name may be spelt in a way of its own
        if all(days := [day_parts(text, first) for text in texts]):
            yield _dated(days)
    fields = [_fields(text) for text in texts]
    is_labelled = any(word not in (*MONTHS, "t", "z") for word in re.findall("[a-z]+", texts[0]))
    has_dots = bool(re.match(r"[0-9]+\.", texts[0]))
    for layout in LAYOUTS.get(len(fields[0]), ()):
        is_odd = is_labelled or layout == "ydm" or (has_dots and layout.startswith("md"))
        yield from _laid_out(fields, layout, is_usual=not is_odd)


def _laid_out(fields: list[list[str]], layout: str, *, is_usual: bool) -> Iterator[Chronology]:
    """The names as dates in one layout. An unusual one may fit by chance, so it must make a series."""
    at = layout.find("y")
    has_short_year = at >= 0 and any(len(own) > at and len(own[at]) == 2 for own in fields)
    for first_year in (2000, 1950) if has_short_year else (2000,):  # of the century that two digits stand for
        reading = _dated([_day(own, layout, first_year) for own in fields])
        if is_usual or reading.is_series:
            yield reading


def _day(fields: list[str], layout: str, first_year: int) -> Day | None:
    """As `day_parts`, but any month may have 31 days, for the sake of calendars of 360."""
    parts = dict(zip(layout, fields, strict=False))
    year, month, day = parts.get("y", "0"), parts.get("m", ""), parts.get("d", "1")
    month = str(MONTHS.get(month, month))
    if len(fields) != len(layout) or not (year + month + day).isdigit():
        return None
    full_year = first_year + (int(year) - first_year) % 100 if len(year) == 2 else int(year)
    is_year = "y" not in layout or 1800 < full_year < 2400
    is_date = is_year and 1 <= int(month) <= 12 and 1 <= int(day) <= 31
    return (full_year, int(month), int(day)) if is_date else None


def _dated(days: list[Day | None]) -> Chronology:
    places = {day: place for place, day in enumerate(days) if day}
    ranked = sorted(places)
    numbers = [date(year or LEAP_YEAR, month, 1).toordinal() + day for year, month, day in ranked]
    lacks_year = not any(year for year, *_ in ranked)
    return Chronology([places[day] for day in ranked], _steps(numbers), True, lacks_year)


def _steps(numbers: list[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(numbers)]


def _counters(texts: list[str]) -> list[tuple[str, ...]]:
    """The first number of every name, then the second and so on, if the names differ in nothing else."""
    shapes = {re.sub(NUMBER, "0", text) for text in texts}
    return list(zip(*(re.findall(NUMBER, text) for text in texts), strict=True)) if len(shapes) == 1 else []


def _fields(text: str) -> list[str]:
    """A name's numbers and months, without a time of day."""
    words = re.findall(f"{NUMBER}|[a-z]+", re.sub("[ t][0-9]+:[0-9].*", "", text))
    return [word for word in words if word.isdigit() or word in MONTHS]


def _unpacked(digits: str, packed: str) -> list[str]:
    """The parts of a date without separators, whose leading zero a spreadsheet may have dropped."""
    widths = list(map(int, packed[1::2]))
    padded = digits.zfill(sum(widths)) if len(digits) == sum(widths) - 1 else digits
    found = re.fullmatch("".join(f"(.{{{width}}})" for width in widths), padded)
    return list(found.groups()) if found else []


def _by_counters(texts: list[str]) -> Chronology | None:
    """For names such as `2030 day 15` or `w3 d2`, which have several numbers and are no dates."""
    if len(counters := _counters(texts)) < 2:
        return None
    varying = [list(map(int, column)) for column in counters if len(set(column)) > 1]
    years = [column for column in varying if all(1800 < number < 2400 for number in column)]
    others = [column for column in varying if column not in years]
    keys = list(zip(*years, *others, strict=True))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    # That the first of several counters is the slow one is sure after a year, or else if the rows say so.
    year_places = [at for at, column in enumerate(counters) if 1800 < int(column[0]) < 2400]
    is_sure = len(others) <= 1 or (year_places[0] == 0 if year_places else order == sorted(order))
    if not is_sure or len(set(keys)) < len(texts):
        return None
    return Chronology(order, [max(step, 1) for step in _steps([keys[at][-1] for at in order])])

"""The unit of a column, where the file names one.

A unit is *stated* in the column's header, in a column of units, or in a line such as `Unit: MWh`, and then
decides whether values are energy or power. One that is only *mentioned* nearby can do no more than warn.
"""

import re
import unicodedata
from dataclasses import dataclass, replace

import pandas as pd

from capexp.downloads.clock.minutes import HOUR
from capexp.downloads.notes import Notes
from capexp.downloads.sheet.catalogue import NamedSeries
from capexp.downloads.sheet.layout import Sheet

_STATED = r"(?<![a-z/])(万k|千k|[kmg])w(h?)(?![a-z/])"
_IN_MW = {"": 1e-6, "k": 0.001, "m": 1, "g": 1000, "t": 1e6, "万k": 10, "千k": 1}
_MENTIONED = re.compile(
    r"(?:(?P<times>thousand|million|(?<![\d,.])000)s?(?: of)? ?"
    r"|(?:\bin |unit: |[(\[](?=[\d,]*000))(?P<tens>1[0,]*0) ?|(?P<number>\d[ -]?))?(?<![a-z/])"
    r"(?P<prefix>万k|千k|[kmg]|t(?=wh)|(?=wh)|(?<=\bin )|(?<=[(\[])(?=w[)\]]))w(?P<hours>h?)"
    r"(?:(?P<hourly>/h)|/\d+ ?min\w*)?(?![a-z/])"
)
_SPELLED_OUT = r"(?i)(?:(?:(k)ilo|(m)ega|(g)iga|(t)era)[- ]?|\b)watts?(?:[- ]?(h)our[sn]?)?"
# Mentions of something else: `per MWh`, `by KW`, an amount such as `over 5 kW` or `120 MW` (though not
# after a year), and `KW 12`, which is German for a week of the year.
_NOT_OF_THE_DATA = (
    r"(?i:(?:\b(?:per|by) |(?:\b(?:an?|the|of|to|than|above|below|over|under)|(?<!unit):|[=<>]) ?[\d.,]+ ?)"
    r"[kmgt]?wh?\b|(?<![\d.,])(?!(?:19|20)\d\d )\d[\d.,]*[ -]?[mgt]wh?\b)|\bKW:? ?\d\d?\b"
)


@dataclass(frozen=True)
class PowerUnit:
    in_mw: float
    is_energy: bool
    name: str


def stated_unit(sheet: Sheet, column: int, rows: pd.Index) -> PowerUnit | None:
    texts = [f"{sheet.titles[column]} {sheet.units[column]}"]
    for other, title in sheet.titles.items():
        if re.fullmatch("(?i)units?|uom|einheit|単位", title) and sheet.body.loc[rows, other].nunique() == 1:
            texts.append(sheet.body.loc[rows[0], other])
    if len(set(re.findall(_STATED, sheet.preamble.lower()))) == 1:
        texts += re.findall(r"(?i)(?:\bunits?|\bvalues in|einheit|単位)\W{0,3}(\w+)", sheet.preamble)
    for text in texts:
        if found := re.search(_STATED, unicodedata.normalize("NFKC", text).lower()):
            unit = _unit_in(text) or PowerUnit(_IN_MW[found[1]], False, found[0])  # as in `Load (1000 kW)`
            return replace(unit, is_energy=bool(found[2]))
    return None


def mentioned_unit(sheet: Sheet, series: NamedSeries) -> PowerUnit | None:
    """From the nearest text that has one: the column's own, a title or footnote, or the file's names."""
    lines = [(column, line) for column, text in sheet.remarks.items() for line in text.splitlines()]
    # A word or two in a column of numbers are about that column; longer texts merely spill into it.
    cells = [(column, line) for column, line in lines if column in sheet.numeric and len(line.split()) <= 2]
    texts = (
        [sheet.titles[series.column], sheet.units[series.column]],
        [line for column, line in cells if column == series.column],
        [line for column, line in lines if (column, line) not in cells],
        [line for _, line in cells],
        series.aliases,
    )
    return next(filter(None, (_unit_in("\n".join(text)) for text in texts)), None)


def _unit_in(text: str) -> PowerUnit | None:
    """Of several, one that follows no number comes first, then one of power, and then MW."""
    text = unicodedata.normalize("NFKC", text).replace("attstunde", "atthour")
    text = re.sub(_SPELLED_OUT, lambda m: f"{''.join(filter(None, m.groups()[:4]))}w{m[5] or ''}", text)
    found = []
    for match in _MENTIONED.finditer(re.sub(_NOT_OF_THE_DATA, " ", text).lower()):
        tens = float((match["tens"] or "1").replace(",", ""))
        times = {"million": 1e6, None: tens}.get(match["times"], 1000)
        prefix, hours = match["prefix"], "" if match["hourly"] else match["hours"]
        name = f"{times:,.0f} " * (times != 1) + f"{prefix.upper().replace('K', 'k')}W{hours}"
        unit = PowerUnit(times * _IN_MW[prefix], bool(hours), name)
        found.append(((bool(match["number"]), unit.is_energy, unit.in_mw != 1), unit))
    return min(found, key=lambda each: each[0])[1] if found else None


def mean_power(rows: pd.DataFrame, unit: PowerUnit | None, notes: Notes) -> pd.Series:
    """The values of intervals as power, each `step` minutes long by the file's own measure."""
    short, long = (
        " and ".join(f"{step:g}" for step in sorted(rows["step"][chosen].unique()))
        for chosen in (rows["step"] < HOUR, rows["step"] > HOUR)
    )
    if unit and unit.is_energy:
        reason = "as their unit is one of energy"
        if short:
            notes.add(f"added up the {short}-minute values to hours, {reason}")
        if long:
            notes.add(f"spread the {long}-minute values evenly over their hours, {reason}")
        return rows["value"] * (HOUR / rows["length"])
    doubt = ""
    if unit is None and rows["step"].nunique() == 1:
        factor = HOUR / rows["step"].iloc[0]
        doubt = f"; if each is the energy of its interval, write {factor:.10g}*COLUMN in --map"
    if short:
        notes.add(f"averaged the {short}-minute values to hours{doubt}")
    if long:
        notes.add(f"held the {long}-minute values for all their hours, so peaks within them are lost{doubt}")
    return rows["value"]

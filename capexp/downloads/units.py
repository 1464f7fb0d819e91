"""The unit of a column, where the file names one."""

import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.series import Series
from capexp.downloads.zones import HOUR
from capexp.words import quoted

_UNIT = r"(?<![a-z/])(万k|千k|[kmg])w(h?)(?![a-z/])"
_IN_MW = {"": 1e-6, "k": 0.001, "m": 1, "g": 1000, "t": 1e6, "万k": 10, "千k": 1}
_SPELLED_OUT = r"(?:(k)ilo|(m)ega|(g)iga|(t)era|\b)[- ]?watts?(?:[- ]?(h)our[sn]?)?"
_MENTIONED = r"(?<![a-z/])(万k|千k|[kmg]|t(?=wh)|(?=wh)|(?<=\bin )|(?<=[(\[])(?=w[)\]]))w(h?)(?![a-z/])"
# An amount (but not a year), a rate, and the German for a week of the year.
_NOT_OF_THE_DATA = r"(?<![\d.,])(?!(?:19|20)\d\d )\d[\d.,]*[ -]?[kmgt]?wh?\b|\bper [kmgt]?wh?\b|\bkw ?\d\d?\b"


@dataclass(frozen=True)
class Unit:
    in_mw: float
    is_energy: bool


def find_unit(layout: Layout, column: int, rows: pd.Index) -> Unit | None:
    """From the header, a column of units, or a line such as `Unit: MWh` above the header."""
    texts = [f"{layout.titles[column]} {layout.units[column]}"]
    for other, title in layout.titles.items():
        if re.fullmatch("(?i)units?|uom|einheit|単位", title) and layout.body.loc[rows, other].nunique() == 1:
            texts.append(layout.body.loc[rows[0], other])
    if len(set(re.findall(_UNIT, layout.preamble.lower()))) == 1:
        texts += re.findall(r"(?i)(?:\bunits?|\bvalues in|einheit|単位)\W{0,3}(\w+)", layout.preamble)
    for text in texts:
        if found := re.search(_UNIT, unicodedata.normalize("NFKC", text).lower()):
            return Unit(_IN_MW[found[1]], bool(found[2]))
    return None


def check_unit(
    layout: Layout, series: Series, steps: pd.Series, factor: float, is_load: bool, label: str, notes: Notes
) -> float | None:
    """Warn if --map lacks the factor that the column needs. Returns the MW in its unit, if it has one.

    A unit that is only mentioned near the data may be that of something else, so it changes no value.
    """
    stated = find_unit(layout, series.column, series.rows)
    if not (unit := stated or _mentioned_unit(layout, series)):
        return None
    scale = unit.in_mw if is_load else 1
    rates = {HOUR / step for step in steps.unique()} if unit.is_energy and not stated else {1}
    if len(rates) > 1:
        notes.warn("seems to hold the energy of each step; if so, write the unit in the column's title")
    elif abs(factor) in (1, scale, *rates) and abs(factor) != (needed := scale * rates.pop()):
        scaled = quoted(f"{needed:.10g}*{label}")
        notes.warn(f"seems not to be in MW, and no unit is converted; write {scaled} in --map")
    return unit.in_mw


def _mentioned_unit(layout: Layout, series: Series) -> Unit | None:
    """From the nearest text that has one: the column's own, any title or footnote, or the file's names."""
    own = f"{layout.titles[series.column]} {layout.units[series.column]}"
    everywhere = "\n".join(layout.remarks.values())
    for text in (own, layout.remarks.get(series.column, ""), everywhere, "\n".join(series.aliases)):
        text = unicodedata.normalize("NFKC", text).lower().replace("wattstunde", "watthour")
        text = re.sub(
            _SPELLED_OUT, lambda m: f"{''.join(filter(None, m.groups()[:4])) or ' in '}w{m[5] or ''}", text
        )
        if found := re.findall(_MENTIONED, re.sub(_NOT_OF_THE_DATA, "", text)):
            scales = [_IN_MW[prefix] for prefix, _ in found]
            return Unit(next((scale for scale in scales if scale != 1), 1), all(hours for _, hours in found))
    return None


def mean_power(rows: pd.DataFrame, unit: Unit | None, notes: Notes) -> pd.Series:
    """The values of intervals as power, each `step` minutes long by the file's own measure."""
    short, long = (
        " and ".join(f"{step:g}" for step in sorted(rows["step"][chosen].unique()))
        for chosen in (rows["step"] < HOUR, rows["step"] > HOUR)
    )
    if unit and unit.is_energy:
        if short:
            notes.add(f"added up the {short}-minute values to hours, as their unit is one of energy")
        if long:
            notes.add(
                f"spread the {long}-minute values evenly over their hours, as their unit is one of energy"
            )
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

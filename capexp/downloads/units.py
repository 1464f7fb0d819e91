"""The unit of a column, where the file names one."""

import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

from capexp.downloads.layout import Layout
from capexp.downloads.notes import Notes
from capexp.downloads.zones import HOUR

_UNIT = r"(?<![a-z/])(万k|千k|[kmg])w(h?)(?![a-z/])"
_IN_MW = {"k": 0.001, "m": 1, "g": 1000, "万k": 10, "千k": 1}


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

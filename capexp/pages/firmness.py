"""What the ranges prove of the first decision: what must be built, what is optional, and what should not be.

A proven bound is rounded outward and a figure that a plan reaches inward, so that rounding claims nothing.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from capexp.arrays import Flags
from capexp.pages import units
from capexp.pages.decisions import SLIVER
from capexp.pages.outturn import NOISE
from capexp.pages.study import Study
from capexp.pages.style import INK, MUTED, WIDTH, add_legend, shortened
from capexp.pages.tables import Cell, Row, Table
from capexp.solver.ranges.verdicts import COST_REDUCTION, MINOR, VERDICTS

TOKEN = 0.01  # of all that the plan builds in the first period
MAX_BARS = 30


def verdicts(study: Study) -> pd.DataFrame:
    """The ranges with their `verdict`, in that order, and the largest first."""
    assert study.ranges is not None
    defaults = {"region": "", "to_region": "", "plan_mw": np.nan, "limit_mw": np.inf}
    ranges = study.ranges.assign(
        **{name: value for name, value in defaults.items() if name not in study.ranges}
    )
    figures = list(ROUNDING)
    ranges[figures] = ranges[figures].mask(ranges[figures].abs() < NOISE * study.size, 0.0)
    if "verdict" not in ranges:
        ranges["verdict"] = _by_amounts(study, ranges)
    ranges["verdict"] = ranges.verdict.where(ranges.verdict.isin(VERDICTS), "unsettled")
    order = np.lexsort((-ranges.most_bound_mw, -ranges.least_bound_mw, ranges.verdict.map(VERDICTS.index)))
    return ranges.iloc[order].reset_index(drop=True)


def rule(study: Study) -> dict[str, float | None]:
    """The shares behind the verdicts, for the page to state."""
    assert study.ranges is not None
    return {"minor": MINOR, "token": TOKEN, "discount": COST_REDUCTION if "verdict" in study.ranges else None}


def _by_amounts(study: Study, ranges: pd.DataFrame) -> np.ndarray:
    """Earlier releases wrote no verdicts, and proved nothing of what is too dear beyond a token amount."""
    sliver = SLIVER * study.size
    token = np.maximum([_token(study, row) for _, row in ranges.iterrows()], sliver)
    tests = [
        ranges.limit_mw <= 0,
        ranges.least_bound_mw > sliver,
        (ranges.most_bound_mw <= token) & ~(ranges.plan_mw > sliver),
        (ranges.least_mw <= token) & (ranges.least_mw <= MINOR * ranges.most_mw) & (ranges.most_mw > sliver),
    ]
    return np.select(tests, ["not allowed", "must", "should not", "optional"], "unsettled")


def _token(study: Study, row: pd.Series) -> float:
    """In MW. A whole unit is a project, however small, and a region is measured against its own builds."""
    if study.in_units[_members(study, row)].any():
        return 0.0
    built = study.expected(study.plan["built_mw"][:, 0])
    regions = filter(None, (row.region, row.to_region))
    local = [built[(study.assets.region == region).to_numpy() & ~study.is_line].sum() for region in regions]
    return float(min(TOKEN * min([built.sum(), *local]), MINOR * row.limit_mw))


def _members(study: Study, row: pd.Series) -> Flags:
    """[asset]: those that the range adds up."""
    assets = study.assets
    own = assets.is_line if row.get("kind", row.technology) == "line" else assets.technology == row.technology
    if row.region:
        own = own & (assets.region == row.region) & (assets.to_region == row.to_region)
    return own.to_numpy()


def statements(ranges: pd.DataFrame) -> dict[str, list[dict[str, str]]]:
    """By verdict, each range's name and figures as text, which is blank where a figure is not known."""
    found: dict[str, list[dict[str, str]]] = {verdict: [] for verdict in VERDICTS}
    for _, row in ranges.iterrows():
        found[row.verdict].append({"name": _name(row), **_amounts(row)})
    return found


# Floats put 100 at 99.999999999999, which is no reason to say 99.9.
def _down(number: float) -> float:
    return math.floor(number + 1e-9)


def _up(number: float) -> float:
    return math.ceil(number - 1e-9)


ROUNDING: dict[str, Callable[[float], float]] = {
    "least_bound_mw": _down,
    "least_mw": _up,
    "plan_mw": round,
    "most_mw": _down,
    "most_bound_mw": _up,
}


def _amounts(row: pd.Series) -> dict[str, str]:
    rounding = ROUNDING
    if _rounded(row.least_mw, _up) > _rounded(row.most_mw, _down):  # no round figure lies between them
        rounding = ROUNDING | {"least_mw": round, "most_mw": round}
    return {column: _amount(row[column], rounding[column]) for column in ROUNDING}


def _decimals(megawatts: float) -> int:
    """Whole MW, or two digits below 10."""
    return max(1 - math.floor(math.log10(megawatts)), 0)


def _rounded(megawatts: float, rounding: Callable[[float], float]) -> float:
    if not 0 < megawatts < math.inf:
        return megawatts
    scale: int = 10 ** _decimals(megawatts)
    return rounding(megawatts * scale) / scale


def _amount(megawatts: float, rounding: Callable[[float], float]) -> str:
    if not math.isfinite(megawatts):
        return ""
    return f"{_rounded(megawatts, rounding):,.{_decimals(megawatts)}f} MW" if megawatts > 0 else "none"


def _name(row: pd.Series) -> str:
    is_line = row.get("kind", row.technology) == "line"
    if row.to_region:
        return f"lines between {row.region} and {row.to_region}"
    return ("lines" if is_line else row.technology) + (f" in {row.region}" if row.region else "")


def ranges_table(study: Study, ranges: pd.DataFrame) -> Table:
    def cell(row: pd.Series, column: str) -> Cell:
        text = _amounts(row)[column].removesuffix(" MW").replace("none", "0")
        return Cell(text or ("no limit" if row[column] == np.inf else units.NOTHING))

    rows = [
        Row([_name(row), row.verdict], [cell(row, column) for column in ROUNDING], _colour(study, row))
        for _, row in ranges.iterrows()
    ]
    header = ["Proven least", "Least found", "This plan", "Most found", "Proven most"]
    return Table(["Built (MW)", "Verdict"], header, rows)


def ranges_figure(study: Study) -> Figure | None:
    if study.ranges is None:
        return None
    ranges = verdicts(study)
    ranges = ranges[ranges.verdict != "not allowed"]
    ranges = ranges.loc[ranges.most_bound_mw.nlargest(MAX_BARS).index.sort_values()]
    limited = np.isfinite(ranges.most_bound_mw)
    # The plans found for a range without a limit are far off any useful scale.
    sizes = [*ranges.most_bound_mw[limited], *ranges.least_mw.dropna(), *ranges.plan_mw.dropna()]
    if not any(sizes):
        return None
    unit, edge = units.power(sizes), 1.04 * max(sizes)
    mw = ranges[list(ROUNDING)].clip(upper=edge) / unit.divisor
    figure = Figure(figsize=(WIDTH, 0.7 + 0.3 * len(ranges)))
    axes, rows = figure.subplots(), np.arange(len(ranges))
    colours = [_colour(study, row) for _, row in ranges.iterrows()]
    axes.barh(rows, mw.most_bound_mw - mw.least_bound_mw, 0.6, mw.least_bound_mw, color=colours, alpha=0.3)
    axes.barh(rows, (mw.most_mw - mw.least_mw).fillna(0), 0.6, mw.least_mw.fillna(0), color=colours)
    marker: dict[str, Any] = {"marker": "D", "color": INK, "markeredgecolor": "white", "linestyle": "none"}
    axes.plot(mw.plan_mw, rows, clip_on=False, in_layout=False, **marker)
    axes.plot(mw.most_bound_mw[~limited], rows[~limited], ">", color=INK, clip_on=False, in_layout=False)
    axes.set_yticks(rows, shortened([_name(row) for _, row in ranges.iterrows()]))
    axes.set(xlabel=f"Built in {study.case.periods[0]} ({unit.label})", xlim=(0, edge / unit.divisor))
    axes.set_ylim(len(ranges) - 0.4, -0.6)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.tick_params(axis="y", labelcolor=INK, pad=9)
    axes.grid(axis="y", visible=False)
    key = [
        (Line2D([], [], **marker), "this plan"),
        (Patch(color=MUTED), "between the plans found"),
        (Patch(color=MUTED, alpha=0.3, linewidth=0), "not ruled out"),
    ]
    add_legend(figure, key)
    return figure


def _colour(study: Study, row: pd.Series) -> str:
    return next(iter(study.assets.colour[_members(study, row)]), "") or MUTED

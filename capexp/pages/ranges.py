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
from capexp.case.fields import POWER
from capexp.pages import units
from capexp.pages.run_data import NOISE
from capexp.pages.solve_data import NEGLIGIBLE, SolveData
from capexp.pages.style import INK, MUTED, WIDTH, add_legend, name_bars
from capexp.pages.tables import Cell, PageTable, Row
from capexp.results.carriers import of_carrier
from capexp.solver.ranges.verdicts import COST_REDUCTION, MINOR, VERDICTS

SMALL = 0.01  # for ranges without verdicts, an amount is small below this share of the first period's builds
MAX_BARS = 30
MAX_STATEMENTS = 8  # listed under each verdict other than "must"; the table has the rest


def verdicts(run: SolveData) -> pd.DataFrame:
    """The ranges with their `verdict`, sorted by it and then from the largest down."""
    assert run.ranges is not None
    defaults = {"region": "", "to_region": "", "plan_mw": np.nan, "limit_mw": np.inf}
    ranges = run.ranges.assign(**{name: value for name, value in defaults.items() if name not in run.ranges})
    figures = list(ROUNDING)
    ranges[figures] = ranges[figures].mask(ranges[figures].abs() < NOISE * run.size, 0.0)
    if "verdict" not in ranges:
        ranges["verdict"] = _by_amounts(run, ranges)
    ranges["verdict"] = ranges.verdict.where(ranges.verdict.isin(VERDICTS), "unsettled")
    order = np.lexsort((-ranges.most_bound_mw, -ranges.least_bound_mw, ranges.verdict.map(VERDICTS.index)))
    return ranges.iloc[order].reset_index(drop=True)


def _by_amounts(run: SolveData, ranges: pd.DataFrame) -> np.ndarray:
    """Verdicts for the ranges of release 0.3, which wrote none. Only a small amount counts as too dear."""
    negligible = NEGLIGIBLE * run.size
    small = np.maximum([_small_amount(run, row) for _, row in ranges.iterrows()], negligible)
    can_be_small = (ranges.least_mw <= small) & (ranges.least_mw <= MINOR * ranges.most_mw)
    tests = [
        ranges.limit_mw <= 0,
        ranges.least_bound_mw > negligible,
        (ranges.most_bound_mw <= small) & ~(ranges.plan_mw > negligible),
        can_be_small & (ranges.most_mw > negligible),
    ]
    return np.select(tests, ["not allowed", "must", "should not", "optional"], "unsettled")


def _small_amount(run: SolveData, row: pd.Series) -> float:
    """In MW. A whole unit never counts as small, and a region is measured against its own builds."""
    if run.in_units[_members(run, row)].any():
        return 0.0
    built = run.expected(run.plan["built_mw"][:, 0])
    regions = filter(None, (row.region, row.to_region))
    local = [built[(run.assets.region == region).to_numpy() & ~run.is_line].sum() for region in regions]
    return float(min(SMALL * min([built.sum(), *local]), MINOR * row.limit_mw))


def _members(run: SolveData, row: pd.Series) -> Flags:
    """[asset]: those that the range adds up."""
    assets = run.assets
    own = run.keys.technology.mask(assets.is_converter, assets.technology) == row.technology
    own &= assets.carrier == row.get("carrier", POWER)
    if row.region:
        own = own & (assets.region == row.region) & (assets.to_region == row.to_region)
    return own.to_numpy()


# The 1e-9 keeps a float such as 99.999999999999 from being shown as 99.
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
    is_line, carrier = row.get("kind", row.technology) == "line", row.get("carrier", POWER)
    if is_line and row.technology != "line":  # converters, whose name tells their carriers
        return str(row.technology) + (f" from {row.region} to {row.to_region}" if row.region else "")
    name = of_carrier("lines" if is_line else row.technology, carrier)
    if row.to_region:
        return f"{name} between {row.region} and {row.to_region}"
    return name + (f" in {row.region}" if row.region else "")


def ranges_section(run: SolveData) -> dict[str, Any]:
    """What ranges.html shows. A statement has a range's name and its figures, which are blank if unknown."""
    if run.ranges is None or not run.summary.ranges:
        return {}
    statements: dict[str, list[dict[str, str]]] = {verdict: [] for verdict in VERDICTS}
    rows, slack = [], run.summary.ranges.slack * abs(run.summary.upper_bound)
    for _, row in verdicts(run).iterrows():
        statements[row.verdict].append({"name": _name(row), **_amounts(row)})
        cells = [_cell(text, row[column]) for column, text in _amounts(row).items()]
        rows.append(Row([_name(row), row.verdict], cells, _colour(run, row)))
    header = ["Proven least", "Least found", "This plan", "Most found", "Proven most"]
    return {
        "statements": statements,
        "max_statements": MAX_STATEMENTS,
        "ranges_table": PageTable(["Built (MW)", "Verdict"], header, rows),
        "slack_money": units.money(slack, run.currency, digits=2).amount(slack),
        "rule": {"minor": MINOR, "small": SMALL, "discount": "verdict" in run.ranges and COST_REDUCTION},
        "first_nodes": len(np.unique(run.nodes[:, 0])),
    }


def _cell(amount: str, megawatts: float) -> Cell:
    unknown = "no limit" if megawatts == np.inf else units.NOTHING
    return Cell(amount.removesuffix(" MW").replace("none", "0") or unknown)


def ranges_figure(run: SolveData) -> Figure | None:
    if run.ranges is None:
        return None
    ranges = verdicts(run)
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
    colours = [_colour(run, row) for _, row in ranges.iterrows()]
    axes.barh(rows, mw.most_bound_mw - mw.least_bound_mw, 0.6, mw.least_bound_mw, color=colours, alpha=0.3)
    axes.barh(rows, (mw.most_mw - mw.least_mw).fillna(0), 0.6, mw.least_mw.fillna(0), color=colours)
    marker: dict[str, Any] = {"marker": "D", "color": INK, "markeredgecolor": "white", "linestyle": "none"}
    axes.plot(mw.plan_mw, rows, clip_on=False, in_layout=False, **marker)
    axes.plot(mw.most_bound_mw[~limited], rows[~limited], ">", color=INK, clip_on=False, in_layout=False)
    names = [_name(row) for _, row in ranges.iterrows()]
    name_bars(axes, names, f"Built in {run.case.periods[0]} ({unit.label})")
    axes.set(xlim=(0, edge / unit.divisor), ylim=(len(ranges) - 0.4, -0.6))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.tick_params(axis="y", pad=9)
    key = [
        (Line2D([], [], **marker), "this plan"),
        (Patch(color=MUTED), "between the plans found"),
        (Patch(color=MUTED, alpha=0.3, linewidth=0), "not ruled out"),
    ]
    add_legend(figure, key)
    return figure


def _colour(run: SolveData, row: pd.Series) -> str:
    return next(iter(run.assets.colour[_members(run, row)]), "") or MUTED

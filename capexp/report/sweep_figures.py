"""A sweep's pictures: how each run's bounds closed, and what less risk costs."""

from collections import defaultdict
from collections.abc import Sequence
from io import BytesIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from capexp.results.money import money_unit
from capexp.results.result import Result
from capexp.studies.sweep import Run
from capexp.studies.sweep_grid import Point

CONVERGENCE = "convergence.png"
TRADE_OFF = "risk.png"
WEIGHT = "risk.weight"
MAX_LEGEND = 20
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # labels hold users' text and dollar signs
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
}

Solved = Sequence[tuple[Point, Result]]


def sweep_figures(runs: Sequence[Run]) -> dict[str, bytes]:
    """PNG images by file name."""
    solved = [(run.point, run.result) for run in runs if run.result]
    if not solved:
        return {}
    with rc_context(STYLE):
        figures = {CONVERGENCE: convergence(solved)}
        if WEIGHT in solved[0][0].values:
            figures[TRADE_OFF] = trade_off(solved)
        return {name: _png(figure) for name, figure in figures.items()}


def convergence(solved: Solved) -> Figure:
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    bounds_axes, gap_axes = figure.subplots(1, 2)
    divisor, unit = money_unit(max(abs(result.upper_bound) for _, result in solved))
    handles = []
    for number, (point, result) in enumerate(solved):
        history, colour = result.tables["bounds"], f"C{number % 10}"
        style = {"color": colour, "marker": "os^D"[number // 10 % 4], "markersize": 3}
        bounds_axes.plot(history.iteration, history.upper_bound / divisor, **style)
        bounds_axes.plot(history.iteration, history.lower_bound / divisor, linestyle="--", **style)
        gaps = history.gap.where(history.gap > 1e-10) * 100
        handles += gap_axes.plot(history.iteration, gaps, label=point.label, **style)

    low, high = _settled_range(solved)
    bounds_axes.set(ylim=(low / divisor, high / divisor), ylabel=f"Cost (${unit})")
    bounds_axes.set_title("Bounds on the least cost", loc="left")
    kinds = [Line2D([], [], color="0.3", linestyle=dashes) for dashes in ("-", "--")]
    bounds_axes.legend(kinds, ["upper", "lower"])
    if any((result.tables["bounds"].gap > 1e-10).any() for _, result in solved):
        gap_axes.set_yscale("log")
        gap_axes.yaxis.set_major_formatter("{x:g}")
        gap_axes.yaxis.set_minor_formatter("")
    gap_axes.set_title("Proven gap", loc="left")
    gap_axes.set_ylabel("Gap (%)")
    for axes in (bounds_axes, gap_axes):
        axes.set_xlabel("Iteration")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(handles) <= MAX_LEGEND:
        figure.legend(handles=handles, loc="outside right upper")
    return figure


def trade_off(solved: Solved) -> Figure:
    """A curve over the risk weights for each combination of the other keys."""
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    divisor, unit = money_unit(max(abs(result.upper_bound) for _, result in solved))
    curves = defaultdict(list)
    for point, result in solved:
        others = Point({key: value for key, value in point.values.items() if key != WEIGHT}, "")
        summary = result.summary
        place = summary["expected_cost"] / divisor, summary["cvar"] / divisor
        curves[others.label].append((summary["case"]["risk"]["weight"], place))
    for label, curve in curves.items():
        curve.sort()
        axes.plot(*zip(*(place for _, place in curve), strict=True), marker="o", label=label)
    # Several weights often give one plan; they share a label.
    left, right, bottom, top = axes.axis()
    labels: dict[tuple[float, float], list[str]] = {}
    for weight, (x, y) in (entry for curve in curves.values() for entry in curve):
        near = (
            at
            for at in labels
            if abs(at[0] - x) < (right - left) / 25 and abs(at[1] - y) < (top - bottom) / 25
        )
        labels.setdefault(next(near, (x, y)), []).append(f"{weight:g}")
    for place, weights in labels.items():
        axes.annotate(", ".join(dict.fromkeys(weights)), place, xytext=(6, 6), textcoords="offset points")
    levels = {result.summary["case"]["risk"]["level"] for _, result in solved}
    level = f" at {levels.pop() * 100:g}%" if len(levels) == 1 else ""
    axes.set(xlabel=f"Expected cost (${unit})", ylabel=f"CVaR{level} (${unit})")
    axes.set_title("Expected cost against risk, labelled by risk weight", loc="left")
    axes.margins(0.1)
    if 1 < len(curves) <= MAX_LEGEND:
        figure.legend(loc="outside right upper")
    return figure


def _settled_range(solved: Solved) -> tuple[float, float]:
    """First bounds can be far off, so the axis spans those of the last two thirds of each run."""
    settled = [
        history.iloc[len(history) // 3 :] for history in (result.tables["bounds"] for _, result in solved)
    ]
    values = [value for part in settled for value in (*part.upper_bound, *part.lower_bound.dropna())]
    low, high = min(values), max(values)
    margin = max(0.15 * (high - low), 1e-4 * abs(high), 1e-2)
    return low - margin, high + margin


def _png(figure: Figure) -> bytes:
    image = BytesIO()
    figure.savefig(image, format="png", dpi=150)
    return image.getvalue()

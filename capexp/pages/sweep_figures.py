"""A sweep's pictures: how each run's bounds closed, and what less risk costs."""

from collections import defaultdict
from collections.abc import Sequence

from matplotlib.figure import Figure

from capexp.pages.convergence import MAX_LEGEND, convergence
from capexp.pages.style import house_style, image
from capexp.results.result import Result
from capexp.studies.sweep import SweepRun
from capexp.studies.sweep_grid import Point
from capexp.words import money_unit

CONVERGENCE = "convergence.png"
TRADE_OFF = "risk.png"
WEIGHT = "risk.weight"

Solved = Sequence[tuple[Point, Result]]


def sweep_figures(runs: Sequence[SweepRun]) -> dict[str, bytes]:
    """PNG images by file name."""
    solved = [(run.point, run.result) for run in runs if run.result]
    if not solved:
        return {}
    with house_style():
        histories = [(point.label, result.tables["bounds"]) for point, result in solved]
        figures = {CONVERGENCE: convergence(histories, _currency(solved))}
        if WEIGHT in solved[0][0].values:
            figures[TRADE_OFF] = trade_off(solved)
        return {name: image(figure, "png") for name, figure in figures.items()}


def trade_off(solved: Solved) -> Figure:
    """A curve over the risk weights for each combination of the other keys."""
    figure = Figure(figsize=(8, 5))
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
    width, height = axes.viewLim.size
    labels: dict[tuple[float, float], list[str]] = {}
    for weight, (x, y) in (entry for curve in curves.values() for entry in curve):
        near = (at for at in labels if abs(at[0] - x) < width / 25 and abs(at[1] - y) < height / 25)
        labels.setdefault(next(near, (x, y)), []).append(f"{weight:g}")
    for place, weights in labels.items():
        axes.annotate(", ".join(dict.fromkeys(weights)), place, xytext=(6, 6), textcoords="offset points")
    levels = {result.summary["case"]["risk"]["level"] for _, result in solved}
    level = f" at {levels.pop() * 100:g}%" if len(levels) == 1 else ""
    money = _currency(solved) + unit
    axes.set(xlabel=f"Expected cost ({money})", ylabel=f"CVaR{level} ({money})")
    # A difference smaller than the gap may be the solver's doing and not the weight's.
    gaps = [result.gap for _, result in solved if result.gap is not None]
    proof = f"gaps of at most {max(0, *gaps) * 100:.2g}%" if len(gaps) == len(solved) else "some gaps unknown"
    axes.set_title(f"Expected cost against risk, labelled by risk weight ({proof})")
    axes.margins(0.1)
    if 1 < len(curves) <= MAX_LEGEND:
        figure.legend(loc="outside right upper")
    return figure


def _currency(solved: Solved) -> str:
    return " or ".join(dict.fromkeys(result.summary["case"].get("currency", "$") for _, result in solved))

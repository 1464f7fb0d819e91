"""How the bounds of one run, or of several, closed."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator

from capexp.pages.style import ACCENT, WIDTH, plain
from capexp.pages.units import money

MAX_LEGEND = 20
CLOSED = 1e-10  # a smaller gap counts as zero, which a log scale cannot show


def convergence(runs: Sequence[tuple[str, pd.DataFrame]], currency: str) -> Figure:
    """From each run's label and `bounds` table."""
    several = len(runs) > 1
    figure = Figure(figsize=(WIDTH, 4.8 if several else 3.2))
    bounds_axes, gap_axes = figure.subplots(1, 2)
    unit = money([history.upper_bound.iloc[-1] for _, history in runs], plain(currency))
    handles: list[Artist] = []
    for number, (label, history) in enumerate(runs):
        colour = f"C{number % 10}" if several else ACCENT
        style = {"color": colour, "marker": "os^D"[number // 10 % 4], "markersize": 3}
        bounds_axes.plot(history.iteration, history.upper_bound / unit.divisor, **style)
        bounds_axes.plot(history.iteration, history.lower_bound / unit.divisor, linestyle="--", **style)
        gaps = history.gap.where(history.gap > CLOSED) * 100
        handles += gap_axes.plot(history.iteration, gaps, label=label, **style)

    low, high = _settled_range([history for _, history in runs])
    bounds_axes.set(ylim=(low / unit.divisor, high / unit.divisor), ylabel=f"Cost ({unit.label})")
    bounds_axes.set_title("Bounds on the least cost")
    kinds = [Line2D([], [], color="0.3", linestyle=dashes) for dashes in ("-", "--")]
    bounds_axes.legend(kinds, ["upper", "lower"])
    if any((history.gap > CLOSED).any() for _, history in runs):
        gap_axes.set_yscale("log")
        low, high = gap_axes.get_ylim()
        gap_axes.set_ylim(low / 1.6, high * 1.6)
        gap_axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
        gap_axes.yaxis.set_major_formatter("{x:g}")
        gap_axes.yaxis.set_minor_formatter("")
    else:
        gap_axes.set_ylim(-0.05, 1)
        for _, history in runs:
            gap_axes.plot(history.iteration, history.gap, "o", color=ACCENT, markersize=3)
    gap_axes.set(title="Proven gap", ylabel="Gap (%)")
    gap_axes.sharex(bounds_axes)
    for axes in (bounds_axes, gap_axes):
        axes.set_xlabel("Iteration")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if several and len(handles) <= MAX_LEGEND:
        figure.legend(handles=handles, loc="outside right upper")
    return figure


def _settled_range(histories: Sequence[pd.DataFrame]) -> tuple[float, float]:
    """First bounds can be far off, so the axis spans those of the last two thirds of each run."""
    settled = [history.iloc[len(history) // 3 :] for history in histories]
    values = [value for part in settled for value in (*part.upper_bound, *part.lower_bound.dropna())]
    low, high = min(values), max(values)
    margin = max(0.15 * (high - low), 1e-4 * abs(high), 1e-2)
    return low - margin, high + margin

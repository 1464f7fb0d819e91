"""Figures with a small panel for each indicator. Draw them inside `house_style`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from capexp.pages import indicators
from capexp.pages.indicators import Indicator
from capexp.pages.run_data import RunData
from capexp.pages.style import INK, MUTED, WIDTH, add_legend, titles

MAX_PANELS = 16


def spread(run: RunData, shown: Sequence[Indicator], most: int = MAX_PANELS) -> Figure | None:
    """A panel for each indicator, or for the largest: its expected value within the scenarios' range."""
    if not shown:
        return None
    # Sizes in different units cannot be compared, so those in the first indicator's unit are kept first.
    ranked = sorted(shown, key=lambda each: (each.unit != shown[0].unit, -np.nanmax(each.values, initial=0)))
    shown = [indicator for indicator in shown if indicator in ranked[:most]]
    rows = -(-len(shown) // 4)
    columns = -(-len(shown) // rows)
    figure = Figure(figsize=(WIDTH, 2.15 * rows + 0.1))
    years, probability = np.array(run.case.periods), run.probability
    names = titles([indicator.name for indicator in shown], 88 // columns)
    for number, indicator in enumerate(shown, 1):
        axes, values = figure.add_subplot(rows, columns, number), indicator.values / indicator.unit.divisor
        likely = tuple(indicators.quantile(values, probability, level) for level in (0.1, 0.9))
        known = np.pad(np.isfinite(values).any(axis=0), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a band needs two periods
        for (low, high), alpha in ((indicators.extremes(values), 0.18), (likely, 0.35)):
            axes.fill_between(years, low, high, color=indicator.colour, alpha=alpha, linewidth=0)
            axes.vlines(
                years[alone], low[alone], high[alone], color=indicator.colour, alpha=alpha, linewidth=24
            )
        axes.plot(years, indicators.mean(values, probability), "o-", color=indicator.colour, markersize=4)
        if indicator.target:
            for year, targets in zip(years, indicator.target.values.T / indicator.unit.divisor, strict=True):
                levels = np.unique(targets[np.isfinite(targets)])
                axes.plot(np.full(len(levels), year), levels, "_", color=INK, markersize=13, mew=2)
        axes.update_datalim(
            [(years[0], 0)] if np.nan_to_num(values).any() else [(years[0], 0), (years[0], 1)]
        )
        if not (values < 0).any():
            axes.autoscale_view()
            axes.set_ylim(bottom=0)
        axes.set(title=names[number - 1], ylabel=indicator.unit.label)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
        label_periods(axes, run, years, room=min(20 // columns, 10))
        axes.margins(x=0.08)
        for line in axes.lines:
            line.set(clip_on=False, in_layout=False)  # so that markers at zero show whole

    key: list[tuple[Artist, str]] = []
    if len(probability) > 1:
        key += [
            (Line2D([], [], color=MUTED, marker="o", markersize=4), "expected"),
            (Patch(color=MUTED, alpha=0.47, linewidth=0), "10th to 90th percentile"),
            (Patch(color=MUTED, alpha=0.18, linewidth=0), "all scenarios"),
        ]
    if any(indicator.target for indicator in shown):
        key.append((Line2D([], [], color=INK, linewidth=2), "limit or need"))
    add_legend(figure, key)
    return figure


def label_periods(axes: Axes, run: RunData, positions: np.ndarray, room: int) -> None:
    step = -(-len(positions) // room)
    axes.set_xticks(positions[::step], [str(year) for year in run.case.periods[::step]])
    axes.grid(axis="x", visible=False)
    axes.yaxis.set_major_formatter("{x:,.10g}")

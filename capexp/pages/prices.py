"""An evaluation's hourly prices over the year. Draw inside `house_style`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from capexp.arrays import Floats
from capexp.case.fields import POWER
from capexp.pages.colours import EXISTING, SPARE
from capexp.pages.evaluation_data import EvaluationData
from capexp.pages.style import INK, WIDTH, add_legend

MAX_COLOURED = 8  # more regions than this share one colour
MAX_STEPS = 1000  # a curve keeps about this many points, which is more than a panel has pixels
SPIKE = 8  # a price this many times the usual one would flatten the rest on a linear scale


def price_summary(run: EvaluationData) -> pd.DataFrame:
    """By period and region, where "" is the whole system. The mean is weighted by load."""
    hours, regions = run.hours, run.regions
    # Fuels and the like have no load, so all their hours count alike.
    weights = hours.load if run.carrier == POWER or hours.load.any() else np.ones(hours.load.shape)
    paid, energy = (hours.yearly(values) for values in (hours.price * weights, weights))
    places = [("", slice(None))] * (len(regions) > 1)
    places += [(name, slice(at, at + 1)) for at, name in enumerate(regions)]
    rows = []
    for period, year in enumerate(run.case.periods):
        prices = hours.price[hours.of_period(period)]
        for region, at in places:
            mean = paid[period, at].sum() / (energy[period, at].sum() or np.nan)
            rows.append((year, region, mean, prices[..., at].min(), prices[..., at].max()))
    return pd.DataFrame(rows, columns=["period", "region", "mean_price", "lowest_price", "highest_price"])


def duration_curve(prices: Floats, duration: Floats) -> tuple[Floats, Floats]:
    """Prices from the highest down, and the hours a year for which each is reached or exceeded."""
    order = np.argsort(-prices, axis=None, kind="stable")
    ranked, reached = prices.ravel()[order], duration.ravel()[order].cumsum()
    if len(ranked) > MAX_STEPS:
        # The top is where the curve is steep, so it keeps more of its points.
        even = np.linspace(0, reached[-1], MAX_STEPS)
        top = np.geomspace(reached[0], reached[-1], MAX_STEPS // 10)
        kept = np.unique(np.searchsorted(reached, np.append(even, top)).clip(max=len(ranked) - 1))
        ranked, reached = ranked[kept], reached[kept]
    return ranked, reached


def price_duration(run: EvaluationData) -> Figure:
    hours, regions, years = run.hours, run.regions, run.case.periods
    rows = -(-len(years) // 3)
    columns = -(-len(years) // rows)
    figure = Figure(figsize=(WIDTH, 3.0 * rows))
    colours = SPARE if len(regions) <= MAX_COLOURED else [EXISTING] * len(regions)
    curves = [(hours.price[:, :, at], colours[at], 1.1) for at in range(len(regions)) if len(regions) > 1]
    curves.append((hours.system_price, INK, 1.8))
    ranked, reached = duration_curve(abs(hours.system_price), hours.duration)
    lowest_positive = ranked[ranked > 0].min(initial=ranked[0])
    usual = ranked[np.searchsorted(reached, 0.1 * reached[-1])] or lowest_positive or 1
    for period, year in enumerate(years):
        axes = figure.add_subplot(rows, columns, period + 1, sharey=figure.axes[0] if period else None)
        days = hours.of_period(period)
        for prices, colour, width in curves:
            ranked, reached = duration_curve(prices[days], hours.duration[days])
            axes.step(np.append(0, reached), np.append(ranked[0], ranked), color=colour, linewidth=width)
        axes.set(title=str(year), xlabel="Hours a year at or above the price")
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.margins(x=0.02)
        if period % columns == 0:
            axes.set_ylabel(run.price_unit(1).label)
    first, lowest, highest = figure.axes[0], min(hours.price.min(), 0), max(hours.price.max(), 0)
    if max(highest, -lowest) > SPIKE * usual:
        decade = 10 ** np.ceil(np.log10(usual))
        even = decade * next(share for share in (0.2, 0.4, 1) if share * decade >= usual * (1 - 1e-9))
        first.set_yscale("symlog", linthresh=even, linscale=2)
        ticks = np.append([0, even / 4, even / 2, 3 * even / 4], even * 10.0 ** np.arange(16))
        ticks = np.union1d(ticks, -ticks[ticks >= even])
        first.set_yticks(ticks[(ticks >= lowest) & (ticks <= highest)], minor=False)
        first.set_ylim(1.3 * lowest - 0.03 * even, 1.3 * highest + 0.03 * even)
        remark = f"The scale is even up to {even:,g}, and logarithmic beyond"
        figure.suptitle(remark, x=0.995, ha="right", size=9)
    else:
        first.update_datalim([(0, 0)])
        first.autoscale_view()
    first.yaxis.set_major_formatter("{x:,.10g}")
    if len(regions) > 1:
        names = list(regions) if len(regions) <= MAX_COLOURED else ["each region"]
        key = [(Line2D([], [], color=colours[at]), name) for at, name in enumerate(names)]
        add_legend(
            figure,
            [
                (
                    Line2D([], [], color=INK, linewidth=1.8),
                    "mean" + ", weighted by load" * bool(hours.load.any()),
                ),
                *key,
            ],
        )
    return figure

"""Plans side by side: the counterpart of the paper's Figs. 2, 3, 5 and 6."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from capexp.pages.figures import CHANGES
from capexp.pages.solve_data import SolveData
from capexp.pages.style import INK, MUTED, WIDTH, add_legend

VISIBLE_MW = 50
LABELLED = 0.065  # of the axis: a lower bar has no room for its figure


def changes_figure(changes: pd.DataFrame, titles: Sequence[str], study: SolveData) -> Figure:
    """What each run builds and retires early, on average. Draw it inside `house_style`."""
    shown = changes[changes.quantity.isin(CHANGES) & (changes.expected_mw >= VISIBLE_MW)]
    periods = list(study.case.periods)
    stacks = shown.groupby(["quantity", "run", "period"]).expected_mw.sum()
    least = LABELLED * stacks.groupby("quantity").max().sum() / 1000
    figure = Figure(figsize=(WIDTH, 3))
    panels = figure.subplots(1, len(titles), sharey=True)
    for axes, title in zip(panels, titles, strict=True):
        for quantity, rows in shown[shown.run == title].groupby("quantity"):
            _, direction, fill = CHANGES[quantity]
            base = np.zeros(len(periods))
            for technology, own in rows.groupby("technology"):
                places = [periods.index(period) for period in own.period]
                heights = direction * own.expected_mw.to_numpy() / 1000
                look = {"color": study.colours[technology], "edgecolor": "white", **fill}
                bars = axes.bar(places, heights, 0.6, base[places], **look)
                labels = [f"{height:.1f}" if height >= least else "" for height in heights]
                axes.bar_label(bars, labels, label_type="center", color="white", weight="bold")
                base[places] += heights
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.set_xticks(range(len(periods)), map(str, periods))
        axes.set(title=title, xlim=(-0.7, len(periods) - 0.3))
        axes.grid(axis="x", visible=False)
        axes.use_sticky_edges = False
    panels[0].set_ylabel("GW, mean over the scenarios")

    entries = [(Patch(color=study.colours[name]), name) for name in sorted(set(shown.technology))]
    if (shown.quantity == "retired_mw").any():
        label, _, fill = CHANGES["retired_mw"]
        entries.append((Patch(facecolor=MUTED, edgecolor="white", **fill), label))
    add_legend(figure, entries)
    return figure

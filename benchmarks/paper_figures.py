"""Plans side by side: the counterpart of the paper's Figs. 2, 3, 5 and 6."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from capexp.pages.figures import CHANGES
from capexp.pages.study import Study
from capexp.pages.style import INK, MUTED, WIDTH, add_legend

VISIBLE_MW = 10


def changes_figure(changes: pd.DataFrame, titles: Sequence[str], study: Study) -> Figure:
    """What each run builds and retires early in one scenario. Draw it inside `house_style`."""
    shown = changes[changes.quantity.isin(CHANGES) & (changes.scenario_mw >= VISIBLE_MW)]
    periods = list(study.case.periods)
    figure = Figure(figsize=(WIDTH, 3))
    panels = figure.subplots(1, len(titles), sharey=True)
    for axes, title in zip(panels, titles, strict=True):
        for quantity, rows in shown[shown.run == title].groupby("quantity"):
            _, direction, fill = CHANGES[quantity]
            base = np.zeros(len(periods))
            for technology, own in rows.groupby("technology"):
                places = [periods.index(period) for period in own.period]
                heights = direction * own.scenario_mw.to_numpy() / 1000
                look = {"color": study.colours[technology], "edgecolor": "white", **fill}
                bars = axes.bar(places, heights, 0.6, base[places], **look)
                labels = [
                    f"{abs(height):.1f}" if abs(height) >= 2.5 and direction > 0 else "" for height in heights
                ]
                axes.bar_label(bars, labels, label_type="center", color="white", weight="bold")
                base[places] += heights
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.set_xticks(range(len(periods)), map(str, periods))
        axes.set(title=title, xlim=(-0.7, len(periods) - 0.3))
        axes.grid(axis="x", visible=False)
        axes.use_sticky_edges = False
    panels[0].set_ylabel(f"GW, in scenario {changes.scenario.iloc[0]}")

    entries = [(Patch(color=study.colours[name]), name) for name in sorted(set(shown.technology))]
    if (shown.quantity == "retired_mw").any():
        label, _, fill = CHANGES["retired_mw"]
        entries.append((Patch(facecolor=MUTED, edgecolor="white", **fill), label))
    add_legend(figure, entries)
    return figure

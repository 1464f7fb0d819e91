"""A map of the regions that have coordinates: a pie of plants at each, and the corridors between them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch, Patch, Wedge

from capexp.arrays import Floats
from capexp.pages import units
from capexp.pages.colours import EXISTING, LINK, TRANSMISSION
from capexp.pages.map_layout import LABEL_POINTS, MapFrame, largest_radius, place_labels, spaced
from capexp.pages.outline import outline
from capexp.pages.solve_data import SolveData
from capexp.pages.style import INK, MUTED, WIDTH, add_legend, shortened

DOT = 0.03  # inches: the radius of a region with nothing to show
WIDEST, THINNEST = 9.0, 0.7  # points, of a corridor


def mapped_regions(run: SolveData) -> list[str]:
    return [region for region in run.case.regions if region in run.case.coordinates]


def region_map(run: SolveData, megawatts: Floats, standing: Floats, title: str, verb: str) -> Figure | None:
    """`megawatts` [asset] fills the pies and colours the corridors, over the grey of `standing`."""
    if not (regions := mapped_regions(run)):
        return None
    positions = [run.case.coordinates[region] for region in regions]
    frame = MapFrame.around(np.array([[at.longitude, at.latitude] for at in positions]), WIDTH - 0.6)
    plants = run.assets.assign(mw=megawatts)[~run.assets.is_line]
    pies = plants.pivot_table("mw", "region", "category", "sum", fill_value=0.0)
    pies = pies.reindex(index=regions, columns=list(run.colours), fill_value=0.0)
    totals = pies.sum(axis="columns").to_numpy()
    radii = np.maximum(largest_radius(frame.points) * np.sqrt(totals / (totals.max() or 1)), DOT)
    centres = spaced(frame, radii)

    figure = Figure(figsize=(WIDTH, frame.height + 0.65))
    axes = figure.subplots()
    frame.draw(axes)
    key: list[tuple[Artist, str]] = [
        (Patch(color=run.colours[name]), name) for name in pies if pies[name].any()
    ]
    ends = dict(zip(regions, zip(centres, radii, strict=True), strict=True))
    key += _corridors(axes, run, ends, megawatts, standing, verb)
    for (centre, radius), parts in zip(ends.values(), pies.to_numpy(), strict=True):
        _pie(axes, centre, radius, parts, list(run.colours.values()))

    unit = units.power(totals)
    unit = replace(unit, decimals=max(unit.decimals - 1, 0))  # labels are short of room
    names = shortened(regions, 22)
    labels = [
        f"{name}: {unit.number(total)}" if total else name for name, total in zip(names, totals, strict=True)
    ]
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "boxstyle": "round,pad=0.12"}
    for label, (x, y) in zip(labels, place_labels(labels, centres, radii, frame), strict=True):
        axes.text(
            x, y, label, size=LABEL_POINTS, ha="center", va="center", bbox=backing, zorder=5, in_layout=False
        )
    axes.set_title(f"{title} ({unit.label})" if totals.any() else title)
    add_legend(figure, key)
    return figure


def _pie(axes: Axes, centre: Floats, radius: float, parts: Floats, colours: list[str]) -> None:
    x, y = centre
    angles = 90 - 360 * np.append(0, parts.cumsum()) / (parts.sum() or 1)
    for part in np.flatnonzero(parts):
        axes.add_artist(
            Wedge((x, y), radius, angles[part + 1], angles[part], color=colours[part], lw=0, zorder=3)
        )
    fill = "none" if parts.any() else "white"
    axes.add_artist(Circle((x, y), radius, facecolor=fill, edgecolor=INK, lw=0.5, zorder=4))


def _corridors(
    axes: Axes,
    run: SolveData,
    ends: Mapping[str, tuple[Floats, float]],
    megawatts: Floats,
    standing: Floats,
    verb: str,
) -> list[tuple[Artist, str]]:
    """Draws them as wide as their capacity, and returns their entries in the legend."""
    assets = run.assets
    mapped = assets.is_line & assets.region.isin(ends) & assets.to_region.isin(ends)
    corridors = outline(run, mapped.to_numpy() & (megawatts + standing > 0), "place")
    if not corridors:
        return []
    largest = max(float(corridor.total(megawatts + standing)) for corridor in corridors)
    entries = set()
    for is_new, corridor in product((False, True), corridors):
        line = assets.iloc[corridor.assets[0]]
        if not corridor.total(megawatts if is_new else standing):
            continue
        colour = corridor.colour if is_new else EXISTING
        share = float(corridor.total(megawatts if is_new else megawatts + standing)) / largest
        width = max(WIDEST * share, THINNEST)
        (start, _), (end, radius) = ends[line.region], ends[line.to_region]
        if line.one_way:
            arrow = FancyArrowPatch(
                tuple(start), tuple(end), shrinkB=72 * radius, color=colour, lw=0, zorder=2
            )
            arrow.set_arrowstyle("simple", tail_width=width, head_width=width + 6, head_length=8)
            arrow.set_connectionstyle("arc3", rad=0.3)  # so that it hides no line, nor a link the other way
            axes.add_artist(arrow)
        else:
            axes.add_artist(
                Line2D(*zip(start, end, strict=True), color=colour, lw=width, solid_capstyle="butt")
            )
        entries.add(colour)
    names = {EXISTING: "there already", TRANSMISSION: f"transmission {verb}", LINK: f"one-way link {verb}"}
    scale = Line2D([], [], color=MUTED, lw=WIDEST, solid_capstyle="butt")
    return [
        *((Line2D([], [], color=colour, lw=3), name) for colour, name in names.items() if colour in entries),
        (scale, f"width of {units.power(largest).amount(largest)}"),
    ]

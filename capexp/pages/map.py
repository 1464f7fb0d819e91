"""A map of the regions that have coordinates: a pie of plants at each, and the corridors between them.

Places on it are in inches from its lower left corner.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch, Patch, Wedge
from matplotlib.ticker import MaxNLocator

from capexp.arrays import Floats
from capexp.pages.colours import EXISTING, LINK, TRANSMISSION
from capexp.pages.outline import outline
from capexp.pages.solve_data import SolveData
from capexp.pages.style import INK, MUTED, WIDTH, add_legend, shortened

DOT = 0.03  # inches: the radius of a region with nothing to show
WIDEST, THINNEST = 9.0, 0.7  # points, of a corridor
MARGIN, TALLEST = 0.75, 10.0  # inches
CLEARANCE = 0.05  # inches from another region's circle, so that a label is not taken for its name
LABEL_POINTS = 8.5
AROUND = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)])  # best first


def mapped_regions(run: SolveData) -> list[str]:
    return [region for region in run.regions if region in run.case.coordinates]


def region_map(run: SolveData, megawatts: Floats, standing: Floats, verb: str, year: int) -> Figure | None:
    """`megawatts` [asset] fills the pies and colours the corridors, over the grey of `standing`."""
    if not (regions := mapped_regions(run)):
        return None
    positions = [run.case.coordinates[region] for region in regions]
    frame = MapFrame.around(np.array([[at.longitude, at.latitude] for at in positions]), WIDTH - 0.6)
    plants = run.assets.assign(mw=megawatts)[run.is_plant]
    pies = plants.pivot_table("mw", "region", "category", "sum", fill_value=0.0)
    pies = pies.reindex(index=regions, columns=list(run.colours), fill_value=0.0)
    totals = pies.sum(axis="columns").to_numpy()
    radii = np.maximum(largest_radius(frame.points) * np.sqrt(totals / (totals.max() or 1)), DOT)
    centres = spaced(frame, radii)

    figure = Figure(figsize=(WIDTH, frame.size[1] + 0.65))
    axes = figure.subplots()
    frame.draw(axes)
    ends = dict(zip(regions, zip(map(tuple, centres), radii, strict=True), strict=True))
    lines = _corridors(axes, run, ends, megawatts, standing, verb)
    for (centre, radius), parts in zip(ends.values(), pies.to_numpy(), strict=True):
        _pie(axes, centre, radius, parts, list(run.colours.values()))

    unit = run.unit("MW", totals)
    unit = replace(unit, decimals=max(unit.decimals - 1, 0))  # labels are short of room
    names = shortened(regions, 22)
    labels = [f"{name}: {unit.number(mw)}" if mw else name for name, mw in zip(names, totals, strict=True)]
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "boxstyle": "round,pad=0.12"}
    for label, (x, y) in zip(labels, place_labels(labels, centres, radii, frame), strict=True):
        text = axes.text(x, y, label, size=LABEL_POINTS, ha="center", va="center", bbox=backing, zorder=5)
        text.set_in_layout(False)
    axes.set_title(f"{verb.capitalize()} in {year}" + (f" ({unit.label})" if totals.any() else ""))
    swatches = [(Patch(color=run.colours[name]), name) for name in pies if pies[name].any()]
    add_legend(figure, [*swatches, *lines])
    return figure


def _pie(axes: Axes, centre: tuple[float, float], radius: float, parts: Floats, colours: list[str]) -> None:
    angles = 90 - 360 * np.append(0, parts.cumsum()) / (parts.sum() or 1)
    for part in np.flatnonzero(parts):
        wedge = Wedge(centre, radius, angles[part + 1], angles[part], color=colours[part], lw=0, zorder=3)
        axes.add_artist(wedge)
    fill = "none" if parts.any() else "white"
    axes.add_artist(Circle(centre, radius, facecolor=fill, edgecolor=INK, lw=0.5, zorder=4))


def _corridors(
    axes: Axes,
    run: SolveData,
    ends: Mapping[str, tuple[tuple[float, float], float]],
    megawatts: Floats,
    standing: Floats,
    verb: str,
) -> list[tuple[Artist, str]]:
    """Draws them as wide as their capacity, and returns their entries in the legend."""
    assets = run.assets
    mapped = assets.is_corridor & assets.region.isin(ends) & assets.to_region.isin(ends)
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
            arrow = FancyArrowPatch(start, end, shrinkB=72 * radius, color=colour, lw=0, zorder=2)
            arrow.set_arrowstyle("simple", tail_width=width, head_width=width + 6, head_length=8)
            arrow.set_connectionstyle("arc3", rad=0.3)  # so that it hides no line, nor a link the other way
            axes.add_artist(arrow)
        else:
            xs, ys = zip(start, end, strict=True)
            axes.add_artist(Line2D(xs, ys, color=colour, lw=width, solid_capstyle="butt"))
        entries.add(colour)
    names = {EXISTING: "there already", TRANSMISSION: f"transmission {verb}", LINK: f"one-way link {verb}"}
    key = [(Line2D([], [], color=colour, lw=3), name) for colour, name in names.items() if colour in entries]
    scale = Line2D([], [], color=MUTED, lw=WIDEST, solid_capstyle="butt")
    return [*key, (scale, f"width of {run.unit('MW', largest).amount(largest)}")]


@dataclass(frozen=True, eq=False)
class MapFrame:
    """An equirectangular projection that is true to scale at its middle latitude."""

    size: Floats  # width and height
    middle: Floats  # longitude and latitude
    scale: Floats  # inches for a degree of each
    points: Floats  # [region, 2]

    @classmethod
    def around(cls, degrees: Floats, width: float) -> "MapFrame":
        """From [region, 2] of longitude and latitude."""
        # The globe is cut in the widest gap between regions, which need not be at 180 degrees.
        ordered = np.sort(degrees[:, 0])
        west = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
        degrees = degrees + np.outer(degrees[:, 0] < west, (360, 0))
        middle = (degrees.min(axis=0) + degrees.max(axis=0)) / 2
        squeeze = np.array([max(np.cos(np.radians(middle[1])), 0.1), 1])
        span = np.ptp(degrees, axis=0) * squeeze
        tallest = min(3.6 + 0.3 * len(degrees), TALLEST)
        scale = np.min((np.array([width, tallest]) - 2 * MARGIN) / np.maximum(span, 0.01)) * squeeze
        size = np.array([width, max(span[1] * scale[1] + 2 * MARGIN, 2.6)])
        return cls(size, middle, scale, (degrees - middle) * scale + size / 2)

    def draw(self, axes: Axes) -> None:
        """Lines of longitude and latitude, on axes whose unit is the inch."""
        for along, (axis, sides) in enumerate(((axes.xaxis, "EW"), (axes.yaxis, "NS"))):
            size, middle, scale = self.size[along], self.middle[along], self.scale[along]
            locator = MaxNLocator(int(size / 1.2) + 1, steps=[1, 2, 5, 10])
            ticks = np.asarray(locator.tick_values(middle - size / scale / 2, middle + size / scale / 2))
            ticks = ticks[np.abs(ticks) <= 90] if along else ticks
            names = [f"{abs(at):g}°{sides[int(at < 0)]}" for at in (ticks + 180) % 360 - 180]
            axis.set_ticks((ticks - middle) * scale + size / 2, names, size=8)
        axes.set(xlim=(0, self.size[0]), ylim=(0, self.size[1]), aspect="equal", facecolor="#fafbfc")
        axes.spines[:].set_visible(False)


def largest_radius(points: Floats) -> float:
    """The radius of the largest pie, chosen so that most pies leave their neighbours room."""
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    nearest = np.where(distance > 0, distance, np.inf).min(axis=1)
    return float(np.clip(0.55 * np.median(nearest), 0.15, 0.5))


def spaced(frame: MapFrame, radii: Floats) -> Floats:
    """The centres of circles that have pushed each other aside, the smaller one more, until none overlap."""
    points, same = frame.points, np.eye(len(radii), dtype=bool)
    together = (points[:, None] == points).all(axis=2)
    # Of regions at one spot, the second leaves towards the map's nearer side, where corridors are fewest.
    earlier = np.tril(together, -1).sum(axis=1)
    turn = np.pi * (points[:, 0] < frame.size[0] / 2) + 2.4 * (earlier - 1)
    centres = points + 1e-4 * earlier[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    needed = radii[:, None] + radii + np.where(together, 0.6, 0.06)
    yields = radii / (radii[:, None] + radii)
    for _ in range(200):
        apart = centres[:, None] - centres
        distance = np.linalg.norm(apart, axis=2).clip(min=1e-9)
        overlap = np.maximum(needed - distance, 0) * ~same
        if overlap.max() < 0.005:
            break
        centres = centres + (apart * (0.6 * yields * overlap / distance)[..., None]).sum(axis=1)
        centres = centres.clip(radii[:, None] + 0.2, frame.size - radii[:, None] - 0.2)
    return centres


def place_labels(labels: Sequence[str], centres: Floats, radii: Floats, frame: MapFrame) -> Floats:
    """The middle of each label: on that side of its circle where it covers least."""
    halves = np.array([(0.3 * len(label) + 0.2, 0.62) for label in labels]) * LABEL_POINTS / 72
    places = np.full_like(centres, -100.0)
    corner = np.where(AROUND.all(axis=1, keepdims=True), 0.72, 1)
    for at in np.tile(np.argsort(-radii), 3):  # the later rounds know where all the others went
        places[at], others = -100, np.arange(len(labels)) != at
        options = centres[at] + AROUND * (corner * (radii[at] + 0.02) + halves[at])
        covered = _overlap(options, halves[at], places, halves)
        covered += _overlap(options, halves[at], centres[others], radii[others, None] + CLEARANCE)
        outside = 4 * halves[at].prod() - _overlap(options, halves[at], *[frame.size[None] / 2] * 2)
        places[at] = options[(covered + 3 * outside + 1e-4 * np.arange(len(AROUND))).argmin()]
    return places


def _overlap(middles: Floats, half: Floats, others: Floats, other_halves: Floats) -> Floats:
    """[option]: the area that a box shares with the other boxes."""
    low = np.maximum(middles[:, None] - half, others - other_halves)
    high = np.minimum(middles[:, None] + half, others + other_halves)
    return np.maximum(high - low, 0).prod(axis=2).sum(axis=1)

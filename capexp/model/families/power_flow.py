"""Kirchhoff's voltage law, in the DC approximation."""

from collections import defaultdict, deque
from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.case.outages import is_out
from capexp.model.algebra import Term, total_by, weighted_sums
from capexp.model.hours import Hours
from capexp.model.series import Series, Shapes, flat

Loop = dict[int, int]  # its lines, each with 1 if the loop runs along it and -1 if against


def add_power_flow(hours: Hours, flow: Term) -> None:
    """
    reactance x (flow + gap), summed round each independent loop = 0

    This says that angles exist, without variables for them. Only a line that is *open* (out of
    service, or not built yet) has a gap.
    """
    if not (loops := independent_loops(hours.case)):
        return
    reactance = hours.case.assets.reactance.values
    weights, rows = np.zeros((len(loops), len(reactance))), pd.RangeIndex(len(loops), name="loop")
    for place, loop in enumerate(loops):
        own = reactance[list(loop)]
        weights[place, list(loop)] = own / own.max() * list(loop.values())
    drop = weighted_sums(flow, "line", weights, rows)
    if len(pairs := detours(hours.case)):
        drop = drop + weighted_sums(_add_gaps(hours, *pairs.T), "line", weights, rows)
    hours.require("voltage_law", drop == 0)


def _add_gaps(hours: Hours, line: Ints, other: Ints) -> Term:
    """The difference in angle across each line that is open, over its reactance.

    |gap| <= the sum over its detour of reactance x capacity / its own reactance while it is open, and else 0

    No flow on the detour can make more of a difference than that, so the limit binds nothing.
    """
    case, assets = hours.case, hours.case.assets
    lines, place = np.unique(line, return_inverse=True)
    index, pairs = pd.Index(lines, name="line"), pd.RangeIndex(len(line), name="pair")
    ratio = assets.reactance.values[other] / assets.reactance.values[line]
    in_service = assets.power_flow.values[line].T[case.tree.node_period]  # [node, pair]

    def out(days: xr.Dataset) -> Floats:
        return is_out(assets, lines, days.profiles.values)[..., place].astype(float)

    room = []
    if not in_service.all():
        room.append(hours.series("absent", pairs, Series(flat(case, len(line)), ratio * ~in_service, other)))
    if case.outages[:, lines].any():
        factor = np.broadcast_to(ratio, in_service.shape)
        room.append(hours.series("outage", pairs, Series(Shapes(case.days, out), factor, other)))
    most = total_by(sum(room[1:], room[0]), "pair", place, "line", len(lines)).assign_coords(line=index)
    gap = hours.variable("angle_gap", index, lower=-np.inf)
    hours.require("angle_gap_limit", gap - most <= 0)
    hours.require("angle_gap_floor", gap + most >= 0)
    return gap


def independent_loops(case: Case) -> list[Loop]:
    """Lines are added in turn. One whose ends are already joined closes a loop, by the shortest way back."""
    grid, loops = _Grid(case), []
    for line in np.flatnonzero(case.assets.power_flow.values.any(axis=1)).tolist():
        if way_back := grid.way_back(line):
            loops.append({line: 1} | way_back)
        grid.add(line)
    return loops


def detours(case: Case) -> Ints:
    """[pair, 2]: each line of a loop that is ever open, with each line that then helps to join its ends."""
    obeying = case.assets.power_flow.values
    ever, grid, pairs = obeying.any(axis=1), _Grid(case), set()
    for line in np.flatnonzero(ever).tolist():
        grid.add(line)
    for absent in np.unique(~obeying.T, axis=0):
        for outage in [False, *case.outages]:
            pairs |= _detours_of(grid, ever & (absent | outage))
    return np.array(sorted(pairs), dtype=np.intp).reshape(-1, 2)


def _detours_of(grid: "_Grid", is_open: Flags) -> set[tuple[int, int]]:
    """An open line with no detour separates two islands, whose angles can be shifted to leave it no gap."""
    opened, pairs = np.flatnonzero(is_open).tolist(), set()
    barred = set(opened)
    for line in opened:
        if way_back := grid.way_back(line, barred):
            pairs |= {(line, other) for other in way_back}
        else:
            barred.remove(line)
    return pairs


class _Grid:
    def __init__(self, case: Case) -> None:
        self._start, self._end = case.assets.region.values.tolist(), case.assets.to_region.values.tolist()
        self._neighbours: dict[int, list[tuple[int, int, int]]] = defaultdict(list)

    def add(self, line: int) -> None:
        self._neighbours[self._start[line]].append((self._end[line], line, 1))
        self._neighbours[self._end[line]].append((self._start[line], line, -1))

    def way_back(self, line: int, barred: Collection[int] = ()) -> Loop:
        """The fewest lines that lead from this one's end to its start; empty if none do."""
        source, target = self._end[line], self._start[line]
        reached, queue = {source: (source, -1, 0)}, deque([source])
        while queue and target not in reached:
            here = queue.popleft()
            for there, other, direction in self._neighbours[here]:
                if there not in reached and other not in barred:
                    reached[there] = here, other, direction
                    queue.append(there)
        way = {}
        while target in reached and target != source:
            target, other, direction = reached[target]
            way[other] = direction
        return way

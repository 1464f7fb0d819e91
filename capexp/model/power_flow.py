"""Kirchhoff's voltage law, in the DC approximation."""

from collections import deque

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Ints
from capexp.case.case import Case
from capexp.model.algebra import Term, weighted_sums
from capexp.model.hours import Hours
from capexp.model.series import Series, flat

Loop = dict[int, int]  # its lines, each with 1 if the loop runs along it and -1 if against


def add_power_flow(hours: Hours, flow: Term) -> None:
    """
    reactance x flow, summed round each independent loop = 0

    This says that angles exist, without variables for them. Where lines come and go, each set of lines has
    its own loops. In other periods their sums may be as large as their capacities allow, which binds nothing.
    """
    case, reactance = hours.case, hours.case.assets.reactance.values
    for number, (periods, loops) in enumerate(meshes(case)):
        weights, rows = np.zeros((len(loops), len(reactance))), pd.RangeIndex(len(loops), name="loop")
        for place, loop in enumerate(loops):
            own = reactance[list(loop)]
            weights[place, list(loop)] = own / own.max() * list(loop.values())
        drop, name = weighted_sums(flow, "line", weights, rows), f"voltage_law_set{number + 1}"
        if periods.all():
            hours.require("voltage_law", drop == 0)
            continue
        index = pd.Index(np.flatnonzero(weights.any(axis=0)), name="line")
        idle = np.outer(~periods[case.tree.node_period], np.ones(len(index)))
        room = hours.series(name, index, Series(flat(case, len(index)), idle, index.to_numpy()))
        slack = weighted_sums(room, "line", abs(weights), rows)
        hours.require(f"{name}_most", drop - slack <= 0)
        hours.require(f"{name}_least", drop + slack >= 0)


def meshes(case: Case) -> list[tuple[Flags, list[Loop]]]:
    """For each set of lines that obey the law together and form a loop: its periods, and its loops."""
    obeying = case.assets.power_flow.values
    found = [
        ((obeying == lines[:, None]).all(axis=0), _loops(case, np.flatnonzero(lines)))
        for lines in (np.unique(obeying.T, axis=0) if obeying.any() else ())
    ]
    return [(periods, loops) for periods, loops in found if loops]


def _loops(case: Case, lines: Ints) -> list[Loop]:
    """Lines are added in turn. One whose ends are already joined closes a loop, by the shortest way back."""
    start, end = case.assets.region.values, case.assets.to_region.values
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in case.config.regions]
    loops = []
    for line in lines.tolist():
        if way_back := _shortest_way(neighbours, end[line], start[line]):
            loops.append({line: 1} | way_back)
        neighbours[start[line]].append((end[line], line, 1))
        neighbours[end[line]].append((start[line], line, -1))
    return loops


def _shortest_way(neighbours: list[list[tuple[int, int, int]]], source: int, target: int) -> Loop:
    reached, queue = {source: (source, -1, 0)}, deque([source])
    while queue and target not in reached:
        here = queue.popleft()
        for there, line, direction in neighbours[here]:
            if there not in reached:
                reached[there] = here, line, direction
                queue.append(there)
    way = {}
    while target in reached and target != source:
        target, line, direction = reached[target]
        way[line] = direction
    return way

"""Cuts in the form that a master or a subproblem takes them."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Planes:
    """Cuts as rows. A *part* is a day at a node, or the node's whole year, and has a cost variable."""

    part_node: Ints  # [part], rising
    part_day: Ints  # [part]: 0 for a whole year
    part: Ints  # [cut], rising
    planes: Floats  # [cut, capacities + allocations + 1]: slopes, then a constant
    place: Ints  # [cut]: stays the same while the cut is carried
    places: int  # of each part

    def positions(self, nodes: Ints) -> Ints:
        """Of these nodes' cuts."""
        return _ranges(self.part, _ranges(self.part_node, nodes))

    def of(self, nodes: Ints) -> "Planes":
        """Those of some nodes, which are then numbered from 0."""
        parts = _ranges(self.part_node, nodes)
        cuts = _ranges(self.part, parts)
        part_node, part = (
            np.searchsorted(nodes, self.part_node[parts]),
            np.searchsorted(parts, self.part[cuts]),
        )
        return Planes(part_node, self.part_day[parts], part, self.planes[cuts], self.place[cuts], self.places)


def _ranges(rising: Ints, wanted: Ints) -> Ints:
    """The positions that hold a wanted number."""
    starts, ends = (np.searchsorted(rising, wanted, side) for side in ("left", "right"))
    counts = ends - starts
    return np.arange(counts.sum()) + np.repeat(ends - np.cumsum(counts), counts)

"""Cuts in the form that a master or a subproblem takes them."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class CutRows:
    """Cuts as rows. A *part* is a day at a node, or the node's whole year, and has a cost variable."""

    theta_node: Ints  # [part], rising
    theta_day: Ints  # [part]: 0 for a whole year
    theta: Ints  # [cut], rising
    planes: Floats  # [cut, capacities + allocations + 1]: slopes, then a constant
    place: Ints  # [cut]: stays the same while the cut is carried
    places: int  # of each part

    def positions(self, nodes: Ints) -> Ints:
        """Of these nodes' cuts."""
        return _ranges(self.theta, _ranges(self.theta_node, nodes))

    def of(self, nodes: Ints) -> "CutRows":
        """Those of some nodes, which are then numbered from 0."""
        thetas = _ranges(self.theta_node, nodes)
        cuts = _ranges(self.theta, thetas)
        theta_node, theta = (
            np.searchsorted(nodes, self.theta_node[thetas]),
            np.searchsorted(thetas, self.theta[cuts]),
        )
        return CutRows(
            theta_node, self.theta_day[thetas], theta, self.planes[cuts], self.place[cuts], self.places
        )


def _ranges(rising: Ints, wanted: Ints) -> Ints:
    """The positions that hold a wanted number."""
    starts, ends = (np.searchsorted(rising, wanted, side) for side in ("left", "right"))
    counts = ends - starts
    return np.arange(counts.sum()) + np.repeat(ends - np.cumsum(counts), counts)

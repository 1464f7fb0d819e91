"""Cuts in the form that a master or a subproblem takes them."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class CutRows:
    """theta >= slopes . (capacities, allocations) + constant, in present value and the solvers' units."""

    theta_node: Ints  # [theta], rising
    theta_day: Ints  # [theta]: 0 for a whole year
    theta: Ints  # [cut], rising
    planes: Floats  # [cut, capacities + allocations + 1]: slopes, then the constant
    place: Ints  # [cut]: its number among its theta's cuts, which stays the same while the cut is carried
    places: int  # how many each theta has room for

    def positions(self, nodes: Ints) -> Ints:
        """Where these nodes' cuts are."""
        return _ranges(self.theta, _ranges(self.theta_node, nodes))

    def of(self, nodes: Ints) -> "CutRows":
        """Those of some nodes, which are then numbered from 0."""
        thetas = _ranges(self.theta_node, nodes)
        cuts = _ranges(self.theta, thetas)
        node = np.searchsorted(nodes, self.theta_node[thetas])
        theta = np.searchsorted(thetas, self.theta[cuts])
        return CutRows(node, self.theta_day[thetas], theta, self.planes[cuts], self.place[cuts], self.places)


def _ranges(rising: Ints, wanted: Ints) -> Ints:
    """The positions that hold a wanted number."""
    starts, ends = (np.searchsorted(rising, wanted, side) for side in ("left", "right"))
    counts = ends - starts
    return np.arange(counts.sum()) + np.repeat(ends - np.cumsum(counts), counts)

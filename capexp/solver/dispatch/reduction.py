"""The smaller LP that is really solved for a weather's days.

Cuts are worked out on the whole template, so nothing here can spoil a lower bound.
"""

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.day_data import DayData


class Reduction:
    """Leaves out what is always zero, and merges columns that differ only in their limits.

    A region's wind and solar sites, for one, then make a single column in each hour.
    """

    def __init__(self, day_data: DayData, weather: int) -> None:
        template = day_data.template
        limits, live = template.column_limits, _live_inputs(day_data, weather)
        self.columns = np.flatnonzero((abs(limits.lower) + abs(limits.upper)) @ live)
        matrix = template.matrix[:, self.columns]
        varying = template.varying.pattern(template.matrix.shape)[:, self.columns]
        self.rows = np.flatnonzero(np.diff(matrix.indptr) + np.diff(varying.indptr))
        first, self._group = _duplicate_columns(day_data, weather, self.columns, matrix.tocsc())
        self.leaders = self.columns[first]  # one column of each group
        self.matrix = matrix[self.rows][:, first]
        self.varying = template.varying.within(self.rows, self.leaders, template.matrix.shape)
        entries = np.ones(len(self.columns)), (self._group, self.columns)
        self.merge = sparse.csr_array(entries, (len(first), limits.lower.shape[0]))
        self._merges = len(first) < len(self.columns)

    def merged(self, limits: Floats) -> Floats:
        """[problem, group], from [problem, column of the template]."""
        return (self.merge @ limits.T).T if self._merges else limits[:, self.leaders]

    def values(self, merged: Floats, lower: Floats, upper: Floats) -> Floats:
        """[problem, column of the template]. The members of a group run at the same share of their range."""
        values = np.zeros(lower.shape)
        if not self._merges:
            values[:, self.leaders] = merged
            return values
        least, room = self.merged(lower), self.merged(upper - lower)
        share = np.divide(merged - least, room, out=np.zeros(room.shape), where=room > 0)
        values[:, self.columns] = share[:, self._group]
        return lower + values * (upper - lower)


def _live_inputs(day_data: DayData, weather: int) -> Floats:
    """[input]: 1 unless it is zero on every day, under every plan."""
    capacity, demands = day_data.can_exist[weather], day_data.demands[day_data.node_weather == weather]
    point = day_data.point.join({"capacity": capacity, "demands": demands.any(axis=0)})
    series = {
        name: (each.profiles[weather].any(axis=0) * point[each.entries]).ravel()
        for name, each in day_data.inputs.items()
    }
    return day_data.template.inputs.join(series | {"capacity": capacity})


def _duplicate_columns(
    day_data: DayData, weather: int, columns: Ints, matrix: sparse.csc_array
) -> tuple[Ints, Ints]:
    """Groups the singleton columns that have the same entry, prices and credits.

    Returns the first member of each group, and each column's group.
    """
    template = day_data.template
    meters = template.meters[:, columns].tocsc()
    simple = (np.diff(matrix.indptr) == 1) & (np.diff(meters.indptr) == 1)
    simple &= ~np.isin(columns, template.varying.columns)
    for shaped in template.shaped_meters:
        simple &= np.diff(shaped.matrix[:, columns].tocsc().indptr) == 0
    weights = np.vstack([day_data.price[day_data.cut_pool_weather == weather], day_data.credit.toarray()])
    kind = np.unique(weights, axis=1, return_inverse=True)[1].ravel()

    row, entry, reading, amount = (
        np.append(part, [0])[each.indptr[:-1]]
        for each in (matrix, meters)
        for part in (each.indices, each.data)
    )
    keys = np.array([np.where(simple, row, -1 - np.arange(len(columns))), entry, kind[reading], amount])
    order = np.lexsort(keys)
    leads = np.ones(len(columns), bool)
    leads[1:] = np.diff(keys[:, order]).any(axis=0)
    leader = np.empty(len(columns), int)
    leader[order] = order[leads][np.cumsum(leads) - 1]
    return np.unique(leader, return_inverse=True)

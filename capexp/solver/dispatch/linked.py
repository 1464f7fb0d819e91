"""Days stated hour by hour, and linked to the columns of a larger program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.solver.dispatch.day import DayProblems, DayProgram, DayVectors
from capexp.solver.programs.program import Program, rows_of


@dataclass(frozen=True, eq=False)
class LinkedDays:
    """The days' own columns and rows come first, day by day, and then the limits that had to become rows."""

    own: Program  # costs are for one occurrence of each day, in the units of a day's LP
    links: sparse.csr_array  # [row, column of the larger program]
    vectors: DayVectors
    row_day: Ints  # [row]: the position of its day
    row_role: Ints  # [row]: a number that it shares with the same row of every other day

    def after(self, program: Program, weights: Floats) -> Program:
        """One LP of both, with the days first. `weights` [day] multiply the days' costs."""
        own = self.own
        return Program(
            np.append(self.vectors.cost * weights[:, None], program.cost),
            sparse.block_array([[own.matrix, self.links], [None, program.matrix]], format="csr"),
            np.append(own.row_lower, program.row_lower),
            np.append(own.row_upper, program.row_upper),
            np.append(own.lower, program.lower),
            np.append(own.upper, program.upper),
            program.constant,
        )


def link_days(
    day: DayProgram, problems: DayProblems, allocation_columns: Ints, capacity_columns: Ints, width: int
) -> LinkedDays:
    """Takes allocations [problem, allocation] and capacities [problem, asset] from a program of this width.

    Where a column is -1, the amount is that of the problem's point.
    """
    day_data, template, count = day.day_data, day.day_data.template, len(problems.days)
    points = problems.points.copy()
    points[:, day_data.point["capacity"]] *= capacity_columns < 0
    points[:, day_data.point["allocations"]] *= allocation_columns < 0
    vectors = day.vectors(replace(problems, points=points))
    vectors.upper[:, day.first_trade :][np.tile(allocation_columns >= 0, 2)] = 0  # linked ones cannot trade
    inputs, each_day = _inputs(day, problems, capacity_columns, width), sparse.eye_array(count)

    def moves(limit: sparse.csr_array, size: int) -> sparse.csr_array:
        """[problem x entry, column of the program]: how a limit moves with the capacities."""
        limit = sparse.vstack([limit, sparse.csr_array((size - limit.shape[0], limit.shape[1]))])
        found = sparse.csr_array(sparse.kron(each_day, limit, format="csr") @ inputs)
        found.eliminate_zeros()
        return found

    (height, columns), reduction = day.matrix.shape, day.reduction
    matrix = day.matrices(vectors.coefficients)
    allocated = np.pad(allocation_columns, ((0, 0), (day.first_allocation, 0)), constant_values=-1)
    allocated_links = rows_of(np.ones((allocated.size, 1)), allocated.reshape(-1, 1), width)
    limits = template.row_limits
    below, above = (moves(side[reduction.rows], height) for side in (limits.lower, limits.upper))
    row_lower, row_upper = vectors.row_lower.flatten(), vectors.row_upper.flatten()

    # A row whose two sides move differently keeps its upper side, and its lower side gets a row of its own.
    has_upper = np.isfinite(row_upper)
    split = np.flatnonzero(has_upper & np.isfinite(row_lower) & (abs(above - below).sum(axis=1) > 0))
    kept = above + sparse.diags_array(1.0 * ~has_upper) @ below + allocated_links
    blocks = [
        (matrix, kept, np.where(np.isin(np.arange(len(row_lower)), split), -np.inf, row_lower), row_upper),
        (matrix[split], below[split], row_lower[split], np.full(len(split), np.inf)),
    ]
    places = [np.divmod(np.arange(count * height), height), np.divmod(split, height)]
    lower, upper = vectors.lower.flatten(), vectors.upper.flatten()
    identity, limits = sparse.eye_array(count * columns, format="csr"), template.column_limits
    for side, bound, sign in ((limits.lower, lower, -1), (limits.upper, upper, 1)):
        moving = moves(reduction.merge @ side, columns)
        is_implied = np.tile(
            np.pad(template.implied[reduction.leaders], (0, columns - day.first_trade)), count
        )
        at = np.flatnonzero(np.diff(moving.indptr) * ~(is_implied & (sign > 0)))
        blocks.append((sign * identity[at], sign * moving[at], np.full(len(at), -np.inf), sign * bound[at]))
        places.append(np.divmod(at, columns))
        # Capacities are never negative, so a bound that only tightens with them still holds as it is.
        bound[(sign * moving).maximum(0).sum(axis=1) > 0] = sign * np.inf

    left, right, least, most = zip(*blocks, strict=True)
    matrix, row_lower, row_upper = sparse.vstack(left, format="csr"), np.hstack(least), np.hstack(most)
    own = Program(vectors.cost.ravel(), matrix, row_lower, row_upper, lower, upper)
    row_day = np.concatenate([problem for problem, _ in places])
    row_role = np.concatenate([entry * len(places) + block for block, (_, entry) in enumerate(places)])
    return LinkedDays(own, -sparse.vstack(right, format="csr"), vectors, row_day, row_role)


def _inputs(day: DayProgram, problems: DayProblems, capacity_columns: Ints, width: int) -> sparse.csr_array:
    """[problem x input of the template, column of the program]"""
    day_data, layout = day.day_data, day.day_data.template.inputs
    count, cut_pools = len(problems.days), day_data.node_cut_pool[problems.nodes]
    of_point = np.full((count, day_data.point.size), -1)  # the program's column for each entry of the point
    of_point[:, day_data.point["capacity"]] = capacity_columns
    values, columns = np.ones((count, layout.size)), np.empty((count, layout.size), int)
    columns[:, layout["capacity"]] = capacity_columns
    for name, each in day_data.inputs.items():
        shape = each.shape(day.weather, problems.days, cut_pools)
        values[:, layout[name]] = shape.reshape(count, -1)
        columns[:, layout[name]] = np.tile(of_point[:, each.entries], shape.shape[1])
    return rows_of(values.reshape(-1, 1), columns.reshape(-1, 1), width)

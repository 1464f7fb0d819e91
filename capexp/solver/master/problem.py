"""The fleet and the years of a tree as one LP, in the solvers' units, without the days' running costs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints, Layout
from capexp.case.tree import Tree
from capexp.solver.dispatch.passes import TrialPoint
from capexp.solver.dispatch.year_solver import YearRows
from capexp.solver.programs.program import Program, rows_of, summing

MET = 1e-11  # a smaller share of a requirement is rounding


@dataclass(frozen=True, eq=False)
class Investment:
    """A column or row of -1 does not exist. Code that indexes by one first appends a spare entry for it."""

    tree: Tree  # the case's, or a subtree of it
    nodes: Ints  # the case's number of each of this tree's nodes
    program: Program  # its own cost is 0
    node_costs: sparse.csr_array  # [node, column]: present values
    node_constants: Floats
    present_value: Floats  # [node]: converts a yearly cost from a cut to a present value in these units
    slots: Layout  # build, retire, capacity
    fleet_columns: Ints  # [decision, slot]
    allocation_columns: Ints  # [node, day, allocation]
    need_rows: Ints  # [node, requirement], as are the next three
    shortfall_columns: Ints
    draw_columns: Ints  # only a cumulative requirement has draws, and rows on their running total
    total_rows: Ints
    variables: list[dict[str, Ints]]  # [node]: the columns of its year's other variables, by name
    # What each column and row belongs to. Decisions are numbered first, then nodes' years, then their draws.
    column_owner: Ints
    row_owner: Ints

    @cached_property
    def capacity_columns(self) -> Ints:
        """[node, asset]"""
        return self.fleet_columns[self.tree.node_decision, self.slots["capacity"]]

    @cached_property
    def build_columns(self) -> Ints:
        """[decision, asset]"""
        return self.fleet_columns[:, self.slots["build"]]

    @cached_property
    def paths(self) -> sparse.csr_array:
        """[scenario, node]: 1 along its path."""
        nodes = self.tree.nodes
        return rows_of(np.ones(nodes.shape), nodes, len(self.nodes))

    @cached_property
    def has_draws(self) -> bool:
        return bool((self.draw_columns[0] >= 0).any())

    def trial(self, values: Floats) -> TrialPoint:
        padded = np.append(values, 0)
        capacity = padded[self.capacity_columns].clip(min=0)
        return TrialPoint(self.nodes, capacity, padded[self.allocation_columns])

    def largest_build(self, values: Floats) -> float:
        """Among those that have no limit of their own."""
        builds = self.build_columns[self.build_columns >= 0]
        return float(values[builds[np.isinf(self.program.upper[builds])]].max(initial=0))

    @cached_property
    def is_free(self) -> Flags:
        """[column, and one for the column -1]: whether it is a build or retirement that costs nothing."""
        decided = self.fleet_columns[:, : self.slots["retire"].stop]
        costless = (abs(self.node_costs).sum(axis=0) == 0) & np.isin(np.arange(self.program.width), decided)
        return np.append(costless, False)

    def with_allocations(self, values: Floats, nodes: Ints, allocations: Floats) -> Floats:
        values = np.append(values, 0)
        values[self.allocation_columns[nodes]] = allocations
        return self.with_least_shortfalls(values[:-1])

    def need_prices(self, need_duals: Floats, node_weights: Floats) -> Floats:
        """[node, requirement]: undiscounted dollars at each node; NaN where it has no weight."""
        weights = (node_weights * self.present_value)[:, None]
        counts = (node_weights > 1e-6 * self.tree.node_probability)[:, None]
        unknown = np.where(self.need_rows >= 0, np.nan, 0)
        return np.divide(need_duals.clip(min=0), weights, out=unknown, where=counts) + 0.0  # never -0.0

    def with_least_shortfalls(self, values: Floats) -> Floats:
        """Meets every requirement: draws are cut to what is left, and what is missing is bought out."""
        program, values = self.program, values.copy()
        if self.has_draws:
            self._fit_draws(values)
        rows, columns = self.need_rows[self.need_rows >= 0], self.shortfall_columns[self.need_rows >= 0]
        values[columns] = 0
        values[columns] = (program.row_lower[rows] - (program.matrix @ values)[rows]).clip(min=0)
        return values

    def _fit_draws(self, values: Floats) -> None:
        """Changes the draws in place, period by period, so that each running total holds."""
        program, drawn = self.program, self.draw_columns[self.draw_columns >= 0]
        values[drawn] = values[drawn].clip(program.lower[drawn], program.upper[drawn])
        for period in range(self.tree.period_count):
            limited = (self.total_rows >= 0) & (self.tree.node_period == period)[:, None]
            if not limited.any():
                continue
            rows, columns = self.total_rows[limited], self.draw_columns[limited]
            totals = program.matrix[rows]
            missing = program.row_lower[rows] - totals @ values
            if period < self.tree.period_count - 1:  # the last period has no reason to leave anything
                missing = missing.clip(min=0)
            values[columns] += missing / totals[np.arange(len(rows)), columns]

    def shortfalls(self, values: Floats) -> Floats:
        """[node, requirement], without mere rounding, which at a huge price would show in the cost."""
        padded = np.append(values, 0)
        asked = abs(np.append(self.program.row_lower, 0)[self.need_rows]) + abs(padded[self.draw_columns])
        short = padded[self.shortfall_columns]
        return np.where(short > MET * asked, short, 0.0)

    @cached_property
    def shortfall_costs(self) -> sparse.csr_array:
        """[node, column]: the part of `node_costs` that is on shortfalls."""
        is_shortfall = np.isin(np.arange(self.program.width), self.shortfall_columns)
        return sparse.csr_array(self.node_costs @ sparse.diags_array(1.0 * is_shortfall))

    def of_fleet(self) -> tuple[Ints, Ints]:
        """The rows and columns of all decisions."""
        return self._owned_by(np.arange(len(self.fleet_columns)))

    def of_years(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The rows and columns of these nodes' years."""
        return self._owned_by(len(self.fleet_columns) + nodes)

    def _owned_by(self, owners: Ints) -> tuple[Ints, Ints]:
        rows, columns = (index[owners].indices for index in self._by_owner)
        return np.sort(rows), np.sort(columns)

    @cached_property
    def _by_owner(self) -> list[sparse.csr_array]:
        count = len(self.fleet_columns) + 2 * len(self.nodes)
        return [summing(owner, count) for owner in (self.row_owner, self.column_owner)]

    def year(self, node: int, values: Floats, shrinking: Flags | bool = False) -> tuple[YearRows, Ints]:
        """The node's yearly constraints under the fleet of `values`, and their columns' places here.

        The capacities of the `shrinking` assets are columns too, which can only fall.
        """
        rows, columns = self.of_years(np.array([node]))
        capacities = np.where(shrinking, self.capacity_columns[node], -1)
        columns, fleet = np.union1d(columns, capacities[capacities >= 0]), values.copy()
        fleet[columns] = 0
        cost = self.node_costs[[node]][:, columns].toarray()[0] / self.present_value[node]
        program = replace(self.program.part(rows, columns, fleet), cost=cost)
        falls = np.isin(columns, capacities)
        program.lower[falls], program.upper[falls] = 0, values[columns[falls]]
        allocated, needs = among(columns, self.allocation_columns[node]), among(rows, self.need_rows[node])
        return YearRows(program, allocated, needs, among(columns, capacities)), columns

    def given(self, scenarios: Ints) -> tuple[Investment, Ints]:
        """The problem once it is known that one of these scenarios happens, and its columns' places here."""
        tree, decisions, nodes = self.tree.subtree(scenarios)
        years = len(self.fleet_columns) + nodes
        owners = np.concatenate([decisions, years, years + len(self.nodes)])
        rows, columns = self._owned_by(owners)
        variables = [{name: among(columns, own) for name, own in self.variables[at].items()} for at in nodes]
        subtree = replace(
            self,
            tree=tree,
            nodes=self.nodes[nodes],
            program=self.program.part(rows, columns),
            node_costs=self.node_costs[nodes][:, columns],
            node_constants=self.node_constants[nodes],
            present_value=self.present_value[nodes],
            fleet_columns=among(columns, self.fleet_columns[decisions]),
            allocation_columns=among(columns, self.allocation_columns[nodes]),
            need_rows=among(rows, self.need_rows[nodes]),
            shortfall_columns=among(columns, self.shortfall_columns[nodes]),
            draw_columns=among(columns, self.draw_columns[nodes]),
            total_rows=among(rows, self.total_rows[nodes]),
            variables=variables,
            column_owner=among(owners, self.column_owner[columns]),
            row_owner=among(owners, self.row_owner[rows]),
        )
        return subtree, columns


def among(kept: Ints, numbers: Ints) -> Ints:
    """The numbers' positions among those kept; -1 stays."""
    return np.where(numbers >= 0, np.searchsorted(kept, numbers), -1)

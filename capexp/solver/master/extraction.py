"""Builds the investment problem in linopy, and takes its matrices."""

import numpy as np

from capexp.arrays import Ints, Layout
from capexp.case.case import Case
from capexp.model.algebra import strict_arithmetic
from capexp.model.costs import yearly_weight
from capexp.model.families.policy import requirements
from capexp.model.investment import AllocatedYear, state
from capexp.solver.dispatch.operations import Operations
from capexp.solver.master.problem import Investment
from capexp.solver.programs.matrices import Matrices


def extract_investment(case: Case, operations: Operations) -> Investment:
    tree, units = case.tree, operations.units
    with strict_arithmetic():
        statement = state(case, np.arange(tree.scenario_count), AllocatedYear)
        matrices = Matrices(statement.model)
        costs, constants = matrices.coefficients(statement.node_costs, "node")
    program = matrices.program(units).pinned()

    allocation_columns = np.full((*operations.day_weights.shape, operations.allocations.size), -1)
    variables: list[dict[str, Ints]] = [{} for _ in statement.nodes]
    for year in statement.years:
        for name, variable in year.variables.items():
            for node, own in zip(year.nodes, matrices.columns(variable, "node"), strict=True):
                variables[node][name] = own
        for name, variable in year.allocated.items():
            columns = np.atleast_3d(matrices.columns(variable, "node", "day"))
            allocation_columns[year.nodes, : columns.shape[1], operations.allocations[name]] = columns

    column_owner = np.empty(matrices.width + 1, int)
    for _, variable in statement.model.variables.items():
        dim, first = ("node", len(tree.decision_period)) if "node" in variable.dims else ("decision", 0)
        column_owner[matrices.columns(variable, dim).T] = first + variable.indexes[dim].values
    row_owner = np.zeros(program.height, int)
    entries = program.matrix.tocoo()
    np.maximum.at(row_owner, entries.row, column_owner[entries.col])

    assets, vintages = case.assets.sizes["asset"], case.vintages.sizes["vintage"]
    return Investment(
        tree,
        statement.nodes,
        program,
        costs * (units.power / units.money),
        constants / units.money,
        yearly_weight(case) * (units.power / units.money),
        Layout({"build": assets, "retire": vintages, "capacity": assets}),
        matrices.fleet_columns(statement),
        allocation_columns,
        matrices.need_rows(statement, list(requirements(case))),
        variables,
        column_owner[:-1],
        row_owner,
    )

"""Builds the investment problem in linopy, and takes its matrices."""

import numpy as np

from capexp.arrays import Flags, Ints, Layout
from capexp.case.case import Case
from capexp.model.algebra import strict_arithmetic
from capexp.model.costs import yearly_weight
from capexp.model.hours import ModelError
from capexp.model.investment import AllocatedYear, state
from capexp.model.registry import requirements
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.master.problem import Investment
from capexp.solver.programs.matrices import Matrices


def extract_investment(case: Case, day_data: DayData) -> Investment:
    tree, units = case.tree, day_data.units
    with strict_arithmetic():
        statement = state(case, np.arange(tree.scenario_count), AllocatedYear)
        matrices = Matrices(statement.model)
        costs, constants = matrices.coefficients(statement.node_costs, "node")
    program = matrices.program(units).pinned()

    allocation_columns = np.full((*day_data.day_weights.shape, day_data.allocations.size), -1)
    variables: list[dict[str, Ints]] = [{} for _ in statement.nodes]
    for year in statement.years:
        for name, variable in year.variables.items():
            for node, own in zip(year.nodes, matrices.columns(variable, "node"), strict=True):
                variables[node][name] = own
        for name, variable in year.allocated.items():
            columns = np.atleast_3d(matrices.columns(variable, "node", "day"))
            allocation_columns[year.nodes, : columns.shape[1], day_data.allocations[name]] = columns

    places = matrices.requirements(statement, list(requirements(case)))
    fleet_columns = matrices.fleet_columns(statement)
    decisions, nodes = len(tree.decision_period), np.arange(len(tree.node_period))[:, None]
    column_owner = np.full(matrices.width + 1, -1)
    column_owner[fleet_columns] = np.arange(decisions)[:, None]
    column_owner[allocation_columns] = decisions + nodes[..., None]
    column_owner[places.shortfall_columns] = decisions + nodes
    column_owner[places.draw_columns] = decisions + len(nodes) + nodes
    for node, own in enumerate(variables):
        for columns in own.values():
            column_owner[columns] = decisions + node
    row_owner, entries = np.zeros(program.height + 1, int), program.matrix.tocoo()
    np.maximum.at(row_owner, entries.row, column_owner[entries.col])
    row_owner[places.need_rows] = decisions + nodes

    assets, vintages = case.assets.sizes["asset"], case.vintages.sizes["vintage"]
    investment = Investment(
        tree,
        statement.nodes,
        program,
        costs * (units.power / units.money),
        constants / units.money,
        yearly_weight(case) * (units.power / units.money),
        Layout({"build": assets, "retire": vintages, "capacity": assets}),
        fleet_columns,
        allocation_columns,
        *places,
        variables,
        column_owner[:-1],
        row_owner[:-1],
    )
    _refuse_unseen(investment, day_data.hard, matrices)
    return investment


def _refuse_unseen(investment: Investment, hard: Flags, matrices: Matrices) -> None:
    """A plan's cost is an upper bound only if the plan meets every row, and three steps see to that.

    `repair` meets the rows on the fleet, and `with_least_shortfalls` those of requirements. `fit_years` meets
    the rest one node at a time, wherever there are hard allocations.
    """
    model, raw, owner = matrices.model, matrices.raw, investment.column_owner
    if (owner < 0).any():
        name = model.variables.get_name_by_label(int(raw.vlabels[owner.argmin()]))
        raise ModelError(f"no plan would give the variable {name} a value; state it with `year.variable`")
    entries = investment.program.matrix.tocoo()
    of_a_year = owner >= len(investment.fleet_columns)
    is_fitted = np.full(len(owner) + 1, hard.any())  # [column]: whether `fit_years` sees to its rows
    for columns in investment.allocation_columns[..., ~hard], investment.shortfall_columns:
        is_fitted[columns] = False
    is_fitted[investment.draw_columns] = False
    is_seen = is_fitted[entries.col] & (owner[entries.col] == investment.row_owner[entries.row])
    rows = entries.row[of_a_year[entries.col] & ~is_seen]
    if len(unseen := np.setdiff1d(rows, [investment.need_rows, investment.total_rows])):
        name = model.constraints.get_name_by_label(int(raw.clabels[unseen[0]]))
        raise ModelError(
            f"the upper bound would not see the row {name}. `year.require` takes rows on the hard "
            "allocations of one node. State any other as a Requirement, which is `cumulative` across periods"
        )

"""Takes matrices out of linopy models."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import linopy
import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.algebra import Term, expression
from capexp.model.investment import StatedModel
from capexp.model.registry import requirements
from capexp.model.whole import MONEY_VARIABLES, build_whole
from capexp.solver.programs.program import Program
from capexp.solver.programs.units import Units


class RequirementPlaces(NamedTuple):
    """Each is [node, requirement], and -1 where there is none. Only a cumulative one has the last two."""

    need_rows: Ints
    shortfall_columns: Ints
    draw_columns: Ints
    total_rows: Ints


class Matrices:
    """A linopy model's rows and columns."""

    def __init__(self, model: linopy.Model) -> None:
        self.model = model
        self.raw: Any = model.matrices
        self.width = len(self.raw.vlabels)
        self._columns, self._rows = _positions(self.raw.vlabels), _positions(self.raw.clabels)

    def columns(self, variable: linopy.Variable, *dims: str) -> Ints:
        """-1 where the variable is masked."""
        return self._columns[variable.labels.transpose(*dims, ...).values]

    def rows(self, constraint: linopy.Constraint) -> Ints:
        return self._rows[constraint.labels.values]

    def coefficients(self, term: Term, *dims: str) -> tuple[sparse.csr_array, Floats]:
        """An expression as matrix and constant, with its entries in the order of `dims`."""
        data = expression(term).data.transpose(*dims, ..., "_term")
        constant = data.const.values.ravel()
        columns = self._columns[data.vars.values.reshape(len(constant), data.sizes["_term"])]
        values = data.coeffs.values.reshape(columns.shape)
        used = (columns >= 0) & (values != 0)
        places = used.nonzero()[0], columns[used]
        return sparse.csr_array((values[used], places), (len(constant), self.width)), constant

    def program(self, units: Units) -> Program:
        """The model in the solvers' units."""
        raw, (column_unit, row_unit) = self.raw, self.units(units)
        matrix = sparse.diags_array(1 / row_unit) @ raw.A @ sparse.diags_array(column_unit)
        return Program(
            raw.c * column_unit / units.money,
            sparse.csr_array(matrix),
            np.where(raw.sense == "<", -np.inf, raw.b / row_unit),
            np.where(raw.sense == ">", np.inf, raw.b / row_unit),
            raw.lb / column_unit,
            raw.ub / column_unit,
        )

    def units(self, units: Units) -> tuple[Floats, Floats]:
        """The unit of each column, and of each row."""
        is_money = np.zeros(self.width, bool)
        for name in set(MONEY_VARIABLES) & set(self.model.variables):
            is_money[self.columns(self.model.variables[name])] = True
        in_money = abs(self.raw.A) @ is_money > 0
        return np.where(is_money, units.money, units.power), np.where(in_money, units.money, units.power)

    def fleet_columns(self, statement: StatedModel) -> Ints:
        """[decision, slot]: the columns of builds, retirements and capacities; -1 where there is none."""
        parts = statement.fleet.build, statement.fleet.retire, statement.fleet.capacity
        return np.hstack([self.columns(part, "decision") for part in parts])

    def requirements(self, stated: StatedModel, keys: list[str]) -> RequirementPlaces:
        places = RequirementPlaces(*np.full((4, len(stated.nodes), len(keys)), -1))
        for year in stated.years:
            for key, (shortfall, row) in year.buyouts.items():
                at = year.coords[0], keys.index(key)
                places.shortfall_columns[at], places.need_rows[at] = self.columns(shortfall), self.rows(row)
        for key, (draws, total) in stated.draws.items():
            places.draw_columns[:, keys.index(key)] = self.columns(draws)
            places.total_rows[:, keys.index(key)] = self.rows(total)
        return places


def _positions(labels: Ints) -> Ints:
    """By label. There is one spare entry, so that the label -1 of what is masked leads to -1."""
    positions = np.full(labels.max() + 2, -1)
    positions[labels] = np.arange(len(labels))
    return positions


@dataclass(frozen=True, eq=False)
class WholeProgram:
    program: Program
    fleet_columns: Ints
    requirements: RequirementPlaces
    node_cost_rows: Ints | None  # under risk, their duals are the nodes' weights in the objective


def whole_program(case: Case, units: Units, scenario: int | None = None) -> WholeProgram:
    whole = build_whole(case, scenario)
    matrices = Matrices(whole.model)
    places = matrices.requirements(whole, list(requirements(case)))
    constraints = whole.model.constraints
    totals = matrices.rows(constraints["node_cost_total"]) if "node_cost_total" in constraints else None
    return WholeProgram(matrices.program(units), matrices.fleet_columns(whole), places, totals)

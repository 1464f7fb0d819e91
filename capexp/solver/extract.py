"""Takes matrices out of linopy models."""

from dataclasses import dataclass
from typing import Any

import linopy
import numpy as np
import pandas as pd
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.case.tree import Tree
from capexp.model.algebra import Term, expression, strict_arithmetic
from capexp.model.costs import fleet_costs
from capexp.model.fleet import Fleet, add_fleet
from capexp.model.hours import Hours
from capexp.model.operation import add_operation, hour_index
from capexp.model.whole import MONEY_VARIABLES, build_whole
from capexp.solver.programs import Program
from capexp.solver.templates import DayTemplate, PathTemplate
from capexp.solver.units import Units


class Matrices:
    """A linopy model's rows and columns."""

    def __init__(self, model: linopy.Model) -> None:
        self.model = model
        self.raw: Any = model.matrices
        self.width = len(self.raw.vlabels)
        # One spare entry, so that the label -1 of a masked variable leads to -1.
        self._position = np.full(self.raw.vlabels.max() + 2, -1)
        self._position[self.raw.vlabels] = np.arange(self.width)

    def columns(self, variable: linopy.Variable) -> Ints:
        return self._position[variable.labels.values]

    def coefficients(self, term: Term, *dims: str) -> tuple[sparse.csr_array, Floats]:
        """An expression as matrix and constant, with its entries in the order of `dims`."""
        data = expression(term).data.transpose(*dims, ...)
        constant = data.const.values.ravel()
        columns = self._position[data.vars.values.reshape(len(constant), data.sizes["_term"])]
        used = columns >= 0
        values = data.coeffs.values.reshape(columns.shape)[used]
        matrix = sparse.csr_array((values, (used.nonzero()[0], columns[used])), (len(constant), self.width))
        return matrix, constant

    def program(self, units: Units) -> Program:
        """The model in the solvers' units."""
        raw = self.raw
        is_money = np.zeros(self.width, bool)
        for name in set(MONEY_VARIABLES) & set(self.model.variables):
            is_money[self.columns(self.model.variables[name])] = True
        column_unit = np.where(is_money, units.money, units.power)
        row_unit = np.where(abs(raw.A) @ is_money > 0, units.money, units.power)
        matrix = sparse.diags_array(1 / row_unit) @ raw.A @ sparse.diags_array(column_unit)
        return Program(
            raw.c * column_unit / units.money,
            sparse.csr_array(matrix),
            np.where(raw.sense == "<", -np.inf, raw.b / row_unit),
            np.where(raw.sense == ">", np.inf, raw.b / row_unit),
            raw.lb / column_unit,
            raw.ub / column_unit,
        )

    def fleet_columns(self, fleet: Fleet) -> Ints:
        """[decision, slot]: the columns of builds, retirements and capacities; -1 where there is none."""
        labels = [
            part.labels.transpose("decision", ...) for part in (fleet.build, fleet.retire, fleet.capacity)
        ]
        return self._position[np.hstack(labels)]


@dataclass(frozen=True, eq=False)
class WholeProgram:
    program: Program
    fleet_columns: Ints


def whole_program(case: Case, units: Units, scenario: int | None = None) -> WholeProgram:
    whole = build_whole(case, scenario)
    matrices = Matrices(whole.model)
    return WholeProgram(matrices.program(units), matrices.fleet_columns(whole.fleet))


def path_template(case: Case, units: Units) -> tuple[PathTemplate, Floats, Floats]:
    """The template, and each scenario's fleet cost on it: [scenario, column] and a constant."""
    tree, model = case.tree, linopy.Model()
    with strict_arithmetic():
        fleet = add_fleet(model, case, Tree.of_paths(np.ones(1), tree.period_count))
        matrices = Matrices(model)
        cost, constant = np.zeros((tree.scenario_count, matrices.width)), np.zeros(tree.scenario_count)
        for term in fleet_costs(case).values():
            matrix, fixed = matrices.coefficients(getattr(fleet, term.quantity), "decision")
            prices = term.price[tree.nodes].reshape(tree.scenario_count, -1)
            cost += prices @ matrix
            constant += prices @ fixed

    columns, program = matrices.fleet_columns(fleet), matrices.program(units)
    period, slot = (index[np.argsort(columns[columns >= 0])] for index in np.nonzero(columns >= 0))
    entries = program.matrix.tocoo()
    row_period = np.zeros(entries.shape[0], int)
    np.maximum.at(row_period, entries.row, period[entries.col])
    template = PathTemplate(program, period, slot, row_period, columns[:, -case.assets.sizes["asset"] :])
    return template, cost * units.power / units.money, constant / units.money


_last_day: dict[str, DayTemplate] = {}  # sweeps and studies solve the same system many times


def day_template(case: Case) -> DayTemplate:
    assets = {name: array.values.tolist() for name, array in case.assets.drop_dims("period").items()}
    shape = repr((assets, case.config.ramping, len(case.config.regions), case.days[0].sizes["hour"]))
    template = _last_day.get(shape) or _build_day(case)
    _last_day.clear()
    _last_day[shape] = template
    return template


def _build_day(case: Case) -> DayTemplate:
    """Builds one day with its inputs as variables, then turns what they limit into bounds."""
    model, sizes = linopy.Model(), case.days[0].sizes
    hour, asset_count = hour_index(sizes["hour"]), case.assets.sizes["asset"]
    with strict_arithmetic():
        capacity = model.add_variables(coords=[pd.RangeIndex(asset_count, name="asset")], name="capacity")
        available, load = (
            model.add_variables(coords=[hour, pd.RangeIndex(sizes[dim], name=dim)], name=name)
            for name, dim in (("available", "generator"), ("load", "region"))
        )
        input_names = set(model.variables)
        hours = Hours(model, case, [hour], capacity, available, load)
        add_operation(hours)
        matrices = Matrices(model)
        totals = sparse.vstack([matrices.coefficients(daily)[0] for daily, _ in hours.outputs])

    inputs = capacity.size + available.size + load.size  # they are the first columns
    numbers = np.concatenate([numbers.values for _, numbers in hours.outputs])
    outputs = sparse.eye_array(asset_count + 1, format="csc")[:, numbers] @ totals
    columns = {
        name: (matrices.columns(variable) - inputs).clip(min=-1)
        for name, variable in model.variables.items()
        if name not in input_names
    }
    raw = matrices.raw
    if raw.b.any():
        raise ValueError("an hourly constraint has a constant, so its cuts could not be shared")
    box = _as_bounds(sparse.csr_array(raw.A[:, inputs:]), -raw.A[:, :inputs], raw.sense, raw.lb[inputs:] == 0)
    return DayTemplate(*box, sparse.csr_array(outputs[:, inputs:]), columns)


def _as_bounds(
    left: sparse.csr_array, right: sparse.csr_array, sense: np.ndarray, nonnegative: np.ndarray
) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    """Rewrites `left x (sense) right z` as a matrix with two-sided bounds on x and on its rows.

    An inequality on one variable becomes its bound; two rows with the same left side become one range.
    """
    left.sort_indices()
    width, zero = left.shape[1], left.shape[0]  # `zero` numbers a row of zeros added to `right`
    lower: dict[int, int] = dict.fromkeys(np.flatnonzero(nonnegative), zero)
    upper: dict[int, int] = {}
    ranges: dict[bytes, int] = {}
    kept: list[int] = []
    for row in range(zero):
        span = slice(left.indptr[row], left.indptr[row + 1])
        indices, values = left.indices[span], left.data[span]
        key = indices.tobytes() + values.tobytes()
        if len(values) == 1 and values[0] == 1 and sense[row] != "=":
            target = indices[0]
        elif key in ranges and ranges[key] not in (lower if sense[row] == ">" else upper):
            target = ranges[key]
        else:
            target = ranges[key] = width + len(kept)
            kept.append(row)
        if sense[row] != "<":
            lower[target] = row
        if sense[row] != ">":
            upper[target] = row
    count = width + len(kept)
    if len(lower) != count or len(upper) != count:
        raise ValueError(
            "an hourly variable or constraint is open on one side, so its cuts could not be shared"
        )
    right = sparse.vstack([right, sparse.csr_array((1, right.shape[1]))], format="csr")
    return left[kept], right[[lower[at] for at in range(count)]], right[[upper[at] for at in range(count)]]

"""An investment problem of one or more scenarios, with its operating costs exact or replaced by cuts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints
from capexp.model.risk import Risk
from capexp.solver.programs import Highs, Program, checked, optimize
from capexp.solver.units import PEAK_IN_UNITS

UNBOUNDED_CASE = (
    "The cost falls without limit: negative running costs pay for ever more capacity, whose energy is "
    "then lost in storage or lines. Set max_build_mw in the limits table, or raise those costs."
)


@dataclass(frozen=True, eq=False)
class Subproblem:
    constraints: Program  # its own cost is not used
    costs: sparse.csr_array  # [scenario, column]
    constants: Floats  # [scenario]
    probability: Floats  # [scenario], totalling 1

    def weighted(self, emphasis: Floats) -> tuple[Program, float]:
        """The program of a weighted mean of the scenarios' costs, and that mean's constant."""
        weights = emphasis * self.probability
        return replace(self.constraints, cost=self.costs.T @ weights), float(weights @ self.constants)

    def with_risk(self, risk: Risk) -> tuple[Program, float]:
        """The true objective. A risk adds the threshold's column, then a column and a row per scenario."""
        count = len(self.probability)
        program, constant = self.weighted(np.full(count, 1 - risk.weight))
        if not risk.weight:
            return program, constant
        prices = np.append(risk.weight, risk.excess_price * self.probability)
        program = program.with_columns(prices, np.append(-np.inf, np.zeros(count)))
        tail = sparse.hstack([-self.costs, np.ones((count, 1)), sparse.eye_array(count)], format="csr")
        return program.with_rows(tail, self.constants), constant


def cut_rows(
    planes: Floats, chosen: Flags, capacity_columns: Ints, first_cost_column: int, width: int
) -> tuple[sparse.csr_array, Floats]:
    """Rows `cost - slope . capacity >= constant` for the chosen [node, group, place], in that order."""
    node, group, _ = np.nonzero(chosen)
    cuts = planes[chosen]
    columns = np.column_stack([capacity_columns[node], first_cost_column + node * planes.shape[1] + group])
    values = np.column_stack([-cuts[:, :-1], np.ones(len(cuts))])
    kept = abs(values) > 1e-12  # smaller slopes are the rounding of a zero
    starts = np.append(0, np.cumsum(kept.sum(axis=1)))
    return sparse.csr_array((values[kept], columns[kept], starts), shape=(len(cuts), width)), cuts[:, -1]


def scenario_costs(
    fleet: Floats, columns: Ints, nodes: Ints, groups: int, first_cost_column: int
) -> sparse.csr_array:
    """[scenario, column]: the fleet's costs on `columns`, plus the cost variables of its nodes."""
    operating = (first_cost_column + nodes[:, :, None] * groups + np.arange(groups)).reshape(len(nodes), -1)
    indices, values = np.hstack([columns, operating]), np.hstack([fleet, np.ones(operating.shape)])
    starts = np.arange(len(nodes) + 1) * indices.shape[1]
    return sparse.csr_array(
        (values.ravel(), indices.ravel(), starts), shape=(len(nodes), operating.max() + 1)
    )


def minimum(highs: Highs, program: Program, builds: Ints, what: str) -> tuple[float, Floats]:
    """The loaded program's optimum and solution.

    If it is unbounded, the value is -inf, and the solution is the best with `builds` capped.
    """
    if optimize(highs, what, may_be_unbounded=True):
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)
    lower, upper = program.lower[builds], program.upper[builds]
    checked(highs.changeColsBounds(len(builds), builds, lower, np.minimum(upper, lower + 8 * PEAK_IN_UNITS)))
    optimize(highs, what)
    solution = np.array(highs.getSolution().col_value)
    checked(highs.changeColsBounds(len(builds), builds, lower, upper))
    return -np.inf, solution

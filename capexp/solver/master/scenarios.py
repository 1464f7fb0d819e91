"""A problem with a cost for each scenario, whose running costs are exact or replaced by cuts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from capexp.arrays import Floats, Ints
from capexp.model.risk import Risk
from capexp.solver.master.cut_rows import CutRows
from capexp.solver.master.problem import Investment
from capexp.solver.programs.program import Program, rows_of, summing

STEEPEST = 64  # a steeper cut is scaled down, so that the solver's tolerance means the same on all


@dataclass(frozen=True, eq=False)
class ScenarioCosts:
    constraints: Program  # its own cost is not used
    costs: sparse.csr_array  # [scenario, column]
    constants: Floats  # [scenario]
    probability: Floats  # [scenario], totalling 1

    @classmethod
    def of(
        cls, investment: Investment, constraints: Program, node_costs: sparse.sparray, constants: Floats
    ) -> "ScenarioCosts":
        """Adds up costs [node, column] and constants [node] along each scenario's path."""
        paths = investment.paths
        return cls(constraints, paths @ node_costs, paths @ constants, investment.tree.probability)

    def weighted(self, emphasis: Floats) -> Program:
        """Minimizes a weighted mean of the scenarios' costs."""
        weights = emphasis * self.probability
        return replace(self.constraints, cost=weights @ self.costs, constant=float(weights @ self.constants))

    def with_risk(self, risk: Risk) -> Program:
        """The true objective. A risk adds the threshold's column, then a column and a row per scenario."""
        count = len(self.probability)
        program = self.weighted(np.full(count, 1 - risk.weight))
        if not risk.weight:
            return program
        prices = np.append(risk.weight, risk.excess_price * self.probability)
        program = program.with_columns(prices, np.append(-np.inf, np.zeros(count)))
        tail = sparse.hstack([-self.costs, np.ones((count, 1)), sparse.eye_array(count)], format="csr")
        return program.with_rows(tail, self.constants)


def with_thetas(investment: Investment, theta_node: Ints) -> ScenarioCosts:
    """The investment's columns and rows, then the thetas, as yet with no cuts."""
    count = len(theta_node)
    program = investment.program.with_columns(np.zeros(count), np.full(count, -np.inf))
    costs = sparse.hstack([investment.node_costs, summing(theta_node, len(investment.nodes))], format="csr")
    return ScenarioCosts.of(investment, program, costs, investment.node_constants)


def over_cuts(investment: Investment, cuts: CutRows, uncut: ScenarioCosts | None = None) -> ScenarioCosts:
    """`with_thetas`, which may be given as `uncut`, with a row for each cut."""
    program, uncut = investment.program, uncut or with_thetas(investment, cuts.theta_node)
    node, day = cuts.theta_node[cuts.theta], cuts.theta_day[cuts.theta]
    columns = np.hstack([investment.capacity_columns[node], investment.allocation_columns[node, day]])
    slopes, constants = cuts.planes[:, :-1], cuts.planes[:, -1]
    # What cannot change is a constant. With many assets, that spares the solver much of each row.
    fixed = np.append(program.lower == program.upper, True)[columns]
    fixed_at = np.where(fixed, np.append(program.lower, 0)[columns], 0)
    constants = constants + np.einsum("ci,ci->c", slopes, fixed_at)
    rows = cut_rows(slopes * ~fixed, constants, columns, program.width + cuts.theta, uncut.constraints.width)
    return replace(uncut, constraints=uncut.constraints.with_rows(*rows))


def cut_rows(
    slopes: Floats, constants: Floats, columns: Ints, cost_columns: Ints, width: int
) -> tuple[sparse.csr_array, Floats]:
    """Rows for theta - slopes . x >= constant, and their lower bounds."""
    scale = STEEPEST / abs(slopes).max(axis=1, initial=STEEPEST)
    entries = np.column_stack([-slopes * scale[:, None], scale])
    return rows_of(entries, np.column_stack([columns, cost_columns]), width), constants * scale

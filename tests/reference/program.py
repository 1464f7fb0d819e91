"""Just enough algebra to write a linear program one equation at a time."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array

MONEY = 1e4  # dollars per unit of objective, which keeps coefficients near 1


class Unbounded(Exception):
    pass


class Infeasible(AssertionError):
    pass


class Linear:
    """A constant plus a weighted sum of variables."""

    def __init__(self, terms=None, constant=0.0):
        self.terms = terms or {}
        self.constant = constant

    def __add__(self, other):
        return total([self, other])

    def __mul__(self, number):
        return Linear({index: number * a for index, a in self.terms.items()}, number * self.constant)

    def __sub__(self, other):
        return self + -1 * other

    def __rsub__(self, other):
        return -1 * self + other

    __radd__ = __add__
    __rmul__ = __mul__


def total(parts):
    result = Linear()
    for part in parts:
        if isinstance(part, Linear):
            result.constant += part.constant
            for index, a in part.terms.items():
                result.terms[index] = result.terms.get(index, 0) + a
        else:
            result.constant += part
    return result


class Program:
    """`unit` is a typical number of MW, so that a village and a continent meet the same tolerances."""

    def __init__(self, unit):
        self.unit = unit
        self.lower = []
        self.inequalities = []
        self.equalities = []
        self.steps = {}
        self.broken = []
        self.solution = None

    def variable(self, lower=0):
        self.lower.append(lower)
        return Linear({len(self.lower) - 1: 1.0})

    def variables_from(self, first):
        return [Linear({index: 1.0}) for index in range(first, len(self.lower))]

    def in_steps(self, step):
        """A variable that is a whole multiple of `step`."""
        self.steps[len(self.lower)] = step
        return self.variable()

    def up_to(self, limits):
        """One variable for each limit, between zero and it."""
        variables = [self.variable() for _ in limits]
        for variable, limit in zip(variables, limits, strict=True):
            self.at_most(variable, limit)
        return variables

    def at_most(self, left, right, label=None):
        """Returns the row, which is what must not be positive."""
        row = total([left, -1 * right])
        self._add(self.inequalities, row, label)
        return row

    def equal(self, left, right, label=None):
        self._add(self.equalities, total([left, -1 * right]), label)

    def _add(self, rows, difference, label):
        """A constraint on numbers alone, as those on a given plan are, is checked on the spot."""
        if difference.terms:
            rows.append(difference)
            return
        excess = abs(difference.constant) if rows is self.equalities else difference.constant
        if not excess <= 1e-8 * self.unit:
            self.broken.append(f"{label}, by {excess:g}")

    def minimize(self, objective):
        if self.broken:
            raise Infeasible("\n".join(self.broken))
        costs = np.zeros(len(self.lower))
        costs[list(objective.terms)] = list(objective.terms.values())
        bounds = [(lower, None) for lower in self.lower]
        if self.steps:
            for index, value in self._whole(costs / MONEY).items():
                bounds[index] = (value, value)
        problem = costs / MONEY, *self._matrix(self.inequalities), *self._matrix(self.equalities), bounds
        options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        answer = linprog(*problem, options=options)
        if answer.status == 4:  # presolve could not tell what kind of problem it is
            answer = linprog(*problem, options=options | {"presolve": False})
        if answer.status == 2:
            raise Infeasible(answer.message)
        if answer.status == 3:
            raise Unbounded
        assert answer.status == 0, answer.message
        self.solution = answer.x * self.unit
        return self.value(objective)

    def _whole(self, costs):
        """The best values of the variables in steps, from a MILP. The LP then finds the rest more exactly."""
        scale, whole = np.ones(len(costs)), np.zeros(len(costs))
        scale[list(self.steps)], whole[list(self.steps)] = np.array([*self.steps.values()]) / self.unit, 1
        constraints = []
        for rows in self.inequalities, self.equalities:
            if rows:
                matrix, most = self._matrix(rows)
                least = most if rows is self.equalities else -np.inf
                constraints.append(LinearConstraint((matrix * scale).tocsr(), least, most))
        lower = [-np.inf if each is None else each for each in self.lower]
        answer = milp(
            costs * scale,
            constraints=constraints,
            integrality=whole,
            bounds=Bounds(lower, np.inf),
            options={"mip_rel_gap": 1e-9},
        )
        if answer.status == 2:
            raise Infeasible(answer.message)
        assert answer.status == 0, answer.message
        return {index: round(answer.x[index]) * scale[index] for index in self.steps}

    def value(self, expression):
        expression = total([expression])
        return expression.constant + sum(a * self.solution[index] for index, a in expression.terms.items())

    def _matrix(self, rows):
        if not rows:
            return None, None
        entries = [(at, index, a) for at, row in enumerate(rows) for index, a in row.terms.items()]
        at, index, a = zip(*entries, strict=True)
        matrix = coo_array((a, (at, index)), shape=(len(rows), len(self.lower)))
        return matrix, [-row.constant / self.unit for row in rows]

"""Just enough algebra to write a linear program one equation at a time."""

import numpy as np
from scipy.optimize import linprog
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
        self.broken = []
        self.solution = None

    def variable(self, lower=0):
        self.lower.append(lower)
        return Linear({len(self.lower) - 1: 1.0})

    def up_to(self, limits):
        """One variable for each limit, between zero and it."""
        variables = [self.variable() for _ in limits]
        for variable, limit in zip(variables, limits, strict=True):
            self.at_most(variable, limit)
        return variables

    def at_most(self, left, right, label=None):
        self._add(self.inequalities, total([left, -1 * right]), label)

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
        answer = linprog(
            costs / MONEY,
            *self._matrix(self.inequalities),
            *self._matrix(self.equalities),
            bounds=[(lower, None) for lower in self.lower],
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        if answer.status == 2:
            raise Infeasible(answer.message)
        if answer.status == 3:
            raise Unbounded
        assert answer.status == 0, answer.message
        self.solution = answer.x * self.unit
        return self.value(objective)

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

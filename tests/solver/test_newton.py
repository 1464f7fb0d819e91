"""The interior point's linear algebra, held against NumPy's dense solver."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from capexp.solver.interior.newton import Blocks, Newton
from capexp.solver.interior.threads import Threads


def nested(random, rows, columns, linked, density):
    """Two years of three days each, and the fleet. Days of one kind have much the same entries, not quite."""
    year = np.repeat([0, 1], 3)
    day_of = [np.append(np.arange(6).repeat(size), np.full(3 * linked, -1)) for size in (columns, rows)]
    year_of = [np.append(year.repeat(size), np.repeat([0, 1, -1], linked)) for size in (columns, rows)]
    role = [np.append(np.tile(np.arange(size), 6), np.tile(np.arange(linked), 3)) for size in (columns, rows)]
    role = [
        own + 1000 * (day < 0) + 1000 * (above < 0)
        for own, day, above in zip(role, day_of, year_of, strict=True)
    ]
    usual = random.random((3000, 3000)) < density
    allowed = [(own[1][:, None] == own[0]) | (own[0] < 0) for own in (day_of, year_of)]
    present = usual[role[1]][:, role[0]] & allowed[0] & allowed[1]
    matrix = present * (random.random(present.shape) < 0.9) * random.normal(size=present.shape)
    day_of, year_of, role = map(np.concatenate, (day_of, year_of, role))
    days = Blocks(day_of, role, np.array([0, 0, 0, 0, 1, 1]))
    return matrix, days, Blocks(year_of, role + 3000 * (1 + day_of % 3) * (day_of >= 0), np.zeros(2, int))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "shape",
    [(60, 90, 8, 0.03), (130, 150, 40, 0.3), (3, 4, 60, 0.5), (5, 5, 0, 0.4)],
    ids=["sparse", "dense", "mostly links", "no links"],
)
def test_it_solves_the_equations_for_each_new_diagonal(shape, threads):
    random = np.random.default_rng(sum(shape[:3]))
    matrix, days, years = nested(random, *shape)
    newton, (height, width) = Newton(sparse.csr_array(matrix), days, years, Threads(threads)), matrix.shape
    for _ in range(2):
        diagonal, side = 10 ** random.uniform(-2, 2, width + height), random.normal(size=width + height)
        whole = np.block([[-np.diag(diagonal[:width]), matrix.T], [matrix, np.diag(diagonal[width:])]])
        newton.factor(diagonal)
        assert newton.solve(side) == approx(np.linalg.solve(whole, side), rel=1e-6, abs=1e-8)

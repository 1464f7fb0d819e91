"""Dispatches a node whose days share yearly budgets, by searching for the budgets' prices.

At given prices the days are independent. Each round adds one dispatch of every day to a small LP that
mixes them (Dantzig-Wolfe): its optimum is a feasible year, and its duals suggest the next prices.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from capexp.arrays import Floats
from capexp.solver.days import SolvedDays
from capexp.solver.programs import Program, checked, load, new_highs, optimize

MAX_ROUNDS = 200  # a backstop only: the mix is feasible and the duals give valid cuts after any round


def search_prices(
    solve_at: Callable[[Floats], tuple[SolvedDays, Floats, Floats]],
    need: Floats,
    buyout: Floats,
    guess: Floats,
    tolerance: float,
) -> tuple[SolvedDays, Floats]:
    """The cheapest year, with the duals found at the best prices, and those prices.

    `solve_at(prices)` gives the days, their weighted costs [day], and their credits [budget, day].
    """
    prices = guess.clip(0, buyout)
    solved, cost, credit = solve_at(prices)
    if ((credit.sum(1) >= need) & (prices == 0) | (credit.sum(1) <= need) & (prices == buyout)).all():
        return solved, prices

    days, budgets = len(cost), len(need)
    need_unit = np.maximum(abs(need), abs(credit).sum(1)).clip(min=1e-9) / 1024
    cost_unit = max(abs(cost).sum(), 1e-6 * buyout @ need_unit * 1024) / 1024
    mixer = new_highs()
    shortfalls = sparse.eye_array(budgets + days, budgets, format="csr")
    at_least = np.append(need / need_unit, np.ones(days))
    at_most = np.append(np.full(budgets, np.inf), np.ones(days))
    no_limit = np.full(budgets, np.inf)
    load(
        mixer,
        Program(buyout * need_unit / cost_unit, shortfalls, at_least, at_most, np.zeros(budgets), no_limit),
    )

    tried, best, best_prices, lower = [], solved, prices, -np.inf
    reach = np.where(prices > 0, prices / 16, buyout / 64)
    while True:
        tried.append(solved.values[0])
        if (value := cost.sum() + prices @ (need - credit.sum(1))) > lower:
            best, best_prices, lower = solved, prices, value
        new = sparse.csc_array(np.vstack([credit / need_unit[:, None], np.eye(days)]))
        bounds = np.zeros(days), np.full(days, np.inf)
        checked(
            mixer.addCols(days, cost / cost_unit, *bounds, new.nnz, new.indptr[:-1], new.indices, new.data)
        )
        optimize(mixer, "the search for a policy's price")
        upper, mix = mixer.getObjectiveValue() * cost_unit, mixer.getSolution()
        wanted = (np.array(mix.row_dual[:budgets]) * cost_unit / need_unit).clip(0, buyout)
        # Short steps keep the bases warm; they lengthen while the price sought is still out of reach.
        following = wanted.clip(best_prices - reach, best_prices + reach)
        repeats = np.allclose(wanted, prices, rtol=1e-12, atol=0)
        if upper - lower <= tolerance * max(abs(upper), cost_unit) or repeats or len(tried) == MAX_ROUNDS:
            break
        reach = np.where(following != wanted, reach * 3, reach)
        prices = following
        solved, cost, credit = solve_at(prices)

    shares = np.reshape(mix.col_value[budgets:], (len(tried), days)).clip(min=0)
    values = np.einsum("td,tdc->dc", shares / shares.sum(0), tried)
    return SolvedDays(values[None], best.duals, best.sensitivity), best_prices

"""Tells which of two values in an edited plan is the one that the solve wrote.

A node's decision is repeated in a row for each of its scenarios, and a user may change just one of them. The
derived columns of the investments table still follow from the solve's value, so that is the one that
satisfies

    capacity = capacity a period earlier - expired - retired + arrived + builds that enter service

Any term may have been edited too, so each is the set of values that its node's rows hold. Where rows disagree
on capacity or on retirements, the balances of the next period decide between them.
"""

from collections.abc import Iterable

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.plans.rows import DERIVED, PlanRows

MAX_SUMS = 10_000  # with more combinations of values than this, some would satisfy any balance by chance

# The terms of an equation that totals zero: by column and decision, a coefficient and the possible values.
Terms = dict[tuple[str, int], tuple[float, Floats]]


class CapacityBalances:
    def __init__(self, rows: PlanRows, tolerance: Floats) -> None:
        frame, case = rows.investments.frame, rows.case
        self._tree, self._tolerance = case.tree, tolerance
        self._immediate = case.config.retirement == "immediate"
        self._cells = frame.groupby(["decision", "asset"]).indices
        self._columns = {name: frame[name].to_numpy() for name in ("built_mw", "built_extra_mwh", *DERIVED)}
        self._hours, self._extra = case.assets.hours.values, case.assets.energy_asset.values
        self._owner, self._decided = case.vintages.asset_index.values, case.vintages.decided.values
        self._in_service = case.vintages.in_service.values

    def solved_builds(self, column: str, decision: int, asset: int, values: Floats) -> Flags:
        """Which of these values of a build satisfy the balance of the period in which it enters service."""
        period, tree = self._tree.decision_period[decision], self._tree
        owner = asset if column == "built_mw" else self._extra[asset]
        found = np.zeros(len(values), bool)
        for vintage in np.flatnonzero((self._owner == owner) & (self._decided == period)):
            serving = (tree.decision_period == self._in_service[vintage].argmax()).nonzero()[0]
            for later in serving[tree.ancestors[serving, period] == decision]:
                terms = self._balance(later, asset) if owner == asset else self._energy_balance(later, asset)
                found |= self._satisfying(terms, (column, decision), values, asset)
        return found

    def solved_retirements(self, decision: int, asset: int, values: Floats, others: list[Floats]) -> Flags:
        """Which of a vintage's retirements add up, with those of the `others`, to the asset's total."""
        totals = self._values("retired_mw", decision, asset)
        if len(totals) > 1:
            affected = [decision] if self._immediate else self._children(decision)
            balances = (self._balance(at, asset) for at in affected)
            totals = self._narrowed(balances, ("retired_mw", decision), totals, asset)
        return self._among(values, _sums([totals, *(-other for other in others)]), asset)

    def _values(self, column: str, decision: int, asset: int) -> Floats:
        values = self._columns[column][self._cells[decision, asset]]
        return np.unique(values[~np.isnan(values)])

    def _children(self, decision: int) -> list[int]:
        tree, period = self._tree, self._tree.decision_period[decision]
        is_child = (tree.decision_period == period + 1) & (tree.ancestors[:, period] == decision)
        return list(np.flatnonzero(is_child))

    def _capacity(self, decision: int, asset: int) -> Floats:
        """The solve's capacity. If a user changed it along with the build, the next period tells."""
        values = self._values("capacity_mw", decision, asset)
        if len(values) < 2:
            return values
        balances = (self._balance(child, asset, narrow=False) for child in self._children(decision))
        return self._narrowed(balances, ("capacity_mw", decision), values, asset)

    def _balance(self, decision: int, asset: int, *, narrow: bool = True) -> Terms:
        period, path = self._tree.decision_period[decision], self._tree.ancestors[decision]
        entering = (self._owner == asset) & (self._decided >= 0) & (self._in_service.argmax(axis=1) == period)
        signs = {("built_mw", path[decided]): 1 for decided in self._decided[entering]}
        signs |= {("arrived_mw", decision): 1, ("capacity_mw", decision): -1}
        if period:
            signs |= {("capacity_mw", path[period - 1]): 1, ("expired_mw", path[period - 1]): -1}
        if period or self._immediate:
            signs["retired_mw", decision if self._immediate else path[period - 1]] = -1
        terms: Terms = {}
        for (column, at), sign in signs.items():
            is_narrowed = narrow and column == "capacity_mw"
            values = self._capacity(at, asset) if is_narrowed else self._values(column, at, asset)
            terms[column, at] = sign, values
        return terms

    def _energy_balance(self, decision: int, asset: int) -> Terms:
        """The balance: energy = hours x capacity + the extra MWh in service, if none of them was retired."""
        period, path = self._tree.decision_period[decision], self._tree.ancestors[decision]
        serving = (self._owner == self._extra[asset]) & self._in_service[:, period]
        signs = {("built_extra_mwh", at): 1.0 for at in path[self._decided[serving]]}
        signs |= {("energy_mwh", decision): -1.0, ("capacity_mw", decision): self._hours[asset]}
        return {key: (sign, self._values(*key, asset)) for key, sign in signs.items()}

    def _satisfying(self, terms: Terms, key: tuple[str, int], values: Floats, asset: int) -> Flags:
        """Which of these values of the term `key` satisfy the balance, for some values of the others."""
        rest = _sums(sign * options for other, (sign, options) in terms.items() if other != key)
        return self._among(-terms[key][0] * values, rest, asset)

    def _narrowed(
        self, balances: Iterable[Terms], key: tuple[str, int], values: Floats, asset: int
    ) -> Floats:
        """The values that satisfy any of the balances, or all of them if none does."""
        found = np.zeros(len(values), bool)
        for terms in balances:
            found |= self._satisfying(terms, key, values, asset)
        return values[found] if found.any() else values

    def _among(self, values: Floats, sums: Floats, asset: int) -> Flags:
        return np.asarray((abs(values[:, None] - sums) <= self._tolerance[asset]).any(axis=1))


def _sums(terms: Iterable[Floats]) -> Floats:
    """Every total of one value from each term."""
    sums: Floats = np.zeros(1)
    for values in terms:
        if len(sums) * len(values) > MAX_SUMS:
            return np.empty(0)
        sums = np.unique(np.add.outer(sums, values))
    return sums

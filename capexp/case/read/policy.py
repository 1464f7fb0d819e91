"""The policy table and the events that change it, as values at each operating node, for every group."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case import size_limits
from capexp.case.field_types import LARGEST
from capexp.case.read.assets import reject_assets
from capexp.case.read.branching import FEWER, Branching
from capexp.case.read.effects import Effect
from capexp.case.read.groups import Groups
from capexp.case.read.inputs import ALL, InputCell, Inputs
from capexp.case.read.policy_reach import PolicyReach
from capexp.case.schema import POLICY_FIELDS, PRICED
from capexp.case.scope import scopes_of


def check_policy(inputs: Inputs, groups: Groups) -> tuple[Ints, Ints]:
    """Each row's group and period."""
    rows = inputs["policy"]
    group, period = groups.find(rows), rows.find_periods(inputs.config.periods)
    rows.reject_repeats([group, period], "group and period" if (group != ALL).any() else "period")
    return group, period


class _PolicyRows:
    """The policy table's rows and the events' effects, sorted once, so that no group searches them all."""

    def __init__(self, inputs: Inputs, keys: tuple[Ints, Ints], branching: Branching) -> None:
        self.policy, self.events, self.branching = inputs["policy"], inputs["scenarios"], branching
        row_group, self.row_period = keys
        self.cells = {name: self.policy[name] for name in POLICY_FIELDS}
        self.rows: dict[int, list[int]] = defaultdict(list)  # by group; one without a period comes first
        for row in np.argsort(self.row_period).tolist():
            self.rows[int(row_group[row])].append(row)
        # By group and parameter, then by moment: each effect, with the nodes at which it starts.
        self.effects: dict[tuple[int, str], dict[int, list[tuple[Effect, Ints]]]] = defaultdict(dict)
        for moment, effects in enumerate(branching.effects):
            for effect, nodes in effects:
                if effect.parameter in POLICY_FIELDS:
                    own = self.effects[int(effect.group), effect.parameter]
                    own.setdefault(moment, []).append((effect, nodes))


class _Parameter:
    """One column of one group's policy: its value at each node (NaN: not given), and the row that gave it.

    A value is `base` x `factor`. The base is the table's, until an event sets another. The factor is the
    product of the events' factors since the base was last set.
    """

    def __init__(self, name: str, group: int, sources: _PolicyRows) -> None:
        self.name, self.group, self.policy, self.events = name, group, sources.policy, sources.events
        tree, cells, row_period = sources.branching.tree, sources.cells[name], sources.row_period
        stated, self.policy_row = np.full(tree.period_count, np.nan), np.full(tree.period_count, -1)
        for row in sources.rows.get(group, ()):
            if not np.isnan(cells[row]):
                periods = slice(None) if row_period[row] == ALL else row_period[row]
                stated[periods], self.policy_row[periods] = cells[row], row
        self.node_period, self.stated = tree.node_period, stated  # the table's value, by period
        self.values = self.base = stated[tree.node_period]
        self.event_row = np.full(len(self.base), -1)
        if effects := sources.effects.get((group, name)):
            self.factor = np.ones(len(self.base))
            self.scalings: list[tuple[Effect, Ints]] = []
            self._apply_events(sources.branching, effects)
            self._warn_of_idle_factors(sources.branching)
            self.values = self.base * self.factor

    def _apply_events(self, branching: Branching, effects: dict[int, list[tuple[Effect, Ints]]]) -> None:
        for period, nodes in enumerate(branching.nodes):
            if period:
                parents = branching.parents[period]
                self.factor[nodes], self.event_row[nodes] = self.factor[parents], self.event_row[parents]
                self.base[nodes] = np.where(self.event_row[nodes] >= 0, self.base[parents], self.base[nodes])
            for moment in 2 * period, 2 * period + 1:
                self._apply_moment(effects.get(moment, []))

    def _apply_moment(self, effects: list[tuple[Effect, Ints]]) -> None:
        """Of effects that are revealed together, values apply before factors, and must agree."""
        just_set = np.zeros(len(self.base), dtype=bool)
        for effect, nodes in sorted(effects, key=lambda pair: not pair[0].sets):
            if effect.sets:
                if len(clashes := nodes[just_set[nodes] & (self.base[nodes] != effect.number)]):
                    other = f"row {self.events.number(self.event_row[clashes[0]])}"
                    message = f"{other} sets {self.name} to {self.base[clashes[0]]:g} at the same moment"
                    self.events.fault(effect.row, "value", f"{message}; keep one, or make one a factor")
                self.base[nodes], self.factor[nodes], self.event_row[nodes] = effect.number, 1, effect.row
                just_set[nodes] = True
            else:
                self.factor[nodes] = np.minimum(self.factor[nodes] * effect.number, LARGEST)
                self.scalings.append((effect, nodes))

    def _warn_of_idle_factors(self, branching: Branching) -> None:
        # A factor is of use if there is a value to scale at its node, or the table gives one later.
        live = np.nan_to_num(self.base) != 0
        for period, parents in reversed(branching.parents.items()):
            nodes = branching.nodes[period]
            live[parents[live[nodes] & (self.event_row[nodes] < 0)]] = True
        useful = {effect.row for effect, nodes in self.scalings if effect.number == 1 or live[nodes].any()}
        for row in sorted({effect.row for effect, _ in self.scalings} - useful):
            message = f"this factor has no effect, since {self.name} is zero or not given on its branch"
            self.events.warn(row, f"{message}; set it with `value`, or in the policy table")

    def source(self, where: Flags) -> InputCell:
        """The cell that gives the value at the first of these nodes."""
        node = where.argmax()
        if self.event_row[node] >= 0:
            return InputCell(self.events, self.event_row[node], "value")
        return InputCell(self.policy, self.policy_row[self.node_period[node]], self.name)

    def warn(self, where: Flags, message: str) -> None:
        if where.any():
            rows, row, _ = self.source(where)
            rows.warn(row, message)


def build_policy(
    inputs: Inputs,
    assets: pd.DataFrame,
    ends: pd.DataFrame,
    keys: tuple[Ints, Ints],
    groups: Groups,
    branching: Branching,
) -> tuple[xr.Dataset, xr.Dataset]:
    """The policy variables of `Case.nodes`, and `Case.groups`."""
    tree, sources = branching.tree, _PolicyRows(inputs, keys, branching)
    chosen = sorted({*sources.rows, *(group for group, _ in sources.effects)} - {ALL})
    for count, what, remedy in (
        (len(tree.node_period), "operating nodes", f"merge groups, {FEWER}"),
        (len(assets), "assets", "merge groups or sites"),
    ):
        what, file = f"{what} x groups with a policy", inputs["policy" if len(keys[0]) else "scenarios"].file
        size_limits.refuse_beyond(size_limits.CELLS, count * len(chosen), what, remedy, file)
    dataset = groups.dataset(chosen, assets)
    scopes = scopes_of(assets["kind"].to_numpy(), assets["region"].to_numpy(), groups.carriers, dataset)
    reach = PolicyReach(assets, ends, groups.carriers)
    values = {name: np.empty((len(scopes), len(tree.node_period))) for name in POLICY_FIELDS}
    credited = np.zeros(len(assets), dtype=bool)  # those that count towards some reserve margin
    for place, (group, scope) in enumerate(zip([ALL, *chosen], scopes, strict=True)):
        parameters = {name: _Parameter(name, group, sources) for name in POLICY_FIELDS}
        own, in_force = _of_group(inputs, parameters)
        for name, found in own.items():
            values[name][place] = found
        for name, where, message in reach.doubts(scope, own):
            parameters[name].warn(in_force[name] & where, message)
        credited |= scope.supplier & (scope.weight > 0) & ~np.isnan(parameters["reserve_margin"].values).all()
    message = "is blank, but a reserve margin is in force; give the share that counts, from 0 to 1"
    for kind in "generation", "storage":
        blank = (assets["kind"] == kind) & assets["capacity_credit"].isna() & ~assets["energy_only"]
        reject_assets(inputs, assets, blank & credited, message, "capacity_credit")
    system = {name: ("node", own[0]) for name, own in values.items()}
    by_group = {f"group_{name}": (("node", "group"), own[1:].T) for name, own in values.items()}
    return xr.Dataset(system | by_group), dataset


def _of_group(
    inputs: Inputs, parameters: dict[str, _Parameter]
) -> tuple[dict[str, Floats], dict[str, Flags]]:
    """One group's values, without blanks, and where each is in force.

    A buy-out price is 0 where none of its requirements is in force.
    """
    values, in_force = {}, {}
    for name, field in POLICY_FIELDS.items():
        given, default = parameters[name].values, field.blank_value
        in_force[name] = ~np.isnan(given) & (given != default)
        values[name] = np.where(in_force[name], given, 0.0 if np.isnan(default) else default)
        if field.is_share:  # an event's factor can take it above 1
            values[name] = np.minimum(values[name], 1)
        if field.cells.minimum == -1:  # or a negative margin below -1
            values[name] = np.maximum(values[name], -1)
    for price, requirements in PRICED.items():
        for name in requirements:
            if (unpriced := in_force[name] & (values[price] <= 0)).any():
                year = inputs.config.periods[parameters[price].node_period[unpriced.argmax()]]
                parameters[name].source(unpriced).fault(
                    f"the {name} in force in {year} needs a positive {price}, paid for each unit by which "
                    "it is missed; give it in the policy table, high if the requirement is meant to be hard"
                )
        if all(np.isnan(parameters[name].values).all() for name in requirements):
            article = "an" if requirements[0].startswith(("up", "hour")) else "a"
            message = f"{price} has no effect without {article} {' or '.join(requirements)}"
            parameters[price].warn(values[price] > 0, message)
        values[price] = values[price] * np.any([in_force[name] for name in requirements], axis=0)

    _warn_of_odd_budget(inputs, parameters["carbon_budget"], parameters["carbon_budget_buyout"])
    return values, in_force


def _warn_of_odd_budget(inputs: Inputs, budget: _Parameter, price: _Parameter) -> None:
    """The table's budgets are running totals, which is easily missed."""
    years, rows, stated = inputs.config.periods, inputs["policy"], budget.stated
    periods = np.flatnonzero(~np.isnan(stated)).tolist()
    for earlier, later in pairwise(periods):
        if stated[later] < stated[earlier]:
            rows.warn(
                budget.policy_row[later],
                f"carbon_budget falls from {stated[earlier]:,.10g} t in {years[earlier]} to "
                f"{stated[later]:,.10g} t in {years[later]}, yet it limits all that is emitted from "
                f"{years[0]} on; if these are each period's own allowances, write their running totals",
            )
            break
    if periods and np.isnan(budget.values[budget.node_period == len(years) - 1]).any():
        rows.warn(
            budget.policy_row[periods[-1]],
            f"carbon_budget ends with the period {years[periods[-1]]}, so it does not limit emissions from "
            f"{years[periods[-1] + 1]} on; to cover the whole horizon, give one for {years[-1]} too",
        )
    in_force = np.bincount(budget.node_period, ~np.isnan(budget.values)) > 0
    for row in sorted({*price.policy_row[~in_force]} - {*price.policy_row[in_force], -1}) * bool(
        in_force.any()
    ):
        rows.warn(
            row,
            "carbon_budget_buyout has no effect, since only a period with a budget can buy tonnes",
        )

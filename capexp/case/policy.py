"""Carbon, clean-share and reserve policy at each operating node, for the system and for groups."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.assets import reject_assets
from capexp.case.branching import Draw, node_scenarios
from capexp.case.effects import POLICIES, Effect
from capexp.case.groups import Groups
from capexp.case.inputs import ALL, Inputs, Rows
from capexp.case.schema import LARGEST
from capexp.case.tree import Tree

BUYOUTS = {
    "carbon_cap": "carbon_buyout",
    "clean_share": "clean_buyout",
    "reserve_margin": "reserve_shortfall_cost",
}


def check_policy(inputs: Inputs, groups: Groups) -> tuple[Ints, Ints]:
    """Each row's group and period."""
    rows = inputs["policy"]
    group, period = groups.find(rows), rows.find_periods(inputs.config.periods)
    rows.reject_repeats([group, period], "group and period" if (group != ALL).any() else "period")
    return group, period


class _Track:
    """One policy parameter: its value at each node (NaN: not given), and the row that gave it."""

    def __init__(
        self, name: str, group: int, inputs: Inputs, keys: tuple[Ints, Ints], tree: Tree, draws: list[Draw]
    ) -> None:
        self.name, self.group, self.policy, self.events = name, group, inputs["policy"], inputs["scenarios"]
        row_group, row_period = keys
        cells = np.where(row_group == group, self.policy[name], np.nan)
        stated, stated_row = np.full(tree.period_count, np.nan), np.full(tree.period_count, -1)
        for row in np.argsort(row_period):
            if not np.isnan(cells[row]):
                periods = slice(None) if row_period[row] == ALL else row_period[row]
                stated[periods], stated_row[periods] = cells[row], row
        self.base, self.policy_row = stated[tree.node_period], stated_row[tree.node_period]
        self.event_row = np.full(len(self.base), -1)
        self.factor = np.ones(len(self.base))
        self.scalings: list[tuple[Effect, Ints]] = []
        draws = [
            draw
            for draw in draws
            if any(self._is_changed_by(effect) for outcome in draw.outcomes for effect in outcome.effects)
        ]
        if draws:
            self._apply_events(tree, draws)
            self._warn_of_idle_factors(tree)
        self.values = self.base * self.factor

    def _is_changed_by(self, effect: Effect) -> bool:
        return effect.parameter == self.name and effect.group == self.group

    def _apply_events(self, tree: Tree, draws: list[Draw]) -> None:
        for period in range(tree.period_count):
            scenarios = node_scenarios(tree, period)
            nodes = tree.nodes[scenarios, period]
            if period:
                parents = tree.nodes[scenarios, period - 1]
                self.factor[nodes], self.event_row[nodes] = self.factor[parents], self.event_row[parents]
                self.base[nodes] = np.where(self.event_row[nodes] >= 0, self.base[parents], self.base[nodes])
            for moment in 2 * period, 2 * period + 1:
                self._apply_moment(
                    [
                        (effect, nodes[members])
                        for draw in draws
                        if draw.event.moment == moment
                        for outcome, members in draw.groups(scenarios)
                        for effect in outcome.effects
                        if self._is_changed_by(effect)
                    ]
                )

    def _apply_moment(self, effects: list[tuple[Effect, Ints]]) -> None:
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

    def _warn_of_idle_factors(self, tree: Tree) -> None:
        # Whether there is something to scale at a node, or in the table's later periods.
        live = np.nan_to_num(self.base) != 0
        for period in range(tree.period_count - 1, 0, -1):
            nodes = tree.nodes[:, period]
            live[tree.nodes[live[nodes] & (self.event_row[nodes] < 0), period - 1]] = True
        useful = {effect.row for effect, nodes in self.scalings if effect.number == 1 or live[nodes].any()}
        for row in sorted({effect.row for effect, _ in self.scalings} - useful):
            message = f"this factor has no effect, since {self.name} is zero or not given on its branch"
            self.events.warn(row, f"{message}; set it with `value`, or in the policy table")

    def source(self, where: Flags) -> tuple[Rows, int, str]:
        """The cell that gives the value at the first of these nodes."""
        node = where.argmax()
        if self.event_row[node] >= 0:
            return self.events, self.event_row[node], "value"
        return self.policy, self.policy_row[node], self.name

    def warn(self, where: Flags, message: str) -> None:
        if where.any():
            rows, row, _ = self.source(where)
            rows.warn(row, message)


def build_policy(
    inputs: Inputs,
    assets: pd.DataFrame,
    keys: tuple[Ints, Ints],
    groups: Groups,
    tree: Tree,
    draws: list[Draw],
) -> tuple[xr.Dataset, xr.Dataset]:
    """The policy variables of `Case.nodes`, and `Case.groups`."""
    changed = {effect.group for draw in draws for outcome in draw.outcomes for effect in outcome.effects}
    chosen = sorted({*keys[0].tolist(), *changed} - {ALL})
    dataset = groups.dataset(chosen, assets)
    members = [np.ones(len(assets), dtype=bool), *dataset.member.values]
    system, *others = (
        _of_group(
            inputs,
            assets[own],
            {name: _Track(name, group, inputs, keys, tree, draws) for name in POLICIES},
            tree,
        )
        for group, own in zip([ALL, *chosen], members, strict=True)
    )
    shape = (len(chosen), len(tree.node_period))
    return xr.Dataset(
        {name: ("node", system[name]) for name in POLICIES}
        | {
            f"group_{name}": (("node", "group"), np.reshape([own[name] for own in others], shape).T)
            for name in POLICIES
        }
    ), dataset


def _of_group(
    inputs: Inputs, assets: pd.DataFrame, tracks: dict[str, _Track], tree: Tree
) -> dict[str, Floats]:
    """`assets` are its members. A buy-out price is 0 wherever its requirement is not in force."""
    technology = "technology" if tracks["carbon_cap"].group == ALL else "member of the group"
    values: dict[str, Floats] = {name: np.nan_to_num(track.values) for name, track in tracks.items()}
    in_force = {name: ~np.isnan(tracks[name].values) for name in BUYOUTS}
    in_force["clean_share"] = values["clean_share"] > 0
    years = np.array(inputs.config.periods)[tree.node_period]
    for requirement, price in BUYOUTS.items():
        if (unpriced := in_force[requirement] & (values[price] <= 0)).any():
            rows, row, column = tracks[requirement].source(unpriced)
            message = f"the {requirement} in force in {years[unpriced.argmax()]} needs a positive {price}"
            remedy = "give it in the policy table, high if the requirement is meant to be firm"
            rows.fault(row, column, f"{message}, paid for each unit by which it is missed; {remedy}")
        if np.isnan(tracks[requirement].values).all():
            tracks[price].warn(values[price] > 0, f"{price} has no effect without a {requirement}")
        values[price] = values[price] * in_force[requirement]
    values["carbon_cap"] = np.where(in_force["carbon_cap"], values["carbon_cap"], np.inf)
    values["clean_share"] = np.minimum(values["clean_share"], 1)

    if not assets["emission_rate"].any():
        for name, where in (
            ("carbon_cap", in_force["carbon_cap"]),
            ("carbon_price", values["carbon_price"] > 0),
        ):
            tracks[name].warn(where, f"{name} has no effect, since no {technology} has an emission_rate")
    if not assets["clean"].any():
        message = f"no {technology} is marked in the column `clean`, so all of the clean_share is bought out"
        tracks["clean_share"].warn(in_force["clean_share"], message)
    if in_force["reserve_margin"].any():
        message = "is blank, but a reserve margin is in force; give the share that counts, from 0 to 1"
        for kind in "generation", "storage":
            blank = (assets["kind"] == kind) & assets["capacity_credit"].isna() & ~assets["energy_only"]
            reject_assets(inputs, kind, assets, blank.to_numpy(), ("capacity_credit",), message)
    return values

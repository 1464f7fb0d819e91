"""Carbon, clean-share and reserve policy at each operating node."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.branching import Draw, node_scenarios
from capexp.case.events import POLICIES, Effect
from capexp.case.inputs import ALL, Inputs, Rows
from capexp.case.schema import LARGEST
from capexp.case.tree import Tree

BUYOUTS = {
    "carbon_cap": "carbon_buyout",
    "clean_share": "clean_buyout",
    "reserve_margin": "reserve_shortfall_cost",
}


def check_policy(inputs: Inputs) -> Ints:
    """Each row's period."""
    rows = inputs["policy"]
    period = rows.find_periods(inputs.config.periods)
    rows.reject_repeats([period], "period")
    return period


class _Track:
    """One policy parameter: its value at each node (NaN: not given), and the row that gave it."""

    def __init__(self, name: str, inputs: Inputs, row_period: Ints, tree: Tree, draws: list[Draw]) -> None:
        self.name, self.policy, self.events = name, inputs["policy"], inputs["scenarios"]
        cells = self.policy[name]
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
            if any(effect.parameter == name for outcome in draw.outcomes for effect in outcome.effects)
        ]
        if draws:
            self._apply_events(tree, draws)
            self._warn_of_idle_factors(tree)
        self.values = self.base * self.factor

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
                        if effect.parameter == self.name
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
    inputs: Inputs, assets: pd.DataFrame, row_period: Ints, tree: Tree, draws: list[Draw]
) -> xr.Dataset:
    """The policy variables of `Case.nodes`. A buy-out price is 0 wherever its requirement is not in force."""
    tracks = {name: _Track(name, inputs, row_period, tree, draws) for name in POLICIES}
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
            tracks[name].warn(where, f"{name} has no effect, since no technology has an emission_rate")
    if not assets["clean"].any():
        message = "no technology is marked in the column `clean`, so all of the clean_share is bought out"
        tracks["clean_share"].warn(in_force["clean_share"], message)
    if in_force["reserve_margin"].any():
        for rows in inputs["technologies"], inputs["storage"]:
            message = "is blank, but a reserve margin is in force; give the share that counts, from 0 to 1"
            rows.reject(np.isnan(rows["capacity_credit"]), "capacity_credit", message)
    return xr.Dataset({name: ("node", values[name]) for name in POLICIES})

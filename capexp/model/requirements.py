"""Requirements: targets and limits on a year's totals, or on their running sum, that can be bought out.

    shortfall + what the year achieves >= need,    shortfall >= 0

A limit is a need for the negative of what it limits. A cumulative requirement holds along the path through
the tree instead. Each node then *draws* an amount from it, and only these draws link the nodes:

    shortfall + what the year achieves + draw >= 0
    the sum over the path so far of years x draw <= -need
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import linopy
import numpy as np
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.case.read.hourly import HOURS_A_YEAR
from capexp.case.tree import Tree
from capexp.model.algebra import Term, along, expression, gather, scaled
from capexp.model.costs import yearly_weight
from capexp.model.hours import ModelError
from capexp.model.meters import Readings, Weights, weighted
from capexp.model.year import Allocation, Year

ROUNDING = 1e-8  # an interior point leaves this share of a requirement unused


@dataclass(frozen=True, eq=False)
class Requirement:
    """Of the system or of one group. It counts the readings of some meters, or else capacity."""

    case: Case
    group: str  # "" for the system
    name: str  # in the results
    unit: str
    component: str  # of the cost breakdown, for what is bought out
    required: Floats  # [node]; anything where it is not in force
    price: Floats  # [node]: of a unit of shortfall; 0 where it is not in force
    counts: Weights = field(default_factory=dict)
    per_mw: Floats | None = None  # [asset]
    per_load: Floats | None = None  # [node, region]: what each MWh of load adds to `required`, for prices
    at_most: bool = False  # it is a limit rather than a target
    cumulative: bool = False  # it holds for the total of all years so far, and what is left over is banked
    raises: Weights = field(default_factory=dict)  # the part of `counts` that results show as required
    variant: int = 0  # tells apart requirements of one name and group, each in force at its own nodes

    def __post_init__(self) -> None:
        if bool(self.counts) == (self.per_mw is not None):
            raise ModelError(f"the requirement {self.name} needs either `counts` or `per_mw`, and not both")

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def in_force(self) -> Flags:
        return self.price > 0

    @property
    def sign(self) -> int:
        return -1 if self.at_most else 1

    @property
    def row_unit(self) -> float:
        """How many of its own units make one in the model's rows, draws and shortfalls.

        Draws can move far between years at almost no cost. Counted for each hour of the year, they are
        about as large as a capacity in MW, which the solvers' tolerances and hedging's rho assume.
        """
        return HOURS_A_YEAR if self.cumulative else 1

    @cached_property
    def need(self) -> Floats:
        """[node]: `required`, signed so that the row is always a lower limit."""
        return self.sign * np.where(self.in_force, self.required, 0)

    @cached_property
    def shortfall_price(self) -> Floats:
        """[node]: the price in the model, which is positive at each node whose year counts.

        A year also counts toward a cumulative requirement that comes into force only later. Nothing can be
        bought in that year, so it gets a price at which waiting is always cheaper.
        """
        if not self.cumulative:
            return self.price
        nodes = self.case.tree.nodes
        discount = yearly_weight(self.case) / years_of(self.case)
        later = np.maximum.accumulate((self.price * discount)[nodes][:, ::-1], axis=1)[:, ::-1]
        highest = np.zeros(len(discount))
        np.maximum.at(highest, nodes, later)
        return np.where(self.in_force, self.price, 2 * highest / discount)

    @property
    def allocation(self) -> Allocation:
        credit = {meter: self.sign * weights for meter, weights in self.counts.items()}
        return Allocation(credit, np.zeros_like(self.price), self.shortfall_price)

    def raised_by(self, rate: Floats, amount: Weights) -> Iterator["Requirement"]:
        """This requirement, where `rate` [node] times some metered amount adds to what is required.

        What a reading counts must be the same at every node, so each rate makes a requirement of its own.
        """
        for variant, value in enumerate(np.unique(rate[self.in_force])):
            raises = {meter: value * own for meter, own in amount.items()}
            counts = {**self.counts, **{m: self.counts.get(m, 0) - own for m, own in raises.items()}}
            price = self.price * (rate == value)
            yield replace(self, price=price, counts=counts, raises=raises, variant=variant)

    def reached(self, readings: Readings, capacity: Floats) -> Floats:
        """[node]: what one year comes to."""
        return weighted(readings, self.counts) if self.per_mw is None else capacity @ self.per_mw

    def missing(self, readings: Readings, capacity: Floats) -> Floats:
        """[node]: by how much one year falls short of the need; negative where there is room to spare."""
        return self.need - self.sign * self.reached(readings, capacity)

    def account(self, readings: Readings, capacity: Floats, shortfall: Floats) -> dict[str, Floats]:
        """[node]: the figures for the results. `shortfall` is what is bought out in each year."""
        reached, bought = self.reached(readings, capacity), 0.0 * shortfall
        if self.cumulative:
            tree, years = self.case.tree, years_of(self.case)
            shortfall = shortfall * years
            reached, bought = _so_far(tree, reached * years), _so_far(tree, shortfall)
        headroom = self.sign * reached + bought - self.need
        headroom = np.where(headroom > ROUNDING * abs(self.need), headroom, 0.0)
        raised = weighted(readings, self.raises) * self.in_force
        required, reached = self.sign * self.need + raised, reached + raised
        return {"required": required, "reached": reached, "shortfall": shortfall, "headroom": headroom}

    def even_draws(self, left: Floats) -> Floats:
        """[node]: the most that each year could draw of what is `left` at each node, if all drew the same."""
        nodes, draws = self.case.tree.nodes, np.full(len(self.price), np.inf)
        each = np.where(self.in_force, left / _so_far(self.case.tree, years_of(self.case)), np.inf)
        np.minimum.at(draws, nodes, each[nodes].min(axis=1, keepdims=True))
        return np.where(self.shortfall_price > 0, draws, 0)

    def for_one_year(self, draws: Floats) -> "Requirement":
        """A cumulative requirement as it binds each year, once the draws [node] are decided."""
        return replace(self, required=-self.sign * draws, price=self.shortfall_price, cumulative=False)


def years_of(case: Case) -> Floats:
    """[node]: the length of its period."""
    return case.periods.length.values[case.tree.node_period].astype(float)


def _so_far(tree: Tree, by_node: Floats) -> Floats:
    """[node]: the running total along the path to it."""
    totals = np.empty(len(by_node))
    totals[tree.nodes] = by_node[tree.nodes].cumsum(axis=1)
    return totals


def add_draws(
    model: linopy.Model, key: str, requirement: Requirement, tree: Tree, nodes: Ints
) -> tuple[linopy.Variable, linopy.Constraint]:
    """The draws [node] of a cumulative requirement, and its row on their sum along each path.

    `nodes` are the case's numbers for those of `tree`.
    """

    name = key.replace(requirement.component, requirement.name)  # with the group's number, if it has one

    def by_node(values: Floats | Flags) -> xr.DataArray:
        return along("node", np.arange(len(nodes)), values[nodes])

    # Hedging wants the same variables on every path, so a year that does not count has a draw of zero.
    most = by_node(np.where(requirement.shortfall_price > 0, np.inf, 0))
    draws = model.add_variables(0 - most, most, name=f"{name}_draw")
    path = xr.DataArray(tree.node_paths, dims=("node", "past"), coords=most.coords)
    total = gather(scaled(expression(draws), by_node(years_of(requirement.case))), node=path).sum("past")
    limit = -total >= by_node(requirement.need / requirement.row_unit)
    return draws, model.add_constraints(limit, name=f"{name}_total", mask=by_node(requirement.in_force))


def add_requirement(year: Year, key: str, requirement: Requirement, draws: Term | None) -> None:
    price = year.at_nodes(requirement.shortfall_price)
    if not price.any():
        return
    if requirement.per_mw is None:
        achieved = scaled(year.daily(key), year.days.weight).sum("day")
    else:
        credit = xr.DataArray(requirement.sign * requirement.per_mw, dims="asset")
        achieved = scaled(expression(year.capacity), credit).sum("asset")
    need = year.at_nodes(requirement.need)
    if draws is not None:
        drawn = gather(draws, node=along("node", price.node.values))
        achieved = drawn + achieved / requirement.row_unit
        need, price = 0 * need, price * requirement.row_unit
    year.buy_out(key, achieved, need, price)

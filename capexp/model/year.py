"""What the yearly equations share. They reach the days through allocations alone."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import linopy
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.model.algebra import Term, expression, new_variable, scaled
from capexp.model.meters import Weights


@dataclass(frozen=True, eq=False)
class Allocation:
    """A day's total of some meters, on which a yearly constraint acts.

    A decomposition allocates that total to each day beforehand, so that the days can be solved apart. Its
    shadow price lies between `least_price` and `most_price`; a node where both are 0 has no allocation.
    """

    credit: Weights  # what each reading counts toward the total, [asset or region]
    least_price: Floats  # [node], in undiscounted dollars
    most_price: Floats
    items: pd.Index | None = None  # these assets have an allocation each, in place of one for their sum
    hard: bool = False  # it cannot be bought out, so a day that misses it leaves the year without a dispatch

    @property
    def size(self) -> int:
        return 1 if self.items is None else len(self.items)


class Year(ABC):
    """The years, under construction, of some operating nodes that share their days."""

    has_hours: bool  # whether the same model holds the days' own variables
    exported = False  # whether it is stated for people to read, rather than as is quickest to solve

    def __init__(
        self,
        model: linopy.Model,
        case: Case,
        days: xr.Dataset,
        nodes: Ints,
        capacity: Term,
        suffix: str,
        allocations: Mapping[str, Allocation],
    ) -> None:
        """`nodes` are the case's numbers for the `node` dimension of `capacity`."""
        self.model, self.case, self.days, self.nodes = model, case, days, nodes
        self.capacity, self.suffix, self.allocations = capacity, suffix, allocations
        self.coords = [capacity.indexes["node"], pd.RangeIndex(days.sizes["day"], name="day")]
        self.variables: dict[str, linopy.Variable] = {}
        self.allocated: dict[str, linopy.Variable] = {}  # stays empty where the hours are stated too
        self.buyouts: dict[str, tuple[linopy.Variable, linopy.Constraint]] = {}  # shortfalls, and their rows
        self.asset_dims: set[str] = set()  # the dimensions of its hours that are labelled by assets
        self._costs: list[Term] = []  # each [node], in undiscounted dollars a year

    @abstractmethod
    def daily(self, name: str) -> Term:
        """[node, day], and [item] if this one of the `allocations` has items: what each day achieves."""

    def at_nodes(self, values: Floats | Flags, *dims: str) -> xr.DataArray:
        """This block's rows of an array over all the case's nodes."""
        return xr.DataArray(values[self.nodes], dims=("node", *dims), coords={"node": self.coords[0]})

    def variable(self, name: str, indexes: list[pd.Index]) -> Term:
        """[node, *indexes], with no bounds and no cost."""
        self.variables[name] = new_variable(self.model, name + self.suffix, [self.coords[0], *indexes])
        return expression(self.variables[name])

    def require(self, name: str, constraint: Term, mask: xr.DataArray | None = None) -> Term:
        """A row on one node's hard allocations and variables. Any other yearly row is a `Requirement`."""
        return self.model.add_constraints(constraint, name=name + self.suffix, mask=mask)

    def buy_out(self, key: str, achieved: Term, need: xr.DataArray, price: xr.DataArray) -> None:
        """The row of a `Requirement`: achieved + shortfall >= need, where a shortfall has a price."""
        shortfall = new_variable(self.model, key + self.suffix, self.coords[:1], 0, price > 0)
        row = self.require(f"{key}_need", expression(shortfall) + achieved >= need, mask=price > 0)
        self.buyouts[key] = shortfall, row
        self._costs.append(scaled(expression(shortfall), price))

    def cost(self) -> Term | None:
        """[node], in undiscounted dollars a year."""
        return linopy.merge(self._costs) if self._costs else None

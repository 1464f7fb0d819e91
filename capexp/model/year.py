"""What the families of yearly equations share. They reach the days through allocations alone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import linopy
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.model.algebra import Term, expression, new_variable, scaled
from capexp.model.meters import Metered


@dataclass(frozen=True, eq=False)
class Allocation:
    """A day's total of some meters, on which a yearly constraint acts.

    The fast methods allocate it to each day beforehand, which keeps the days apart. One more unit must be
    worth between `least_price` and `most_price` to the year; where both are 0, nothing is allocated.
    """

    credit: Metered  # each [asset or region]
    least_price: Floats  # [node], in undiscounted dollars
    most_price: Floats
    items: pd.Index | None = None  # these assets have an allocation each, in place of one for their sum
    hard: bool = False  # it cannot be bought out, so a day that misses it leaves the year without a dispatch

    @property
    def size(self) -> int:
        return 1 if self.items is None else len(self.items)


class Year(ABC):
    """The years, under construction, of some operating nodes that share their days."""

    exported = False  # then it is stated as docs/export.md describes, rather than as is quickest to solve

    def __init__(
        self, model: linopy.Model, case: Case, days: xr.Dataset, nodes: Ints, capacity: Term, suffix: str
    ) -> None:
        """`nodes` are the case's numbers for the `node` dimension of `capacity`."""
        self.model, self.case, self.days, self.nodes = model, case, days, nodes
        self.capacity, self.suffix = capacity, suffix
        self.coords = [capacity.indexes["node"], pd.RangeIndex(days.sizes["day"], name="day")]
        self.costs: list[Term] = []  # each [node], in undiscounted dollars a year
        self.needs: dict[str, linopy.Constraint] = {}
        self.variables: dict[str, linopy.Variable] = {}
        self.allocated: dict[str, linopy.Variable] = {}  # stays empty where the hours are stated too

    @abstractmethod
    def daily(self, name: str, allocation: Allocation) -> Term:
        """[node, day], and [item] if it has items: what each day achieves."""

    def at_nodes(self, values: Floats | Flags, *dims: str) -> xr.DataArray:
        """This block's rows of an array over all the case's nodes."""
        return xr.DataArray(values[self.nodes], dims=("node", *dims), coords={"node": self.coords[0]})

    def variable(self, name: str, indexes: list[pd.Index]) -> Term:
        """[node, *indexes], with no bounds and no cost."""
        self.variables[name] = new_variable(self.model, name + self.suffix, [self.coords[0], *indexes])
        return expression(self.variables[name])

    def buy_out(self, name: str, achieved: Term, need: xr.DataArray, price: xr.DataArray) -> None:
        """achieved + shortfall >= need, where the price of a shortfall is not 0."""
        shortfall = expression(new_variable(self.model, name + self.suffix, self.coords[:1], 0, price > 0))
        self.needs[name] = self.require(f"{name}_need", shortfall + achieved >= need, mask=price > 0)
        self.costs.append(scaled(shortfall, price))

    def require(self, name: str, constraint: Term, mask: xr.DataArray | None = None) -> Term:
        return self.model.add_constraints(constraint, name=name + self.suffix, mask=mask)

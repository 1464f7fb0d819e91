"""The whole model in linopy, by node: the extensive form of a tree, or of one of its scenarios."""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.algebra import Term, along, expression, gather, scaled, strict_arithmetic
from capexp.model.hours import Hours, MeteredTerm, hour_index
from capexp.model.investment import StatedModel, state
from capexp.model.registry import add_hours, meter_layout, meter_prices
from capexp.model.risk import Risk
from capexp.model.series import Series
from capexp.model.year import Year

MONEY_VARIABLES = ("node_cost", "threshold", "excess", "fixed_cost")


def build_whole(case: Case, scenario: int | None = None, *, exported: bool = False) -> StatedModel:
    """The extensive form, or one scenario's cost alone (which has no risk term)."""
    chosen = np.arange(case.tree.scenario_count) if scenario is None else np.array([scenario])
    with strict_arithmetic():
        whole = state(case, chosen, ExportedYear if exported else WholeYear)
        risk = case.config.risk
        _add_objective(whole, Risk(risk.weight if scenario is None else 0, risk.level))
    return whole


class WholeHours(Hours):
    def __init__(self, year: Year) -> None:
        coords = [*year.coords, hour_index(year.case)]
        super().__init__(year.model, year.case, coords, year.capacity, year.suffix)
        self._nodes, self._weather = year.nodes, year.case.weather[year.nodes]
        self.exported = year.exported

    def series(self, name: str, items: pd.Index, series: Series) -> Term:
        values = self._values(items, series)
        if series.assets is None:
            return values
        return scaled(self.capacity_of(xr.DataArray(series.assets, [items])), values)

    def varying(self, name: str, term: Term, items: pd.Index, series: Series) -> Term:
        return scaled(term, self._values(items, series))

    def _values(self, items: pd.Index, series: Series) -> xr.DataArray:
        values, factor = self.at_nodes(series.profiles, items), series.factor[self._nodes, None, None]
        return values.copy(data=np.minimum(values.values * factor, series.ceiling))

    def at_nodes(self, profiles: list[Floats], items: pd.Index) -> xr.DataArray:
        """[node, day, hour, item]"""
        return xr.DataArray(np.array([profiles[own] for own in self._weather]), [*self.coords, items])


class WholeYear(Year):
    """A year with all its hours."""

    has_hours = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.hours = WholeHours(self)
        add_hours(self.hours)
        self.asset_dims = self.hours.asset_dims
        for name, prices in meter_layout(self.case).split(meter_prices(self.case)).items():
            for metered in self._metered(name, prices):
                dim = str(metered.items.name)
                weights = self.days.weight * self.at_nodes(prices[:, metered.items], dim)
                self._costs.append(scaled(self._by_day(metered), weights).sum(["day", dim]))

    def daily(self, name: str) -> Term:
        terms, items = [], self.allocations[name].items
        for meter, credit in self.allocations[name].credit.items():
            for metered in self._metered(meter.name, credit):
                dim = str(metered.items.name)
                credited = scaled(self._by_day(metered), xr.DataArray(credit[metered.items], [metered.items]))
                if items is None:
                    terms.append(credited.sum(dim))
                else:
                    terms.append(credited.rename({dim: items.name}).reindex({items.name: items}).fillna(0))
        coords = self.coords if items is None else [*self.coords, items]
        return linopy.merge(terms) if terms else xr.DataArray(0.0, coords)

    def _metered(self, name: str, weights: Floats) -> list[MeteredTerm]:
        """The terms of one meter to which these weights make a difference."""
        return [own for own in self.hours.metered if own.meter.name == name and weights[..., own.items].any()]

    def _by_day(self, metered: MeteredTerm) -> Term:
        if metered.profiles is None:
            return metered.term.sum("hour")
        return scaled(metered.term, self.hours.at_nodes(metered.profiles, metered.items)).sum("hour")


class ExportedYear(WholeYear):
    exported = True


def _add_objective(whole: StatedModel, risk: Risk) -> None:
    model, tree, by_node = whole.model, whole.tree, whole.node_costs
    node_probability = along("node", np.arange(len(tree.node_period)), tree.node_probability)
    if not risk.weight:
        # linopy takes no constant in an objective, so a fixed variable carries the existing fleet's.
        expected = scaled(by_node, node_probability).sum()
        constant = float(expected.const)
        fixed_cost = model.add_variables(constant, constant, name="fixed_cost")
        model.add_objective(expected - constant + expression(fixed_cost))
        return

    scenario = along("scenario", np.arange(tree.scenario_count), tree.probability)
    node_cost = model.add_variables(coords=node_probability.coords, name="node_cost")
    threshold = model.add_variables(name="threshold")
    excess = model.add_variables(0, coords=scenario.coords, name="excess")
    model.add_constraints(expression(node_cost) - by_node == 0, name="node_cost_total")
    path = xr.DataArray(tree.nodes, dims=("scenario", "period"), coords=scenario.coords)
    model.add_constraints(excess + threshold - gather(node_cost, node=path).sum("period") >= 0, name="tail")
    expected = scaled(expression(node_cost), node_probability).sum()
    tail = scaled(expression(excess), scenario).sum() * risk.excess_price
    model.add_objective(expected * (1 - risk.weight) + threshold * risk.weight + tail)

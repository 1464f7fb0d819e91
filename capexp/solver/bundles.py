"""A worker's share of progressive hedging: the proximal steps and the bounds of some bundles of scenarios."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np
from scipy import sparse

from capexp.arrays import Flags, Floats, Ints
from capexp.model.risk import Risk
from capexp.solver.programs import load, new_highs, solve_quadratic
from capexp.solver.subproblem import Subproblem, cut_rows, minimum, scenario_costs
from capexp.solver.templates import PathTemplate
from capexp.solver.units import Units

if TYPE_CHECKING:
    from capexp.case.case import Case


@dataclass(frozen=True, eq=False)
class Bundle:
    """Scenarios that take every decision together, and so need no hedging among themselves."""

    scenarios: Ints
    probability: Floats  # given the bundle
    costs: Floats  # [scenario, column of the template]
    constants: Floats
    nodes: Ints  # their operating nodes
    node_period: Ints
    paths: Ints  # [scenario, period]: positions in `nodes`


class BundleSolver(ABC):
    """Vectors run over the template's columns, followed by the risk's threshold."""

    def __init__(self, template: PathTemplate, risk: Risk) -> None:
        self._template, self._risk = template, risk
        self._builds = np.flatnonzero(template.column_slot < template.capacity_columns.shape[1])
        self._highs = new_highs()
        self._bases: dict[int, highspy.HighsBasis] = {}
        self._last_basis: highspy.HighsBasis | None = None

    @abstractmethod
    def subproblem(self, bundle: Bundle, shared: Any, *, same_shape: bool) -> tuple[Subproblem, Ints]:
        """The bundle's problem, and where the template's columns lie in it."""

    def steps(
        self, bundles: list[Bundle], shared: Any, linear: Floats, rho: Floats
    ) -> list[tuple[Floats, Floats]]:
        """Minimizes cost + linear . x + rho . x^2 / 2. Returns x, and the emphasis on each scenario."""
        results: list[tuple[Floats, Floats]] = []
        for bundle, own_linear, own_rho in zip(bundles, linear, rho, strict=True):
            subproblem, columns = self.subproblem(bundle, shared, same_shape=False)
            program, _ = subproblem.with_risk(self._risk)
            if self._risk.weight:
                columns = np.append(columns, len(subproblem.constraints.cost))
            curvature = np.zeros(len(program.cost))
            curvature[columns] = own_rho[: len(columns)]
            program.cost[columns] += own_linear[: len(columns)]
            solution, duals = solve_quadratic(program, curvature, _describe(bundle))
            tail = duals[-len(bundle.scenarios) :] / bundle.probability * (self._risk.weight > 0)
            values = np.zeros(len(own_rho))
            values[: len(columns)] = solution[columns]
            results.append((values, 1 - self._risk.weight + tail))
        return results

    def bounds(
        self, bundles: list[Bundle], shared: Any, multipliers: Floats, emphases: list[Floats]
    ) -> list[tuple[float, Floats]]:
        """Minimizes emphasis . cost + multipliers . x: the terms of Theorem 1."""
        results = []
        for bundle, own_multipliers, emphasis in zip(bundles, multipliers, emphases, strict=True):
            subproblem, columns = self.subproblem(bundle, shared, same_shape=True)
            program, constant = subproblem.weighted(emphasis)
            program.cost[columns] += own_multipliers
            load(self._highs, program)
            if basis := self._bases.get(bundle.scenarios[0]) or self._last_basis:
                self._highs.setBasis(basis)  # one that does not fit is refused, and the solve starts cold
            value, solution = minimum(self._highs, program, columns[self._builds], _describe(bundle))
            self._last_basis = self._bases[bundle.scenarios[0]] = self._highs.getBasis()
            results.append((value + constant, solution[columns]))
        return results


@dataclass(frozen=True, eq=False)
class SharedPlanes:
    nodes: Ints  # sorted
    planes: Floats  # [node, group, place, asset + 1]
    present: Flags


class CutSolver(BundleSolver):
    """Investments, and a cost variable for each node and group of days that lies above its cuts."""

    def subproblem(
        self, bundle: Bundle, shared: SharedPlanes, *, same_shape: bool
    ) -> tuple[Subproblem, Ints]:
        template, at = self._template, np.searchsorted(shared.nodes, bundle.nodes)
        present, columns = shared.present[at], np.arange(len(template.column_slot))
        count = present.shape[0] * present.shape[1]
        capacity, width = template.capacity_columns[bundle.node_period], len(columns) + count
        rows, constants = cut_rows(shared.planes[at], present, capacity, len(columns), width)
        if same_shape:  # empty places become free rows, so that the last basis still fits
            starts = rows.indptr[np.append(0, np.cumsum(present))]
            rows = sparse.csr_array((rows.data, rows.indices, starts), shape=(present.size, width))
            constants = np.where(present, shared.planes[at, :, :, -1], -np.inf).ravel()
        program = template.program.with_columns(np.zeros(count), np.full(count, -np.inf)).with_rows(
            rows, constants
        )
        each = np.broadcast_to(columns, bundle.costs.shape)
        costs = scenario_costs(bundle.costs, each, bundle.paths, present.shape[1], len(columns))
        return Subproblem(program, costs, bundle.constants, bundle.probability), columns


class DirectSolver(BundleSolver):
    """The paper's subproblem: one scenario with all its hours, built once in linopy."""

    def __init__(self, template: PathTemplate, risk: Risk, case: Case, units: Units) -> None:
        super().__init__(template, risk)
        self._case, self._units = case, units
        self._built: dict[int, tuple[Subproblem, Ints]] = {}

    def subproblem(self, bundle: Bundle, shared: None, *, same_shape: bool) -> tuple[Subproblem, Ints]:
        from capexp.solver.extract import whole_program  # only this subproblem needs linopy on a worker

        scenario = int(bundle.scenarios[0])
        if scenario not in self._built:
            whole = whole_program(self._case, self._units, scenario)
            costs = sparse.csr_array(whole.program.cost[None])
            columns = whole.fleet_columns[self._template.column_period, self._template.column_slot]
            self._built[scenario] = Subproblem(whole.program, costs, np.zeros(1), np.ones(1)), columns
        return self._built[scenario]


def _describe(bundle: Bundle) -> str:
    return f"the subproblem of scenario {bundle.scenarios[0] + 1}"

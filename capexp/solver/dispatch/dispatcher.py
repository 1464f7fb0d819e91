"""A worker's dispatch of days: what each achieves, and cuts for its own and other cut pools."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from capexp.arrays import Flags, Floats, Ints
from capexp.solver.dispatch.day import DayProblems, DayProgram, DaySolutions
from capexp.solver.dispatch.day_data import DayData
from capexp.solver.dispatch.day_solver import DaySolver
from capexp.solver.dispatch.year_solver import YearRows, least_by_day, least_by_year, solve_year
from capexp.solver.programs.units import PEAK_IN_UNITS

MAX_DIRECTIONS = 8  # in which prices differ between cut pools; leaving out others only loosens shared cuts
MAX_RECIPIENTS = 128  # the cut pools with which one cut is shared
NUMBERS_PER_TASK = 150_000  # so that a task's arrays stay in the processor's cache, and it can stop soon
NEGLIGIBLE = 1e-7 * PEAK_IN_UNITS  # less power than this is rounding


@dataclass(frozen=True, eq=False)
class TaskResult:
    """What a worker found for each problem. All but the cuts are for one occurrence of the day."""

    readings: Floats  # [problem, reading]
    short_hours: Floats  # in which some load of the power system goes unserved
    burnt: Floats  # by carrier: the energy that runs both ways at once through a lossy store or line
    cut_pools: Ints  # [problem, recipient]: those that the cuts are for, the node's own first
    cuts: Floats  # [problem, recipient, point]
    hourly: dict[int, tuple[Floats, Floats]]  # by problem, if asked for: its solution, and its cut by input


class Dispatcher:
    """Each worker holds one. `Dispatch` sends it tasks from the main process."""

    def __init__(self, day_data: DayData) -> None:
        self.day_data = day_data
        self._days = cache(lambda weather: DaySolver(DayProgram(day_data, weather)))
        self._directions, self._recipients = cache(self._price_directions), cache(self._nearest_cut_pools)

    def solve(self, problems: DayProblems, share_cuts: bool, avoid_burning: bool, hourly: Ints) -> TaskResult:
        """`hourly` lists the nodes whose hours are wanted."""
        none = np.empty((0, self.day_data.readings.size))
        directions = self._directions(problems.weather) if share_cuts else none
        solved = self._days(problems.weather).solve(problems, directions, avoid_burning=avoid_burning)
        return self._result(problems, solved, directions if share_cuts else None, hourly)

    def solve_year(
        self, problems: DayProblems, year: YearRows, tighter: Floats | None, hourly: Ints
    ) -> tuple[TaskResult, Floats, Floats]:
        """The days' results, the values of the year's own columns, and the requirements' prices."""
        days, values, prices = solve_year(self._days(problems.weather).program, problems, year, tighter)
        return self._result(problems, days, None, hourly), values, prices

    def least_by_day(self, problems: DayProblems, assets: Flags) -> Floats:
        return least_by_day(self._days(problems.weather).program, problems, assets)

    def least_by_year(self, problems: DayProblems, assets: Flags, year: YearRows) -> Floats:
        return least_by_year(self._days(problems.weather).program, problems, assets, year)

    def _result(
        self, problems: DayProblems, solved: DaySolutions, directions: Floats | None, hourly: Ints
    ) -> TaskResult:
        day_data, template = self.day_data, self.day_data.template
        weather, own = problems.weather, day_data.node_cut_pool[problems.nodes]
        cut_pools = own[:, None] if directions is None else np.array([self._recipients(each) for each in own])
        cuts = np.empty((*cut_pools.shape, day_data.point.size))
        step = max(1, NUMBERS_PER_TASK // (cut_pools.shape[1] * template.matrix.shape[1]))
        for first in range(0, len(own), step):
            some = slice(first, first + step)
            duals = solved.duals[some, None]
            if directions is not None:
                # With the basis held, duals are linear in the prices. Where that basis is no longer
                # optimal the cut is loose, but still valid.
                moves = (day_data.price[cut_pools[some]] - day_data.price[own[some], None]) @ directions.T
                duals = duals + moves @ solved.sensitivity[some]
            days = problems.days[some].repeat(cut_pools.shape[1])
            found = day_data.cuts(weather, days, cut_pools[some].ravel(), duals.reshape(len(days), -1))
            cuts[some] = found.reshape(-1, *cuts.shape[1:])

        hours, values = {}, template.netted(solved.values)
        if len(wanted := np.flatnonzero(np.isin(problems.nodes, hourly))):
            duals, shadow_prices = np.hsplit(solved.duals[wanted], [template.matrix.shape[0]])
            slopes = day_data.slopes(weather, problems.days[wanted], own[wanted], duals, shadow_prices)
            hours = {int(at): (values[at], row) for at, row in zip(wanted, slopes, strict=True)}
        unserved = values[:, template.columns["unserved"][:, template.power_regions]].sum(axis=2)
        short_hours, burnt = (unserved > NEGLIGIBLE) @ template.steps, template.burnt(values)
        readings = template.readings(weather, problems.days, values)
        return TaskResult(readings, short_hours, burnt * (burnt > NEGLIGIBLE), cut_pools, cuts, hours)

    def _nearest_cut_pools(self, cut_pool: int) -> Ints:
        """The cut pools of the same weather, nearest in price first."""
        day_data = self.day_data
        others = np.flatnonzero(day_data.cut_pool_weather == day_data.cut_pool_weather[cut_pool])
        distance = abs(day_data.price[others] - day_data.price[cut_pool]).sum(axis=1)
        return others[np.lexsort((distance, others != cut_pool))[:MAX_RECIPIENTS]]

    def _price_directions(self, weather: int) -> Floats:
        """Orthonormal directions in which the prices of a weather's cut pools differ."""
        prices = self.day_data.price[self.day_data.cut_pool_weather == weather]
        _, sizes, directions = np.linalg.svd(prices - prices[0], full_matrices=False)
        found: Floats = directions[sizes > 1e-9 * sizes[0]][:MAX_DIRECTIONS]
        return found

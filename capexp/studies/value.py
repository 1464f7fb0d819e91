"""The expected value of perfect information and the value of the stochastic solution, with proven intervals.

The *committed* problem fixes the first period at the plan for expected values (its optimum is the EEV).
Three optima are in a known order, perfect foresight <= stochastic <= committed, and

    EVPI = stochastic - perfect foresight        VSS = committed - stochastic
"""

import math
import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.errors import CapexpError, InputError
from capexp.model.plan import Plan
from capexp.results.carriers import Carriers
from capexp.results.folder import check_table_format, claim_folder
from capexp.results.result import Result, Values
from capexp.results.schema import ASSET, FIRST_PERIOD, FORMAT, SOLVES
from capexp.results.shortfalls import shortfall_warnings
from capexp.results.signals import guard_signals
from capexp.results.summary import provenance
from capexp.results.tables import (
    carrier_balance,
    case_carriers,
    case_terms,
    investments,
    operation,
    requirements,
)
from capexp.solver.master.rays import UNBOUNDED_CASE
from capexp.solver.run import SharedCuts, run
from capexp.solver.solution import Iteration, Solution
from capexp.studies.solve import Progress, as_case, solver_flags
from capexp.studies.value_cases import at_expected_values, committed_to, given, with_foresight

ORDER = ("perfect_foresight", "stochastic", "committed")
GAP = 1e-5  # the values are often 0.1% of the cost, so a solve's usual gap would be as wide as they are
# Nearly optimal expected-value plans can differ much in their committed cost, so this gap is very tight.
EXPECTED_VALUE_GAP = 1e-8
# The problems that can be unbounded though the case is not, and what to say then.
UNBOUNDED = {
    "perfect_foresight": "with perfect foresight it is not, so the EVPI is infinite",
    "expected_values": "at expected values it is not, so there is no such plan and no VSS",
}

Watch = Callable[[str], AbstractContextManager[Progress]]


def value(
    case: Case | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    table_format: str = "csv",
    progress: Callable[[Iteration], None] | None = None,
    method: str | None = None,
    subproblem: str | None = None,
    rho: float | str | None = None,
    epsilon: float | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    solver: str | None = None,
) -> Result:
    """Work out the EVPI and the VSS of a case, with the intervals that the bounds prove.

    Each keyword is the flag of `capexp value` with that name. Files are written only if `out` is given.
    `progress` is as for `solve`, and is called in each of the solves. A limit or a signal is not an error
    once the first of them has a plan: the intervals are then wider, and `status` says what happened.
    """
    flags = solver_flags(locals())
    check_table_format(table_format)
    case = as_case(case)
    valuation = Valuation(case, case.config.solver.updated(**default_settings(flags)).updated(**flags))
    report = progress or (lambda iteration: None)
    return valuation.run(lambda label: nullcontext(report), None if out is None else Path(out), table_format)


def default_settings(flags: Mapping[str, object]) -> dict[str, object]:
    """These take the place of the case's own."""
    hedging = any(flags[name] is not None for name in ("rho", "subproblem", "epsilon"))
    return {"method": "pha" if hedging else "benders", "gap": GAP}


class Valuation:
    """Holds the solves made so far, so that a stop keeps them."""

    def __init__(self, case: Case, settings: SolverSettings) -> None:
        self._case, self._settings = case, settings
        self._roots = np.flatnonzero(case.tree.decision_period == 0)
        self._solutions: dict[str, list[Solution]] = {name: [] for name in (*ORDER, "expected_values")}
        self._unbounded: list[str] = []
        if len(self._roots) > 1 and case.config.risk.weight:
            raise InputError(
                f"events revealed before {case.config.periods[0]} give {len(self._roots)} first-period "
                "decisions, which are valued one by one, and a CVaR cannot be put together from such parts; "
                "use --set risk.weight=0, or reveal those events after the first decision"
            )

    @property
    def unbounded_warnings(self) -> list[str]:
        return [f"The case is bounded, but {UNBOUNDED[name]}. {UNBOUNDED_CASE}" for name in self._unbounded]

    @cached_property
    def carriers(self) -> Carriers:
        return case_carriers(self._case)

    @cached_property
    def shortfall_warnings(self) -> list[str]:
        """Those of the stochastic plan, which is the one that a solve would give."""
        case, priced = self._case, self._solutions["stochastic"][0].best
        required = requirements(case, priced)
        tables = {"operation": operation(case, priced, required), "requirements": required}
        if len(balance := carrier_balance(case, priced)):
            tables["carrier_balance"] = balance
        return shortfall_warnings({"case": case_terms(case).model_dump()}, tables)

    def run(self, watch: Watch, out: Path | None, table_format: str) -> Values:
        inputs = tuple(path.absolute() for path in (self._case.path, *self._case.input_files))
        claim = nullcontext() if out is None else claim_folder(out, Values._FILES, inputs)
        with guard_signals() as signals, claim as folder:
            try:
                self.solve(watch)
            except KeyboardInterrupt:
                if not self._solutions["stochastic"]:
                    raise
            signals.holding = True
            result = Values(self.summary(), self.tables(), inputs)
            if folder:
                folder.replace(result.tables, table_format, {Values._SUMMARY: result.summary})
        return result

    def solve(self, watch: Watch) -> None:
        """`watch(label)` gives each solve's progress callback. A signal ends this with KeyboardInterrupt."""
        case, settings, roots = self._case, self._settings, self._roots
        method = "extensive" if settings.method == "extensive" else "benders"
        exact = settings.updated(method=method, gap=EXPECTED_VALUE_GAP)

        def solve(name: str, label: str, case: Case, cuts: SharedCuts | None = None) -> Plan | None:
            """None if the cost falls without limit, which only for the case itself is bad input."""
            own_settings = exact if name == "expected_values" else settings
            try:
                with watch(label) as progress:
                    solution = run(case, own_settings, progress=progress, cuts=cuts)
            except InputError as error:
                if name not in UNBOUNDED or UNBOUNDED_CASE not in str(error):
                    raise
                self._unbounded.append(name)
                return None
            self._solutions[name].append(solution)
            if solution.status == "interrupted":
                raise KeyboardInterrupt
            return solution.best.plan

        cuts = SharedCuts() if len(roots) == 1 else None  # cuts carry over only where the tree is the same
        solve("stochastic", "The stochastic plan", case, cuts)
        for root in roots:
            at = f" at node {root + 1} of {len(roots)}" if len(roots) > 1 else ""
            part = given(case, np.flatnonzero(case.tree.decisions[:, 0] == root)) if at else case
            plan = solve("expected_values", f"The plan for expected values{at}", at_expected_values(part))
            if plan is None:
                break
            label = f"Committed to that plan's first period{at}"
            if kept := solve("committed", label, committed_to(part, plan), cuts):
                _check_commitment(plan, kept)
        solve("perfect_foresight", "Perfect foresight", with_foresight(case))

    def summary(self) -> dict[str, Any]:
        lower, upper = np.transpose([self._bounds(name) for name in ORDER])
        solved = np.isfinite(upper)
        # By the order of the optima, a bound on one also bounds its neighbours.
        upper = np.minimum.accumulate(upper[::-1])[::-1]
        lower = np.minimum(np.maximum.accumulate(lower), upper)
        numbers: dict[str, float] = {}
        for name, low, high in (("evpi", 0, 1), ("vss", 1, 2)):
            numbers[name] = upper[high] - upper[low] if solved[low] and solved[high] else math.nan
            numbers[f"{name}_lower"] = max(lower[high] - upper[low], 0)
            numbers[f"{name}_upper"] = upper[high] - lower[low]
        for at, name in enumerate(ORDER):
            numbers |= {f"{name}_cost": upper[at] if solved[at] else math.nan, f"{name}_lower": lower[at]}
        statuses = [solution.status for name in ORDER for solution in self._solutions[name]]
        # An expected-value plan that stalls short of its own, finer gap is still as good as was asked.
        statuses += [
            solution.status
            for solution in self._solutions["expected_values"]
            if (gap := solution.history[-1].gap) is None or gap > (self._settings.target_gap or 0)
        ]
        unbounded = ["committed" if name == "expected_values" else name for name in self._unbounded]
        if not (solved | np.isin(ORDER, unbounded)).all() or "interrupted" in statuses:
            statuses.insert(0, "interrupted")
        return {
            "format": FORMAT,
            "status": next((status for status in statuses if status != "converged"), "converged"),
            **{name: float(value) if math.isfinite(value) else None for name, value in numbers.items()},
            "risk": self._case.config.risk.model_dump(),
            "scenarios": self._case.tree.scenario_count,
            "unbounded": list(self._unbounded),
            "warnings": [*self._case.warnings, *self.unbounded_warnings, *self.shortfall_warnings],
            **provenance(self._case, self._settings),
        }

    def _bounds(self, name: str) -> tuple[float, float]:
        """The lower and upper bound that the solves of one problem give, infinite where there is none."""
        shares = self._case.tree.decision_probability[self._roots] if name == "committed" else np.ones(1)
        last = [solution.history[-1] for solution in self._solutions[name]]
        if len(last) < len(shares):
            return -math.inf, math.inf
        lower = [-math.inf if entry.lower_bound is None else entry.lower_bound for entry in last]
        return float(shares @ lower), float(shares @ [entry.upper_bound for entry in last])

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = []
        for name, solutions in self._solutions.items():
            for root, solution in enumerate(solutions, 1):
                last, node = solution.history[-1], root if name in ("committed", "expected_values") else None
                row = {"problem": name, "node": node, "status": solution.status, "iterations": last.iteration}
                rows.append(row | asdict(last) | {"gap": last.gap})
        return {"solves": SOLVES.laid_out(pd.DataFrame(rows)), "first_period": self._first_period()}

    def _first_period(self) -> pd.DataFrame:
        """Today's decisions in the two plans that the VSS compares."""
        case, stochastic = self._case, self._solutions["stochastic"][0].best.plan
        solutions = self._solutions["expected_values"]  # by root, as far as they were solved
        expected = Plan(np.zeros_like(stochastic.build), np.zeros_like(stochastic.retire))
        for root, own in enumerate(solution.best.plan for solution in solutions):
            expected.build[root], expected.retire[root] = own.build[0], own.retire[0]
        ours = investments(case, stochastic).assign(plan="stochastic")
        theirs = investments(case, expected).assign(plan="expected_values")
        first = pd.concat([ours[ours.node <= len(self._roots)], theirs[theirs.node <= len(solutions)]])
        return FIRST_PERIOD.laid_out(first.drop_duplicates(["plan", "node", *ASSET]))


def _check_commitment(plan: Plan, kept: Plan) -> None:
    """A plan that strayed from the commitment would give too small a VSS, and look right."""
    wanted, found = (np.append(each.build[0], each.retire[0]) for each in (plan, kept))
    if abs(found - wanted).max() > 1e-6 * max(abs(wanted).max(), 1):
        raise CapexpError("The solver did not keep to the committed first period. Try --method extensive.")

"""Hold everything that a run reports against the reference."""

from collections import defaultdict
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd
from pytest import approx

import capexp
from capexp.plans.files import read_plan
from capexp.solver.phases import Phase
from tests.acceptance.audit_dispatch import check_dispatch, requirements_in_force
from tests.reference.assets import Asset
from tests.reference.budget import has_a_budget
from tests.reference.case import read_case
from tests.reference.model import cvar, dispatch, optimum
from tests.reference.program import MONEY, Linear

METHODS = {
    "cuts": {"method": "pha", "subproblem": "cuts"},
    "direct": {"method": "pha", "subproblem": "direct"},
    "benders": {"method": "benders"},
    "extensive": {"method": "extensive"},
}
EVERY_METHOD = [*METHODS, "interior"]
DEFAULT_GAP = 1e-3
ROUNDING = 1e-7  # relative; all that an exact figure may be off by
UNITS = {"clean_share": "MWh", "reserve_margin": "MW"}
UNITS |= dict.fromkeys(["carbon_cap", "carbon_budget", "carbon_per_load", "carbon_per_generation"], "t")
IN_GROUP_POLICY = ["carbon_cap", "clean_share", "reserve_margin"]
DECIDED_COSTS = [
    "generation_investment",
    "storage_investment",
    "line_investment",
    "retirement",
    "maintenance",
]


def solve_and_audit(source, method, **settings):
    """Solve, requiring convergence, true bounds at every iteration and a plan that costs what it claims.

    `source` is a path, or a loaded case. `method` is one of EVERY_METHOD.
    """
    loaded = source if isinstance(source, capexp.Case) else capexp.load_case(source)
    with starting_with_the_interior_point() if method == "interior" else nullcontext():
        result = capexp.solve(loaded, workers=1, **METHODS.get(method, {}), **settings)
    assert method != "interior" or result.summary["methods_run"][0] == "interior"
    case = read_case(loaded.path)
    best = optimum(case)
    check_bounds(result, best, best)
    Audit(case, result).check()
    saved = read_plan(loaded, result)  # as every command does that takes a plan
    assert (saved.edits, saved.warnings) == ([], [])
    check_converged(result, settings.get("gap", ROUNDING if method == "extensive" else DEFAULT_GAP))
    return result


def starting_with_the_interior_point():
    """No setting asks for it, and only large cases get it unasked."""
    return patch("capexp.solver.schedule.phases", lambda *_: [Phase("interior"), Phase("benders")])


def evaluate_and_audit(path, plan, **keywords):
    """Evaluate a solve's plan, requiring that it costs the upper bound and that its tables are true."""
    evaluation = capexp.evaluate(path, plan, workers=1, **keywords)
    summary = evaluation.summary | {"upper_bound": evaluation.summary["cost"]}
    audit = Audit(read_case(path), SimpleNamespace(summary=summary, tables=plan.tables | evaluation.tables))
    assert summary["cost"] == approx(plan.upper_bound, abs=audit.dollars)
    audit.check()
    return evaluation


def check_converged(result, gap=DEFAULT_GAP):
    summary = result.summary
    assert summary["status"] == "converged", f"{summary['status']} at gap {summary['gap']}"
    assert summary["gap"] <= gap, f"converged at gap {summary['gap']}"


def check_bounds(result, at_least, at_most):
    summary, bounds = result.summary, result.tables["bounds"]
    slack = ROUNDING * max(abs(at_most), 1)
    lower, upper = bounds["lower_bound"].dropna(), bounds["upper_bound"].dropna()
    assert len(lower), f"no lower bound: {summary['explanation']}"
    assert lower.max() <= at_most + slack, f"lower bound {lower.max()} is above the optimum {at_most}"
    assert upper.min() >= at_least - slack, f"upper bound {upper.min()} is below the optimum {at_least}"
    assert (lower.diff().dropna() >= -slack).all(), "the lower bound got worse"
    assert upper.is_monotonic_decreasing, "the upper bound got worse"
    lower, upper = lower.iloc[-1], upper.iloc[-1]
    assert (summary["lower_bound"], summary["upper_bound"]) == approx((lower, upper), abs=slack)
    assert summary["gap"] == approx((upper - lower) / max(abs(upper), 1), abs=ROUNDING)


def records(table):
    return [
        {column: "" if pd.isna(cell) else cell for column, cell in row.items()}
        for row in table.to_dict("records")
    ]


def asset_of(row):
    return Asset(row["kind"], row["technology"], row["region"], row.get("to_region", ""), row.get("site", ""))


class Audit:
    """Dispatches the written plan with the reference, which refuses a broken limit or foresight."""

    def __init__(self, case, result):
        self.case, self.summary = case, result.summary
        self.tables = {"group_policy": [], "requirements": [], "carrier_balance": [], "conversion": []}
        self.tables |= {name: records(table) for name, table in result.tables.items()}
        events = {row["event"] for row in case.scenarios}
        self.numbers = {
            frozenset((event, row[event]) for event in events if row[event]): row["scenario"]
            for row in self.tables["scenario_costs"]
        }
        self.model = dispatch(case, self.plan)
        self.value = self.model.program.value
        self.costs = [self.value(cost) for cost in self.model.costs]
        self.dollars = ROUNDING * max(1, *map(abs, self.costs))
        self.mw = ROUNDING * self.model.program.unit
        self.mwh = 8760 * self.mw
        # Under a budget, equally cheap dispatches can differ in which scenario and which period pays.
        self.has_a_budget = has_a_budget(case)

    def tolerance(self, requirement):
        years = self.case.end_year - self.case.periods[0]
        return {"reserve_margin": self.mw, "carbon_budget": years * self.mwh}.get(requirement, self.mwh)

    def rows(self, table, scenario):
        number = self.numbers[frozenset(scenario.outcomes.items())]
        return [row for row in self.tables[table] if row["scenario"] == number]

    def plan(self, scenario):
        decisions, kinds = {}, {}
        for row in self.rows("investments", scenario):
            asset = asset_of(row)
            kinds[row["technology"]] = row["kind"]
            decisions[row["period"], "build", asset, None] = row["built_mw"]
            if row["built_extra_mwh"]:
                decisions[row["period"], "build", asset.extra_energy, None] = row["built_extra_mwh"]
        for row in self.rows("retirements", scenario):
            asset = asset_of(row | {"kind": kinds[row["technology"]]})
            key = (row["period"], "retire", asset, row["build_year"])
            assert key not in decisions, f"retirements repeats {key}"
            decisions[key] = row["retired_mw"]
            if row.get("retired_extra_mwh"):
                decisions[row["period"], "retire", asset.extra_energy, row["build_year"]] = row[
                    "retired_extra_mwh"
                ]
        return decisions

    def check(self):
        self.check_costs()
        self.check_breakdown()
        self.check_nodes()
        model = self.model
        for fleet, operations, accounts in zip(model.fleets, model.operations, model.budgets, strict=True):
            self.check_investments(fleet)
            self.check_operation(fleet.scenario, operations)
            self.check_requirements(fleet.scenario, operations, accounts)
        if self.has_a_budget and self.case.risk["weight"] == 1:
            self.check_nothing_is_wasted()
        check_dispatch(self)

    def stated_costs(self):
        return [row["cost"] for each in self.model.scenarios for row in self.rows("scenario_costs", each)]

    def measures(self, costs):
        """The summary's figures for these costs of the scenarios."""
        risk, expected = self.case.risk, self.model.expectation(costs).constant
        tail = cvar(costs, [scenario.probability for scenario in self.model.scenarios], risk["level"])
        objective = (1 - risk["weight"]) * expected + risk["weight"] * tail
        return {"upper_bound": objective, "expected_cost": expected, "cvar": tail}

    def check_costs(self):
        """Under a budget only the objective is unique; check_dispatch compares the scenarios' costs."""
        scenarios = self.model.scenarios
        assert self.summary["scenarios"] == len(self.tables["scenario_costs"]) == len(scenarios)
        costs = self.stated_costs() if self.has_a_budget else self.costs
        least = "upper_bound", self.measures(self.costs)["upper_bound"]
        for name, dollars in [least, *self.measures(costs).items()]:
            assert self.summary[name] == approx(dollars, abs=self.dollars), (
                f"{name} is {self.summary[name]}, not {dollars}"
            )
        for scenario, cost in zip(scenarios, costs, strict=True):
            [row] = self.rows("scenario_costs", scenario)
            assert row["probability"] == approx(scenario.probability), f"probability of {row}"
            assert row["cost"] == approx(cost, abs=self.dollars), f"cost of {row} should be {cost}"

    def check_nothing_is_wasted(self):
        """A pure CVaR ignores what is outside its tail. Still, no scenario may cost more for nothing."""
        program, stated = self.model.program, self.stated_costs()
        rows = len(program.inequalities)
        for cost, most in zip(self.model.costs, stated, strict=True):
            program.at_most(cost * (1 / MONEY), (most + self.dollars) / MONEY)
        least = program.minimize(self.model.expected_cost)
        del program.inequalities[rows:]
        # The rounding allowed to one scenario can save another many times as much.
        assert self.summary["expected_cost"] <= least + 100 * self.dollars, f"expected_cost could be {least}"

    def generation(self):
        """By period and asset."""
        rows = self.tables["generation"]
        stated = {(row["period"], asset_of(row)): row["energy_mwh"] for row in rows}
        assert len(stated) == len(rows), "generation repeats a row"
        return stated

    def breakdown(self, period, component=None):
        rows = [row for row in self.tables["cost_breakdown"] if row["period"] == period]
        if component:
            return sum(row["cost"] for row in rows if row["component"] == component)
        return sum(row["cost"] for row in rows if row["component"] != "risk_premium")

    def check_breakdown(self):
        """Ties in dispatch can move cost between operating components; check_dispatch compares those."""
        everything = sum(row["cost"] for row in self.tables["cost_breakdown"])
        assert everything == approx(self.summary["upper_bound"], abs=self.dollars), "breakdown total"
        expected = defaultdict(float)
        for fleet in self.model.fleets:
            for (period, component), cost in fleet.costs.items():
                for key in (period, component), (period, None):
                    expected[key] += fleet.scenario.probability * self.value(cost)
        for period in self.case.periods:
            for component in DECIDED_COSTS if self.has_a_budget else [None, *DECIDED_COSTS]:
                stated, true = self.breakdown(period, component), expected[period, component]
                assert stated == approx(true, abs=self.dollars), (
                    f"{component} in {period} is {stated}, not {true}"
                )

    def check_nodes(self):
        pairs = {
            (row["node"], (row["period"], scenario.known(row["period"])))
            for scenario in self.model.scenarios
            for row in self.rows("investments", scenario)
        }
        nodes, knowledge = map(set, zip(*pairs, strict=True))
        assert len(nodes) == len(knowledge) == len(pairs), "nodes do not match what is known at each decision"

    def check_investments(self, fleet):
        rows = self.rows("investments", fleet.scenario)
        builds = [(period, asset) for period, action, asset, _ in fleet.decisions if action == "build"]
        assert sorted((row["period"], asset_of(row)) for row in rows) == sorted(
            (period, asset) for period, asset in builds if asset.kind != "energy"
        ), "investments needs one row for each asset and period"
        stores = {store: store for store in fleet.of_kind("storage")}
        for row in rows:
            period, asset = key = row["period"], asset_of(row)
            expected = {
                "capacity_mw": fleet.capacity[key],
                "arrived_mw": fleet.arrived[key],
                "expired_mw": fleet.expired[key],
                "retired_mw": sum(
                    mw for at, mw in fleet.decisions.items() if at[:3] == (period, "retire", asset)
                ),
                "energy_mwh": fleet.energy(period, stores[asset]) if asset in stores else 0,
            }
            assert row["probability"] == approx(fleet.scenario.probability)
            for column, mw in expected.items():
                assert row[column] == approx(self.value(mw), abs=self.mw), (
                    f"{column} should be {self.value(mw)}: {row}"
                )

    def check_operation(self, scenario, operations):
        rows = self.rows("operation", scenario)
        assert sorted(row["period"] for row in rows) == self.case.periods
        for row in rows:
            system = operations[row["period"]].policies[None]
            price, cap, share = (
                scenario.policy(name, row["period"]) for name in ("carbon_price", "carbon_cap", "clean_share")
            )
            assert row["carbon_price"] == approx(price or 0), f"carbon_price should be {price}: {row}"
            assert (row["clean_share"] or 0) == approx(share or 0), f"clean_share should be {share}: {row}"
            assert row["carbon_cap_t"] == ("" if cap is None else approx(cap)), f"cap should be {cap}: {row}"
            assert row["load_mwh"] == approx(system.load_mwh, abs=self.mwh), f"not {system.load_mwh}: {row}"
            assert row["clean_mwh"] >= -self.mwh, f"negative clean energy: {row}"
            over = 0 if cap is None else max(row["emissions_t"] - cap, 0)
            assert row["carbon_buyout_t"] == approx(over, abs=self.mwh), f"buy-out should be {over}: {row}"
            is_of_load = self.case.clean_count in ("net", "gross")  # else check_dispatch compares it
            if not share or (is_of_load and row["clean_mwh"] > self.mwh):  # at 0, it may be lower still
                lack = max((share or 0) * system.load_mwh - row["clean_mwh"], 0)
                assert row["clean_buyout_mwh"] == approx(lack, abs=self.mwh), f"should buy {lack}: {row}"
            reserve = system.requirements.get("reserve_margin")
            short = max(reserve.required - self.value(reserve.reached), 0) if reserve else 0
            assert row["reserve_shortfall_mw"] == approx(short, abs=self.mw), (
                f"shortfall should be {short}: {row}"
            )

    def check_requirements(self, scenario, operations, accounts):
        in_force = requirements_in_force(operations, accounts)
        of_groups = {key for key in in_force if key[1] and key[2] in IN_GROUP_POLICY}
        for table, expected in ("requirements", in_force), ("group_policy", of_groups):
            rows = self.rows(table, scenario)
            keys = [(row["period"], row["group"], row["requirement"]) for row in rows]
            assert sorted(keys) == sorted(expected), f"{table} needs one row for each requirement in force"
            for key, row in zip(keys, rows, strict=True):
                true, slack = in_force[key], self.tolerance(row["requirement"])
                assert row["probability"] == approx(scenario.probability)
                assert row["price"] == approx(true.price), f"price should be {true.price}: {row}"
                if not isinstance(true.required, Linear):  # else it follows the dispatch
                    assert row["required"] == approx(true.required, abs=slack), f"not {true.required}: {row}"
        for row in self.rows("requirements", scenario):
            assert row["unit"] == UNITS[row["requirement"]], f"unit of {row}"

"""Hold everything that a run reports against the reference."""

import math
from collections import defaultdict

import pandas as pd
from pytest import approx

import capexp
from tests.reference.case import read_case, yearly
from tests.reference.model import cvar, dispatch, optimum

METHODS = {
    "cuts": {"method": "pha", "subproblem": "cuts"},
    "direct": {"method": "pha", "subproblem": "direct"},
    "benders": {"method": "benders"},
    "extensive": {"method": "extensive"},
}
DEFAULT_GAP = 1e-3
ROUNDING = 1e-7  # relative; all that an exact figure may be off by
DECIDED_COSTS = [
    "generation_investment",
    "storage_investment",
    "line_investment",
    "retirement",
    "maintenance",
]


def solve_and_audit(path, method, **settings):
    """Solve, requiring convergence, true bounds at every iteration and a plan that costs what it claims."""
    result = capexp.solve(path, workers=1, **METHODS[method], **settings)
    case = read_case(path)
    best = optimum(case)
    check_bounds(result, best, best)
    Audit(case, result).check()
    check_converged(result, settings.get("gap", ROUNDING if method == "extensive" else DEFAULT_GAP))
    return result


def check_converged(result, gap=DEFAULT_GAP):
    summary = result.summary
    assert summary["status"] == "converged", f"{summary['status']} at gap {summary['gap']}"
    assert summary["gap"] <= gap, f"converged at gap {summary['gap']}"


def check_bounds(result, at_least, at_most):
    summary, bounds = result.summary, result.tables["bounds"]
    slack = ROUNDING * max(abs(at_most), 1)
    lower, upper = bounds["lower_bound"].dropna(), bounds["upper_bound"].dropna()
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
    return row["kind"], row["technology"], row["region"], row["to_region"]


class Audit:
    """Dispatches the written plan with the reference, which refuses a broken limit or foresight."""

    def __init__(self, case, result):
        self.case, self.summary = case, result.summary
        self.tables = {name: records(table) for name, table in result.tables.items()}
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
                decisions[row["period"], "build", ("energy", *asset[1:]), None] = row["built_extra_mwh"]
        for row in self.rows("retirements", scenario):
            asset = (kinds[row["technology"]], row["technology"], row["region"], "")
            key = (row["period"], "retire", asset, row["build_year"])
            assert key not in decisions, f"retirements repeats {key}"
            decisions[key] = row["retired_mw"]
        return decisions

    def check(self):
        self.check_costs()
        self.check_breakdown()
        self.check_nodes()
        for fleet, operations in zip(self.model.fleets, self.model.operations, strict=True):
            self.check_investments(fleet)
            self.check_operation(fleet.scenario, operations)
        self.check_generation()

    def check_costs(self):
        scenarios, risk = self.model.scenarios, self.case.risk
        assert self.summary["scenarios"] == len(self.tables["scenario_costs"]) == len(scenarios)
        expected = self.value(self.model.expected_cost)
        tail = cvar(self.costs, [scenario.probability for scenario in scenarios], risk["level"])
        objective = (1 - risk["weight"]) * expected + risk["weight"] * tail
        for name, dollars in {"upper_bound": objective, "expected_cost": expected, "cvar": tail}.items():
            assert self.summary[name] == approx(dollars, abs=self.dollars), (
                f"{name} is {self.summary[name]}, not {dollars}"
            )
        for scenario, cost in zip(scenarios, self.costs, strict=True):
            [row] = self.rows("scenario_costs", scenario)
            assert row["probability"] == approx(scenario.probability), f"probability of {row}"
            assert row["cost"] == approx(cost, abs=self.dollars), f"cost of {row} should be {cost}"

    def breakdown(self, period, component=None):
        rows = [row for row in self.tables["cost_breakdown"] if row["period"] == period]
        if component:
            return sum(row["cost"] for row in rows if row["component"] == component)
        return sum(row["cost"] for row in rows if row["component"] != "risk_premium")

    def check_breakdown(self):
        """Ties in dispatch can move cost between operating components, so only their total is compared."""
        everything = sum(row["cost"] for row in self.tables["cost_breakdown"])
        assert everything == approx(self.summary["upper_bound"], abs=self.dollars), "breakdown total"
        expected = defaultdict(float)
        for fleet in self.model.fleets:
            for (period, component), cost in fleet.costs.items():
                for key in (period, component), (period, None):
                    expected[key] += fleet.scenario.probability * self.value(cost)
        for period in self.case.periods:
            for component in [None, *DECIDED_COSTS]:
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
            (period, asset) for period, asset in builds if asset[0] != "energy"
        ), "investments needs one row for each asset and period"
        stores = {row["technology"]: row for row in self.case.storage}
        for row in rows:
            period, asset = key = row["period"], asset_of(row)
            store = stores.get(row["technology"])
            expected = {
                "capacity_mw": fleet.capacity[key],
                "arrived_mw": fleet.arrived[key],
                "expired_mw": fleet.expired[key],
                "retired_mw": sum(
                    mw for at, mw in fleet.decisions.items() if at[:3] == (period, "retire", asset)
                ),
                "energy_mwh": fleet.energy(period, store, row["region"]) if store else 0,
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
            operation = operations[row["period"]]
            price, cap, share = (
                scenario.policy(name, row["period"]) for name in ("carbon_price", "carbon_cap", "clean_share")
            )
            assert row["carbon_price"] == approx(price or 0), f"carbon_price should be {price}: {row}"
            assert (row["clean_share"] or 0) == approx(share or 0), f"clean_share should be {share}: {row}"
            assert row["carbon_cap_t"] == ("" if cap is None else approx(cap)), f"cap should be {cap}: {row}"
            expected = {
                "load_mwh": operation.load_mwh,
                "carbon_buyout_t": row["emissions_t"] - (math.inf if cap is None else cap),
                "clean_buyout_mwh": (share or 0) * operation.load_mwh - row["clean_mwh"],
            }
            if share and not row["clean_mwh"]:  # losses may have outweighed the clean energy
                assert (
                    -self.mwh
                    <= row["clean_buyout_mwh"] - expected.pop("clean_buyout_mwh")
                    <= row["loss_mwh"] + self.mwh
                )
            for column, amount in expected.items():
                assert row[column] == approx(max(amount, 0), abs=self.mwh), (
                    f"{column} should be {amount}: {row}"
                )
            short = max(self.value(operation.shortfall_mw), 0)
            assert row["reserve_shortfall_mw"] == approx(short, abs=self.mw), (
                f"shortfall should be {short}: {row}"
            )

    def check_generation(self):
        """The tables of generation, operation and cost must describe one and the same dispatch."""
        case = self.case
        plants = {row["technology"]: row for row in case.technologies}
        lossless = all(row["efficiency"] == 1 for row in case.storage) and not any(
            row.get("loss") for row in case.lines
        )
        for period in case.periods:
            rows = [row for row in self.tables["operation"] if row["period"] == period]
            mean = {
                column: sum(row["probability"] * row[column] for row in rows)
                for column in ("load_mwh", "unserved_mwh", "emissions_t", "clean_mwh", "loss_mwh")
            }
            made = [
                (plants[row["technology"]], row["energy_mwh"])
                for row in self.tables["generation"]
                if row["period"] == period and row["kind"] == "generation"
            ]
            emitted, clean = (
                sum(plant.get(rate, 0) * mwh for plant, mwh in made) for rate in ("emission_rate", "clean")
            )
            assert mean["emissions_t"] == approx(emitted, abs=self.mwh), "emissions disagree with generation"
            lost = sum(mwh for _, mwh in made) + mean["unserved_mwh"] - mean["load_mwh"]
            assert mean["loss_mwh"] == approx(lost, abs=self.mwh), "losses disagree with generation"
            if case.clean_count == "gross":
                assert mean["clean_mwh"] == approx(clean, abs=self.mwh), (
                    "clean energy disagrees with generation"
                )
            else:
                net = sum(row["probability"] * (row["clean_mwh"] + row["loss_mwh"]) for row in rows)
                most = net + self.mwh
                least = (
                    net
                    - sum(row["probability"] * row["loss_mwh"] for row in rows if not row["clean_mwh"])
                    - self.mwh
                )
                assert least <= clean <= most, "clean energy disagrees with generation"
            assert -self.mwh <= lost <= (self.mwh if lossless else math.inf), f"{lost} MWh lost in {period}"
            unserved = yearly(case, period) * case.unserved_cost * mean["unserved_mwh"]
            assert self.breakdown(period, "unserved_load") == approx(unserved, abs=self.dollars), (
                "unserved cost"
            )

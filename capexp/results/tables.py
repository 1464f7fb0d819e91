"""A priced plan as tidy tables. Quantities are worked out once per node, then spread over the scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.model.plan import Plan, by_asset
from capexp.results.schema import COLUMNS
from capexp.solver.solution import Iteration, PricedPlan


def plan_tables(case: Case, priced: PricedPlan) -> dict[str, pd.DataFrame]:
    return {
        "investments": investments(case, priced.plan),
        "retirements": retirements(case, priced.plan),
        "scenario_costs": scenario_costs(case, priced),
        "cost_breakdown": cost_breakdown(case, priced),
        "generation": generation(case, priced),
        "operation": operation(case, priced),
    }


def asset_names(case: Case) -> pd.DataFrame:
    """A row per asset: kind, technology, region, to_region and site."""
    regions = np.array([*case.config.regions, ""])  # position -1 is "none"
    names = {name: case.assets[name].values for name in ("kind", "technology")}
    places = {name: regions[case.assets[name].values] for name in ("region", "to_region")}
    return pd.DataFrame(names | places | {"site": case.assets.site.values}, dtype="str")


def investments(case: Case, plan: Plan) -> pd.DataFrame:
    tree, assets, vintages = case.tree, case.assets, case.vintages
    running = plan.running(case)
    capacity = by_asset(case, running)
    in_service = vintages.in_service.values
    arrives = in_service & (in_service.cumsum(axis=1) == 1)
    extra = assets.energy_asset.values
    is_storage = assets.kind.values == "storage"
    quantities = {
        "built_mw": plan.build,
        "arrived_mw": by_asset(case, arrives.T * vintages.existing.values)[tree.decision_period],
        "capacity_mw": capacity,
        "retired_mw": by_asset(case, plan.retire),
        "expired_mw": by_asset(case, running * vintages.expires.values.T[tree.decision_period]),
        "built_extra_mwh": plan.build[:, extra] * (extra >= 0),
        "energy_mwh": (capacity * assets.hours.values + capacity[:, extra] * (extra >= 0)) * is_storage,
    }
    shown = np.flatnonzero(assets.kind.values != "energy")
    decisions = tree.decisions.ravel()
    row, asset = np.arange(len(decisions)).repeat(len(shown)), np.tile(shown, len(decisions))
    frame = pd.concat(
        [
            _scenario_periods(case).assign(node=decisions + 1).take(row).reset_index(drop=True),
            asset_names(case).take(asset).reset_index(drop=True),
        ],
        axis="columns",
    )
    # Adding zero turns -0.0 into 0.0.
    numbers = {name: values[decisions[row], asset] + 0.0 for name, values in quantities.items()}
    return frame.assign(**numbers)[list(COLUMNS["investments"])]


def retirements(case: Case, plan: Plan) -> pd.DataFrame:
    scenario, period, vintage = np.nonzero((plan.retire != 0)[case.tree.decisions])
    names = asset_names(case).take(case.vintages.asset_index.values[vintage])
    return pd.DataFrame(
        {
            "scenario": scenario + 1,
            "period": np.array(case.config.periods)[period],
            "technology": names.technology.array,
            "region": names.region.array,
            "build_year": case.vintages.build_year.values[vintage].astype(np.int64),
            "retired_mw": plan.retire[case.tree.decisions[scenario, period], vintage],
            "site": names.site.array,
        }
    )


def scenario_costs(case: Case, priced: PricedPlan) -> pd.DataFrame:
    costs = {
        "scenario": np.arange(case.tree.scenario_count) + 1,
        "probability": case.tree.probability,
        "cost": priced.scenario_costs,
    }
    outcomes = {event: pd.array(column.to_numpy(), dtype="str") for event, column in case.outcomes.items()}
    return pd.DataFrame(costs | outcomes)


def cost_breakdown(case: Case, priced: PricedPlan) -> pd.DataFrame:
    expected = {component: _expected(case, costs) for component, costs in priced.costs.items()}
    rows = [
        (year, component, costs[period])
        for period, year in enumerate(case.config.periods)
        for component, costs in expected.items()
    ]
    if case.config.risk.weight > 0:
        premium = priced.objective - priced.expected_cost
        rows.insert(len(expected), (case.config.periods[0], "risk_premium", premium))
    return pd.DataFrame(rows, columns=COLUMNS["cost_breakdown"])


def generation(case: Case, priced: PricedPlan) -> pd.DataFrame:
    shown = np.flatnonzero(np.isin(case.assets.kind.values, ("generation", "storage")))
    frame = asset_names(case).take(np.tile(shown, case.tree.period_count)).reset_index(drop=True)
    frame["period"] = np.repeat(case.config.periods, len(shown))
    frame["energy_mwh"] = _expected(case, priced.energy[:, shown]).ravel()
    return frame[list(COLUMNS["generation"])]


def operation(case: Case, priced: PricedPlan) -> pd.DataFrame:
    nodes, none = case.nodes, np.zeros(len(priced.unserved))
    yearly_load = np.array(
        [np.einsum("d,dhr->r", day.weight.values, day["load"].values) for day in case.days]
    )
    quantities = {
        "load_mwh": (yearly_load[case.tree.node_period] * nodes.load_factor.values).sum(axis=1),
        "unserved_mwh": priced.unserved,
        "emissions_t": priced.energy @ case.assets.emission_rate.values,
        "clean_mwh": priced.energy @ case.assets.clean.values,
        "carbon_price": nodes.carbon_price.values,
        "carbon_cap_t": np.where(np.isfinite(nodes.carbon_cap.values), nodes.carbon_cap.values, np.nan),
        "clean_share": nodes.clean_share.values,
        "carbon_buyout_t": priced.shortfalls.get("carbon_buyout", none),
        "clean_buyout_mwh": priced.shortfalls.get("clean_buyout", none),
        "reserve_shortfall_mw": priced.shortfalls.get("reserve_shortfall", none),
    }
    node = case.tree.nodes.ravel()
    return _scenario_periods(case).assign(**{name: values[node] + 0.0 for name, values in quantities.items()})


def bounds(history: Sequence[Iteration]) -> pd.DataFrame:
    rows = [[getattr(iteration, column) for column in COLUMNS["bounds"]] for iteration in history]
    frame = pd.DataFrame(np.array(rows, dtype=float), columns=COLUMNS["bounds"])
    return frame.replace([np.inf, -np.inf], np.nan).astype({"iteration": np.int64})


def _scenario_periods(case: Case) -> pd.DataFrame:
    tree = case.tree
    return pd.DataFrame(
        {
            "scenario": np.arange(tree.scenario_count).repeat(tree.period_count) + 1,
            "probability": tree.probability.repeat(tree.period_count),
            "period": np.tile(case.config.periods, tree.scenario_count),
        }
    )


def _expected(case: Case, by_node: Floats) -> Floats:
    """[period, ...] from [node, ...], weighted by probability."""
    tree = case.tree
    totals = np.zeros((tree.period_count, *by_node.shape[1:]))
    np.add.at(totals, tree.node_period, (by_node.T * tree.node_probability).T)
    return totals

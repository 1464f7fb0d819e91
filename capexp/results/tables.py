"""A priced plan as tidy tables. Quantities are worked out once per node, then spread over the scenarios."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.units import in_units
from capexp.model.families.policy import clean_credit, emission_rates, yearly_load
from capexp.model.meters import weighted
from capexp.model.plan import Plan, by_asset, storage_energy
from capexp.model.registry import requirements
from capexp.results import schema
from capexp.results.schema import PRICED, REQUIREMENT_NAMES
from capexp.solver.solution import Iteration, PricedPlan, Solution


def solution_tables(case: Case, solution: Solution) -> dict[str, pd.DataFrame]:
    tables = plan_tables(case, solution.best) | {"bounds": bounds(solution.history)}
    tables["operation"] = with_prices(case, tables["operation"], solution.planning_prices, "planning_price")
    tables["operation"]["reserve_headroom_mw"] = reserve_headroom(case, solution.best)
    tables["operation"] = schema.OPERATION.laid_out(tables["operation"])
    return tables | group_tables(case, solution.best, planning_price=solution.planning_prices)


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
    quantities = {
        "built_mw": plan.build,
        "arrived_mw": by_asset(case, arrives.T * vintages.existing.values)[tree.decision_period],
        "capacity_mw": capacity,
        "retired_mw": by_asset(case, plan.retire),
        "expired_mw": by_asset(case, running * vintages.expires.values.T[tree.decision_period]),
        "built_extra_mwh": plan.build[:, extra] * (extra >= 0),
        "energy_mwh": storage_energy(case, capacity),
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
    numbers = {name: values[decisions[row], asset] for name, values in quantities.items()}
    if case.has_units:
        size = assets.unit_mw.values[asset]
        numbers["units"] = np.where(size > 0, in_units(numbers["built_mw"], size).round(6), np.nan)
    return schema.INVESTMENTS.laid_out(frame.assign(**numbers))


def retirements(case: Case, plan: Plan) -> pd.DataFrame:
    scenario, period, vintage = np.nonzero((plan.retire != 0)[case.tree.decisions])
    frame = (
        asset_names(case)
        .take(case.vintages.asset_index.values[vintage])
        .assign(
            scenario=scenario + 1,
            period=np.array(case.config.periods)[period],
            build_year=case.vintages.build_year.values[vintage],
            retired_mw=plan.retire[case.tree.decisions[scenario, period], vintage],
        )
    )
    return schema.RETIREMENTS.laid_out(frame)


def scenario_costs(case: Case, priced: PricedPlan) -> pd.DataFrame:
    costs = {
        "scenario": np.arange(case.tree.scenario_count) + 1,
        "probability": case.tree.probability,
        "cost": priced.scenario_costs,
    }
    outcomes = {event: column.to_numpy() for event, column in case.outcomes.items()}
    return schema.SCENARIO_COSTS.laid_out(pd.DataFrame(costs), outcomes)


def cost_breakdown(case: Case, priced: PricedPlan) -> pd.DataFrame:
    components = {name: requirement.component for name, requirement in requirements(case).items()}
    expected: dict[str, Floats] = {}
    for name, by_node in priced.costs.items():
        component = components.get(name, name)
        expected[component] = expected.get(component, 0) + _expected(case, by_node)
    rows = [
        (year, component, costs[period])
        for period, year in enumerate(case.config.periods)
        for component, costs in expected.items()
    ]
    if case.config.risk.weight > 0:
        premium = priced.objective - priced.expected_cost
        rows.insert(len(expected), (case.config.periods[0], "risk_premium", premium))
    return schema.COST_BREAKDOWN.laid_out(pd.DataFrame(rows, columns=schema.COST_BREAKDOWN.names))


def generation(case: Case, priced: PricedPlan) -> pd.DataFrame:
    shown = np.flatnonzero(np.isin(case.assets.kind.values, ("generation", "storage")))
    frame = asset_names(case).take(np.tile(shown, case.tree.period_count))
    frame["period"] = np.repeat(case.config.periods, len(shown))
    frame["energy_mwh"] = _expected(case, priced.readings["energy"][:, shown]).ravel()
    return schema.GENERATION.laid_out(frame)


def operation(case: Case, priced: PricedPlan) -> pd.DataFrame:
    nodes, none = case.nodes, np.zeros(len(priced.burnt))
    quantities = {
        "load_mwh": yearly_load(case)[0],
        "unserved_mwh": priced.readings["unserved"].sum(axis=1),
        "emissions_t": weighted(priced.readings, emission_rates(case)),
        "clean_mwh": weighted(priced.readings, clean_credit(case)).clip(min=0),
        "carbon_price": nodes.carbon_price.values,
        "carbon_cap_t": np.where(np.isfinite(nodes.carbon_cap.values), nodes.carbon_cap.values, np.nan),
        "clean_share": nodes.clean_share.values,
        "carbon_buyout_t": priced.shortfalls.get("carbon_buyout", none),
        "clean_buyout_mwh": priced.shortfalls.get("clean_buyout", none),
        "reserve_shortfall_mw": priced.shortfalls.get("reserve_shortfall", none),
        "loss_mwh": priced.readings["loss"].sum(axis=1),
        "burnt_mwh": priced.burnt,
    }
    for column, meter in (
        ("surplus_mwh", "surplus"),
        ("spill_mwh", "spill"),
        ("storage_shortfall_mwh", "missed"),
    ):
        quantities[column] = priced.readings[meter].sum(axis=1) if meter in priced.readings else none
    node = case.tree.nodes.ravel()
    return _scenario_periods(case).assign(**{name: values[node] + 0.0 for name, values in quantities.items()})


def reserve_headroom(case: Case, priced: PricedPlan) -> Floats:
    """For each row of operation, the credited MW less those needed; NaN without a margin for the system."""
    if not (margin := requirements(case).get("reserve_shortfall")):
        return np.full(case.tree.nodes.size, np.nan)
    missing = margin.need - margin.reached(
        priced.readings, priced.plan.capacity(case)[case.tree.node_decision]
    )
    return np.where(margin.price > 0, 0.0 - missing, np.nan)[case.tree.nodes.ravel()]


def group_tables(case: Case, priced: PricedPlan, **prices: dict[str, Floats]) -> dict[str, pd.DataFrame]:
    """`group_policy`, if some group has a requirement. `prices` are further columns, by requirement."""
    node, capacity = case.tree.nodes.ravel(), priced.plan.capacity(case)[case.tree.node_decision]
    frames = []
    for name, own in requirements(case).items():
        if own.group and not own.cumulative:
            sign = -1 if own.component == "carbon_buyout" else 1  # a cap is a need for negative emissions
            quantities = {
                "required": sign * own.need,
                "reached": own.reached(priced.readings, capacity),
                "shortfall": priced.shortfalls[name],
                "price": own.price,
            } | {column: found.get(name, own.price * np.nan) for column, found in prices.items()}
            frame = _scenario_periods(case).assign(
                group=own.group, requirement=REQUIREMENT_NAMES[own.component]
            )
            frame = frame.assign(**{column: values[node] + 0.0 for column, values in quantities.items()})
            frames.append(frame[frame.price > 0])
    if not frames:
        return {}
    return {"group_policy": pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)}


def with_prices(case: Case, frame: pd.DataFrame, prices: dict[str, Floats], suffix: str) -> pd.DataFrame:
    """The operation table, with a column for each requirement's prices by node; 0 where none is in force."""
    nodes, none = case.tree.nodes.ravel(), np.zeros(len(case.tree.node_period))
    return frame.assign(
        **{f"{word}_{suffix}": prices.get(name, none)[nodes] + 0.0 for name, word in PRICED.items()}
    )


def bounds(history: Sequence[Iteration]) -> pd.DataFrame:
    columns = {name: [getattr(iteration, name) for iteration in history] for name in schema.BOUNDS.names}
    return schema.BOUNDS.laid_out(pd.DataFrame(columns, dtype=float).replace([np.inf, -np.inf], np.nan))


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

"""A priced plan as tidy tables. Quantities are worked out once per node, then spread over the scenarios."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.case.fields import POWER
from capexp.case.units import in_units
from capexp.model import registry
from capexp.model.families.network import CONVERTED
from capexp.model.families.policy import clean_credit, emission_rates
from capexp.model.hours import ModelError
from capexp.model.meters import weighted
from capexp.model.plan import Plan, by_asset, storage_energy
from capexp.model.requirements import Requirement
from capexp.results import by_carrier, released, schema
from capexp.results.carriers import Carriers
from capexp.results.table import ResultTable
from capexp.results.terms import MeterTerms, RequirementTerms, Terms
from capexp.solver.solution import Iteration, PricedPlan, Solution


def solution_tables(case: Case, solution: Solution) -> dict[str, pd.DataFrame]:
    priced = solution.best
    required = requirements(case, priced, planning_price=solution.planning_prices)
    frames = {
        "investments": investments(case, priced.plan),
        "retirements": retirements(case, priced.plan),
        "scenario_costs": scenario_costs(case, priced),
        "cost_breakdown": cost_breakdown(case, priced),
        "generation": generation(case, priced),
        "operation": operation(case, priced, required),
        "bounds": bounds(solution.history),
        "requirements": required,
        "group_policy": released.group_policy(required),
        "carrier_balance": carrier_balance(case, priced),
        "conversion": conversion(case, priced),
    }
    return laid_out(schema.SOLVE_TABLES, frames)


def laid_out(tables: Iterable[ResultTable], frames: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The frames as they are written. An optional table without rows is left out."""
    written = (table for table in tables if len(frames[table.name]) or not table.optional)
    return {table.name: table.laid_out(frames[table.name]) for table in written}


def case_terms(case: Case) -> Terms:
    found = Terms(requirements={own.name: terms(own) for own in registry.requirements(case).values()})
    for own in registry.meters(case):
        if own.column in schema.OPERATION.names and own.column not in released.METERS:
            raise ModelError(f"{own.column} is already a column of operation; give the meter another")
        if own.column:
            about = own.about or schema.OPERATION.column(own.column).about
            found.meters[own.column] = MeterTerms.of_column(own.column, own.unit, about, own.shortfall)
    return found


def case_carriers(case: Case) -> Carriers:
    names, routes = asset_names(case), by_carrier.routes(case)
    carriers = dict(zip(case.config.regions, case.carriers.tolist(), strict=True))
    converters = names.take(list(routes)).assign(route=list(routes.values())).to_dict("records")
    has_others = (case.carriers != POWER).any()
    return Carriers.model_validate({"carriers": carriers if has_others else {}, "converters": converters})


def terms(own: Requirement) -> RequirementTerms:
    on_capacity = own.per_mw is not None
    return RequirementTerms(own.label, own.unit, own.component, own.at_most, own.cumulative, on_capacity)


def asset_names(case: Case) -> pd.DataFrame:
    """A row per asset: kind, technology, region, to_region and site."""
    regions = np.array([*case.config.regions, ""])  # position -1 is "none"
    names = {name: case.assets[name].values for name in ("kind", "technology")}
    places = {name: regions[case.assets[name].values] for name in ("region", "to_region")}
    return pd.DataFrame(names | places | {"site": case.assets.site.values}, dtype="str")


def end_names(case: Case, ports: Ints) -> pd.DataFrame:
    """A row per port: its line's region, to_region and site, and its own `end` and `carrier`."""
    region = case.ports.region[ports]
    lines = asset_names(case).take(case.ports.asset[ports])[["region", "to_region", "site"]]
    return lines.assign(end=np.array(case.config.regions)[region], carrier=case.carriers[region])


def ports_of(case: Case, lines: Flags) -> Ints:
    """The ends of these assets, with those of each together."""
    ports = np.flatnonzero(lines[case.ports.asset])
    return ports[np.argsort(case.ports.asset[ports], kind="stable")]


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
    shown = assets.kind.values != "energy"
    decisions = tree.decisions.ravel()
    frame = _by_scenario(case, {}).assign(node=decisions + 1).merge(asset_names(case)[shown], how="cross")
    numbers = {name: values[decisions][:, shown].ravel() for name, values in quantities.items()}
    if case.has_units:
        size = np.tile(assets.unit_mw.values[shown], len(decisions))
        numbers["units"] = np.where(size > 0, in_units(numbers["built_mw"], size).round(6), np.nan)
    return schema.INVESTMENTS.laid_out(case_carriers(case).with_carriers(frame.assign(**numbers)))


def energy_vintages(case: Case) -> Ints:
    """[vintage]: that of a store's extra energy with the same build year, or -1."""
    owner, year = case.vintages.asset_index.values, case.vintages.build_year.values
    places = {key: place for place, key in enumerate(zip(owner, year, strict=True))}
    keys = zip(case.assets.energy_asset.values[owner], year, strict=True)
    return np.array([places.get(key, -1) for key in keys], dtype=int)


def retires_energy(case: Case) -> bool:
    """Whether some store's extra energy may retire early."""
    is_energy = case.assets.kind.values[case.vintages.asset_index.values] == "energy"
    return bool(case.vintages.retirable.values[is_energy].any())


def retirements(case: Case, plan: Plan) -> pd.DataFrame:
    """A store's extra energy is in the row of its power."""
    energy = energy_vintages(case)
    extra = plan.retire[:, energy] * (energy >= 0)
    is_shown = case.assets.kind.values[case.vintages.asset_index.values] != "energy"
    scenario, period, vintage = np.nonzero(
        (((plan.retire != 0) | (extra != 0)) & is_shown)[case.tree.decisions]
    )
    frame = asset_names(case).take(case.vintages.asset_index.values[vintage])
    frame["scenario"], frame["period"] = scenario + 1, np.array(case.config.periods)[period]
    frame["build_year"] = case.vintages.build_year.values[vintage]
    frame["retired_mw"] = plan.retire[case.tree.decisions[scenario, period], vintage]
    if retires_energy(case):
        frame["retired_extra_mwh"] = extra[case.tree.decisions[scenario, period], vintage]
    return schema.RETIREMENTS.laid_out(case_carriers(case).with_carriers(frame))


def scenario_costs(case: Case, priced: PricedPlan) -> pd.DataFrame:
    scenarios = {"scenario": np.arange(case.tree.scenario_count) + 1, "probability": case.tree.probability}
    outcomes = {event: column.to_numpy() for event, column in case.outcomes.items()}
    return pd.DataFrame(scenarios | {"cost": priced.scenario_costs} | outcomes)


def cost_breakdown(case: Case, priced: PricedPlan) -> pd.DataFrame:
    components = {name: requirement.component for name, requirement in registry.requirements(case).items()}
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
    return pd.DataFrame(rows, columns=schema.COST_BREAKDOWN.names)


def generation(case: Case, priced: PricedPlan) -> pd.DataFrame:
    shown = np.flatnonzero(np.isin(case.assets.kind.values, ("generation", "storage")))
    frame = asset_names(case).take(np.tile(shown, case.tree.period_count))
    frame["period"] = np.repeat(case.config.periods, len(shown))
    frame["energy_mwh"] = _expected(case, priced.readings["energy"][:, shown]).ravel()
    return case_carriers(case).with_carriers(frame)


def conversion(case: Case, priced: PricedPlan) -> pd.DataFrame:
    if not len(ports := ports_of(case, case.assets.converter.values)):
        return pd.DataFrame()
    energy = _expected(case, priced.readings[CONVERTED.name][:, ports])
    frame = end_names(case, np.tile(ports, case.tree.period_count))
    return frame.assign(period=np.repeat(case.config.periods, len(ports)), energy_mwh=energy.ravel())


def carrier_balance(case: Case, priced: PricedPlan) -> pd.DataFrame:
    if (case.carriers == POWER).all() and not case.assets.converter.values.any():
        return pd.DataFrame()
    frames = [
        _by_scenario(case, by_carrier.balance(case, priced, carrier)).assign(carrier=carrier)
        for carrier in by_carrier.carrier_names(case)
    ]
    return pd.concat(frames).sort_index(kind="stable")


def operation(case: Case, priced: PricedPlan, required: pd.DataFrame) -> pd.DataFrame:
    """`required` is the table `requirements`."""
    nodes, readings = case.nodes, priced.readings
    by_node = dict.fromkeys(released.METERS, np.zeros(len(priced.burnt))) | {
        "emissions_t": weighted(readings, emission_rates(case)),
        "clean_mwh": weighted(readings, clean_credit(case)).clip(min=0),
        "carbon_price": nodes.carbon_price.values,
        "carbon_cap_t": np.where(np.isfinite(nodes.carbon_cap.values), nodes.carbon_cap.values, np.nan),
        "clean_share": nodes.clean_share.values,
    }
    by_node |= by_carrier.yearly_totals(case, priced, POWER)
    return released.with_released_columns(_by_scenario(case, by_node), required)


def requirements(case: Case, priced: PricedPlan, **prices: Mapping[str, Floats]) -> pd.DataFrame:
    """`prices` are further columns, each by requirement and node."""
    capacity, frames = priced.plan.capacity(case)[case.tree.node_decision], []
    for key, own in registry.requirements(case).items():
        by_node = own.account(priced.readings, capacity, priced.shortfalls[key]) | {"price": own.price}
        by_node |= {column: found.get(key, own.price * np.nan) for column, found in prices.items()}
        frame = _by_scenario(case, by_node).assign(group=own.group, requirement=own.name, unit=own.unit)
        frames.append(frame[own.in_force[case.tree.nodes.ravel()]])
    if not frames:
        return pd.DataFrame(columns=schema.REQUIREMENTS.names).assign(**dict.fromkeys(prices, np.nan))
    return pd.concat(frames).sort_index(kind="stable")


def bounds(history: Sequence[Iteration]) -> pd.DataFrame:
    columns = {name: [getattr(iteration, name) for iteration in history] for name in schema.BOUNDS.names}
    return pd.DataFrame(columns, dtype=float).replace([np.inf, -np.inf], np.nan)


def _by_scenario(case: Case, by_node: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each scenario and period, with the values of its operating node."""
    tree = case.tree
    keys = {
        "scenario": np.arange(tree.scenario_count).repeat(tree.period_count) + 1,
        "probability": tree.probability.repeat(tree.period_count),
        "period": np.tile(case.config.periods, tree.scenario_count),
    }
    return pd.DataFrame(keys | {name: values[tree.nodes.ravel()] for name, values in by_node.items()})


def _expected(case: Case, by_node: Floats) -> Floats:
    """[period, ...] from [node, ...], weighted by probability."""
    tree = case.tree
    totals = np.zeros((tree.period_count, *by_node.shape[1:]))
    np.add.at(totals, tree.node_period, (by_node.T * tree.node_probability).T)
    return totals

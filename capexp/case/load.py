"""From files to a Case."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from capexp.case.case import Case
from capexp.case.checks.assets import check_assets, warn_of_dry_reservoirs
from capexp.case.checks.carriers import check_link_credits, warn_of_mixed_carriers
from capexp.case.checks.feasibility import check_feasible
from capexp.case.checks.flexible_demand import warn_of_excess_flexibility
from capexp.case.checks.idle_builds import check_idle_builds
from capexp.case.checks.sizes import check_carbon_rates, check_windows
from capexp.case.checks.unit_limits import check_whole_units
from capexp.case.checks.unused import warn_of_unused
from capexp.case.digest import digests
from capexp.case.fields import CYCLIC, HALF
from capexp.case.money import build_periods
from capexp.case.outages import hourly_outages
from capexp.case.read.asset_rows import build_costs, check_costs, check_existing
from capexp.case.read.assets import list_assets, stated_assets
from capexp.case.read.branching import grow_tree
from capexp.case.read.carriers import check_carriers
from capexp.case.read.day_arrays import FLAT, LoadTable, build_days, check_ranges, number_profiles
from capexp.case.read.days import check_days, warn_of_weightless_days
from capexp.case.read.effects import check_effects
from capexp.case.read.ends import check_ends, ends_dataset, find_converters, place_ends
from capexp.case.read.events import check_events
from capexp.case.read.factors import build_factors
from capexp.case.read.fuels import FuelUse, build_fuels, check_fuels
from capexp.case.read.groups import Groups
from capexp.case.read.inputs import Inputs
from capexp.case.read.limits import AssetLimits, build_limits, check_limits, sums_dataset
from capexp.case.read.lines import check_coordinates, check_lines, power_flow_periods
from capexp.case.read.names import Technologies, check_technologies
from capexp.case.read.policy import build_policy, check_policy
from capexp.case.read.profiles import uses_of_profiles
from capexp.case.read.tiers import check_tiers
from capexp.case.read.vintages import Builds, build_vintages, warn_of_builds
from capexp.case.schema import ASSET_NUMBERS
from capexp.errors import InputError

ASSET_TABLES = ("technologies", "storage", "sites", "lines")


def load_case(
    path: str | Path, overrides: Mapping[str, object] | None = None, *, all_days: bool = False
) -> Case:
    """Reads and validates a case, given its YAML file or the folder that holds case.yaml.

    `overrides` replace keys of the YAML file, as in ``{"discount_rate": 0.05, "tables.days": "few.csv"}``.
    With `all_days`, every day of the load table is used, equally weighted to a year of 365 days.
    Raises `InputError`, whose `faults` lists everything that was found wrong.
    """
    inputs = Inputs(path, overrides)
    technologies = check_technologies(inputs)
    try:
        case, assets, ends, fuel_use = _without_days(inputs, technologies)
        seasonal = bool(assets["seasonal"].any())
    except InputError as error:  # the hourly tables' faults belong in the same list
        inputs.faults += error.faults
        seasonal = False
    uses = uses_of_profiles(inputs)
    used = check_days(inputs, technologies, uses, all_days, seasonal)
    inputs.stop_on_faults()
    if not all_days:
        has_margin = np.any([own.values["reserve_shortfall_cost"] > 0 for own in case.policies], axis=0)
        warn_of_weightless_days(inputs, np.unique(case.tree.node_period[has_margin]))
    profiles, sources = number_profiles(assets, ends, fuel_use.profile, case.tree.period_count)
    case = replace(case, ends=ends_dataset(ends, profiles.pop("ends")))
    days = build_days(inputs, used, sources)
    check_ranges(inputs, assets, profiles, days)
    check_windows(inputs, assets, used.steps)
    inputs.stop_on_faults()
    numbered = {name: ("asset", values) for name, values in profiles.items()}
    has_series = np.isin(assets["technology_index"], used.availability.technology)
    numbered["hourly_availability"] = "asset", has_series | (profiles["availability_profile"] != FLAT)
    outages = hourly_outages(inputs, assets, used.profiles)
    case = replace(case, assets=case.assets.assign(numbered), days=days, outages=outages)
    warn_of_unused(inputs, assets, case, uses, all_days)
    warn_of_dry_reservoirs(inputs, assets, case)
    warn_of_mixed_carriers(inputs, assets, case)
    warn_of_excess_flexibility(inputs, assets, case)
    table = LoadTable(inputs, used, sources, assets, profiles)
    has_unused = any(len(own) < len(table.listed(period)) for period, own in enumerate(used.days))
    return replace(
        case,
        load_table=table if has_unused else None,
        all_days=all_days,
        input_hashes=digests(inputs) | ({"all_days": "true"} if all_days else {}),
        input_files=tuple(dict.fromkeys(inputs.files)),
        warnings=tuple(dict.fromkeys(inputs.warnings)),
    )


def _without_days(
    inputs: Inputs, technologies: Technologies
) -> tuple[Case, pd.DataFrame, pd.DataFrame, FuelUse]:
    """Builds and checks all that does not depend on the hourly tables."""
    config = inputs.config
    carriers, lines, ends = check_carriers(inputs), check_lines(inputs), check_ends(inputs)
    if all(inputs[table].sound for table in ASSET_TABLES):
        stated = stated_assets(inputs, technologies, lines)
        check_assets(inputs, stated)
    fuels, groups = check_fuels(inputs), Groups(inputs, technologies, carriers)
    existing = check_existing(inputs, technologies)
    limit_rows = check_limits(inputs, technologies, groups)
    cost_rows = check_costs(inputs, technologies)
    policy_rows = check_policy(inputs, groups)
    events = check_events(inputs, check_effects(inputs, technologies, fuels, groups))
    tiers, coordinates = check_tiers(inputs, carriers), check_coordinates(inputs)
    inputs.stop_on_faults()

    branching = grow_tree(inputs, events)
    assets = list_assets(inputs, stated)
    fuel_use = build_fuels(inputs, fuels, assets)
    assets["emission_rate"] += fuel_use.emission_rate
    assets["start_fuel_mwh"] = assets["start_fuel"] / assets["heat_rate"].replace(0, np.inf)
    assets["start_emissions"] += assets["start_fuel_mwh"] * fuel_use.emission_rate
    ends = place_ends(ends, assets)
    assets["converter"] = find_converters(assets, ends, carriers)
    check_link_credits(inputs, assets, ends)
    builds = Builds(assets, config)
    limits = build_limits(inputs, limit_rows, groups, assets)
    warn_of_builds(inputs, assets, builds, limits.mw["max_build"] > 0)
    vintages = build_vintages(inputs, assets, builds, existing)
    age = np.array(config.periods) - vintages.build_year.values[:, None]
    costs = build_costs(inputs, cost_rows, assets, vintages.asset_index.values, age)
    vintages["maintenance_cost"] = ("vintage", "period"), costs["maintenance_cost"]
    nodes = build_factors(inputs, assets, costs, fuel_use, branching)
    policy, policy_groups = build_policy(inputs, assets, ends, policy_rows, groups, branching)
    asset_data = _asset_dataset(assets, limits, builds)
    asset_data["power_flow"] = ("asset", "period"), power_flow_periods(inputs, assets, asset_data, vintages)
    case = Case(
        path=inputs.path,
        config=config,
        carriers=carriers,
        periods=build_periods(config),
        assets=asset_data,
        ends=xr.Dataset(),
        tiers=tiers,
        vintages=vintages,
        sums=sums_dataset(limits.sums, len(assets), len(config.periods)),
        groups=policy_groups,
        days=(),
        tree=branching.tree,
        nodes=nodes.assign(policy).assign(weather=("node", branching.tree.node_period)),
        outcomes=branching.outcomes,
        outages=np.zeros((0, len(assets)), dtype=bool),
        group_rows=groups.rows(assets),
        coordinates=coordinates,
        input_hashes={},
        input_files=(),
        warnings=(),
    )
    check_carbon_rates(inputs, case)
    if existing.rows.sound:
        check_feasible(limits, builds.serves, case)
    if case.has_units and not inputs.faults:
        check_whole_units(limits, case)
    check_idle_builds(inputs, assets, case)
    return case, assets, ends, fuel_use


def _asset_dataset(assets: pd.DataFrame, limits: AssetLimits, builds: Builds) -> xr.Dataset:
    start = assets["start_level"].to_numpy()
    keys = (
        "kind",
        "technology",
        "site",
        "region",
        "to_region",
        "energy_asset",
        "converter",
        "start_fuel_mwh",
    )
    by_asset = {name: np.array(assets[name].tolist()) for name in keys}
    by_asset |= {field.name: assets[field.name].fillna(0).to_numpy(copy=True) for field in ASSET_NUMBERS}
    by_asset["half_full"] = (start == HALF) & (assets["kind"] == "storage").to_numpy()
    by_asset["cyclic"] = start == CYCLIC
    by_asset["start_share"] = start.clip(min=0)
    by_period = {
        "min_build": limits.mw["min_build"],
        "max_build": np.where(builds.serves, limits.mw["max_build"], 0.0),
        "max_total": limits.mw["max_total"],
        "annuity": builds.annuity,
    }
    return xr.Dataset(
        {name: ("asset", values) for name, values in by_asset.items()}
        | {name: (("asset", "period"), values) for name, values in by_period.items()}
    )

"""From files to a Case."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from capexp.case.asset_rows import Limit, build_costs, build_limits, check_costs, check_existing, check_limits
from capexp.case.assets import Technologies, check_lines, check_technologies, list_assets
from capexp.case.branching import grow_tree, tabulate_outcomes
from capexp.case.case import Case
from capexp.case.days import build_days, check_days, warn_of_weightless_days
from capexp.case.digest import digests
from capexp.case.events import check_events
from capexp.case.factors import build_factors
from capexp.case.guarantees import check_idle_builds, check_minimum_builds
from capexp.case.inputs import Inputs
from capexp.case.money import build_periods
from capexp.case.policy import build_policy, check_policy
from capexp.case.vintages import Builds, build_vintages, warn_of_builds
from capexp.errors import InputError

ASSET_VARIABLES = (
    *("kind", "technology", "region", "to_region", "lifetime", "lead_time", "ramp_rate", "emission_rate"),
    *("clean", "capacity_credit", "hours", "efficiency", "loss", "energy_asset"),
)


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
        case = _without_days(inputs, technologies)
    except InputError as error:  # the hourly tables' faults belong in the same list
        inputs.faults += error.faults
    calendar = check_days(inputs, technologies, all_days)
    inputs.stop_on_faults()
    if not all_days:
        has_margin = case.nodes.reserve_shortfall_cost.values > 0
        warn_of_weightless_days(inputs, np.unique(case.tree.node_period[has_margin]))
    return replace(
        case,
        days=build_days(inputs, calendar, technologies.generation),
        input_hashes=digests(inputs),
        input_files=tuple(dict.fromkeys(inputs.files)),
        warnings=tuple(dict.fromkeys(inputs.warnings)),
    )


def _without_days(inputs: Inputs, technologies: Technologies) -> Case:
    config = inputs.config
    lines = check_lines(inputs)
    existing = check_existing(inputs, technologies)
    limit_rows = check_limits(inputs, technologies)
    cost_rows = check_costs(inputs, technologies)
    policy_periods = check_policy(inputs)
    events = check_events(inputs, technologies)
    inputs.stop_on_faults()

    tree, draws = grow_tree(inputs, events)
    assets = list_assets(inputs, technologies, lines)
    builds = Builds(assets, config)
    limits = build_limits(limit_rows, assets, len(config.periods))
    warn_of_builds(inputs, assets, builds, limits["max_build_mw"].mw > 0)
    vintages = build_vintages(inputs, assets, builds, existing)
    age = np.array(config.periods) - vintages.build_year.values[:, None]
    costs = build_costs(cost_rows, assets, vintages.asset_index.values, age)
    vintages["maintenance_cost"] = ("vintage", "period"), costs["maintenance_cost"]
    nodes = build_factors(inputs, assets, costs, tree, draws)
    nodes.update(build_policy(inputs, assets, policy_periods, tree, draws))
    case = Case(
        path=inputs.path,
        config=config,
        periods=build_periods(config),
        assets=_asset_dataset(assets, limits, builds),
        vintages=vintages,
        days=(),
        tree=tree,
        nodes=nodes,
        outcomes=tabulate_outcomes(tree, draws),
        input_hashes={},
        input_files=(),
        warnings=(),
    )
    check_minimum_builds(inputs, assets, limits, builds, vintages)
    check_idle_builds(inputs, assets, case)
    return case


def _asset_dataset(assets: pd.DataFrame, limits: dict[str, Limit], builds: Builds) -> xr.Dataset:
    by_period = {
        "min_build": limits["min_build_mw"].mw,
        "max_build": np.where(builds.serves, limits["max_build_mw"].mw, 0.0),
        "max_total": limits["max_total_mw"].mw,
        "annuity": builds.annuity,
    }
    return xr.Dataset(
        {name: ("asset", np.array(assets[name].tolist())) for name in ASSET_VARIABLES}
        | {name: (("asset", "period"), values) for name, values in by_period.items()}
    )

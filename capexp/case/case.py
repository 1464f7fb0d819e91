"""A validated case: everything the model needs, as arrays in MW, MWh, dollars and years."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints, Names
from capexp.case.config import Config
from capexp.case.ports import Ports
from capexp.case.schema import POLICY_FIELDS
from capexp.case.scope import Scope, scopes_of
from capexp.case.tree import Tree

if TYPE_CHECKING:
    from capexp.case.read.day_arrays import LoadTable


@dataclass(frozen=True, eq=False)
class Policy(Scope):
    """The prices and requirements that hold for one scope."""

    values: dict[str, Floats]  # [node], by the columns of the policy table


class GroupRow(NamedTuple):
    """A row of the groups table, with "" for a blank name."""

    group: str
    technology: str
    region: str
    site: str
    assets: int  # how many it adds to the group
    weight: float
    load_weight: float


@dataclass(frozen=True, eq=False)
class Case:
    """What `load_case` returns. Its attributes are private.

    Dimensions carry no index coordinates: they align by position, and names are data variables. No
    array holds NaN unless said here, and nothing depends on the order of rows or columns in the files.
    """

    path: Path
    config: Config

    carriers: Names
    """[region]: what it holds, which is `POWER` unless the carriers table says otherwise."""

    periods: xr.Dataset
    """[period]: `year`, `length`, `discount` (on one-off costs), `yearly_weight` (on yearly costs)."""

    assets: xr.Dataset
    """Everything that has a capacity, sorted by kind as listed, then technology, region and site.

    [asset]: `kind` (generation, storage, energy, line), `technology` ("line" for a line), `site` (a site's
    or line's name, or ""), `region` and `to_region` (positions in `config.regions`; -1 where there is none).
    An `energy` asset is the MWh that a storage has beyond `hours` times its power, and `energy_asset` is its
    position for that storage, or -1.

    [asset]: each number that `fields.py` declares for technologies, storage or lines, except for costs and
    those marked `in_assets=False`. An asset whose table lacks the column has its default, or else 0. Some are
    restated: `emission_rate` includes the fuel's, `efficiency` is that of charging, a line's efficiency is a
    `loss` (negative above 1), and `start_level` is the flag `half_full` or `cyclic`, or else `start_share`.
    `ramp_down_rate` is the `ramp_rate` where blank, and `start_emissions` includes the fuel's.
    `start_fuel_mwh` is the start fuel in MWh of output, which `fuel_cost` prices. `converter` marks the lines
    that do more than move one carrier, whose `loss` is no loss of energy. `hourly_availability` marks the
    plants and lines whose availability follows a series.
    Each column that names a profile, and `fuel_profile`, is a position along `profile` in `days`.

    [asset, period]: `min_build` and `max_build` (by the period that decides; 0 where the build would never
    serve), `max_total` (inf without a limit), `annuity` (the factor on the investment cost for end effects,
    financing and costs per year), `power_flow` (the line obeys the voltage law).
    """

    ends: xr.Dataset
    """The ends of links beyond `from` and `to`, sorted by asset. `ports` has all ends.

    [end]: `asset_index`, `region`, `ratio`, and the `profile` that multiplies it.
    """

    tiers: xr.Dataset
    """Load that can be given up, with an entry for each tier and region.

    [tier]: `name`, `region`, `share`, `cost`, `hourly_credit`.
    """

    vintages: xr.Dataset
    """One entry per asset and build year that is in service in some period, sorted by asset, then year.

    [vintage]: `asset_index`, `build_year`, `existing` (MW given free), `decided` (position of the period
    whose build joins this vintage, or -1). Every build with a positive `max_build` has its vintage.

    [vintage, period]: `in_service`, `expires` (its life ends in the period), `retirable` (an economic
    retirement may be decided), `max_retirement` (MW; 0 where not retirable, `existing` where the rest has
    only just been built, else inf), `maintenance_cost` ($/MW-year before the events' factors).

    A copy of a case may add `fixed_retirement` [vintage, period]: the MW that each decision of the period
    must retire, or NaN where it is free. `load_case` never does; `capexp value` commits a plan with it.
    """

    sums: xr.Dataset
    """Limits on weighted sums of assets: groups, a region's sites, `min_total_mw` and durations.

    [limit]: `name` and `column` (for messages), `of_builds` (else of capacity). [limit, asset]: `weight`.
    [limit, period]: `least` and `most`, infinite where there is none. Some plan meets all limits, but it
    may have to build more than `min_build`, and to retire early.
    """

    groups: xr.Dataset
    """Those that have a policy, as in `Scope`.

    [group]: `name`. [group, asset]: `member`, `weight`. [group, region]: `served`, `load_weight`.
    """

    days: tuple[xr.Dataset, ...]
    """By *weather*: a set of days of positive weight. `weather` says which set each node uses.

    Each period has one as a case is read, and those with the same days share one object.

    [day]: `name`, `weight`. [hour]: `step` (its length in hours). [day, hour, region]: `load`.
    [day, hour, generator]: `availability` (with each plant's derate and profile), where `generator` runs
    over the generation assets, which come first. Both are before the events' factors.
    [day, hour, profile]: `profiles`, of which the first is 1 throughout.
    Only with seasonal storage, [date]: `calendar`, the position of the day that stands for each date.
    Write `days["load"]`: `days.load` is a method of xarray.
    """

    tree: Tree

    nodes: xr.Dataset
    """What holds at each operating node, after events and before discounting.

    [node, asset]: `investment_cost`, `retirement_cost`, `generation_cost` (for storage, per MWh
    discharged; for a line, sent) and `charge_cost` (both before `cost_profile`), `fuel_cost` (per MWh,
    before `fuel_profile`), `start_cost`, `maintenance_factor`, `availability_factor`, `inflow_factor`.
    [node]: `weather`, a position in `days`. All the nodes that share one are of one period.
    [node, region]: `load_factor`, and `added_load` (MW, on top of the scaled load).
    [node]: each column of the policy table, and [node, group]: the same as `group_carbon_price` and so on.
    Where none is given it has its default, or else 0. A buy-out price is above 0 exactly where some
    requirement that it prices is in force.
    """

    outcomes: pd.DataFrame
    """A row per scenario and a column per event, in time order: the outcome, or "" if it does not happen."""

    outages: Flags
    """[outage, asset]: each set of lines with a reactance that are open together in some hour."""

    group_rows: list[GroupRow]
    """The rows of the groups table, if the case uses it."""

    coordinates: dict[str, dict[str, float]]
    """By region, for those that have them: `latitude` and `longitude`."""

    input_hashes: dict[str, str]
    """A digest of the content of the settings (without `solver`) and of each table, by name. A case
    loaded with `all_days` also has that key."""

    input_files: tuple[Path, ...]
    warnings: tuple[str, ...]

    all_days: bool = False
    """Whether `days` holds every day of the load table, in place of those of the days table."""

    load_table: LoadTable | None = None
    """Only if some period leaves days of the load table unused."""

    @property
    def weather(self) -> Ints:
        """[node]"""
        return self.nodes.variables["weather"].values

    @cached_property
    def ports(self) -> Ports:
        return Ports.of(self.assets, self.ends)

    @cached_property
    def policies(self) -> list[Policy]:
        """The system's, then each group's."""
        values = {
            name: np.vstack([self.nodes[name].values, self.nodes[f"group_{name}"].values.T])
            for name in POLICY_FIELDS
        }
        scopes = scopes_of(self.assets.kind.values, self.assets.region.values, self.carriers, self.groups)
        return [
            Policy(**vars(scope), values={name: own[place] for name, own in values.items()})
            for place, scope in enumerate(scopes)
        ]

    @property
    def has_units(self) -> bool:
        """Whether some asset comes in whole units."""
        return bool(self.assets.unit_mw.values.any())

    def __repr__(self) -> str:
        return f"<Case {self.config.name!r}: {self.tree.scenario_count} scenarios>"

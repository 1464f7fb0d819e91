"""A validated case: everything the model needs, as arrays in MW, MWh, dollars and years."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from capexp.case.config import Config
from capexp.case.tree import Tree


@dataclass(frozen=True, eq=False)
class Case:
    """What `load_case` returns. Its attributes are private.

    Dimensions carry no index coordinates: they align by position, and names are data variables. No
    array holds NaN unless said here, and nothing depends on the order of rows or columns in the files.
    """

    path: Path
    config: Config

    periods: xr.Dataset
    """[period]: `year`, `length`, `discount` (on one-off costs), `yearly_weight` (on yearly costs)."""

    assets: xr.Dataset
    """Everything that has a capacity, sorted by kind as listed, then technology, then region.

    [asset]: `kind` (generation, storage, energy, line), `technology` ("line" for a line), `region` and
    `to_region` (positions in `config.regions`; -1 where there is none), `lifetime` (inf: never expires),
    `lead_time`, `ramp_rate` (default 1), `emission_rate`, `clean` (0 to 1), `capacity_credit`, `hours`,
    `efficiency` (default 1), `loss`, and `energy_asset` (a storage's `energy` asset, or -1).
    An `energy` asset is the MWh that a storage has beyond `hours` times its power.

    [asset, period]: `min_build` and `max_build` (by the period that decides; 0 where the build would never
    serve), `max_total` (inf without a limit), `annuity` (end-effect factor on the investment cost).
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

    days: tuple[xr.Dataset, ...]
    """For each period, its days of positive weight; periods with the same days share one object.

    [day]: `name`, `weight`. [day, hour, region]: `load`. [day, hour, generator]: `availability`, where
    `generator` runs over the generation assets, which come first. Both are before the events' factors.
    Write `days["load"]`: `days.load` is a method of xarray.
    """

    tree: Tree

    nodes: xr.Dataset
    """What holds at each operating node, after events and before discounting.

    [node, asset]: `investment_cost`, `retirement_cost`, `generation_cost` (for storage, per MWh
    discharged), `maintenance_factor`, `availability_factor`. [node, region]: `load_factor`.
    [node]: `carbon_price`, `carbon_cap` (inf: none), `carbon_buyout`, `clean_share`, `clean_buyout`,
    `reserve_margin`, `reserve_shortfall_cost` (0: no reserve requirement). The rest default to 0.
    """

    outcomes: pd.DataFrame
    """A row per scenario and a column per event, in time order: the outcome, or "" if it does not happen."""

    input_hashes: dict[str, str]
    """A digest of the content of the settings (without `solver`) and of each table, by name."""

    input_files: tuple[Path, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Case {self.config.name!r}: {self.tree.scenario_count} scenarios>"

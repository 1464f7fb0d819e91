"""The existing and costs tables, and what they share with limits: rows that speak of some of the assets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats, Ints
from capexp.case.read.inputs import ALL, Inputs, TableRows
from capexp.case.read.names import Selection, Technologies, covers, filled, keys_of
from capexp.case.schema import ASSET_COSTS, COST_PARAMETERS, ENERGY_COSTS, INHERITED
from capexp.tables.names import header_key

# Names from other tables, and from PyPSA, for what a parameter changes.
REACHED_AS = {
    **dict.fromkeys(("discharge_cost", "flow_cost", "marginal_cost"), "generation_cost"),
    **dict.fromkeys(("capital_cost", "line_cost"), "investment_cost"),
    **dict.fromkeys(("price", "fuel_cost"), "fuel_price"),
}
NO_SITE = "this technology exists only at its sites, and has none in this region; add one, or change the row"
NO_ENERGY = "applies to the extra energy of storage with an energy_cost, and this row names none"
NO_POWER = "an energy_only store has no MW; use the {} for MWh"


@dataclass(frozen=True)
class AssetRows(Selection):
    """A table with its keys as positions."""

    period: Ints
    rows: TableRows

    def targets(self, assets: pd.DataFrame, order: Any) -> Iterator[tuple[int, Ints, slice]]:
        """For each row position in `order`: that position, and the assets and periods that the row covers.

        A store's extra energy is not among the assets; callers reach it through `energy_asset`. A row that
        covers nothing gets a fault instead.
        """
        keys, not_energy = keys_of(assets), assets["kind"].to_numpy() != "energy"
        for row in order:
            covered = covers(self.technology[row], self.region[row], self.site[row], keys) & not_energy
            if covered.any():
                yield row, np.flatnonzero(covered), self.periods(row)
            else:
                self.rows.fault(row, "region", NO_SITE)

    def periods(self, row: int) -> slice:
        return slice(None) if self.period[row] == ALL else slice(self.period[row], self.period[row] + 1)


def locate(inputs: Inputs, table: str, technologies: Technologies, exempt: Any = False) -> AssetRows:
    """Looks up the names in a table's rows, which need a technology or a site unless they are `exempt`."""
    rows, config = inputs[table], inputs.config
    named = technologies.select(rows, config.regions)
    unnamed = (named.technology == ALL) & (named.site == ALL) & ~np.asarray(exempt)
    rows.reject(unnamed & rows.good, "technology", "the cell is blank; enter a name, here or under `site`")
    period = rows.find_periods(config.periods) if "period" in rows.frame else np.full(len(rows), ALL)
    return AssetRows(named.technology, named.region, named.site, period, rows)


def check_existing(inputs: Inputs, technologies: Technologies) -> AssetRows:
    table = locate(inputs, "existing", technologies)
    rows = table.rows
    nowhere = (table.region == ALL) & (table.site == ALL)
    rows.reject(nowhere & rows.good, "region", "the cell is blank; enter a name, here or under `site`")
    no_size = ~filled(rows["mw"]) & ~filled(rows["mwh"])
    rows.reject(no_size & rows.good, "mw", "the cell is blank; enter a number")
    return table


def existing_assets(table: AssetRows, assets: pd.DataFrame) -> Ints:
    """The one asset of each row of the existing table."""
    rows, asset = table.rows, np.zeros(len(table.rows), dtype=np.intp)
    for row, covered, _ in table.targets(assets, range(len(rows))):
        if len(covered) > 1:
            rows.fault(row, "site", "is blank, but this technology has several sites in the region; name one")
        asset[row] = covered[0]
    has_no_energy = (rows["mwh"] > 0) & (assets["energy_asset"].to_numpy()[asset] < 0)
    rows.reject(has_no_energy & rows.good, "mwh", NO_ENERGY)
    powerless = (rows["mw"] > 0) & assets["energy_only"].to_numpy()[asset]
    rows.reject(powerless & rows.good, "mw", NO_POWER.format("column"))
    return asset


def find_parameters(rows: TableRows, known: Sequence[str], what: str) -> Ints:
    """Most parameters end in `_cost`, so only a very close one is offered as what was meant."""
    hints = {}
    for key in map(header_key, rows.names("parameter")):
        if REACHED_AS.get(key) in known:
            hints[key] = f"it goes by the name {REACHED_AS[key]} here"
        elif not get_close_matches(key[:200], known, cutoff=0.85):
            hints[key] = f"this table can change only {', '.join(known)}"
    return rows.find("parameter", known, what, hints)


def check_costs(inputs: Inputs, technologies: Technologies) -> AssetRows:
    table = locate(inputs, "costs", technologies)
    rows = table.rows
    parameter = find_parameters(rows, COST_PARAMETERS, "a cost that this table can replace")
    upkeep = np.isin(rows.keys("parameter"), ["maintenance_cost", "energy_maintenance_cost"])
    misplaced = filled(rows["from_age"]) & (parameter >= 0) & ~upkeep
    rows.reject(misplaced, "from_age", "applies only to maintenance_cost; leave it blank")
    keys = [parameter, table.technology, table.region, table.site, table.period]
    what = "parameter, technology, region, period and from_age"
    rows.reject_repeats([*keys, np.nan_to_num(rows["from_age"])], what)
    return table


def build_costs(
    inputs: Inputs, table: AssetRows, assets: pd.DataFrame, owner: Ints, age: Floats
) -> dict[str, Floats]:
    """Costs before events: maintenance by [vintage, period], and the others by [asset, period].

    `owner` is each vintage's asset, and `age` its age at the start of each period.
    """
    costs = {name: np.repeat(assets[name].to_numpy()[:, None], age.shape[1], axis=1) for name in ASSET_COSTS}
    maintenance = costs["maintenance_cost"] = costs["maintenance_cost"][owner]
    rows, energy, has_mw = table.rows, assets["energy_asset"].to_numpy(), ~assets["energy_only"].to_numpy()
    parameter, values = rows.keys("parameter"), rows["value"]
    from_age = np.nan_to_num(rows["from_age"])
    own = _sites_own_costs(inputs, assets)
    winner_last = np.lexsort([from_age, table.region != ALL, table.period != ALL, table.site != ALL])
    for row, covered, period in table.targets(assets, winner_last):
        name = parameter[row]
        if name in ENERGY_COSTS and (energy[covered] < 0).all():
            rows.fault(row, "parameter", NO_ENERGY)
        elif name in ASSET_COSTS and name != "generation_cost" and not has_mw[covered].any():
            rows.fault(row, "parameter", NO_POWER.format("parameters"))
        elif name == "start_cost" and not assets["commitment"].to_numpy()[covered].any():
            rows.warn(row, "start_cost has no effect, since this row names nothing with commitment")
        if table.site[row] == ALL and not len(covered := covered[~own[name][covered]]):
            message = f"has no effect, since each site that it covers has its own {name}; name the sites"
            rows.warn(row, message)
        if name in ENERGY_COSTS:
            name, covered = ENERGY_COSTS[name], energy[covered][energy[covered] >= 0]
        if name == "maintenance_cost":
            reached = np.isin(owner, covered)[:, None] & (age[:, period] >= from_age[row])
            maintenance[:, period][reached] = values[row]
        else:
            costs[name][covered, period] = values[row]
    return costs


def _sites_own_costs(inputs: Inputs, assets: pd.DataFrame) -> dict[str, Flags]:
    """By parameter, the assets for which the sites table gives it."""
    sites = inputs["sites"]
    site = np.where(assets["site_index"] < len(sites), assets["site_index"], -1)
    given = {name: np.zeros(len(sites) + 1, dtype=bool) for name in COST_PARAMETERS}
    for field in INHERITED:
        if field.costs:
            given[field.parameter or field.name][:-1] |= filled(sites[field.name])
    return {name: flags[site] for name, flags in given.items()}

"""The lines and coordinates tables."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Ints
from capexp.case.outages import always_open
from capexp.case.read.inputs import Inputs, TableRows
from capexp.case.read.names import filled
from capexp.case.read.vintages import has_capacity
from capexp.tables.names import list_names


def check_lines(inputs: Inputs) -> pd.DataFrame:
    """The table in the order of `Case.assets`, with the keys of an asset."""
    rows, config = inputs["lines"], inputs.config
    start, end = (rows.find(column, config.regions, "a region") for column in ("from", "to"))
    rows.reject((start == end) & (start >= 0), "to", "a line must join two different regions")
    corridor = [np.minimum(start, end), np.maximum(start, end)]
    has_unnamed = pd.Series(rows["name"] == "").groupby(corridor).transform("any").to_numpy(dtype=bool)
    rows.reject_repeats(
        [*corridor, np.where(has_unnamed, -1, np.arange(len(rows)))],
        "two regions (a line runs both ways)",
        "if they are parallel lines, give each a `name`",
    )

    one_way, reversible, efficiency = rows["one_way"] == 1, rows["reversible"] == 1, rows["efficiency"]
    two_way = ~one_way & ~reversible
    restated = filled(efficiency) & (rows["loss"] > 0)
    rows.reject(restated & rows.good, "efficiency", "says the same as loss; blank one")
    message = "is above 1, which only a one_way link can be; write 95 percent as 0.95 or 95%"
    rows.reject((efficiency > 1) & two_way & rows.good, "efficiency", message)
    message = "must be above 0, unless the link is one_way or reversible"
    rows.reject((efficiency <= 0) & two_way & rows.good, "efficiency", message)
    message = "applies only to a one_way or reversible link; set one of these, or blank this"
    rows.reject(filled(rows["efficiency_profile"]) & two_way & rows.good, "efficiency_profile", message)
    rows.reject(one_way & reversible & rows.good, "reversible", "a one_way link cannot run back; blank one")
    message = "does not apply to a reversible link; blank one"
    rows.reject(reversible & filled(rows["reactance"]) & rows.good, "reactance", message)
    for column in "reactance", "reverse_availability", "reverse_availability_profile":
        message = "does not apply to a one_way link; blank one"
        rows.reject(one_way & filled(rows[column]) & rows.good, column, message)
    unused = filled(rows["economic_life"]) & ~filled(rows["financing_rate"])
    if config.investment_basis == "overnight" and config.end_effects != "annuity" and unused.any():
        rows.warn(None, "economic_life has no effect without `end_effects: annuity`")

    if rows.sound and ((efficiency > 1) | reversible).any():
        _warn_of_gaining_loops(rows, inputs["ends"], start, end, len(config.regions))

    row = np.arange(len(rows))
    site = np.where(rows["name"] != "", len(inputs["sites"]) + row, -1)
    frame = rows.frame.assign(kind="line", region=start, to_region=end, row=row, site_index=site)
    return frame.iloc[np.lexsort([pd.factorize(rows.keys("name"), sort=True)[0], end, start])]


def _warn_of_gaining_loops(rows: TableRows, ends: TableRows, start: Ints, end: Ints, regions: int) -> None:
    """With -log(efficiency) as a line's length, a loop that gains energy is a negative cycle.

    Links with further ends or an hourly efficiency are left out, since one number does not describe them.
    """
    from scipy.sparse import csgraph

    kept = np.where(filled(rows["efficiency"]), rows["efficiency"], 1 - rows["loss"])
    plain = (kept > 0) & ~filled(rows["efficiency_profile"]) & ~np.isin(rows.keys("name"), ends.keys("line"))
    lost = -np.log(np.where(plain, kept, 1))
    lost_back = np.where(rows["reversible"] == 1, -lost, lost)
    back = plain & (rows["one_way"] != 1) & (rows["reverse_availability"] != 0)
    least = np.full((regions, regions), np.inf)
    np.minimum.at(least, (start[plain], end[plain]), lost[plain] + 1e-9)
    np.minimum.at(least, (end[back], start[back]), lost_back[back] + 1e-9)
    try:
        csgraph.johnson(csgraph.csgraph_from_dense(least, null_value=np.inf), indices=0)
    except csgraph.NegativeCycleError:
        message = "the efficiencies round some loop of lines multiply to more than 1, so it makes free energy"
        gains = "a link whose efficiency is above 1"
        gains += ", or a reversible one, which gains in reverse" * bool((lost_back < 0)[back].any())
        rows.warn(None, f"{message}; leave no way back from {gains}")


def power_flow_periods(
    inputs: Inputs, assets: pd.DataFrame, limits: xr.Dataset, vintages: xr.Dataset
) -> Flags:
    """[asset, period]: where a line has a reactance and can have capacity, and so obeys the voltage law."""
    obeys = has_capacity(vintages, limits.max_build.values > 0) & (limits.max_total.values > 0)
    obeys &= ((assets["reactance"].to_numpy() > 0) & ~always_open(inputs, assets))[:, None]
    unbuilt = (obeys & ~has_capacity(vintages, limits.min_build.values > 0)).any(axis=1)
    if positions := sorted(assets["row"][unbuilt]):
        rows = inputs["lines"]
        others = list_names(str(rows.number(position)) for position in positions[1:])
        rows.warn(
            positions[0],
            "this line may have no capacity, yet its reactance then holds the angles at its ends equal, "
            "which limits other lines; give it existing_mw, a min_build_mw in the limits table, or no "
            f"reactance{f' (likewise in rows {others})' * bool(others)}",
        )
    return np.asarray(obeys)


def check_coordinates(inputs: Inputs) -> dict[str, dict[str, float]]:
    rows, regions = inputs["coordinates"], inputs.config.regions
    region = rows.find("region", regions, "a region")
    rows.reject_repeats([region], "region")
    return {
        regions[region[row]]: {name: float(rows[name][row]) for name in ("latitude", "longitude")}
        for row in np.argsort(region)
        if region[row] >= 0
    }

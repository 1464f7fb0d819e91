"""The ends table: the ends of links beyond `from` and `to`."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Ints, Names
from capexp.case.read.inputs import Inputs
from capexp.case.read.names import filled


def check_ends(inputs: Inputs) -> pd.DataFrame:
    """A row per end: `line` (its row in the lines table), `region`, `ratio` and the name of its `profile`."""
    rows, lines = inputs["ends"], inputs["lines"]
    known = list(lines["name"]) if lines.complete else None
    line = rows.find("line", known, "the `name` of a row of the lines table")
    region = rows.find("region", inputs.config.regions, "a region")
    ratio, profile = rows["efficiency"], rows.keys("efficiency_profile")
    message = "the cell is blank; enter a number, or name an efficiency_profile"
    rows.reject(~filled(ratio) & ~filled(profile) & rows.good, "efficiency", message)
    rows.reject_repeats([line, region, ratio, profile], "cells", "remove one, or add up their efficiencies")
    two_way = np.flatnonzero((lines["one_way"] != 1) & (lines["reversible"] != 1) & lines.good)
    message = "only a one_way or reversible link can have further ends; set one of these in the lines table"
    rows.reject(np.isin(line, two_way) & rows.good, "line", message)
    ends = {"line": line, "region": region, "ratio": np.nan_to_num(ratio, nan=1), "profile": profile}
    return pd.DataFrame(ends)


def place_ends(ends: pd.DataFrame, assets: pd.DataFrame) -> pd.DataFrame:
    """With each end's `asset`, in an order that does not depend on that of the rows."""
    lines = assets[assets["kind"] == "line"]
    asset = lines.index.to_numpy()[pd.Index(lines["row"]).get_indexer(pd.Index(ends["line"]))]
    return ends.assign(asset=asset).sort_values(["asset", "region", "ratio", "profile"])


def ends_dataset(ends: pd.DataFrame, profile: Ints) -> xr.Dataset:
    """`Case.ends`."""
    arrays = {"asset_index": ends["asset"], "region": ends["region"], "ratio": ends["ratio"]}
    return xr.Dataset({name: ("end", np.array(own)) for name, own in (arrays | {"profile": profile}).items()})


def find_converters(assets: pd.DataFrame, ends: pd.DataFrame, carriers: Names) -> Flags:
    """[asset]: the lines that do more than move one carrier from place to place."""
    converts = carriers[assets["region"].to_numpy()] != carriers[assets["to_region"].to_numpy()]
    converts |= assets.index.isin(ends["asset"]) | (assets["efficiency_profile"] != "").to_numpy()
    return np.asarray((assets["kind"] == "line") & (converts | (assets["loss"] >= 1)))

"""Lines that are out. One with no availability either way is open, and leaves its ends' angles free."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.read.assets import warn_of_assets
from capexp.case.read.config_file import is_converted
from capexp.case.read.hourly import Hourly
from capexp.case.read.inputs import Inputs
from capexp.tables.names import name_key

WAYS = ("availability", "reverse_availability")


def is_out(assets: xr.Dataset, lines: Ints, profiles: Floats) -> Flags:
    """[..., line], from profiles [..., profile]."""
    shares = (
        assets[way].values[lines] * profiles[..., assets[f"{way}_profile"].values[lines]] for way in WAYS
    )
    return np.asarray(sum(shares) == 0)


def always_open(inputs: Inputs, assets: pd.DataFrame) -> Flags:
    """[asset]"""
    return _opened(inputs, assets, (assets[list(WAYS)] == 0).all(axis="columns").to_numpy()[None])[0]


def hourly_outages(inputs: Inputs, assets: pd.DataFrame, profiles: Hourly | None) -> Flags:
    """`Case.outages`. Days that are not in use count too, since a plan may be tried on them."""
    has_profile = (assets[[f"{way}_profile" for way in WAYS]] != "").any(axis="columns")
    lines = np.flatnonzero((assets["reactance"] > 0) & has_profile)
    if not (profiles and len(lines)):
        return np.zeros((0, len(assets)), dtype=bool)
    rows = profiles.rows
    out = np.ones((len(rows), len(lines)), dtype=bool)
    for way in WAYS:
        for place, (share, name) in enumerate(assets.loc[lines, [way, f"{way}_profile"]].to_numpy()):
            out[:, place] &= share * (rows[name_key(name)] if name else 1) == 0
    distinct = np.unique(out[out.any(axis=1)], axis=0)
    outages = np.zeros((len(distinct), len(assets)), dtype=bool)
    outages[:, lines] = distinct
    outages = _opened(inputs, assets, outages)
    return outages[outages.any(axis=1)]


def _opened(inputs: Inputs, assets: pd.DataFrame, out: Flags) -> Flags:
    """Of the lines that are out [..., asset], those that have a reactance and are then open."""
    out = out & (assets["reactance"] > 0).to_numpy()
    if out.any() and inputs.config.line_outages is None and is_converted(inputs.path):
        message = (
            "this case was converted from PyPSA, so, as there, a line with an availability of 0 holds the "
            "angles at its ends equal; say so with `line_outages: closed`, or choose `open`"
        )
        warn_of_assets(inputs, assets, out.any(axis=0), message)
        return np.zeros_like(out)
    return out & (inputs.config.line_outages != "closed")

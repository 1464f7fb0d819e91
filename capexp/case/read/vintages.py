"""When capacity serves, expires and may retire, and what share of its cost the horizon bears."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Flags, Floats
from capexp.case import size_limits
from capexp.case.config import Config
from capexp.case.money import build_periods, present_years
from capexp.case.read.asset_rows import AssetRows, existing_assets
from capexp.case.read.assets import source_cell
from capexp.case.read.inputs import Inputs


def has_capacity(vintages: xr.Dataset, builds: Flags) -> Flags:
    """[asset, period]: whether any capacity serves, with these builds [asset, period] and no retirements."""
    owner, decided = vintages.asset_index.values, vintages.decided.values
    exists = (vintages.existing.values > 0) | ((decided >= 0) & builds[owner, decided])
    found = np.zeros(builds.shape, dtype=bool)
    np.logical_or.at(found, owner, exists[:, None] & vintages.in_service.values)
    return found


def in_service(build_year: Floats, lifetime: Floats, config: Config) -> Flags:
    """[..., period]: whether capacity of this build year and lifetime runs."""
    age = np.array(config.periods) - build_year[..., None]
    return np.asarray((age >= 0) & (age < lifetime[..., None]))


class Builds:
    """What becomes of a build, by [asset, period that decides it]."""

    def __init__(self, assets: pd.DataFrame, config: Config) -> None:
        starts, ends = np.array(config.periods), np.array([*config.periods[1:], config.end_year])
        lifetime = assets["lifetime"].to_numpy()[:, None]
        self.year = starts + assets["lead_time"].to_numpy()[:, None]
        running = in_service(self.year, lifetime, config)
        self.serves: Flags = np.asarray(running.any(axis=-1))
        # A life that ends within a period runs on to the period's end.
        self.years_gained = np.maximum((running * ends).max(axis=-1) - self.year - lifetime, 0)
        self.annuity = np.ones(self.year.shape)  # the factor on the investment cost
        if config.investment_basis == "yearly":
            periods = build_periods(config)
            paid = running @ periods.yearly_weight.values / periods.discount.values
            self.annuity = np.where(self.serves, paid, 1.0)
            return
        life = np.minimum(lifetime, assets["economic_life"].to_numpy()[:, None])
        if config.end_effects == "annuity":
            served = running @ (ends - starts)
            share = present_years(served, config.discount_rate) / present_years(life, config.discount_rate)
            self.annuity = np.where(self.serves & np.isfinite(life), share, 1.0)
        rate = assets["financing_rate"].to_numpy()
        for asset in np.flatnonzero(~np.isnan(rate)):
            self.annuity[asset] *= present_years(life[asset], config.discount_rate)
            self.annuity[asset] /= present_years(life[asset], rate[asset])


def warn_of_builds(inputs: Inputs, assets: pd.DataFrame, builds: Builds, allowed: Flags) -> None:
    """`allowed` says which builds the limits permit."""
    config, years = inputs.config, np.array(inputs.config.periods)
    own = assets[assets["kind"] != "energy"]
    for members in own.groupby(["kind", "row", "lifetime", "lead_time"]).groups.values():
        asset, wanted = members[0], allowed[members].any(axis=0)
        rows, position, _ = source_cell(inputs, assets, asset, "lifetime", "lead_time")
        name, lead_time = assets["technology"][asset], assets["lead_time"][asset]
        subject = "this line" if assets["kind"][asset] == "line" else name
        if wanted.any() and not builds.serves[asset].any():
            rows.warn(
                position,
                f"{subject} can never be built: after a lead_time of {lead_time} years it would be in "
                "service at the start of no period; shorten the lead time or add periods",
            )
        gained = builds.years_gained[asset] * wanted
        if config.end_effects == "none" and config.investment_basis == "overnight" and gained.any():
            rows.warn(
                position,
                f"{subject} decided in {', '.join(map(str, years[gained > 0]))} runs up to {gained.max():g} "
                f"years beyond its lifetime of {assets['lifetime'][asset]:g} for free, since its life ends "
                "within a period; `end_effects: annuity` charges for those years",
            )


def build_vintages(inputs: Inputs, assets: pd.DataFrame, builds: Builds, existing: AssetRows) -> xr.Dataset:
    """`Case.vintages`, as yet without maintenance costs."""
    config = inputs.config
    given = _existing_mw(assets, existing, config)
    deciding = {(asset, builds.year[asset, period]): period for asset, period in np.argwhere(builds.serves)}
    # A saved plan has the retirement of extra energy in the row of its store's vintage.
    store = {extra: own for own, extra in enumerate(assets["energy_asset"]) if extra >= 0}
    paired = {(store[own], year) for own, year in given if own in store and assets["retirable"][own]}
    keys = sorted(given.keys() | deciding.keys() | paired)
    cells, file = len(keys) * len(config.periods), existing.rows.file
    size_limits.refuse_beyond(size_limits.CELLS, cells, "vintages x periods", "round the build years", file)
    asset, year = np.array(keys, dtype=int).reshape(-1, 2).T
    mw = np.array([given.get(key, 0.0) for key in keys])

    lifetime = assets["lifetime"].to_numpy()[asset]
    running = in_service(year, lifetime, config)
    ends = np.array([*config.periods[1:], config.end_year])
    expires = running & (ends - year[:, None] >= lifetime[:, None])
    retirable = running & (np.isfinite(lifetime) & assets["retirable"].to_numpy()[asset])[:, None]
    decided = np.array([deciding.get(key, -1) for key in keys], dtype=int)
    most = np.full(running.shape, np.inf)
    if config.retirement == "immediate":
        # A build runs for at least one period, even where it shares its vintage with existing plant.
        just_built = (running.cumsum(axis=1) == 1) & (decided >= 0)[:, None]
        most = np.where(just_built, mw[:, None], most)
        retirable &= most > 0
    else:
        retirable &= ~expires & (ends < config.end_year)
    by_vintage = {"asset_index": asset, "build_year": year, "existing": mw, "decided": decided}
    by_period = {"in_service": running, "expires": expires, "retirable": retirable}
    by_period["max_retirement"] = np.where(retirable, most, 0)
    return xr.Dataset(
        {name: ("vintage", values) for name, values in by_vintage.items()}
        | {name: (("vintage", "period"), values) for name, values in by_period.items()}
    )


def _existing_mw(assets: pd.DataFrame, existing: AssetRows, config: Config) -> dict[tuple[int, int], float]:
    rows = existing.rows
    asset = existing_assets(existing, assets)
    year, mw, mwh = rows["build_year"].astype(int), np.nan_to_num(rows["mw"]), np.nan_to_num(rows["mwh"])
    serves = in_service(year, assets["lifetime"].to_numpy()[asset], config).any(axis=-1)
    early, late = year <= config.periods[0], year > config.periods[-1]
    for ignored, reason in [
        (early, f"already past their lifetime in {config.periods[0]}"),
        (late, f"built after the last period starts in {config.periods[-1]}"),
        (~early & ~late, "whose whole lifetime falls between the starts of two periods"),
    ]:
        if len(positions := np.flatnonzero(ignored & ~serves & (mw + mwh > 0))):
            numbers = ", ".join(str(rows.number(position)) for position in positions[:10])
            where = f"row{'s' * (len(positions) > 1)} {numbers}{', ...' * (len(positions) > 10)}"
            rows.warn(None, f"ignored {mw[positions].sum():,.10g} MW of plants {reason} ({where})")

    parts = defaultdict(list)
    for owner, size in (asset, mw), (assets["energy_asset"].to_numpy()[asset], mwh):
        for position in np.flatnonzero(serves & (size > 0) & (owner >= 0)):
            parts[owner[position], year[position]].append(size[position])
    for own in np.flatnonzero(assets["existing_mw"]):
        parts[own, config.periods[0]].append(assets["existing_mw"][own])
    return {key: math.fsum(amounts) for key, amounts in parts.items()}  # exact, whatever the rows' order

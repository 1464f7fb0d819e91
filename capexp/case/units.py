"""What `unit_mw` makes of an asset's limits and existing plant."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case

ROUNDING = 1e-9  # as a share of a unit, so that 0.3 MW count as three units of 0.1 MW
LAST_DIGITS = 1e-14  # as a share of the amount, which matters where that is millions of units


def unit_sizes(case: Case) -> tuple[Floats, Floats]:
    """In MW, by asset and by vintage; 0 where any amount will do."""
    sizes = case.assets.unit_mw.values
    return sizes, sizes[case.vintages.asset_index.values]


def in_units(mw: Floats, size: Floats) -> Floats:
    """0 where there is no size."""
    return np.asarray(np.where(size > 0, mw / np.where(size > 0, size, 1), 0))


def leeway(mw: Floats, size: Floats) -> Floats:
    """The MW by which rounding may put such an amount off its whole number of units."""
    return np.asarray(ROUNDING * size + LAST_DIGITS * np.where(np.isfinite(mw), abs(mw), 0))


def units_within(mw: Floats, size: Floats) -> Floats:
    return np.floor(in_units(mw + leeway(mw, size), size))


def units_to_reach(mw: Floats, size: Floats) -> Floats:
    return np.ceil(in_units(mw - leeway(mw, size), size)) + 0.0


def build_range(case: Case) -> tuple[Floats, Floats]:
    """[asset, period]: the least and the most MW that whole units allow."""
    size, least, most = (case.assets[name].values for name in ("unit_mw", "min_build", "max_build"))
    size = size[:, None]
    return (
        np.where(size > 0, units_to_reach(least, size) * size, least),
        np.where(size > 0, units_within(most, size) * size, most),
    )


def odd_units(case: Case) -> Floats:
    """[vintage]: the MW of existing plant beyond its whole units, which count as one smaller unit."""
    size, existing = unit_sizes(case)[1], case.vintages.existing.values
    rest = existing - units_within(existing, size) * size
    return np.where((size > 0) & (rest > leeway(existing, size)), rest, 0)

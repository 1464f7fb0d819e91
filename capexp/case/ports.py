"""Ports: a row for each end of an asset, so that no equation needs to know how many ends it has."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from capexp.arrays import Floats, Ints, totals


@dataclass(frozen=True, eq=False)
class Ports:
    """Each is [port]: first one for each asset, then each line's `to` end, then links' further ends."""

    asset: Ints
    region: Ints
    ratio: Floats  # the MW that the region gets for each MW that the asset generates or sends
    back_ratio: Floats  # likewise, for each MW that a line sends the other way
    profile: Ints  # multiplies both ratios: a position along `profile` in `Case.days`, where 0 is flat

    @classmethod
    def of(cls, assets: xr.Dataset, ends: xr.Dataset) -> "Ports":
        is_line = assets.kind.values == "line"
        lines, kept = np.flatnonzero(is_line), 1 - assets.loss.values
        asset = np.concatenate([np.arange(len(is_line)), lines, ends.asset_index.values])
        ratio = np.concatenate([np.where(is_line, -1.0, 1.0), kept[lines], ends.ratio.values])
        back_ratio = np.concatenate([kept * is_line, -np.ones(len(lines)), np.zeros(ends.sizes["end"])])
        flat = np.zeros(len(is_line), dtype=np.intp)
        return cls(
            asset,
            np.concatenate([assets.region.values, assets.to_region.values[lines], ends.region.values]),
            ratio,
            np.where(assets.reversible.values[asset], -ratio, back_ratio),
            np.concatenate([flat, assets.efficiency_profile.values[lines], ends.profile.values]),
        )

    def share_in(self, regions: Floats) -> Floats:
        """[asset]: the mean, over its ends, of these weights of the regions."""
        return totals(self.asset, regions[self.region]) / np.bincount(self.asset)

"""Ports: a row for each end of an asset, so that no equation needs to know how many ends it has."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from capexp.arrays import Flags, Floats, Ints, totals


@dataclass(frozen=True, eq=False)
class Ports:
    """Each is [port]. A plant or a store has one, and a line has two."""

    asset: Ints
    region: Ints
    ratio: Floats  # the MW that the region gets for each MW that the asset generates or sends
    back_ratio: Floats  # likewise, for each MW that a line sends the other way

    @classmethod
    def of(cls, assets: xr.Dataset) -> "Ports":
        is_line = assets.kind.values == "line"
        lines, kept = np.flatnonzero(is_line), 1 - assets.loss.values
        return cls(
            np.append(np.arange(len(is_line)), lines),
            np.append(assets.region.values, assets.to_region.values[lines]),
            np.append(np.where(is_line, -1.0, 1.0), kept[lines]),
            np.append(kept * is_line, -np.ones(len(lines))),
        )

    def share_in(self, regions: Flags) -> Floats:
        """[asset]: the share of its ends that lie in these regions."""
        return totals(self.asset, 1.0 * regions[self.region]) / np.bincount(self.asset)

"""How large PyPSA lets an asset be."""

import numpy as np

from capexp.convert.from_pypsa.source import Asset


def bounds(asset: Asset) -> tuple[float, float]:
    """The least and the most of its nominal capacity. One without a limit is free, and built as needed."""
    nominal = asset.nominal
    if not asset.extendable:
        return (0.0, np.inf) if asset[nominal] == np.inf else (asset[nominal], asset[nominal])
    least, most = max(asset.each(f"{nominal}_min").max(), 0.0), asset.each(f"{nominal}_max").min()
    if not np.isnan(size := asset[f"{nominal}_set"]):
        least, most = max(least, size), min(most, size)
    return least, most


def is_fixed(asset: Asset) -> bool:
    """Whether its size is given, and finite."""
    return not asset.extendable and asset[asset.nominal] < np.inf

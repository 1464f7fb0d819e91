"""The curtailment table: tiers of load that can be given up."""

import numpy as np
import xarray as xr

from capexp.arrays import Names
from capexp.case import size_limits
from capexp.case.fields import POWER
from capexp.case.read.inputs import ALL, REPEATS_SHOWN, Inputs
from capexp.case.read.names import positions_of, warn_of_lookalikes


def check_tiers(inputs: Inputs, carriers: Names) -> xr.Dataset:
    """`Case.tiers`."""
    rows = inputs["curtailment"]
    names = rows.names("tier")
    tier, region = positions_of(rows["tier"], names), rows.find("region", inputs.config.regions, "a region")
    rows.reject_repeats([tier, region], "tier and region")
    warn_of_lookalikes(rows, "tier")
    count = int(np.where(region == ALL, (carriers == POWER).sum(), 1).sum())
    size_limits.refuse_beyond(size_limits.TIERS, count, "tiers x regions", "merge tiers", rows.file)
    unserved_cost = inputs.config.unserved_cost
    for row in np.flatnonzero(rows["cost"] > unserved_cost)[:REPEATS_SHOWN]:
        message = f"this tier costs more than the unserved_cost of {unserved_cost:,.10g}"
        rows.warn(row, f"{message}, so load goes unserved instead; lower the one, or raise the other")
    holding: dict[tuple[int, int], int] = {}  # by tier and region, the row
    for row in sorted(np.flatnonzero(rows.good).tolist(), key=lambda row: region[row] != ALL):
        places = np.flatnonzero(carriers == POWER) if region[row] == ALL else [region[row]]
        holding |= {(int(tier[row]), int(place)): row for place in places}
    keys = sorted(holding)
    chosen = np.array([holding[key] for key in keys], dtype=np.intp)
    arrays = {
        "name": np.array([names[own] for own, _ in keys], dtype=str),
        "region": np.array([place for _, place in keys], dtype=np.intp),
        "share": rows["share"][chosen],
        "cost": rows["cost"][chosen],
        "hourly_credit": np.nan_to_num(rows["hourly_credit"][chosen], nan=1),
    }
    return xr.Dataset({name: ("tier", values) for name, values in arrays.items()})

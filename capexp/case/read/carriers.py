"""The carriers table: what each region holds."""

import numpy as np

from capexp.arrays import Names
from capexp.case.fields import POWER
from capexp.case.read.inputs import Inputs
from capexp.tables.names import name_key


def check_carriers(inputs: Inputs) -> Names:
    """`Case.carriers`."""
    rows, regions = inputs["carriers"], inputs.config.regions
    region = rows.find("region", regions, "a region")
    rows.reject_repeats([region], "region")
    spellings = {name_key(name): name for name in rows.names("carrier")} | {POWER: POWER}
    stated = dict(zip(region.tolist(), rows.keys("carrier"), strict=True))
    return np.array([spellings[stated.get(place) or POWER] for place in range(len(regions))])

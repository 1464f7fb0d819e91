"""The carriers table: what each region holds."""

from difflib import get_close_matches

import numpy as np

from capexp.arrays import Names
from capexp.case.fields import POWER
from capexp.case.read.inputs import Inputs
from capexp.case.read.names import warn_of_lookalikes
from capexp.tables.names import name_key

OTHER_WORDS = ("power", "electric power", "ac", "dc", "el", "elec", "grid")  # for electricity


def check_carriers(inputs: Inputs) -> Names:
    """`Case.carriers`."""
    rows, regions = inputs["carriers"], inputs.config.regions
    region = rows.find("region", regions, "a region")
    rows.reject_repeats([region], "region")
    warn_of_lookalikes(rows, "carrier")
    spellings = {name_key(name): name for name in rows.names("carrier")} | {POWER: POWER}
    stated = dict(zip(region.tolist(), rows.keys("carrier"), strict=True))
    carriers = np.array([spellings[stated.get(place) or POWER] for place in range(len(regions))])
    apart = "so the system's clean share, margins and reserves leave out"
    doubtful = [key for key in spellings if key != POWER and _sounds_like_power(key)]
    for key in doubtful:
        message = f"{spellings[key]!r} is a carrier of its own, {apart} its regions; for the power system"
        rows.warn(np.argmax(rows.keys("carrier") == key), f"{message}, write {POWER}")
    if POWER not in carriers and not doubtful:
        rows.warn(None, f"no region holds {POWER}, {apart} all load; give a group or region the policy")
    return carriers


def _sounds_like_power(key: str) -> bool:
    return key in OTHER_WORDS or bool(get_close_matches(key[:200], [POWER], cutoff=0.8))

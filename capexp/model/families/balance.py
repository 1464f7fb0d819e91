"""Each region's balance: equations (6) and (15)."""

import pandas as pd

from capexp.case.case import Case
from capexp.model.families.curtailment import add_curtailment
from capexp.model.family import Family
from capexp.model.hours import Hours
from capexp.model.meters import UNSERVED, Price
from capexp.model.series import Series, Shapes, flat


def add_balance(hours: Hours) -> None:
    """
    supply + unserved = load    (6)
    0 <= unserved <= load       (15)
    """
    case = hours.case
    regions = pd.RangeIndex(len(case.config.regions), name="region")
    profiles = Shapes(case.days, lambda days: days["load"].values)
    load = hours.series("load", regions, Series(profiles, case.nodes.load_factor.values))
    if case.nodes.added_load.any():
        added = Series(flat(case, len(regions)), case.nodes.added_load.values)
        load = load + hours.series("added_load", regions, added)
    unserved = hours.variable("unserved", regions)
    add_curtailment(hours, load, unserved)
    hours.require("balance", sum(hours.take_supply(), unserved - load) == 0)
    hours.require("unserved_limit", unserved <= load)
    hours.meter(UNSERVED, unserved, regions)


def prices(case: Case) -> list[Price]:
    return [Price("unserved_load", UNSERVED, case.config.unserved_cost, "unserved_cost")]


FAMILY = Family(add_balance, prices=prices)

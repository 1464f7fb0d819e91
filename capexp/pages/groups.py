"""The caps, shares and margins of groups, from the table group_policy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capexp.pages import units
from capexp.pages.measures import Measure
from capexp.pages.outturn import Outturn
from capexp.pages.style import ALERT

# By requirement: its name, what it counts, the unit of that, and what a price is for.
KINDS = {
    "carbon_cap": ("carbon cap", "emissions a year", units.mass, "t"),
    "clean_share": ("clean share", "clean energy a year", units.energy, "MWh"),
    "reserve_margin": ("reserve margin", "credited capacity", units.power, "MW-year"),
}


@dataclass(frozen=True, eq=False)
class GroupRequirement:
    """Its measures are NaN where it is not in force."""

    group: str
    name: str
    required: Measure
    reached: Measure
    shortfall: Measure
    planning_price: Measure

    @property
    def measures(self) -> list[Measure]:
        return [self.required, self.reached, self.shortfall, self.planning_price]


def group_requirements(study: Outturn) -> list[GroupRequirement]:
    found = []
    scenarios, periods = pd.Index(study.scenarios.scenario), pd.Index(study.case.periods)
    for (group, kind), rows in study.group_policy.groupby(["group", "requirement"]):
        name, counted, unit_for, per = KINDS[str(kind)]
        values = np.full((len(scenarios), len(periods), 4), np.nan)
        at = scenarios.get_indexer(rows.scenario), periods.get_indexer(rows.period)
        values[at] = rows[["required", "reached", "shortfall", "planning_price"]]
        required, reached, shortfall, price = values.transpose(2, 0, 1)
        unit = unit_for([required, reached])
        shortfall[shortfall < 1e-8 * np.nanmax(np.abs(values[..., :2]))] = 0  # the solver's noise
        target = Measure(name.capitalize(), required, unit)
        found.append(
            GroupRequirement(
                str(group),
                name,
                target,
                Measure(counted.capitalize(), reached, unit, target=target),
                Measure("Bought out", shortfall, unit, ALERT),
                Measure("Price of tightening", price, units.price(price, study.currency, per)),
            )
        )
    return found

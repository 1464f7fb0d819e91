"""The caps, shares and margins of groups, from the table group_policy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capexp.pages import units
from capexp.pages.indicators import Indicator
from capexp.pages.run_data import RunData
from capexp.pages.style import ALERT

# By requirement: its name, what it counts, the unit of that, and what a price is for.
KINDS = {
    "carbon_cap": ("carbon cap", "emissions a year", units.mass, "t"),
    "clean_share": ("clean share", "clean energy a year", units.energy, "MWh"),
    "reserve_margin": ("reserve margin", "credited capacity", units.power, "MW-year"),
}


@dataclass(frozen=True, eq=False)
class GroupRequirement:
    """Its indicators are NaN where it is not in force."""

    group: str
    name: str
    required: Indicator
    reached: Indicator
    shortfall: Indicator
    planning_price: Indicator

    @property
    def indicators(self) -> list[Indicator]:
        return [self.required, self.reached, self.shortfall, self.planning_price]


def group_requirements(run: RunData) -> list[GroupRequirement]:
    found = []
    scenarios, periods = pd.Index(run.scenarios.scenario), pd.Index(run.case.periods)
    for (group, kind), rows in run.group_policy.groupby(["group", "requirement"]):
        name, counted, unit_for, per = KINDS[str(kind)]
        values = np.full((len(scenarios), len(periods), 4), np.nan)
        at = scenarios.get_indexer(rows.scenario), periods.get_indexer(rows.period)
        values[at] = rows[["required", "reached", "shortfall", "planning_price"]]
        required, reached, shortfall, price = values.transpose(2, 0, 1)
        unit = unit_for([required, reached])
        shortfall[shortfall < 1e-8 * np.nanmax(np.abs(values[..., :2]))] = 0  # the solver's noise
        target = Indicator(name.capitalize(), required, unit)
        found.append(
            GroupRequirement(
                str(group),
                name,
                target,
                Indicator(counted.capitalize(), reached, unit, target=target),
                Indicator("Bought out", shortfall, unit, ALERT),
                Indicator("Price of tightening", price, units.price(price, run.currency, per)),
            )
        )
    return found

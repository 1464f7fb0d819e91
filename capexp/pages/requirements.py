"""The caps, budgets, shares and margins of the system and of groups, from the table `requirements`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from capexp.pages import units
from capexp.pages.indicators import Indicator
from capexp.pages.run_data import RunData, without_noise
from capexp.pages.style import ALERT
from capexp.pages.tables import Cell, PageTable, Row, spread_cells


class RequirementData:
    """Its indicators are NaN where it is not in force, and where an earlier release did not write them."""

    def __init__(self, run: RunData, group: str, name: str, rows: pd.DataFrame) -> None:
        self.group, self.terms = group, (terms := run.terms.requirements[name])
        self.title = f"{group}: {terms.label}" if group else terms.label.capitalize()
        scenarios, periods = pd.Index(run.scenarios.scenario), pd.Index(run.case.periods)
        at = scenarios.get_indexer(rows.scenario), periods.get_indexer(rows.period)
        self.in_force = np.zeros((len(scenarios), len(periods)), dtype=bool)
        self.in_force[at] = True

        # With the plan fixed, a price on capacity is all or nothing, so the solve's is shown.
        price_column = "marginal_price" if run.is_evaluation and not terms.on_capacity else "planning_price"
        values = np.full((*self.in_force.shape, 5), np.nan)
        values[at] = rows[[*terms.headings, price_column]]
        required, reached, shortfall, headroom, price = values.transpose(2, 0, 1)
        size = np.nanmax(np.abs([required, reached]), initial=run.mean_load)

        unit = units.of_quantity(terms.unit, [required, reached, shortfall, headroom])
        unit = replace(unit, after=unit.after + terms.span)
        names = {column: heading.capitalize() for column, heading in terms.headings.items()}
        self.required = Indicator(names["required"], required, unit)
        self.reached = Indicator(names["reached"], reached, unit, target=self.required)
        self.shortfall = Indicator(names["shortfall"], without_noise(shortfall, size), unit, ALERT)
        self.headroom = Indicator(names["headroom"], without_noise(headroom, size), unit)
        price_unit = units.price(price, run.currency, terms.price_per)
        self.price = Indicator("Price of tightening", price, price_unit)

    @property
    def indicators(self) -> list[Indicator]:
        """Those that are known."""
        found = self.reached, self.shortfall, self.headroom, self.price
        return [each for each in found if np.isfinite(each.values).any()]

    def panels(self) -> list[Indicator]:
        """There can be many groups, so each has only the first."""
        shown = self.indicators[: 1 if self.group else None]
        return [replace(each, name=f"{self.title}, {each.name.lower()}") for each in shown]


def requirements(run: RunData) -> tuple[list[RequirementData], list[RequirementData]]:
    """Those of the system, and those of groups."""
    found = [
        RequirementData(run, str(group), str(name), rows)
        for (group, name), rows in run.requirements.groupby(["group", "requirement"])
    ]
    return [each for each in found if not each.group], [each for each in found if each.group]


def requirement_table(run: RunData, shown: list[RequirementData]) -> PageTable:
    """A row for each requirement and each period in which it can be in force."""
    rows, always = [], all((each.in_force == each.in_force[0]).all() for each in shown)
    for each in shown:
        columns = each.required, each.reached, each.shortfall, each.headroom, each.price
        *amounts, prices = (spread_cells(own.values, run.probability, own.unit) for own in columns)
        for period in np.flatnonzero(each.in_force.any(axis=0)):
            price = prices[period]
            chance = Cell(units.percent(run.probability[each.in_force[:, period]].sum()))
            if price.text != units.NOTHING:
                price = replace(price, text=f"{price.text} {each.price.unit.label}")
            labels = [each.title, str(run.case.periods[period]), each.required.unit.label]
            rows.append(Row(labels, [*(cells[period] for cells in amounts), price, *[chance] * (not always)]))
    header = ["Limit or need", "Reached", "Bought out", "Headroom", "Price of tightening"]
    return PageTable(["Requirement", "Period", "Unit"], header + ["In force"] * (not always), rows)

"""What the solvers rely on: the minimum builds are a feasible plan, and no idle build pays without limit."""

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Floats
from capexp.case.asset_rows import Limit
from capexp.case.assets import describe, source_row
from capexp.case.case import Case
from capexp.case.inputs import Inputs
from capexp.case.vintages import Builds


def check_minimum_builds(
    inputs: Inputs, assets: pd.DataFrame, limits: dict[str, Limit], builds: Builds, vintages: xr.Dataset
) -> None:
    rows, years = inputs["limits"], inputs.config.periods
    least, most, total = limits["min_build_mw"], limits["max_build_mw"], limits["max_total_mw"]
    # One fault for each row, however many regions and periods it covers.
    for asset, period in np.argwhere(least.mw > np.where(builds.serves, most.mw, 0)):
        if rows.number(row := least.row[asset, period]) in rows.faulty:
            continue
        subject = f"{describe(inputs, assets, asset)} in {years[period]}"
        if builds.serves[asset, period]:
            other = rows.number(most.row[asset, period])
            limit = f"the max_build_mw of {most.mw[asset, period]:g} in row {other}"
            message = f"{least.mw[asset, period]:g} MW of {subject} is above {limit}; change one of them"
        else:
            message = (
                f"a build of {subject} would never be in service, given its lead_time of "
                f"{assets['lead_time'][asset]} years; give this minimum only for earlier periods"
            )
        rows.fault(row, "min_build_mw", message)
    if not rows.sound:
        return

    owner, decided = vintages.asset_index.values, vintages.decided.values
    standing = vintages.existing.values + np.where(decided >= 0, least.mw[owner, decided], 0)
    running = np.zeros(total.mw.shape)
    np.add.at(running, owner, standing[:, None] * vintages.in_service.values)
    for asset, period in np.argwhere(running * (1 - 1e-12) > total.mw):
        row = total.row[asset, period]
        table, row = (rows, row) if row >= 0 else source_row(inputs, assets, asset)
        if table.number(row) not in table.faulty:
            message = (
                f"existing capacity and minimum builds of {describe(inputs, assets, asset)} come to "
                f"{running[asset, period]:g} MW in {years[period]}, above this limit of "
                f"{total.mw[asset, period]:g}, which includes them; raise it"
            )
            table.fault(row, "max_total_mw", message)


def check_idle_builds(inputs: Inputs, assets: pd.DataFrame, case: Case) -> None:
    owner, decided = case.vintages.asset_index.values, case.vintages.decided.values
    negative = (case.nodes.investment_cost.values < 0) | (case.nodes.retirement_cost.values < 0)
    suspect = negative.any(axis=0)[owner] | (case.vintages.maintenance_cost.values < 0).any(axis=1)
    unlimited = (decided >= 0) & np.isinf(case.assets.max_build.values[owner, decided])
    for vintage in np.flatnonzero(suspect & unlimited).tolist():
        asset = owner[vintage]
        rows, row = source_row(inputs, assets, asset)
        if rows.number(row) in rows.faulty or not (found := _idle_profit(case, vintage)):
            continue
        profit, leaving = found
        kind = assets["kind"][asset]
        unit = "MWh" if kind == "energy" else "MW"
        limit = {"line": "max_build_mw for this line", "energy": ""}.get(
            kind, "max_build_mw in the limits table"
        )
        message = (
            f"building {describe(inputs, assets, asset)} in {case.config.periods[decided[vintage]]} and "
            f"{leaving} earns ${profit:,.6g} per {unit} without running, so it "
            "would pay without limit; check the negative costs (also in the costs and scenarios tables)"
        )
        rows.fault(row, None, message + (f", or set a limit with {limit}" if limit else ""))


def _idle_profit(case: Case, vintage: int) -> tuple[float, str] | None:
    """The first way of leaving by which an unused MW makes money in some scenario, in present dollars."""
    own, periods, nodes = case.vintages.isel(vintage=vintage), case.periods, case.tree.nodes
    asset, decided = int(own.asset_index), int(own.decided)

    def by_scenario(name: str, period: int) -> Floats:
        return np.asarray(case.nodes[name].values[nodes[:, period], asset])

    discount = periods.discount.values
    spent = (
        discount[decided]
        * case.assets.annuity.values[asset, decided]
        * by_scenario("investment_cost", decided)
    )
    rounding = 1e-12 * np.abs(spent)
    immediate = case.config.retirement == "immediate"
    for period in np.flatnonzero(own.in_service.values).tolist():
        leave = discount[period] * by_scenario("retirement_cost", period)
        retirable, expires = np.isinf(own.max_retirement.values[period]), own.expires.values[period]
        scrapping = f"scrapping it in {case.config.periods[period]}"
        exits = [(spent + leave, scrapping)] if retirable and immediate else []
        # Capacity that runs in a period with a total limit is bounded from then on.
        bounded = np.isfinite(case.assets.max_total.values[asset, period])
        upkeep = periods.yearly_weight.values[period] * own.maintenance_cost.values[period]
        spent = spent + upkeep * by_scenario("maintenance_factor", period)
        if not bounded and (expires or (retirable and not immediate)):
            exits.append((spent + leave, scrapping))
        elif not bounded and period == len(discount) - 1:
            exits.append((spent, "keeping it to the end"))
        for cost, leaving in exits:
            if (cost < -rounding).any():
                return float(-cost.min()), leaving
        if bounded:
            break
    return None

"""Refuses negative costs by which unused capacity would earn without limit, since no plan is then best."""

import numpy as np
import pandas as pd

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.checks.fleet import upper_limits
from capexp.case.read.assets import describe, source_cell
from capexp.case.read.hourly import SHORTEST_YEAR
from capexp.case.read.inputs import Inputs


def check_idle_builds(inputs: Inputs, assets: pd.DataFrame, case: Case) -> None:
    owner, decided = case.vintages.asset_index.values, case.vintages.decided.values
    negative = (case.nodes.investment_cost.values < 0) | (case.nodes.retirement_cost.values < 0)
    suspect = negative.any(axis=0)[owner] | (case.vintages.maintenance_cost.values < 0).any(axis=1)
    earned = _earned_on_line(assets)
    suspect = (suspect | (earned[owner] > 0)) & _is_free_to_idle(assets)[owner]
    if not suspect.any():
        return
    unlimited = (decided >= 0) & np.isinf(upper_limits(case, of_builds=True))[owner, decided]
    capped = np.isfinite(upper_limits(case, of_builds=False))
    for vintage in np.flatnonzero(suspect & unlimited).tolist():
        asset = owner[vintage]
        cell = source_cell(inputs, assets, asset)
        if cell.is_faulty or not (found := _idle_profit(case, vintage, capped[asset], earned[asset])):
            continue
        profit, leaving = found
        unit = "MWh" if assets["kind"][asset] == "energy" else "MW"
        where = "for this line" if assets["kind"][asset] == "line" else "in the limits table"
        cell.fault(
            f"building {describe(inputs, assets, asset)} in {case.config.periods[decided[vintage]]} and "
            f"{leaving} earns {'at least ' * bool(earned[asset])}{case.config.currency}{profit:,.6g} per "
            f"{unit} without running, so it "
            "would pay without limit; check the negative costs (also in the costs and scenarios tables), "
            f"or set a limit with max_build_{unit.lower()} {where}"
        )


def _is_free_to_idle(assets: pd.DataFrame) -> Flags:
    """[asset]: false where each MW must run, or hold or bring energy. Only a solve can price that."""
    forced = (assets["min_loading"] > 0) | assets["flows_per_mw"]
    forced |= (assets["min_level"] > 0) | (assets["max_level"] < 1)
    forced |= (assets["commitment"] > 0) & (assets["hours_on_before"] > 0)
    forced |= assets.index.isin(assets["energy_asset"][forced])
    return np.asarray(~forced & ~(assets["min_hours"] > assets["hours"]))


def _earned_on_line(assets: pd.DataFrame) -> Floats:
    """[asset]: the least that a MW earns in a year from a negative no_load_cost, without any output."""
    stays_on = (
        (assets["commitment"] > 0) & (assets["min_stable_output"] == 0) & (assets["hours_off_before"] == 0)
    )
    return np.where(stays_on, -assets["no_load_cost"].clip(upper=0) * SHORTEST_YEAR, 0)


def _idle_profit(case: Case, vintage: int, capped: Flags, earned: float) -> tuple[float, str] | None:
    """The present profit of an unused MW in some scenario, and how it ends; None if it never makes one."""
    own, periods, nodes = case.vintages.isel(vintage=vintage), case.periods, case.tree.nodes
    asset, decided = int(own.asset_index), int(own.decided)

    def by_scenario(name: str, period: int) -> Floats:
        return np.asarray(case.nodes[name].values[nodes[:, period], asset])

    discount, annuity = periods.discount.values, case.assets.annuity.values[asset, decided]
    spent = discount[decided] * annuity * by_scenario("investment_cost", decided)
    rounding = 1e-12 * np.abs(spent)
    immediate = case.config.retirement == "immediate"
    for period in np.flatnonzero(own.in_service.values).tolist():
        leave = discount[period] * by_scenario("retirement_cost", period)
        retirable, expires = np.isinf(own.max_retirement.values[period]), own.expires.values[period]
        scrapping = f"scrapping it in {case.config.periods[period]}"
        exits = [(spent + leave, scrapping)] if retirable and immediate else []
        # Capacity that runs in a period with a total limit is bounded from then on.
        bounded = capped[period]
        upkeep = periods.yearly_weight.values[period] * own.maintenance_cost.values[period]
        spent = spent + upkeep * by_scenario("maintenance_factor", period)
        spent = spent - periods.yearly_weight.values[period] * earned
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

"""Rules of operation that one asset cannot have together, or that would do nothing without another."""

import numpy as np

from capexp.case.checks.cells import StatedCells
from capexp.case.fields import CAPACITY, COMMITMENT_FIELDS, HALF
from capexp.case.read.names import filled
from capexp.case.schema import RAMP_RATES, RESERVE_PRODUCTS, is_flexible

OFFERS = [f"max_{product}" for product in RESERVE_PRODUCTS]
OF_COMMITMENT = [*(field.name for field in COMMITMENT_FIELDS[1:]), "start_fuel", "start_emissions"]


def check_plant_operation(cells: StatedCells) -> None:
    _check_flexible_demand(cells)
    _check_commitment(cells)
    _check_offers(cells)
    message = "a plant that can consume has no min_output; blank one"
    cells.rule_out(cells.is_positive("min_output"), ["max_consumption"], message, "min_output")
    message = "needs a fuel with a heat_rate above 0; give these, or use start_cost and start_emissions"
    cells.reject((cells["start_fuel"] > 0) & ~(cells["heat_rate"] > 0), message, "start_fuel", "heat_rate")


def check_store_operation(cells: StatedCells) -> None:
    of_power = [*OFFERS, "promise_cost", "shared_power", "flows_per_mw", *RAMP_RATES]
    message = "an energy_only store has no MW for this to apply to; blank one"
    cells.rule_out(cells["energy_only"] == 1, of_power, message, "energy_only")
    message = "has no effect without an inflow; give one, or blank this"
    cells.reject_idle(~cells.is_positive("inflow"), ["flows_per_mw"], message)
    _check_offers(cells)

    least = np.where(filled(cells["min_level_profile"]), np.nan, cells["min_level"])
    most = np.where(filled(cells["max_level_profile"]), np.nan, cells["max_level"])
    cells.reject(least > most, "is above max_level; change one", "min_level", "max_level")
    start = cells["start_level"]
    is_half = (start == HALF) | (np.isnan(start) & (cells["seasonal"] != 1))
    for column, outside in ("min_level", least > 0.5), ("max_level", most < 0.5):
        message = (
            f"this store ends each day half full, which its {column} rules out, and each MWh missed costs "
            "unserved_cost; set start_level to cyclic"
        )
        cells.warn(is_half & outside, message, column)


def check_link_operation(cells: StatedCells) -> None:
    message = "applies only to a one_way link; set one_way to yes, or blank this"
    cells.rule_out(cells["one_way"] != 1, ["commitment", "min_loading"], message)
    _check_commitment(cells)
    steady = ~filled(cells["min_loading_profile"]) & ~filled(cells["availability_profile"])
    message = "min_loading is above availability, and each MWh missed costs unserved_cost; lower it"
    cells.warn(steady & (cells["min_loading"] > cells["availability"]), message, "min_loading")


def _check_commitment(cells: StatedCells) -> None:
    committed, unstated = cells["commitment"] > 0, np.isnan(cells["commitment"])
    message = "does not go with commitment; use min_stable_output, which holds for the capacity on line"
    cells.rule_out(committed, ["min_output", "min_loading"], message, "commitment")
    cells.rule_out(committed, ["max_consumption"], "does not go with commitment; blank one", "commitment")
    on, off = filled(cells["hours_on_before"]), filled(cells["hours_off_before"])
    message = "a day cannot begin both off line and, by hours_on_before, on line; blank one"
    cells.reject(committed & on & off, message, "hours_off_before", "hours_on_before")

    # A planner who writes `no` is trying the case without commitment, and need not blank all the rest.
    switched_off = np.zeros(len(committed), dtype=bool)
    for column in cells.with_profiles(OF_COMMITMENT):
        wasted = cells.wasted(column, ~committed)
        message = "has no effect without commitment; set commitment to yes, or blank this"
        cells.reject(wasted & unstated, message, column)
        switched_off |= wasted & ~unstated
    message = "commitment is no, so the columns that depend on it, such as start_cost, have no effect"
    cells.warn(switched_off, message, "commitment")
    message = "start_cost is above unserved_cost; it is for each MW started, so divide a unit's by its MW"
    cells.warn(committed & (cells["start_cost"] > cells.inputs.config.unserved_cost), message, "start_cost")
    message = "has no effect without hours_on_before; give that, or blank this"
    cells.reject(cells.wasted("output_before", ~on) & committed, message, "output_before")


def _check_flexible_demand(cells: StatedCells) -> None:
    flexible = is_flexible(cells)
    of_plants = ["commitment", "min_output", "max_consumption", "fuel", "emission_rate", "clean"]
    message = "does not apply to flexible demand, which a max_delay or max_advance makes this; blank it"
    cells.rule_out(flexible, [*of_plants, *OFFERS, *RAMP_RATES], message, "max_delay", "max_advance")
    message = "flexible demand counts toward an hourly margin by the load that it moves; blank this"
    cells.reject(flexible & (cells["credit_basis"] == CAPACITY), message, "credit_basis", "max_delay")
    message = "applies only to flexible demand; give a max_delay or max_advance, or blank this"
    cells.reject_idle(~flexible, ["shift_efficiency", "catch_up_ratio", "catch_up_cost"], message)


def _check_offers(cells: StatedCells) -> None:
    """A price for reserve is easily taken for an offer of it."""
    for product in RESERVE_PRODUCTS:
        wasted = cells.wasted(f"{product}_cost", ~(cells[f"max_{product}"] > 0))
        cells.warn(wasted, f"{product}_cost has no effect without a max_{product}", f"{product}_cost")
    offers_none = ~np.any([cells[column] > 0 for column in OFFERS], axis=0)
    for column in cells.with_profiles(["reserve_ramping", "reserve_hours"]):
        message = f"{column} has no effect without one of {', '.join(OFFERS)}"
        cells.warn(cells.wasted(column, offers_none), message, column)

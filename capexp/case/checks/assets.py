"""Cells of one asset that contradict each other, once a site's are put with its technology's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from capexp.arrays import Flags
from capexp.case.case import Case
from capexp.case.checks.cells import StatedCells
from capexp.case.checks.operation import check_link_operation, check_plant_operation, check_store_operation
from capexp.case.fields import HALF
from capexp.case.read.assets import warn_of_assets
from capexp.case.read.inputs import Inputs
from capexp.case.read.names import filled

# The assets that break a rule, the message, and the columns concerned, of which the fault names the first.
Rule = tuple[Flags, str, *tuple[str, ...]]
OPERATION = {
    "generation": check_plant_operation,
    "storage": check_store_operation,
    "line": check_link_operation,
}


def check_assets(inputs: Inputs, stated: dict[str, pd.DataFrame]) -> None:
    yearly = inputs.config.investment_basis == "yearly"
    for kind, frame in stated.items():
        if frame.empty:
            continue
        cells = StatedCells(inputs, kind, frame)
        faults = {"generation": _of_plants, "storage": _of_storage}.get(kind, lambda _: iter(()))
        for rule in [*faults(cells), *(() if yearly else _of_financing(cells))]:
            cells.reject(*rule)
        OPERATION[kind](cells)
        for rule in _odd_storage(cells) if kind == "storage" else ():
            cells.warn(*rule)
        for column in [name for name in ("financing_rate", "economic_life") if yearly and name in frame]:
            message = f"{column} has no effect under `investment_basis: yearly`"
            cells.warn(filled(cells[column]), message, column)


def _of_financing(cells: StatedCells) -> Iterator[Rule]:
    has_life = filled(cells["lifetime"]) | filled(
        cells["economic_life" if "economic_life" in cells.frame else "lifetime"]
    )
    message = "needs a lifetime over which to repay the investment; give one"
    yield filled(cells["financing_rate"]) & ~has_life, message, "financing_rate"


def _of_plants(cells: StatedCells) -> Iterator[Rule]:
    fuel, rate = filled(cells["fuel"]), filled(cells["heat_rate"])
    yield fuel & ~rate, "is blank; say how many units of the fuel one MWh burns", "heat_rate", "fuel"
    yield rate & ~fuel, "is blank, but there is a heat_rate; name a fuel, or blank that", "fuel", "heat_rate"
    for column in "existing_mwh", "max_build_mwh", "max_total_mwh":
        yield filled(cells[column]), "only storage has MWh; blank it", column


def _of_storage(cells: StatedCells) -> Iterator[Rule]:
    energy_only, sized_apart = cells["energy_only"] == 1, filled(cells["energy_cost"])
    for column in "hours", "investment_cost":
        yield ~energy_only & ~filled(cells[column]), "the cell is blank; enter a number", column
    message = "an energy_only store is sized by its energy; give its cost per MWh, which may be 0"
    yield energy_only & ~sized_apart, message, "energy_cost", "energy_only"
    for column in (
        *("hours", "investment_cost", "maintenance_cost", "retirement_cost"),
        *("existing_mw", "max_build_mw", "max_total_mw", "max_hours", "charge_ratio", "unit_mw"),
        "min_hours",
    ):
        message = "an energy_only store has no MW; blank this, and use the columns for MWh"
        yield energy_only & (np.nan_to_num(cells[column]) != 0), message, column, "energy_only"
    message = "could store nothing; give hours above 0, or an energy_cost"
    yield (cells["hours"] == 0) & ~sized_apart, message, "hours"

    pair = ("charge_efficiency", "discharge_efficiency")
    whole, apart = filled(cells["efficiency"]), filled(cells[pair[0]]) | filled(cells[pair[1]])
    message = f"give either this round trip or {' and '.join(pair)}, in a site and its technology alike"
    yield whole & apart, message, "efficiency", *pair
    message = f"the cell is blank; enter the round trip, or give {' and '.join(pair)}"
    yield ~whole & ~apart & ~energy_only, message, "efficiency"

    for column in "max_hours", "energy_maintenance_cost", "existing_mwh", "max_build_mwh", "max_total_mwh":
        message = "applies to extra energy, which needs an energy_cost; give one (it may be 0), or blank this"
        yield filled(cells[column]) & ~sized_apart, message, column
    for column in "min_hours", "energy_retirable":
        message = "applies to extra energy, which needs an energy_cost; give one (it may be 0), or blank this"
        yield (cells[column] > 0) & ~sized_apart, message, column
    yield cells["max_hours"] < cells["min_hours"], "is below min_hours; raise it", "max_hours", "min_hours"
    message = "storage without a lifetime never retires; give it one, or blank this"
    yield (cells["energy_retirable"] == 1) & ~filled(cells["lifetime"]), message, "energy_retirable"
    message = "is below hours, which come with every MW; raise it"
    yield cells["max_hours"] < cells["hours"], message, "max_hours", "hours"

    message = "needs an inflow to draw on; give one, or blank this"
    yield (cells["min_flow"] > 0) & ~cells.is_positive("inflow"), message, "min_flow"
    yield filled(cells["min_flow_profile"]) & ~cells.is_positive("inflow"), message, "min_flow_profile"
    message = "a seasonal store does not return to half full each day; write cyclic, or a share such as 0.5"
    yield (cells["seasonal"] == 1) & (cells["start_level"] == HALF), message, "start_level", "seasonal"


def _odd_storage(cells: StatedCells) -> Iterator[Rule]:
    message = "retirement_cost is never paid, since storage without a lifetime never retires"
    yield np.isnan(cells["lifetime"]) & (cells["retirement_cost"] != 0), message, "retirement_cost"
    message = "clean has no effect on a store without inflow, which generates nothing"
    yield (cells["clean"] > 0) & ~cells.is_positive("inflow"), message, "clean"
    message = "this store is handed its start_level anew each day, for free; `cyclic` makes it refill itself"
    yield (cells["start_level"] > 0) & (cells["seasonal"] != 1), message, "start_level"
    never_fills = (cells["charge_ratio"] == 0) & ~cells.is_positive("inflow") & ~(cells["start_level"] > 0)
    yield never_fills, "with a charge_ratio of 0 and no inflow, this store can never fill", "charge_ratio"


def warn_of_dry_reservoirs(inputs: Inputs, assets: pd.DataFrame, case: Case) -> None:
    """Each MWh missed costs as much as unserved load, which can outweigh everything else."""
    if not assets["min_flow"].any():
        return
    dry = np.zeros(len(assets), dtype=bool)
    for period, days in enumerate(case.days):
        totals = np.einsum("h,dhp->dp", days.step.values, days.profiles.values)
        inflow, needed = (
            totals[:, case.assets[f"{name}_profile"].values] * assets[name].to_numpy()
            for name in ("inflow", "min_flow")
        )
        least_factor = case.nodes.inflow_factor.values[case.tree.node_period == period].min(axis=0)
        lacking = needed - inflow * least_factor
        over_the_year = days.weight.values @ lacking / days.weight.values.sum()
        dry |= np.where(assets["seasonal"], over_the_year, lacking.max(axis=0)) > 1e-9 * needed.max(axis=0)
    message = (
        "in some scenario the inflow falls short of min_flow over a day (a year, if seasonal), and each MWh "
        "missed costs unserved_cost; lower min_flow, or let it follow a min_flow_profile"
    )
    warn_of_assets(inputs, assets, dry & (assets["min_flow"] > 0), message, "min_flow")

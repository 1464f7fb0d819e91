"""Cells of one asset that contradict each other, once a site's are put with its technology's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Flags
from capexp.case.fields import HALF
from capexp.case.read.assets import reject_assets, warn_of_assets
from capexp.case.read.inputs import Inputs
from capexp.case.read.names import filled

# The assets that break a rule, the columns concerned (the first is named in the message), and the message.
Rule = tuple[Flags, tuple[str, ...], str]
Cells = dict[str, Any]


def check_assets(inputs: Inputs, stated: dict[str, pd.DataFrame]) -> None:
    yearly = inputs.config.investment_basis == "yearly"
    for kind, frame in stated.items():
        cells = {str(name): column.to_numpy() for name, column in frame.items()}
        faults = {"generation": _of_plants, "storage": _of_storage}.get(kind, lambda _: iter(()))
        for rule in [*faults(cells), *(() if yearly else _of_financing(cells))]:
            reject_assets(inputs, kind, frame, *rule)
        oddities = list(_odd_storage(cells)) if kind == "storage" else []
        for column in [name for name in ("financing_rate", "economic_life") if yearly and name in cells]:
            message = f"{column} has no effect under `investment_basis: yearly`"
            oddities.append((filled(cells[column]), (column,), message))
        for rule in oddities:
            if rule[0].any():
                warn_of_assets(inputs, kind, frame, *rule)


def _of_financing(cells: Cells) -> Iterator[Rule]:
    has_life = filled(cells["lifetime"]) | filled(cells.get("economic_life", cells["lifetime"]))
    message = "needs a lifetime over which to repay the investment; give one"
    yield filled(cells["financing_rate"]) & ~has_life, ("financing_rate",), message


def _of_plants(cells: Cells) -> Iterator[Rule]:
    fuel, rate = filled(cells["fuel"]), filled(cells["heat_rate"])
    yield fuel & ~rate, ("heat_rate", "fuel"), "is blank; say how many units of the fuel one MWh burns"
    yield (
        rate & ~fuel,
        ("fuel", "heat_rate"),
        "is blank, but there is a heat_rate; name a fuel, or blank that",
    )
    for column in "existing_mwh", "max_build_mwh", "max_total_mwh":
        yield filled(cells[column]), (column,), "only storage has MWh; blank it"


def _of_storage(cells: Cells) -> Iterator[Rule]:
    energy_only, sized_apart = cells["energy_only"] == 1, filled(cells["energy_cost"])
    for column in "hours", "investment_cost":
        yield ~energy_only & ~filled(cells[column]), (column,), "the cell is blank; enter a number"
    message = "an energy_only store is sized by its energy; give its cost per MWh, which may be 0"
    yield energy_only & ~sized_apart, ("energy_cost", "energy_only"), message
    for column in (
        *("hours", "investment_cost", "maintenance_cost", "retirement_cost"),
        *("existing_mw", "max_build_mw", "max_total_mw", "max_hours", "charge_ratio", "unit_mw"),
    ):
        message = "an energy_only store has no MW; blank this, and use the columns for MWh"
        yield energy_only & (np.nan_to_num(cells[column]) != 0), (column, "energy_only"), message
    message = "could store nothing; give hours above 0, or an energy_cost"
    yield (cells["hours"] == 0) & ~sized_apart, ("hours",), message

    pair = ("charge_efficiency", "discharge_efficiency")
    whole, apart = filled(cells["efficiency"]), filled(cells[pair[0]]) | filled(cells[pair[1]])
    message = f"give either this round trip or {' and '.join(pair)}, in a site and its technology alike"
    yield whole & apart, ("efficiency", *pair), message
    message = f"the cell is blank; enter the round trip, or give {' and '.join(pair)}"
    yield ~whole & ~apart & ~energy_only, ("efficiency",), message

    for column in "max_hours", "energy_maintenance_cost", "existing_mwh", "max_build_mwh", "max_total_mwh":
        message = "applies to extra energy, which needs an energy_cost; give one (it may be 0), or blank this"
        yield filled(cells[column]) & ~sized_apart, (column,), message
    message = "is below hours, which come with every MW; raise it"
    yield cells["max_hours"] < cells["hours"], ("max_hours", "hours"), message

    for column in "min_flow", "min_flow_profile":
        wanted = cells[column] > 0 if column == "min_flow" else filled(cells[column])
        yield wanted & ~_has_inflow(cells), (column,), "needs an inflow to draw on; give one, or blank this"
    message = "a seasonal store does not return to half full each day; write cyclic, or a share such as 0.5"
    yield (cells["seasonal"] == 1) & (cells["start_level"] == HALF), ("start_level", "seasonal"), message


def _odd_storage(cells: Cells) -> Iterator[Rule]:
    message = "retirement_cost is never paid, since storage without a lifetime never retires"
    yield np.isnan(cells["lifetime"]) & (cells["retirement_cost"] != 0), ("retirement_cost",), message
    message = "clean has no effect on a store without inflow, which generates nothing"
    yield (cells["clean"] > 0) & ~_has_inflow(cells), ("clean",), message
    message = "this store is handed its start_level anew each day, for free; `cyclic` makes it refill itself"
    yield (cells["start_level"] > 0) & (cells["seasonal"] != 1), ("start_level",), message
    never_fills = (cells["charge_ratio"] == 0) & ~_has_inflow(cells) & ~(cells["start_level"] > 0)
    yield never_fills, ("charge_ratio",), "with a charge_ratio of 0 and no inflow, this store can never fill"


def _has_inflow(cells: Cells) -> Flags:
    return np.asarray((cells["inflow"] > 0) | (np.isnan(cells["inflow"]) & filled(cells["inflow_profile"])))

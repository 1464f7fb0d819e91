"""Assets that do not fit the carriers of their regions."""

import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.case.read.assets import reject_assets, warn_of_assets
from capexp.case.read.inputs import Inputs
from capexp.case.read.vintages import has_capacity
from capexp.tables.names import list_names


def check_link_credits(inputs: Inputs, assets: pd.DataFrame, ends: pd.DataFrame) -> None:
    by_the_hour = (assets["efficiency_profile"] != "") | assets.index.isin(
        ends["asset"][ends["profile"] != ""]
    )
    for column in "clean", "capacity_credit":
        given = (assets["kind"] == "line") & (assets[column] > 0)
        message = (
            "applies only to a link that converts one carrier into another, and this one only transports; "
            "blank it, or give its regions their carriers in the carriers table"
        )
        reject_assets(inputs, assets, given & ~assets["converter"], message, column)
        message = "does not apply to a link with an efficiency_profile, here or in the ends table; blank one"
        reject_assets(inputs, assets, given & by_the_hour, message, column)
        message = "applies only to a one_way or reversible link; set one of these, or blank this"
        reject_assets(inputs, assets, given & ~assets["one_way"] & ~assets["reversible"], message, column)


def warn_of_mixed_carriers(inputs: Inputs, assets: pd.DataFrame, case: Case) -> None:
    """The defaults suit one carrier: a technology is built everywhere, and a line runs both ways."""
    if len(set(case.carriers)) == 1:
        return
    limits = case.assets
    exists = (has_capacity(case.vintages, limits.max_build.values > 0) & (limits.max_total.values > 0)).any(
        axis=1
    )
    everywhere = assets[exists & (assets["kind"] != "line") & (assets["site"] == "")]
    for name, own in everywhere.groupby("technology"):
        if len(carriers := np.unique(case.carriers[own["region"].to_numpy()])) > 1:
            message = (
                f"{name} can stand in regions of {list_names(carriers)}, and would supply each of these; "
                "list its regions in the sites table"
            )
            warn_of_assets(inputs, own, np.ones(len(own), dtype=bool), message)
    runs_back = ~assets["one_way"] & ~assets["reversible"] & (assets["reverse_availability"] > 0)
    message = (
        "this line joins two carriers, and converts either into the other; if it should not, set one_way"
    )
    warn_of_assets(inputs, assets, assets["converter"] & runs_back & (assets["loss"] > 0), message)

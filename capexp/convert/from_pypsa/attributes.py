"""The guard against silent loss: each input of PyPSA's own tables is read, is harmless, or is refused."""

import re
from typing import Any

import numpy as np
import pandas as pd

from capexp.convert.from_pypsa.refusals import REMOVE, RESET
from capexp.convert.from_pypsa.source import NOMINAL, Asset, Source
from capexp.convert.pypsa_library import input_attributes

# These take no part in an optimization, or only through the impedances that PyPSA derives from them.
IDLE_COMPONENTS = {"LineType", "TransformerType", "ShuntImpedance", "Shape", "SubNetwork"}

SIZED = (
    "[pse]_nom(_extendable|_min|_max|_set|_mod)? active build_year lifetime "
    "capital_cost overnight_cost discount_rate fom_cost carrier"
)
DISPATCHED = (
    "p_(min|max)_pu p_set marginal_cost ramp_limit_(up|down|start_up|shut_down) p_init "
    "committable (start_up|shut_down|stand_by)_cost min_(up|down)_time (up|down)_time_before"
)
IMPEDANCE = "bus[01] type x r g b num_parallel length s_max_pu"
# Patterns of the attributes that the other files of this package read.
READ = {
    "Bus": "v_nom x y carrier",
    "Carrier": "co2_emissions max_growth max_relative_growth",
    "Load": "bus p_set sign active",
    "Generator": f"{SIZED} {DISPATCHED} bus sign efficiency e_sum_max",
    "StorageUnit": f"{SIZED} bus p_(min|max)_pu max_hours efficiency_(store|dispatch) standing_loss inflow "
    "marginal_cost spill_cost (cyclic_state_of_charge|state_of_charge_initial)(_per_period)?",
    "Store": f"{SIZED} bus e_(min|max)_pu e_(cyclic|initial)(_per_period)? standing_loss marginal_cost",
    "Link": rf"{SIZED} {DISPATCHED} (bus|efficiency|delay)\d* length",
    "Line": f"{SIZED} {IMPEDANCE}",
    "Transformer": f"{SIZED} {IMPEDANCE} model tap_(ratio|side|position) phase_shift",
    "GlobalConstraint": "type investment_period bus carrier_attribute sense constant",
}
HARMLESS = (
    "name type carrier unit location color nice_name weight terrain_factor",  # labels, and for other tools
    "control q_set v_mag_pu_(set|min|max) v_ang_min",  # for the AC power flow
    r"maintenance_(duration|pu|events) cyclic_delay\d*",  # they act only with what is refused
)
FIRST_ENDS = ("bus", "bus0", "bus1")
REASONS = {
    "maintainable": "a case does not schedule maintenance",
    "marginal_cost_quadratic": "a case's costs are linear",
    "marginal_cost_storage": "a case has no cost on a store's level",
    r"\w+_set": "a case cannot fix this in advance",
    "e_sum_min": "a case has no minimum on a plant's energy",
    r"phase_shift_\w+": "a case has no phase shifters",
    "v_ang_max": "a case has no limits on angles",
}


def check_attributes(source: Source) -> None:
    for component in source.network.components.values():
        if component.static.empty or component.name in IDLE_COMPONENTS:
            continue
        assets = source.assets(component.name)
        if component.name not in READ:
            for asset in assets:
                asset.refuse("name", "a case has no such component", REMOVE)
            continue
        known = "|".join(" ".join([READ[component.name], *HARMLESS]).split())
        for attribute, default in input_attributes(component).default.items():
            if not re.fullmatch(known, attribute):
                _refuse_differences(component, assets, attribute, default)
        for attribute, curves in component.piecewise.items():
            for asset in assets if not curves.empty else ():
                if asset.name in curves.columns.get_level_values("name"):
                    asset.refuse(attribute, "is piecewise, and a case's is linear")
    _check_buses(source)


def _differs(values: Any, default: Any) -> bool:
    values = np.asarray(values)
    return bool((~pd.isna(values) & (values != default)).any())


def _refuse_differences(component: Any, assets: list[Asset], attribute: str, default: Any) -> None:
    has_series = attribute in component.dynamic and not component.dynamic[attribute].empty
    if not has_series and not _differs(component.static.get(attribute, []), default):
        return
    reasons = (reason for pattern, reason in REASONS.items() if re.fullmatch(pattern, attribute))
    reason = next(reasons, f"differs from its default of {default}, and has no counterpart in a case")
    for asset in assets:
        if _differs(asset.each(attribute) if isinstance(default, str) else asset.raw(attribute), default):
            asset.refuse(attribute, reason)


def _check_buses(source: Source) -> None:
    buses = source.assets("Bus")
    # PyPSA reads these columns, though its tables do not list them.
    for column in source.network.c.buses.static.filter(regex="^nom_(min|max)_"):
        for bus in buses:
            if np.isfinite(bus.raw(column)).any():
                bus.refuse(column, "state it as a GlobalConstraint of type tech_capacity_expansion_limit")
    names = {bus.name for bus in buses}
    for component in ("Load", *NOMINAL):
        for asset in source.assets(component):
            for end in [end for end, bus in asset.ends.items() if bus not in names]:
                asset.refuse(end, "is not a bus of the network", REMOVE if end in FIRST_ENDS else RESET)
            if "bus1" in asset.ends and asset["bus0"] == asset["bus1"]:
                asset.refuse("bus1", "is the same as bus0", REMOVE)

"""Options of a solve that a workflow, such as PyPSA-Eur or PyPSA-Earth, records in a network's `meta`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from capexp.convert.pypsa_library import Network

# Patterns of the end of a dotted key. These change the problem, and leave no trace in the network's tables.
OUTSIDE = (
    r"transmission_losses|rolling_horizon|solving\.constraints\.\w+|operational_reserve\.activate"
    r"|post_discretization\.enable"
)
# These edit the network before the solve, so a solved file may hold their effect already.
EDITS = r"solving\.options\.(load_shedding|curtailment_mode|clip_p_max_pu|noisy_costs|nhours)"
SCRIPT = "(custom_)?extra_functionality"  # PyPSA-Eur names one by default, which does nothing
UNLESS = "skip_iterations"  # the iterations update the impedances of expanded lines


def recorded_options(network: Network) -> tuple[list[str], list[str]]:
    """Warnings and notes on those that are switched on."""
    settings = dict(_settings(network.meta, ""))

    def listed(pattern: str, on: bool = True) -> list[str]:
        return [
            f"{key} = {value}"
            for key, value in settings.items()
            if re.fullmatch(rf"(.*\.)?({pattern})", key) and _is_on(value) == on
        ]

    warnings, notes = [], []
    if outside := listed(OUTSIDE) + listed(UNLESS, on=False):
        warnings.append(
            f"the network's meta records {', '.join(outside)}. The case leaves "
            f"{'these' if len(outside) > 1 else 'this'} out, so its optimum is that of a plain optimize(), "
            "and may differ from the workflow's"
        )
    if edits := listed(EDITS) + listed(SCRIPT):
        notes.append(
            f"The case has only what the network's tables already hold of these options in its meta: "
            f"{', '.join(edits)}."
        )
    return warnings, notes


def _settings(group: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in group.items():
        yield f"{prefix}{key}", value
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")


def _is_on(value: Any) -> bool:
    return bool(value.get("enable", value) if isinstance(value, Mapping) else value)

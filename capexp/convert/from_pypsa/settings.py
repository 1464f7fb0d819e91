"""The settings of the case, and the notes that say how the network was restated."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from capexp.convert.draft import ConvertOptions
from capexp.convert.from_pypsa.branches import CLOSED, NO_CAPACITY
from capexp.convert.from_pypsa.caps import BUYOUTS
from capexp.convert.from_pypsa.commitment import LINEARISED
from capexp.convert.from_pypsa.draft import EVENT, NetworkDraft
from capexp.convert.pypsa_library import Network
from capexp.convert.write import tidy_number
from capexp.tables.names import list_names
from capexp.words import counted

MISSABLE = "min_loading|(min|max)_level|hours_on_before"  # columns whose rule gives way at `unserved_cost`

# Options in a network's `meta`, as patterns of the end of a dotted key.
# These change the problem, and leave no trace in the network's tables.
OUTSIDE = (
    r"transmission_losses|rolling_horizon|solving\.constraints\.\w+|operational_reserve\.activate"
    r"|post_discretization\.enable"
)
# These edit the network before the solve, so a solved file may hold their effect already.
EDITS = r"solving\.options\.(load_shedding|curtailment_mode|clip_p_max_pu|noisy_costs|nhours)"
SCRIPT = "(custom_)?extra_functionality"  # PyPSA-Eur names one by default, which does nothing
UNLESS = "skip_iterations"  # the iterations update the impedances of expanded lines


def settings_of(draft: NetworkDraft, name: str, options: ConvertOptions) -> dict[str, Any]:
    source, years, steps = draft.source, draft.years, list(map(tidy_number, draft.clock.steps))
    settings: dict[str, Any] = {"format": 1, "name": name, "regions": list(draft.load), "periods": years}
    if options.periods:
        settings |= options.horizon()
    else:
        settings |= {"end_year": years[-1] + int(draft.clock.lengths[-1]), "discount_rate": 0}
    if source.years:
        settings["period_weights"] = list(map(tidy_number, draft.clock.period_weights))
    settings |= {"investment_basis": "yearly", "step_hours": steps if len(set(steps)) > 1 else steps[0]}
    settings |= dict.fromkeys(("unserved_cost", "surplus_cost", "firm_price"), tidy_number(draft.price))
    if draft.notes.keys() & {NO_CAPACITY, CLOSED}:
        settings["line_outages"] = "closed"
    if risk := source.network.risk_preference:
        settings["risk"] = {"weight": float(risk["omega"]), "level": float(risk["alpha"])}
    return settings


def notes_of(draft: NetworkDraft, options: ConvertOptions) -> list[str]:
    notes = _on_money(draft, options) + _on_scenarios(draft)
    if draft.clock.linked and draft.sites.get("storage") and not options.days:
        notes.append("Storage is seasonal, and each date stands for itself, so its level runs as in PyPSA.")
    return notes + [f"{note}: {list_names(names)}." for note, names in draft.notes.items()]


def _on_money(draft: NetworkDraft, options: ConvertOptions) -> list[str]:
    scale, notes = draft.clock.scale, []
    if (scale != 1).any():
        hours = np.bincount(draft.source.period, draft.clock.hours) / scale
        spans, factors = (", ".join(dict.fromkeys(f"{own:.10g}" for own in some)) for some in (hours, scale))
        notes.append(
            f"The snapshots stand for {spans} hours, so weights, capital costs and caps are scaled to a year "
            f"by a factor of {factors}."
        )
    if options.periods:
        notes.append(
            f"The network's year is repeated in {counted(len(draft.years), 'period')}, discounted at "
            f"{100 * options.discount_rate:g}%. Extendable assets can be built in each."
        )
    elif not options.days:
        times = f"{scale[0]:.10g} times " * bool(scale[0] != 1)
        flags = {
            "multi_investment_periods": draft.source.years,
            "linearized_unit_commitment": LINEARISED in draft.notes,
        }
        solved = " and ".join(f"{flag}=True" for flag, needed in flags.items() if needed)
        solved = solved and f", with {solved}"
        notes.append(f"The case's optimum is {times}PyPSA's objective + objective_constant{solved}.")
    buyouts = sorted(
        {row[own] for row in draft.rows.get("policy", ()) for own in BUYOUTS.values() if own in row}
    )
    prices = " or ".join(f"{own:,.0f}" for own in buyouts)
    carbon = f", and emissions above a cap {prices} per t" if buyouts else ""
    rows = [*draft.rows.get("lines", ()), *(row for own in draft.sites.values() for row in own)]
    missed = ", like a missed flow, level or state," * any(
        re.match(MISSABLE, own) for row in rows for own in row
    )
    notes.append(
        f"Hard limits become prices: unserved load and surplus output{missed} cost {draft.price:,.0f} per MWh"
        f"{carbon}. A solve warns if one is paid."
    )
    return notes


def _on_scenarios(draft: NetworkDraft) -> list[str]:
    source, count = draft.source, len(draft.source.scenarios)
    if source.as_days:
        return [
            f"The {count} scenarios differ in the shape of their series, which no event can state. Each is "
            "therefore a set of days, weighted by its probability, and results show their expectation."
        ]
    if count == 1:
        return []
    ahead = " All periods' builds are decided before it, through lead times." * (len(source.years) > 1)
    risk = " PyPSA's files hold no risk preference: set risk.weight to its omega and risk.level to its alpha."
    return [
        f"The {count} scenarios are the outcomes of the event `{EVENT}`, revealed after the first decision."
        + ahead
        + risk * (not source.network.has_risk_preference)
    ]


def recorded_options(network: Network) -> tuple[list[str], list[str]]:
    """Warnings and notes on the options of a solve that a workflow, such as PyPSA-Eur, left in `meta`."""
    settings = dict(_flattened(network.meta, ""))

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


def _flattened(group: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in group.items():
        yield f"{prefix}{key}", value
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")


def _is_on(value: Any) -> bool:
    return bool(value.get("enable", value) if isinstance(value, Mapping) else value)

"""What a case holds, and the rules and optional features that it uses, in words, for `capexp check`."""

import os
from collections.abc import Iterator

import numpy as np

from capexp.case.case import Case
from capexp.case.fields import POWER
from capexp.case.schema import POLICY_FIELDS, PRICED
from capexp.case.used import departs, used_fields
from capexp.cli.display import currency
from capexp.model.families.ramps import has_ramps
from capexp.model.size import model_size
from capexp.tables.names import list_names, name_key
from capexp.words import counted

MEANINGS = {
    "period": "all years of a period are discounted as its first",
    "yearly": "each year is discounted by itself",
    "none": "investments are paid in full, whatever life is left at the end",
    "annuity": "investments are paid for the years that they serve",
    "end_of_period": "a retired plant still runs in the period that decides it",
    "immediate": "a retired plant is gone in the period that decides it",
    "storage_as_load": "what storage loses counts as load",
    "losses_as_load": "what storage and lines lose counts as load",
}
DURATIONS = {"shortest": "min_hours", "longest": "max_hours"}


def sections(case: Case) -> dict[str, list[tuple[str, str]]]:
    """By heading, each line's label and text."""
    parts = {"System": _system, "Size": _size, "Accounting": _accounting, "Groups": _groups}
    return {title: list(facts(case)) for title, facts in parts.items()}


def _system(case: Case) -> Iterator[tuple[str, str]]:

    config = case.config
    yield "regions", f"{len(config.regions)}: {list_names(config.regions)}"
    if (case.carriers != POWER).any():
        yield from _carriers(case)
    yield "periods", f"{len(config.periods)}: {', '.join(map(str, config.periods))}, until {config.end_year}"
    for kind in "generation", "storage":
        yield kind, _technologies(case, kind) or "none"
    if levels := _storage_levels(case):
        yield "storage levels", levels
    yield "lines", _lines(case)
    if case.has_units:
        yield "whole units", _whole_units(case)
    yield "optional features", "; ".join(features(case)) or "none"
    yield "files", ", ".join(os.path.relpath(file, case.path.parent) for file in case.input_files)


def _carriers(case: Case) -> Iterator[tuple[str, str]]:
    """Each carrier's regions, and its peak load on any period's days, before events."""
    for carrier in sorted(set(case.carriers), key=lambda name: (name != POWER, name_key(name))):
        own = case.carriers == carrier
        peak = max(days["load"].values[..., own].sum(axis=2).max() for days in case.days)
        load = f"peak load {peak:,.6g}{' MW' * (carrier == POWER)}" if peak else "no load"
        yield f"  {carrier}", f"{list_names(np.array(case.config.regions)[own])} ({load})"


def _size(case: Case) -> Iterator[tuple[str, str]]:

    tree, (variables, constraints) = case.tree, model_size(case)
    parts = [
        counted(tree.scenario_count, "scenario"),
        counted(len(case.outcomes.columns), "event"),
        counted(len(tree.decision_period), "decision node"),
        counted(len(tree.node_period), "operating node"),
    ]
    yield "tree", ", ".join(parts)
    yield "model size", f"{variables:,} variables, {constraints:,} constraints (undecomposed, by node)"


def _accounting(case: Case) -> Iterator[tuple[str, str]]:

    config, risk = case.config, case.config.risk
    yield "discount_rate", f"{100 * config.discount_rate:.10g}% a year, to {config.periods[0]}"
    rules = {key: getattr(config, key) for key in ("discounting", "end_effects", "retirement")}
    if config.period_weights:
        del rules["discounting"]
        yield "period_weights", ", ".join(f"{weight:g}" for weight in config.period_weights)
    if config.investment_basis == "yearly":
        del rules["end_effects"]
        yield "investment_basis", "yearly (investment costs are paid in each year that a build serves)"
    for key, choice in rules.items():
        yield key, f"{choice} ({MEANINGS[choice]})"
    yield "unserved_cost", f"{currency()}{config.unserved_cost:,.12g}/MWh"
    if case.assets.min_output.values.any():
        yield "surplus_cost", f"{currency()}{config.surplus_cost:,.12g}/MWh"
    if (steps := sorted(set(config.step_hours))) != [1]:
        yield "step_hours", " to ".join(dict.fromkeys(f"{step:g}" for step in (steps[0], steps[-1])))
    in_use = "on" if has_ramps(case) else "none (no ramp_rate limits a plant)"
    ring = ", also from a day's last step to its first" * (config.cyclic_ramps and in_use == "on")
    yield "ramping", in_use + ring if config.ramping else "off"
    for key in "clean_count", "carbon_rate_count":
        if (choice := getattr(config, key)) in MEANINGS:
            yield key, f"{choice} ({MEANINGS[choice]})"
    mix = f"{1 - risk.weight:g} x expected cost + {risk.weight:g} x CVaR at {100 * risk.level:g}%"
    yield "objective", mix if risk.weight else "expected cost"


def _groups(case: Case) -> Iterator[tuple[str, str]]:
    members: dict[str, set[str]] = {}
    for row in sorted(case.group_rows, key=lambda row: name_key(row.group)):
        words = f"{row.technology or 'all'} in {row.region or 'every region'}"
        words = row.site or f"{words} ({counted(row.assets, 'asset')})"
        words += f" x {row.weight:g}" * (row.weight != 1)
        words += f" with load x {row.load_weight:g}" * (row.load_weight != 1)
        members.setdefault(row.group, set()).add(words)
    for group, named in members.items():
        yield group, ", ".join(sorted(named))


def periods(case: Case) -> Iterator[list[str]]:
    for period, (year, days) in enumerate(zip(case.config.periods, case.days, strict=True)):
        nodes = [(of == period).sum() for of in (case.tree.decision_period, case.tree.node_period)]
        counts = [case.periods.length.values[period], days.sizes["day"], days.sizes["hour"], *nodes]
        yield [str(year), *(f"{count:,}" for count in counts)]


def _technologies(case: Case, kind: str) -> str:
    own = case.assets.kind.values == kind
    names, sited = case.assets.technology.values[own], case.assets.site.values[own] != ""
    counts = {name: int((sited & (names == name)).sum()) for name in names}
    return ", ".join(name + f" ({counted(count, 'site')})" * bool(count) for name, count in counts.items())


def _lines(case: Case) -> str:
    own = case.assets.isel(asset=(case.assets.kind.values == "line") & ~case.assets.converter.values)
    corridors = len({frozenset(ends) for ends in zip(own.region.values, own.to_region.values, strict=True)})
    count = own.sizes["asset"]
    parts = [(f"{count:,} lines in " if count > corridors else "") + counted(corridors, "corridor")]
    for where, what in (own.one_way, "one-way"), (own.reactance > 0, "under DC power flow"):
        parts += [f"{int(where.sum()):,} {what}"] if where.any() else []
    if converters := int(case.assets.converter.sum()):
        further = len(np.unique(case.ends.asset_index))
        parts.append(counted(converters, "converter") + f" ({further:,} with further ends)" * bool(further))
    return ", ".join(parts)


def _whole_units(case: Case) -> str:
    """Each technology's unit size, or the range of its sites' sizes."""
    sizes, names = case.assets.unit_mw.values, case.assets.technology.values
    parts = []
    for name in dict.fromkeys(names[sizes > 0]):
        own = sizes[(names == name) & (sizes > 0)]
        span = " to ".join(dict.fromkeys(f"{size:,.10g}" for size in (own.min(), own.max())))
        count = int((names == name).sum())
        parts.append(f"{name} {span} MW" + f" ({len(own):,} of {count:,})" * (len(own) < count))
    return ", ".join(parts)


def _storage_levels(case: Case) -> str:
    """Where each technology's level starts, since that changes answers by several percent."""
    stores = case.assets.isel(asset=case.assets.kind.values == "storage")
    by_rule: dict[str, dict[str, None]] = {}
    columns = [stores[own].values for own in ("technology", "half_full", "cyclic", "start_share", "seasonal")]
    for name, half, cyclic, share, seasonal in zip(*columns, strict=True):
        span = "the calendar" if seasonal else "each day"
        rule = f"ends {span} where it began" if cyclic else f"starts {span} {100 * share:g}% full"
        by_rule.setdefault("starts and ends each day half full" if half else rule, {})[name] = None
    return "; ".join(f"{list_names(names)}: {rule}" for rule, names in by_rule.items())


def _policies(case: Case) -> Iterator[str]:
    listed = [field for name, field in POLICY_FIELDS.items() if field.listed_as and name not in PRICED]
    for policy in case.policies:
        in_force = dict.fromkeys((field.listed_as for field in listed), np.zeros(len(case.weather), bool))
        for field in listed:
            # A margin of 0 is a requirement too, so only its price tells.
            by_price = field.buyout and len(PRICED[field.buyout]) == 1
            used = policy.values[field.buyout] > 0 if by_price else departs(field, policy.values[field.name])
            in_force[field.listed_as] = in_force[field.listed_as] | used
        for words, used in in_force.items():
            if years := [str(case.config.periods[at]) for at in np.unique(case.tree.node_period[used])]:
                yield f"{words}{f' for {policy.group}' * bool(policy.group)} in {', '.join(years)}"


def _declared(case: Case) -> Iterator[str]:
    """The columns in use that `fields.py` has words for. Profiles are only counted."""
    return (own.listed_as for _, own in used_fields(case) if own.listed_as and own.cells.kind != "text")


def features(case: Case) -> Iterator[str]:
    yield from _policies(case)
    assets, nodes = case.assets, case.nodes
    kind = assets.kind.values
    used = {
        "storage lifetime": (kind == "storage") & np.isfinite(assets.lifetime.values),
        "storage energy sized apart": kind == "energy",
        **dict.fromkeys(_declared(case), np.True_),
        "fuels": nodes.fuel_cost.values != 0,
        "added load": nodes.added_load.values > 0,
        "line losses": (assets.loss.values > 0) & ~assets.converter.values & ~assets.reversible.values,
        "efficiencies by the hour": case.ports.profile > 0,
        "weights in groups": np.array([(row.weight, row.load_weight) != (1, 1) for row in case.group_rows]),
        "lead times": assets.lead_time.values > 0,
        "minimum builds": assets.min_build.values > 0,
        "limits on total capacity": np.isfinite(assets.max_total.values),
    }
    yield from (name for name, where in used.items() if where.any())
    if tiers := len(set(case.tiers["name"].values)):
        yield f"{counted(tiers, 'tier')} of curtailment"
    days = case.days[0]
    if reservoirs := int((assets.inflow.values > 0).sum()):
        yield counted(reservoirs, "reservoir")
    if "calendar" in days:
        yield f"storage across {counted(days.sizes['date'], 'date')}"
    if profiles := days.sizes["profile"] - 1:
        yield counted(profiles, "profile")
    columns = case.sums.column.values
    yield from (f"{word} durations" for word, side in DURATIONS.items() if side in columns)
    duration = np.isin(columns, list(DURATIONS.values()))
    if not duration.all():
        yield f"limits or targets on {list_names(dict.fromkeys(case.sums['name'].values[~duration]))}"

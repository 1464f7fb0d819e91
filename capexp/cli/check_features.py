"""The optional features that a case uses, in words, for `capexp check`."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.field_types import Field
from capexp.case.read.assets import TABLE_OF
from capexp.case.schema import POLICY_FIELDS, fields_of
from capexp.tables.names import list_names
from capexp.words import counted


def technologies(case: Case, kind: str) -> str:
    own = case.assets.kind.values == kind
    names, sited = case.assets.technology.values[own], case.assets.site.values[own] != ""
    counts = {name: int((sited & (names == name)).sum()) for name in names}
    return ", ".join(name + f" ({counted(count, 'site')})" * bool(count) for name, count in counts.items())


def lines(case: Case) -> str:
    own = case.assets.isel(asset=case.assets.kind.values == "line")
    corridors = len({frozenset(ends) for ends in zip(own.region.values, own.to_region.values, strict=True)})
    parts = [
        f"{own.sizes['asset']:,} lines in " * (own.sizes["asset"] > corridors)
        + counted(corridors, "corridor")
    ]
    for where, what in (own.one_way, "one-way"), (own.reactance > 0, "under DC power flow"):
        parts += [f"{int(where.sum()):,} {what}"] if where.any() else []
    return ", ".join(parts)


def whole_units(case: Case) -> str:
    """Each technology's unit size, or the range of its sites' sizes."""
    sizes, names = case.assets.unit_mw.values, case.assets.technology.values
    parts = []
    for name in dict.fromkeys(names[sizes > 0]):
        own = sizes[(names == name) & (sizes > 0)]
        span = " to ".join(dict.fromkeys(f"{size:,.10g}" for size in (own.min(), own.max())))
        count = int((names == name).sum())
        parts.append(f"{name} {span} MW" + f" ({len(own):,} of {count:,})" * (len(own) < count))
    return ", ".join(parts)


def storage_levels(case: Case) -> str:
    """Where each technology's level starts, since that changes answers by several percent."""
    stores = case.assets.isel(asset=case.assets.kind.values == "storage")
    by_rule: dict[str, dict[str, None]] = {}
    for name, half, cyclic, share, seasonal in zip(
        *(
            stores[column].values
            for column in ("technology", "half_full", "cyclic", "start_share", "seasonal")
        ),
        strict=True,
    ):
        span = "the calendar" if seasonal else "each day"
        rule = f"ends {span} where it began" if cyclic else f"starts {span} {100 * share:g}% full"
        by_rule.setdefault("starts and ends each day half full" if half else rule, {})[name] = None
    return "; ".join(f"{list_names(names)}: {rule}" for rule, names in by_rule.items())


def _policies(case: Case) -> Iterator[str]:
    prices = {field.buyout for field in POLICY_FIELDS.values()}
    listed = [field for name, field in POLICY_FIELDS.items() if field.listed_as and name not in prices]
    for policy, field in product(case.policies, listed):
        used = policy.values[field.buyout] > 0 if field.buyout else _is_used(field, policy.values[field.name])
        if years := [str(case.config.periods[at]) for at in np.unique(case.tree.node_period[used])]:
            yield f"{field.listed_as}{f' for {policy.group}' * bool(policy.group)} in {', '.join(years)}"


def _is_used(field: Field, values: Floats) -> Flags:
    return np.asarray(values != (0 if np.isnan(field.blank_value) else field.blank_value))


def _declared(case: Case) -> Iterator[str]:
    """The columns of assets that `fields.py` has words for, where some asset departs from the default."""
    for kind in "storage", "generation", "line":
        for field in fields_of(TABLE_OF[kind]):
            source = case.nodes if field.costs else case.assets
            if field.listed_as and field.cells.kind != "text" and field.name in source:
                values = source[field.name].values[..., case.assets.kind.values == kind]
                if _is_used(field, values).any():
                    yield field.listed_as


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
        "line losses": assets.loss.values > 0,
        "lead times": assets.lead_time.values > 0,
        "minimum builds": assets.min_build.values > 0,
        "limits on total capacity": np.isfinite(assets.max_total.values),
    }
    yield from (name for name, where in used.items() if where.any())
    days = case.days[0]
    if reservoirs := int((assets.inflow.values > 0).sum()):
        yield counted(reservoirs, "reservoir")
    if "calendar" in days:
        yield f"storage across {counted(days.sizes['date'], 'date')}"
    if profiles := days.sizes["profile"] - 1:
        yield counted(profiles, "profile")
    duration = case.sums.column.values == "max_hours"
    if duration.any():
        yield "longest durations"
    if not duration.all():
        yield f"limits or targets on {list_names(dict.fromkeys(case.sums['name'].values[~duration]))}"

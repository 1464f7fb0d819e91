"""Limits on sums of extendable capacity, which a case states on groups."""

import re

import numpy as np

from capexp.convert.from_pypsa.caps import ENERGY_LIMITS
from capexp.convert.from_pypsa.draft import NetworkDraft
from capexp.convert.from_pypsa.refusals import REMOVE, RESET
from capexp.convert.from_pypsa.sizes import bounds
from capexp.convert.from_pypsa.source import NOMINAL, Asset, alike

OF_TECHNOLOGY = "tech_capacity_expansion_limit"
OF_VOLUME, OF_COST = "transmission_volume_expansion_limit", "transmission_expansion_cost_limit"
Weights = dict[Asset, float]
LIMITS = {"<=": ["max_total_mw"], ">=": ["min_total_mw"], "==": ["min_total_mw", "max_total_mw"]}


def add_capacity_limits(draft: NetworkDraft) -> None:
    source = draft.source
    extendable = [asset for asset in draft.placed if asset.extendable]
    for limit in source.assets("GlobalConstraint"):
        if limit["type"] in (OF_TECHNOLOGY, OF_VOLUME, OF_COST):
            _add_global(draft, limit, extendable)
        elif limit["type"] not in ENERGY_LIMITS:
            limit.refuse("type", "is none that PyPSA itself states, so it has no known meaning", REMOVE)
    for carrier in source.assets("Carrier") if source.years else ():
        if (most := carrier.each("max_growth").min()) == np.inf:
            continue
        own = [asset for asset in extendable if asset["carrier"] == carrier.name]
        if own and carrier.each("max_relative_growth").min() > 0:
            carrier.refuse("max_relative_growth", "a case's limits do not depend on earlier builds")
        for period in range(len(source.years)):
            new = {asset: 1.0 for asset in own if asset.periods.argmax() == period}
            _add_sum(draft, carrier, new, "<=", most, period)


def _add_global(draft: NetworkDraft, limit: Asset, extendable: list[Asset]) -> None:
    source, kind, year = draft.source, limit["type"], limit["investment_period"]
    if limit["sense"] not in LIMITS or not (np.isnan(year) or year in source.years):
        wrong = "sense" if limit["sense"] not in LIMITS else "investment_period"
        limit.refuse(wrong, "is not one that PyPSA takes for this network", REMOVE)
        return
    period = None if np.isnan(year) else source.years.index(int(year))
    active = [asset for asset in extendable if period is None or asset.periods[period]]
    if kind == OF_TECHNOLOGY:
        weights = {asset: 1.0 for asset in active if _is_covered(limit, asset)}
        # Without a period, PyPSA also counts what is active in none, and so is free between its bounds.
        idle = [
            asset
            for component in (NOMINAL if period is None else ())
            for asset in source.all_assets(component)
            if asset["active"] and not asset.periods.any() and asset.extendable and _is_covered(limit, asset)
        ]
        if any(limit["sense"] != "<=" or bounds(asset)[0] for asset in idle):
            limit.refuse("investment_period", "is blank, so assets that serve in no period count", REMOVE)
    else:
        carriers = [name.strip() for name in re.sub(r"[][()]", "", limit["carrier_attribute"]).split(",")]
        branches = [own for own in active if own.component in ("Line", "Link") and own["carrier"] in carriers]
        weights = {own: own["length"] if kind == OF_VOLUME else _cost(own, period) for own in branches}
    _add_sum(draft, limit, weights, limit["sense"], limit["constant"], period)


def _is_covered(limit: Asset, asset: Asset) -> bool:
    if asset["carrier"] != limit["carrier_attribute"]:
        return False
    return limit["bus"] in ("", asset["bus0" if asset.component in ("Line", "Link") else "bus"])


def _cost(branch: Asset, period: int | None) -> float:
    weight = branch.source.period_weights("objective") @ branch.periods if period is None else 1
    return float((branch["periodized_cost"] - np.nan_to_num(branch["fom_cost"])) * weight)


def _add_sum(
    draft: NetworkDraft, owner: Asset, weights: Weights, sense: str, constant: float, period: int | None
) -> None:
    """States: the sum of weight x nominal capacity is at most, at least or exactly the constant."""
    if not (members := [asset for asset, weight in weights.items() if weight]) or constant == np.inf:
        return
    is_global = owner.component == "GlobalConstraint"
    remedy, kind, amount = (REMOVE, "type", "constant") if is_global else (RESET, "max_growth", "max_growth")
    per_mw = np.array([weights[asset] / draft.placed[asset].scale for asset in members])
    together = np.all([asset.periods for asset in members], axis=0)
    if any(asset.component == "Store" for asset in members):
        owner.refuse(kind, "counts a store's MWh, and a case's limits on a sum count MW", remedy)
    elif not (np.isfinite(per_mw) & (per_mw > 0)).all():
        owner.refuse(kind, "counts an asset with a length or cost that is negative or blank", remedy)
    elif period is None and not together.any():
        owner.refuse("investment_period", "is blank, and its assets never serve all at once", remedy)
    elif constant < 0:
        owner.refuse(amount, "is negative", remedy)
    else:
        year = draft.years[together.argmax() if period is None else period]
        when = {"period": year} if draft.source.years else {}
        group = draft.group_name(owner.name if is_global else f"{owner.name} new in {year}")
        equal = alike(per_mw, per_mw[0]).all()  # then the limit can be in MW
        unit, sites = per_mw[0] if equal else 1, [draft.placed[asset].site for asset in members]
        draft.add_group(group, dict(zip(sites, np.where(equal, 1, per_mw), strict=True)))
        amounts = dict.fromkeys(LIMITS[sense], constant / unit)
        draft.rows["limits"].append({"group": group, **when, **amounts})

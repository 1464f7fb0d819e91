"""Committable generators and links, as `optimize(linearized_unit_commitment=True)` states them."""

import numpy as np

from capexp.arrays import Floats
from capexp.case import size_limits
from capexp.convert.draft import Cells
from capexp.convert.from_pypsa.draft import NetworkDraft
from capexp.convert.from_pypsa.ramps import RAMPS, ramp_cells
from capexp.convert.from_pypsa.refusals import RESET, Change, Remedy
from capexp.convert.from_pypsa.sizes import is_fixed
from capexp.convert.from_pypsa.source import Asset, Source, alike

UNCOMMIT = Remedy("lets the unit run at any level from 0", Change.DEFAULT, ("committable", "p_min_pu"))
LINEARISED = (
    "Commitment is linearised, as under linearized_unit_commitment=True, so any share of a unit can be on "
    "line and the cost can be lower than with whole units"
)
RING = "Each day's commitment ends as it began, in place of the state before the first snapshot"
REWEIGHTED = (
    "PyPSA does not weight the costs of starting and stopping, so they are divided by the weight that the "
    "case gives them"
)
ALMOST_NONE = 1e-12  # for a share of 0, which the case reads as a blank


def committables(source: Source) -> list[Asset]:
    return [asset for asset in source.dispatched() if asset["committable"]]


def refuse_commitment(asset: Asset, reason: str) -> None:
    asset.refuse("committable", reason, UNCOMMIT if (asset.raw("p_min_pu") >= 0).all() else RESET)


def commitment_cells(
    draft: NetworkDraft, asset: Asset, least: Floats, ramps: dict[str, float], reach: float
) -> Cells:
    """`least` [scenario, row] and `ramps` are per unit of `p_nom`, of which the case has `reach` times."""
    if obstacle := _obstacle(draft, asset, least):
        refuse_commitment(asset, obstacle)
        return {}
    site = draft.placed[asset].site
    draft.notes[LINEARISED].append(site)
    tight = bool((asset.raw("start_up_cost") == asset.raw("shut_down_cost")).all())
    cells: Cells = {"commitment": "tight" if tight else "unit"}
    cells |= draft.shaped(site, "min_stable_output", draft.shared(asset, "p_min_pu") / reach, 0)
    cells |= _ramps(draft, asset, ramps, reach, tight) | _times(draft, asset) | _costs(draft, asset)
    if draft.clock.linked:
        draft.notes[RING].append(site)
        return cells
    return cells | _before(draft, asset, reach)


def _obstacle(draft: NetworkDraft, asset: Asset, least: Floats) -> str:
    if not is_fixed(asset) or asset["p_nom_mod"] > 0:
        return "a case states PyPSA's commitment only for a fixed, finite p_nom without modules"
    if (least < 0).any() or draft.placed[asset].gain < 0:
        return "a case commits only what has no negative p_min_pu"
    if asset.periods[1:].any():
        return "its status carries over between investment periods, as a case's does not"
    if draft.clock.linked and not draft.clock.clustered:
        return "holds within a day of a case, and these snapshots cannot be one day"
    return ""


def _ramps(draft: NetworkDraft, asset: Asset, limits: dict[str, float], reach: float, tight: bool) -> Cells:
    """A way without limits has no row in PyPSA, yet its tighter rows count them as 1."""
    shares: dict[str, float] = {}
    for way, switch in RAMPS.items():
        if way in limits or tight:
            shares |= {own: limits.get(own, 1) / reach for own in (way, switch)}
        if tight and way not in limits and max(asset.raw("p_max_pu").max(), _first_output(asset)) > 1:
            refuse_commitment(asset, "with equal start and stop costs, output above p_nom needs ramp limits")
    shares = {own: share for own, share in shares.items() if share < 1}
    cells = {
        column: max(shares.pop(switch), ALMOST_NONE)
        for column, switch in zip(("start_ramp", "stop_ramp"), RAMPS.values(), strict=True)
        if switch in shares
    }
    return cells | ramp_cells(draft, asset, draft.placed[asset].site, shares)


def _times(draft: NetworkDraft, asset: Asset) -> Cells:
    steps, cells = draft.clock.steps, {}
    for attribute in ("min_up_time", "min_down_time"):
        if (count := asset[attribute]) > 1 and not alike(steps, steps[0]).all():
            asset.refuse(attribute, "counts snapshots, but the snapshots differ in length")
        elif count * steps.min() > size_limits.HOURS_PER_DAY:
            asset.refuse(attribute, "lasts longer than a year")
        elif count > 0:
            cells[attribute] = count * steps.min()
    return cells


def _costs(draft: NetworkDraft, asset: Asset) -> Cells:
    source, placed = draft.source, draft.placed[asset]
    weight = source.weights("objective")[0] / draft.clock.steps[0] * source.period_weights("objective")[0]
    costs = {"no_load_cost": asset.steady("stand_by_cost")}
    for column, attribute in (("start_cost", "start_up_cost"), ("stop_cost", "shut_down_cost")):
        costs[column] = asset.steady(attribute) / weight
        if costs[column] < 0:
            asset.refuse(attribute, "is negative")
    if not (size := asset["p_nom"] * placed.scale):
        held = is_on_before(asset) and (costs["stop_cost"] or asset["min_up_time"] > asset["up_time_before"])
        if costs["no_load_cost"] < 0 or (costs["no_load_cost"] and held):
            asset.refuse("stand_by_cost", "is paid though p_nom is 0, and a case's costs are per MW")
        return {}
    if not alike(weight, 1) and (costs["start_cost"] or costs["stop_cost"]):
        draft.notes[REWEIGHTED].append(placed.site)
    return {column: cost / size for column, cost in costs.items() if cost}


def is_on_before(asset: Asset) -> bool:
    return bool(asset["up_time_before"] > 0 and not asset["down_time_before"] > 0)


def _first_output(asset: Asset) -> float:
    """`p_init` per unit, or NaN where it plays no part."""
    return asset["p_init"] / asset["p_nom"] if is_on_before(asset) and asset["p_nom"] else np.nan


def _before(draft: NetworkDraft, asset: Asset, reach: float) -> Cells:
    step = draft.clock.steps.min()
    if not is_on_before(asset):  # without a down_time_before, it has been off for ever
        count = asset["down_time_before"] if asset["down_time_before"] > 0 else max(asset["min_down_time"], 1)
        return {"hours_off_before": count * step}
    cells = {"hours_on_before": asset["up_time_before"] * step}
    if np.isnan(output := _first_output(asset) / reach):
        return cells
    if not 0 <= output <= 1:
        asset.refuse("p_init", "must lie between 0 and p_nom")
    return cells | {"output_before": max(output, ALMOST_NONE)}

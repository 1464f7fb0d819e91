"""Carbon caps, energy shares and capacity margins, each of which can cover any zones."""

from collections.abc import Callable
from itertools import zip_longest

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.folder import find
from capexp.convert.from_genx.groups import Rule, Scope, add_policy
from capexp.convert.from_genx.network import Network
from capexp.convert.from_genx.resources import FLEXIBLE, IDLE, STORAGE, Resource
from capexp.convert.from_genx.sheet import Sheet

NO_RULE: Rule = (Scope(), {})
NEARLY_ZERO = 1e-12  # a weight
TONNES = 1e6  # in each of GenX's megatonnes


def _add_each(
    draft: GenxDraft,
    setting: str,
    file: str,
    prefix: str,
    buyout: Callable[[Cells], str],
    rule: Callable[[Sheet, int, int], Rule],
) -> None:
    """Adds the `rule` for each numbered column of the file, given that file, the stage and the number."""
    source, stages = draft.source, []
    for place, stage in enumerate(source.stages):
        sheet = source.need(stage.policies, (f"{file}.csv",), f"{prefix}1", setting=setting)
        count, prices = len(sheet.numbered(prefix)), None
        if slack := find(stage.policies, f"{file}_slack.csv"):
            prices = source.sheet(slack, "PriceCap").listed("PriceCap", count, "constraints", minimum=0)
        rules = []
        for number in range(count):
            scope, cells = rule(sheet, place, number + 1)
            price = None if prices is None else prices[number]
            rules.append((scope, cells | {buyout(cells): price}) if cells and price != 0 else NO_RULE)
        stages.append(rules)
    for number, own in enumerate(zip_longest(*stages, fillvalue=NO_RULE), 1):
        add_policy(draft, f"{file.replace('_', ' ')} {number}", own, is_alone=max(map(len, stages)) == 1)


def _by_zone(draft: GenxDraft, sheet: Sheet, column: str, **rules: float | str) -> Floats:
    return sheet.listed(column, len(draft.regions), "zones", **rules)


def _tags(
    draft: GenxDraft, old: str, new: str, stage: int, number: int, pooled: bool
) -> dict[Resource, float]:
    """The resources with a tag above 0. `pooled` gives each bin of wind or sun that of the first."""
    found = {}
    for resource in draft.resources:
        tagged = draft.operators.get(resource, resource) if pooled else resource
        if tag := tagged.by_stage(tagged.tag(old, new, number), minimum=0)[stage]:
            found[resource] = float(tag)
    if draft.resources and not found:
        column = draft.resources[0].tag(old, new, number)
        warning = f"no resource has {column} above 0, so none counts toward that policy; tag those that do"
        draft.source.warnings += [warning] * (warning not in draft.source.warnings)
    return found


def add_carbon_caps(draft: GenxDraft) -> None:
    if not (kind := draft.settings["CO2Cap"]):
        return
    if kind == 2 and draft.settings["StorageLosses"]:
        draft.config["carbon_rate_count"] = "storage_as_load"

    def rule(sheet: Sheet, stage: int, number: int) -> Rule:
        flags = _by_zone(draft, sheet, f"CO_2_Cap_Zone_{number}", kind="integer", minimum=0, maximum=1)
        if not (zones := np.flatnonzero(flags).tolist()):
            return NO_RULE
        column = f"CO_2_Max_{'Mtons' if kind == 1 else 'tons_MWh'}_{number}"
        caps = _by_zone(draft, sheet, column)[zones]
        if kind == 1 or not caps.any():
            return Scope(dict.fromkeys(zones, 1.0)), {
                "carbon_cap": caps.sum() * TONNES * draft.clock.scale[stage]
            }
        if caps.min() < 0 < caps.max():
            reason = "the zones of one cap cannot have rates of both signs"
            draft.source.refuse(sheet.path, column, reason, "takes 0 for those below it")
            caps = np.maximum(caps, 0)
        rate = caps[abs(caps).argmax()]
        scope = Scope(dict(zip(zones, abs(caps / rate).tolist(), strict=True)))
        if kind == 3:  # at a weight of 0, a case would count a zone's generation at the full rate
            scope.loads = {zone: weight or NEARLY_ZERO for zone, weight in scope.loads.items()}
        return scope, {"carbon_per_load" if kind == 2 else "carbon_per_generation": rate}

    def buyout(cells: Cells) -> str:
        return "carbon_buyout" if "carbon_cap" in cells else "carbon_rate_buyout"

    _add_each(draft, "CO2Cap", "CO2_cap", "CO_2_Cap_Zone_", buyout, rule)


def add_energy_shares(draft: GenxDraft) -> None:
    settings = draft.settings
    if not settings["EnergyShareRequirement"]:
        return
    if draft.source.version < (0, 3, 4):
        draft.config["clean_count"] = "storage_as_load" if settings["StorageLosses"] else "gross"
    else:
        draft.config["clean_count"] = "losses_as_load" if settings["IncludeLossesInESR"] else "gross"

    def rule(sheet: Sheet, stage: int, number: int) -> Rule:
        shares = _by_zone(draft, sheet, f"ESR_{number}", minimum=0)
        if not shares.any():
            return NO_RULE
        tags = _tags(draft, "ESR", "ESR", stage, number, pooled=True)
        for resource in list(tags):
            if resource.kind in (STORAGE, FLEXIBLE, IDLE):
                reason = "a case has no clean energy from storage, flexible demand or what has no kind"
                resource.refuse(f"ESR_{number}", reason, "gives them none", stage)
                del tags[resource]
            else:
                for site in draft.placed[resource]:
                    site["clean"] = 1
        share = min(shares.max(), 1)
        loads = {zone: own / share for zone, own in enumerate(shares.tolist()) if own}
        return Scope(loads, tags), {"clean_share": share}

    _add_each(
        draft, "EnergyShareRequirement", "Energy_share_requirement", "ESR_", lambda _: "clean_buyout", rule
    )


def add_margins(
    draft: GenxDraft, network: Network, has_tiers: bool
) -> tuple[dict[str, float], set[Resource]]:
    """Returns the credit of curtailment in each region, and the resources that have one."""
    credits: dict[str, float] = {}
    credited: set[Resource] = set()

    def rule(sheet: Sheet, stage: int, number: int) -> Rule:
        margins = _by_zone(draft, sheet, f"CapRes_{number}", above=-1, maximum=2)
        if not margins.any():
            return NO_RULE
        margin = margins[margins != 0].min()
        loads = {zone: (1 + own) / (1 + margin) for zone, own in enumerate(margins.tolist()) if own}
        for zone, weight in loads.items():
            # GenX counts each MW that is curtailed once, where a case weights it as it does the zone's load.
            if has_tiers and credits.setdefault(draft.regions[zone], 1 / weight) != 1 / weight:
                reason = (
                    "a zone's margin differs from the least one by other ratios in other columns or stages"
                )
                remedy = "credits its curtailed demand by the first of those ratios"
                draft.source.refuse(sheet.path, f"CapRes_{number}", reason, remedy)
        tags = _tags(draft, "CapRes", "Derating_Factor", stage, number, pooled=False)
        credited.update(tags)
        return Scope(loads, tags, _imports(draft, network, set(loads), stage, number)), {
            "hourly_margin": margin
        }

    if draft.settings["CapacityReserveMargin"]:
        file = "Capacity_reserve_margin"
        _add_each(
            draft, "CapacityReserveMargin", file, "CapRes_", lambda _: "hourly_margin_shortfall_cost", rule
        )
    return credits, credited


def _imports(
    draft: GenxDraft, network: Network, zones: set[int], stage: int, number: int
) -> dict[str, float]:
    """The weight of each line across the border of these zones. GenX's flag is 1 if it starts inside."""
    if not network.lines:
        return {}
    column, weights = f"CapRes_Excl_{number}", {}
    flags = (
        network.by_stage(column)[:, stage] * network.by_stage(f"DerateCapRes_{number}", minimum=0)[:, stage]
    )
    for line, flag in zip(network.lines, flags, strict=True):
        outward = (line.start in zones) - (line.end in zones)
        if flag and flag * outward <= 0:
            reason = "it must be 1 for a line out of the margin's zones, -1 for one into them, and else 0"
            draft.source.refuse(network.sheets[stage].path, column, reason, "gives it no credit", line.name)
        if outward:
            weights[line.name] = max(flag * outward, 0) / line.sent
    return weights

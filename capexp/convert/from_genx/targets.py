"""The least and the most capacity of sets of resources."""

from itertools import zip_longest

import numpy as np

from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.fleet import FOR_EVER
from capexp.convert.from_genx.groups import Rule, Scope, add_limit
from capexp.convert.from_genx.sheet import Sheet
from capexp.convert.from_genx.source import MAX_CAPACITY

FILES = {"Min": ("Minimum_capacity_requirement.csv",), "Max": MAX_CAPACITY}
SHORTFALL = "capacity shortfall"
PRICED = f"The PriceCap of a minimum capacity is paid by building `{SHORTFALL}`, which never runs"


def add_targets(draft: GenxDraft, side: str) -> None:
    """`side` is Min or Max."""
    setting, column = f"{side}CapReq", f"{side}_MW"
    if not draft.settings[setting]:
        return
    sheets = [
        draft.source.need(own.policies, FILES[side], column, setting=setting) for own in draft.source.stages
    ]
    for number, rows in enumerate(zip_longest(*(sheet.rows for sheet in sheets)), 1):
        places = [(sheet, row) for sheet, row in zip(sheets, rows, strict=True)]
        name = _name(places, f"{side.lower()}imum", number)
        prices = [_price(draft, side, sheet, row) for sheet, row in places]
        stages: list[Rule] = []
        for stage, (sheet, row) in enumerate(places):
            tags = {own: own.tag(f"{side}CapTag", f"{side}_Cap", number) for own in draft.resources}
            members = {own: 1.0 for own, tag in tags.items() if own.by_stage(tag)[stage] > 0}
            size = sheet.number(column, row, **{"minimum": 0} if side == "Max" else {}) if row else 0
            holds = row and (size > 0 or side == "Max") and prices[stage] != 0
            if holds and not members and side == "Max":
                draft.source.note("No resource is tagged for these, so, as in GenX, they limit nothing", name)
            elif holds and not members and prices[stage] is None:
                tag = next(iter(tags.values()), "its tag")
                raise sheet.error(row, column, f"no resource has {tag} set, so this cannot be met; tag one")
            holds = holds and (members or side == "Min")
            stages.append((Scope({}, members), {f"{side.lower()}_total_mw": size} if holds else {}))
        groups = add_limit(draft, name, stages)
        if groups and any(prices):
            _add_shortfall(draft, name, groups, prices)


def _name(places: list[tuple[Sheet, int | None]], side: str, number: int) -> str:
    sheet, row = next((sheet, row) for sheet, row in places if row)
    column = sheet.either("ConstraintDescription", "Constraint_Description")
    return f"{side} {(sheet.has(column) and sheet.texts(column).at[row]) or f'capacity {number}'}"


def _price(draft: GenxDraft, side: str, sheet: Sheet, row: int | None) -> float | None:
    """None for a hard limit."""
    if not row or not sheet.has("PriceCap"):
        return None
    price = sheet.number("PriceCap", row, minimum=0)
    if side == "Max" and price:
        draft.source.refuse(
            sheet.path, "PriceCap", "a case's maximum capacities are hard", "makes these hard too"
        )
        return None
    return price


def _add_shortfall(draft: GenxDraft, name: str, groups: list[str], prices: list[float | None]) -> None:
    """A member that costs the price in each year for which it is kept, and is free to build and retire."""
    site = draft.site_names.new(f"{name} shortfall", "site")
    row: Cells = {
        "site": site,
        "technology": draft.technology(SHORTFALL, "shortfall"),
        "region": draft.regions[0],
    }
    row |= {"lifetime": FOR_EVER, "availability": 0, "retirable": "yes"}
    row |= draft.costs(site, maintenance_cost=np.array([own or 0 for own in prices]) * draft.clock.scale)
    row |= draft.ceiling(site, "max_total_mw", np.array([np.inf if own else 0 for own in prices]))
    draft.sites["technologies"].append(row)
    draft.rows["groups"] += [{"group": group, "site": site} for group in groups]
    draft.source.note(PRICED)

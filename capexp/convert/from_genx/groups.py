"""One of GenX's policies as a group: the zones whose load it answers for, and the assets that count."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.resources import Resource


@dataclass
class Scope:
    """The weights of a policy in one stage."""

    loads: dict[int, float] = field(default_factory=dict)  # by zone
    resources: dict[Resource, float] | None = None  # None: all those in these zones, at 1
    lines: dict[str, float] = field(default_factory=dict)


Rule = tuple[Scope, Cells]


def add_policy(draft: GenxDraft, name: str, stages: Sequence[Rule], is_alone: bool) -> None:
    """The cells of the policy table in each stage; none where it asks nothing.

    A group's weights hold in all periods, so stages whose weights differ get a group each. A policy that
    covers everything is the system's if it `is_alone` of its kind.
    """
    for group, cells in _grouped(draft, name, stages, is_alone):
        draft.add_policy(group, cells)


def add_limit(draft: GenxDraft, name: str, stages: Sequence[Rule]) -> list[str]:
    """Likewise for the limits table. Returns the groups."""
    groups = _grouped(draft, name, stages, is_alone=False)
    for group, cells in groups:
        draft.rows["limits"] += [{"group": group} | row for row in draft.by_period(cells)]
    return [group for group, _ in groups]


def _grouped(
    draft: GenxDraft, name: str, stages: Sequence[Rule], is_alone: bool
) -> list[tuple[str, list[Cells]]]:
    scopes: list[Scope] = []
    for scope, cells in stages:
        if cells and scope not in scopes:
            scopes.append(scope)
    found = []
    for scope in scopes:
        first = draft.years[[own for own, _ in stages].index(scope)]
        is_system = is_alone and scope == Scope(dict.fromkeys(range(len(draft.regions)), 1.0))
        group = "" if is_system else _group(draft, f"{name} from {first}" if len(scopes) > 1 else name, scope)
        found.append((group, [cells if own == scope else {} for own, cells in stages]))
    return found


def _group(draft: GenxDraft, name: str, scope: Scope) -> str:
    keys, members = {"group": draft.group_name(name)}, scope.resources or {}
    # A site's row makes a group answer for its region, so zones that only supply need a weight of 0.
    loads = dict.fromkeys(map(draft.zone, members if scope.loads else ()), 0.0) | scope.loads
    for zone, weight in sorted(loads.items()):
        row = {"region": draft.regions[zone], "weight": int(scope.resources is None), "load_weight": weight}
        draft.rows["groups"].append(keys | row)
    sites = {site["site"]: weight for own, weight in members.items() for site in draft.placed[own]}
    for site, weight in (sites | scope.lines).items():
        draft.rows["groups"].append(keys | {"site": site} | ({"weight": weight} if scope.loads else {}))
    return keys["group"]

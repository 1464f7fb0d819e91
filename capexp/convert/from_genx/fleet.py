"""A resource's size, fixed costs and years of service."""

from dataclasses import dataclass, replace

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.resources import STORAGE, Resource

FOR_EVER = 1000  # years
NEVER_PAID = "is below 1, so the investment would never be paid for; give the years over which it is"
SPLIT = (
    "GenX ages only what it builds, and lets any retirement stand for that of an aged build. A case has "
    "vintages, so these have one site for what exists and one, `new`, whose builds must themselves expire. "
    "That can cost more where GenX retires early and builds later, or runs a store's two parts as one"
)
UNEVEN = (
    "GenX counts a life between the ends of stages, so the builds of these last for different times, and "
    "each of those has a site. That can cost more where GenX runs a store's parts as one"
)


@dataclass(frozen=True, eq=False)
class Part:
    """A site that stands for a resource, or for its existing or its new capacity alone."""

    resource: Resource
    site: str
    builds: Flags  # [stage]: whether New_Build allows it
    retires: bool
    has_existing: bool = True
    is_whole: bool = True
    lifetime: int = FOR_EVER

    def existing(self, unit: str) -> float:
        """Later stages begin with what the earlier ones leave, whatever their files say."""
        default = None if unit == "MW" else 0
        return float(
            self.resource.by_stage(f"Existing_Cap_{unit}", default, minimum=0)[0] * self.has_existing
        )

    def can_build(self, unit: str) -> Flags:
        """A maximum of 0 forbids building, but keeps what exists."""
        return np.asarray(self.builds & (self.resource.by_stage(f"Max_Cap_{unit}", -1) != 0))

    def bounds(self, unit: str) -> tuple[Floats, Floats]:
        """[stage]: the least and the most of the whole resource, each infinite where there is none."""
        least, most = (self.resource.by_stage(f"{side}_Cap_{unit}", -1) for side in ("Min", "Max"))
        return np.where(least > 0, least, -np.inf), np.where(most > 0, most, np.inf)


def parts_of(draft: GenxDraft, resource: Resource) -> list[Part]:
    if resource.is_in_one_file and not resource.cell("Can_Retire"):
        flags = resource.by_stage("New_Build", None, kind="integer", minimum=-1, maximum=1)
        retires = flags >= 0
        if retires.any() != retires.all():
            resource.number("New_Build")
    else:
        flags = resource.by_stage("New_Build", kind="integer", minimum=0, maximum=1)
        retires = np.array([resource.number("Can_Retire", kind="integer", minimum=0, maximum=1)])
    whole = Part(resource, draft.site_names.new(resource.name, "site"), flags == 1, bool(retires[0]))
    if not (draft.staged and whole.retires and whole.builds.any()):
        return [whole]
    lives = _lives(draft, whole)
    exists = whole.existing("MW") or (resource.kind == STORAGE and whole.existing("MWh"))
    is_forced = any(forced_out(whole, unit).any() for unit in ("MW", "MWh"))
    if len(lives) == 1 and not (exists and (is_forced or FOR_EVER not in lives)):
        return [replace(whole, lifetime=next(iter(lives)))]
    parts = [replace(whole, builds=whole.builds & False, is_whole=False)] if exists else []
    if exists:
        draft.source.note(SPLIT, resource.name)
    if len(lives) > 1:
        draft.source.note(UNEVEN, resource.name)
    for lifetime, builds in lives.items():
        label = "new" if len(lives) == 1 else f"new from {draft.years[builds.argmax()]}"
        site = draft.site_names.new(f"{resource.name} {label}", "site")
        parts.append(Part(resource, site, builds, True, not parts, False, lifetime))
    return parts


def _lives(draft: GenxDraft, part: Part) -> dict[int, Flags]:
    """By lifetime, the stages whose builds have it.

    GenX counts a life between the ends of stages, and a case between their starts.
    """
    ends, resource = draft.lengths.cumsum(), part.resource
    starts, lives = ends - draft.lengths, dict[int, Flags]()
    life = resource.by_stage("Lifetime", 15 if resource.kind == STORAGE else 30, above=0)
    for stage in np.flatnonzero(part.builds):
        if (gone := ends - ends[stage] >= life).any():
            lifetime = int(starts[gone.argmax()] - starts[stage])
        else:  # any that lasts to the horizon will do
            lifetime = next((own for own in lives if starts[stage] + own >= ends[-1]), FOR_EVER)
        lives.setdefault(lifetime, np.zeros(len(ends), dtype=bool))[stage] = True
    return lives


def forced_out(part: Part, unit: str) -> Floats:
    """[stage]: how much must have been retired by then."""
    if not part.retires or not part.resource.source.settings["MultiStage"]:
        return np.zeros(len(part.builds))
    if unit == "MWh" and part.resource.kind != STORAGE:
        return np.zeros(len(part.builds))
    return part.resource.by_stage(_retired_column(unit), minimum=0).cumsum()


def _retired_column(unit: str) -> str:
    return "Min_Retired_Cap_MW" if unit == "MW" else "Min_Retired_Energy_Cap_MW"


def first_cells(draft: GenxDraft, part: Part, kind: str) -> Cells:
    resource = part.resource
    return {
        "site": part.site,
        "technology": draft.technology_of(resource, kind),
        "region": draft.regions[draft.zone(resource)],
        "lifetime": part.lifetime,
        "retirable": "yes" if part.retires else "no",
    }


def size_cells(draft: GenxDraft, part: Part, unit: str) -> Cells:
    """What exists and what may be built, in MW or MWh. Other limits go to their own table."""
    resource, existing, builds, ending = (
        part.resource,
        part.existing(unit),
        part.can_build(unit),
        unit.lower(),
    )
    least, most = part.bounds(unit)
    if part.is_whole:
        _check_bounds(part, unit)
        draft.limit({"site": part.site}, f"min_total_{ending}", least)
    else:
        most = np.full(len(most), np.inf)
    if part.has_existing and (gone := forced_out(part, unit)).any():
        if gone[-1] > existing * (1 + 1e-9):
            reason = "in all it is more than exists, and a case cannot force a build to retire"
            resource.refuse(_retired_column(unit), reason, "retires only what exists")
        if existing:
            most = np.minimum(most, np.where(gone > 0, np.maximum(existing - gone, 0), np.inf))
    cells = {f"existing_{ending}": existing} if existing else {}
    cells |= draft.ceiling(part.site, f"max_build_{ending}", np.where(builds, np.inf, 0))
    return cells | draft.ceiling(part.site, f"max_total_{ending}", most)


def _check_bounds(part: Part, unit: str) -> None:
    """GenX would find no solution."""
    existing, (least, most) = part.existing(unit), part.bounds(unit)
    reach = np.where(np.logical_or.accumulate(part.can_build(unit)), most, np.minimum(most, existing))
    if (wrong := least > reach).any():
        message = f"is more than the {reach[wrong.argmax()]:,.10g} that the resource can have; lower it"
        raise part.resource.error(f"Min_Cap_{unit}", message, int(wrong.argmax()))
    if not part.retires and (wrong := most < existing).any():
        message = "is less than exists, and the resource cannot retire; raise it, or write 0 to forbid builds"
        raise part.resource.error(f"Max_Cap_{unit}", message, int(wrong.argmax()))


def limit_together(draft: GenxDraft, parts: list[Part]) -> None:
    """The bounds of a resource that has several sites are on their sum."""
    part, resource = parts[0], parts[0].resource
    if part.is_whole:
        return
    least, most = part.bounds("MW")
    if np.isfinite([least, most]).any():
        group = {"group": draft.group_name(f"all of {resource.name}")}
        draft.rows["groups"] += [group | {"site": own.site} for own in parts]
        draft.limit(group, "min_total_mw", least)
        draft.limit(group, "max_total_mw", most)
    for side, bound in zip(("Min", "Max"), part.bounds("MWh"), strict=True):
        if resource.kind == STORAGE and np.isfinite(bound).any():
            reason = (
                "the store has several sites, since its builds age, and a case limits no sum of their MWh"
            )
            resource.refuse(f"{side}_Cap_MWh", reason, "leaves the limit out")


def investment(draft: GenxDraft, annuity: Floats, rate: Floats, recovery: Floats) -> Floats:
    """[stage]: a yearly cost, or with stages the payments within the horizon, each in arrears."""
    if not draft.staged:
        return np.asarray(annuity * draft.clock.scale)
    years = np.minimum(np.floor(recovery), draft.lengths[::-1].cumsum()[::-1])
    return np.asarray(
        annuity * [((1 + own) ** -np.arange(1.0, n + 1)).sum() for own, n in zip(rate, years, strict=True)]
    )


def fixed_costs(draft: GenxDraft, resource: Resource, per: str) -> tuple[Floats, Floats]:
    """[stage]: the costs of building and of keeping. `per` ends their columns, as `per_MWyr` does."""
    rate: Floats = np.zeros(1)
    recovery, annuity = rate, resource.by_stage(f"Inv_Cost_{per}")
    if draft.staged:
        rate = resource.by_stage("WACC", minimum=0, below=1)
        recovery = resource.by_stage(
            "Capital_Recovery_Period", 15 if resource.kind == STORAGE else 30, minimum=0
        )
        if (free := (recovery < 1) & (annuity > 0) & (resource.by_stage("New_Build") == 1)).any():
            raise resource.error("Capital_Recovery_Period", NEVER_PAID, int(free.argmax()))
    building = investment(draft, annuity, rate, recovery)
    return building, resource.by_stage(f"Fixed_OM_Cost_{per}") * draft.clock.scale

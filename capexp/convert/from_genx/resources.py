"""GenX's resources, each with its rows in every stage, whichever layout holds them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from capexp.arrays import Floats
from capexp.convert.from_genx.folder import entries, find
from capexp.convert.from_genx.sheet import Sheet
from capexp.convert.from_genx.source import DIFFERS, FIRST_STAGE, Source, Stage
from capexp.errors import Fault, InputError
from capexp.tables.names import header_key, name_key, suggest

THERMAL, VRE, MUST_RUN, HYDRO, STORAGE, FLEXIBLE = "THERM", "VRE", "MUST_RUN", "HYDRO", "STOR", "FLEX"
FILES = {"thermal": THERMAL, "vre": VRE, "must_run": MUST_RUN, "hydro": HYDRO, "storage": STORAGE}
FILES["flex_demand"] = FLEXIBLE
IDLE = "none"  # the kind of a row without any flag
STAGED = "Resource_multistage_data.csv"
UNSTATED = {"vre_stor": "co-located storage", "electrolyzer": "electrolysers"}
LEFT_OUT = "leaves these resources out"
TAGS = {  # by setting: the policy, and the start of its columns
    "EnergyShareRequirement": ("energy_share_requirement", "ESR"),
    "CapacityReserveMargin": ("capacity_reserve_margin", "Derating_Factor"),
    "MinCapReq": ("minimum_capacity_requirement", "Min_Cap"),
    "MaxCapReq": ("maximum_capacity_requirement", "Max_Cap"),
}
Row = tuple[Sheet, int]


@dataclass(eq=False)
class Resource:
    """Later rows of a stage, such as those of policies, add columns to its first."""

    source: Source
    name: str
    kind: str
    rows: list[list[Row]] = field(default_factory=list)  # by stage

    def cell(self, column: str, stage: int = 0) -> Row | None:
        return next((own for own in reversed(self.rows[stage]) if own[0].has(column)), None)

    def by_stage(self, column: str, default: float | None = 0, **rules: float | str) -> Floats:
        """The default is for a file without the column; None means that it must have it."""
        values = []
        for stage, rows in enumerate(self.rows):
            cell = self.cell(column, stage) or (rows[0] if default is None else None)
            values.append(cell[0].number(column, cell[1], **rules) if cell else default)
        return np.array(values, dtype=float)

    def number(self, column: str, default: float | None = 0, **rules: float | str) -> float:
        """A number that must be the same in all stages."""
        values = self.by_stage(column, default, **rules)
        if np.ptp(values):
            self.refuse(column, DIFFERS, FIRST_STAGE, int((values != values[0]).argmax()))
        return float(values[0])

    def text(self, column: str, stage: int = 0) -> str:
        cell = self.cell(column, stage)
        return str(cell[0].texts(column).at[cell[1]]) if cell else ""

    def refuse(self, column: str, reason: str, remedy: str | None, stage: int = 0) -> None:
        sheet, _ = self.cell(column, stage) or self.rows[stage][0]
        self.source.refuse(sheet.path, column, reason, remedy, self.name)

    def error(self, column: str, message: str, stage: int = 0) -> InputError:
        sheet, row = self.cell(column, stage) or self.rows[stage][0]
        return sheet.error(row, column, message)

    @property
    def is_in_one_file(self) -> bool:
        """Whether it is in the layout of 0.3, where the flag of its kind also gives its model."""
        return self.source.stages[0].all_resources is not None

    @property
    def model(self) -> int:
        column = self.kind if self.is_in_one_file else "Model"
        return int(self.number(column, None, kind="integer", minimum=1, maximum=2))

    def tag(self, old: str, new: str, number: int) -> str:
        """The column of a policy's tags, by its name in each layout."""
        return f"{old if self.is_in_one_file else new}_{number}"


def read_resources(source: Source) -> list[Resource]:
    resources: dict[str, Resource] = {}
    for place, stage in enumerate(source.stages):
        found = _of_one_file(source, stage) if stage.all_resources else _of_folder(source, stage)
        if not place:
            resources = {key: Resource(source, name, kind) for key, (name, kind, _) in found.items()}
        for key, (name, kind, rows) in found.items():
            if key not in resources or resources[key].kind != kind:
                message = f"the first stage has no {name} of this kind; give all stages the same resources"
                raise rows[0][0].error(rows[0][1], "Resource", message)
            resources[key].rows.append(rows)
        if lacking := [own.name for key, own in resources.items() if key not in found]:
            message = f"this stage lacks the resource {lacking[0]}; give all stages the same resources"
            raise InputError(Fault(message, str(stage.folder)))
    kept = [own for own in resources.values() if own.kind and not _is_retrofit(own)]
    for resource in kept:
        _refuse_extras(resource)
    return kept


Found = dict[str, tuple[str, str, list[Row]]]  # by a name's key: the name, the kind ("" if left out), rows


def _add(found: Found, sheet: Sheet, row: int, kind: str) -> None:
    sheet.check_whole(row)
    name = sheet.texts("Resource").at[row]
    if not name or name_key(name) in found:
        message = "another resource has this name; rename one" if name else "the cell is blank; enter a name"
        raise sheet.error(row, "Resource", message)
    found[name_key(name)] = name, kind, [(sheet, row)]


def _of_one_file(source: Source, stage: Stage) -> Found:
    assert stage.all_resources
    sheet, found = source.sheet(stage.all_resources, "Resource"), Found()
    flags = [own for own in (*FILES.values(), *map(str.upper, UNSTATED)) if sheet.has(own)]
    if not flags:
        raise sheet.error(None, THERMAL, "this column and those of the other kinds are missing; add them")
    table = {flag: sheet.numbers(flag, sheet.rows, kind="integer", minimum=0, maximum=2) for flag in flags}
    for place, row in enumerate(sheet.rows):
        kinds, name = [flag for flag in flags if table[flag][place]], sheet.texts("Resource").at[row]
        if len(kinds) > 1:
            raise sheet.error(row, kinds[1], f"{kinds[0]} is set too, but a resource has one kind; clear one")
        if not kinds:
            kinds = [IDLE]
        elif what := UNSTATED.get(kinds[0].lower()):
            source.refuse(sheet.path, kinds.pop(), f"a case has no {what}", LEFT_OUT, name)
        _add(found, sheet, row, "".join(kinds))
    return found


def _of_folder(source: Source, stage: Stage) -> Found:
    assert stage.resources
    found = Found()
    for path in _tables(stage.resources):
        if path.name.lower() == STAGED.lower():
            continue
        sheet, kind = source.sheet(path, "Resource"), FILES.get(path.stem.lower(), "")
        what = UNSTATED.get(path.stem.lower())
        reason = f"a case has no {what}" if what else "this file is of no kind of resource that a case has"
        for row in sheet.rows:
            name = sheet.texts("Resource").at[row] if sheet.has("Resource") else ""
            if kind:
                _add(found, sheet, row, kind)
            else:
                source.refuse(path, "", reason, LEFT_OUT, name)
    left_out = {
        name_key(name) for own, names in source.refusals.items() if not own.attribute for name in names
    }
    folder = find(stage.resources, source.settings["ResourcePoliciesFolder"])
    sheets = list(_tag_sheets(source, folder))
    if source.settings["MultiStage"]:
        sheets.append(source.need(stage.resources, (STAGED,), "Resource", setting="MultiStage"))
    for sheet in sheets:
        if (repeats := sheet.texts("Resource").map(name_key).duplicated()).any():
            raise sheet.error(repeats.idxmax(), "Resource", "an earlier row is of this resource; keep one")
        for row, name in sheet.texts("Resource").items():
            if name_key(name) in found:
                found[name_key(name)][2].append((sheet, row))
            elif name_key(name) not in left_out:
                known = [own[0] for own in found.values()]
                raise sheet.error(row, "Resource", f"no resource has this name; {suggest(name, known)}")
    return found


def _tag_sheets(source: Source, folder: Path | None) -> Iterator[Sheet]:
    """Those of the policies that are on. A column under another name would leave its resources untagged."""
    for setting, (policy, tag) in TAGS.items():
        if not source.settings[setting] or not (path := find(folder, f"Resource_{policy}.csv")):
            continue
        sheet = source.sheet(path, "Resource")
        for title in filter(None, sheet.titles):
            if not re.fullmatch(
                rf"resource|{tag.lower()}(_vrestor|_stor|_solar|_wind)?(_\d+)?", header_key(title)
            ):
                raise sheet.error(
                    None, title, f"this is no tag of the policy; name them {tag}_1, {tag}_2 and so on"
                )
        sheet.number_lone_column("Resource")
        yield sheet


def _tables(folder: Path | None) -> list[Path]:
    return [own for own in entries(folder) if own.suffix.lower() == ".csv"] if folder else []


def _is_retrofit(resource: Resource) -> bool:
    for column in "Retrofit", "RETRO":
        if resource.by_stage(column).any():
            resource.refuse(column, "a case cannot turn one plant into another", "leaves these options out")
            return True
    return False


def _refuse_extras(resource: Resource) -> None:
    for column, reason, remedy in (
        ("MAINT", "a case schedules no maintenance", "lets these plants run all year"),
        ("Fusion", "a case has no pulses or parasitic power", "runs these as plain thermal plants"),
    ):
        if resource.kind == THERMAL and resource.by_stage(column).any():
            resource.refuse(column, reason, remedy)

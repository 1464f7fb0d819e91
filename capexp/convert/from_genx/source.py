"""A GenX case as it lies on disk: its stages, their files, and what in them cannot be stated."""

from collections.abc import Mapping
from pathlib import Path

from capexp.convert.from_genx.folder import ALL_RESOURCES, find
from capexp.convert.from_genx.settings import FILE, FLAG, VERSION, Settings
from capexp.convert.from_genx.sheet import Sheet
from capexp.convert.refusals import Refusal, Remedy
from capexp.errors import Fault, InputError

DEMAND = ("Demand_data.csv", "Load_data.csv")
RESERVES = ("Operational_reserves.csv", "Reserves.csv")
MAX_CAPACITY = ("Maximum_capacity_requirement.csv", "Maximum_capacity_limit.csv")
FIRST_STAGE = "takes the first stage's"
DIFFERS = "differs between stages, but a case has one for all periods"


class Stage:
    """The folders of one stage. In the layout of 0.3, they are all the same one."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder = folder
        self.all_resources = find(folder, ALL_RESOURCES)
        self.resources = find(folder, settings["ResourcesFolder"])
        if self.resources and self.all_resources:
            message = f"lies beside the folder {self.resources.name}, so the layout is unclear; remove one"
            raise InputError(Fault(message, str(self.all_resources)))
        if not (self.resources or self.all_resources):
            wanted = f"{ALL_RESOURCES} nor a folder {settings['ResourcesFolder']}"
            hint = f"add one, or for a case with stages add {FLAG} MultiStage=1"
            raise InputError(Fault(f"has neither {wanted}; {hint}", str(folder)))
        self.system, self.policies = (
            find(folder, settings[key]) or folder / settings[key] if self.resources else folder
            for key in ("SystemFolder", "PoliciesFolder")
        )
        self.series = self.system  # or the folder of GenX's own time domain reduction


class Source:
    def __init__(self, root: Path, flags: Mapping[str, str]) -> None:
        self.root, self.settings = root, Settings(root, flags)
        self.refusals: dict[Refusal, list[str]] = {}
        self.notes: dict[str, list[str]] = {}  # each with the names that it is about, if any
        self.warnings: list[str] = []
        self._sheets: dict[Path, Sheet] = {}
        self.stages = [Stage(folder, self.settings) for folder in self._stage_folders()]
        for key, path in self.settings.unknown.items():
            reason = "this setting is on, and a case has nothing like it"
            self.refuse(path, key, reason, "leaves it off", place=f"{path}, setting {key}")

    def _stage_folders(self) -> list[Path]:
        settings = self.settings
        if not settings.path and "MultiStage" not in settings.given and find(self.root, "inputs/inputs_p1"):
            settings.given["MultiStage"] = 1
        if not settings["MultiStage"]:
            return [self.root]
        count, lengths = settings["NumStages"], settings["StageLengths"]
        if len(lengths) != count:
            message = f"StageLengths has {len(lengths)} entries, but NumStages is {count}; make them agree"
            raise InputError(Fault(message, settings.origins.get("StageLengths", str(self.root))))
        names = [f"inputs/inputs_p{number + 1}" for number in range(count)]
        for name in names:
            if not find(self.root, name):
                message = f"is missing, but NumStages is {count}; add it, or correct that setting"
                raise InputError(Fault(message, str(self.root / name)))
        return [find(self.root, name) or self.root for name in names]

    @property
    def version(self) -> tuple[int, ...]:
        """The release whose equations hold. GenX's inputs do not say, so their layout and settings must."""
        given = self.settings.given
        if self.stages[0].resources:
            return tuple(given.get(VERSION, (0, 4, 4)))
        is_early = "OperationWrapping" in given and "IncludeLossesInESR" not in given
        return tuple(given.get(VERSION, (0, 3, 3) if is_early else (0, 3, 6)))

    def sheet(self, path: Path, *expected: str) -> Sheet:
        if path not in self._sheets:
            self._sheets[path] = Sheet(path, *expected)
        return self._sheets[path]

    def slips(self) -> list[str]:
        return [text for sheet in self._sheets.values() for text in sheet.slips()]

    def need(self, folder: Path, names: tuple[str, ...], *expected: str, setting: str = "") -> Sheet:
        """The file of one of these names, which the setting, if any, calls for."""
        if (path := find(folder, *names)) is None:
            because = f", but {setting} is on; add it, or add {FLAG} {setting}=0" if setting else "; add it"
            raise InputError(Fault(f"is missing{because}", str(folder / names[0])))
        return self.sheet(path, *expected)

    def note(self, text: str, name: str = "") -> None:
        names = self.notes.setdefault(text, [])
        if name and name not in names:
            names.append(name)

    def refuse(
        self, file: Path, column: str, reason: str, remedy: str | None, name: str = "", place: str = ""
    ) -> None:
        """The caller goes on to do what `remedy` says, so that one run finds all refusals."""
        place = place or f"{file}{f', column {column}' * bool(column)}"
        refusal = Refusal(file.stem, column, reason, Remedy(remedy) if remedy else None, place)
        names = self.refusals.setdefault(refusal, [])
        if name and name not in names:
            names.append(name)

    def refuse_setting(self, key: str, reason: str, remedy: str) -> None:
        origin = self.settings.origins.get(key)
        place = f"{origin} {key}" if origin == FLAG else f"{origin or self.root}, setting {key}"
        file = Path(origin if origin and origin != FLAG else FILE)
        self.refuse(file, key, reason, remedy, place=place)

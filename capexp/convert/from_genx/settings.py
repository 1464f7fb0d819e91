"""GenX's settings: its defaults, then its files, then --setting."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from capexp.convert.from_genx.folder import find
from capexp.errors import Fault, InputError
from capexp.tables.decode import decode
from capexp.tables.grid import faults_of, read_bytes
from capexp.tables.names import suggest

FILE, STAGES_FILE = "genx_settings.yml", "multi_stage_settings.yml"
FLAG = "--setting"
VERSION = "Version"  # ours: the release of GenX whose equations are wanted
SWITCHES = {  # each with its default and its highest value
    **dict.fromkeys(("NetworkExpansion", "DC_OPF", "MinCapReq", "MaxCapReq", "MultiStage"), (0, 1)),
    **dict.fromkeys(("OperationalReserves", "TimeDomainReduction", "IncludeLossesInESR"), (0, 1)),
    **dict.fromkeys(("StorageLosses", "StorageVirtualDischarge", "OperationWrapping", "Myopic"), (1, 1)),
    **dict.fromkeys(("EnergyShareRequirement", "CapacityReserveMargin"), (0, 1000)),
    "UCommit": (0, 2),
    "CO2Cap": (0, 3),
    "Trans_Loss_Segments": (1, 1000),
    "NumStages": (3, 200),
}
DEFAULTS: dict[str, Any] = {key: default for key, (default, _) in SWITCHES.items()} | {
    "VirtualChargeDischargeCost": 1.0,
    "WACC": 0.045,
    "StageLengths": [10, 10, 10],
    "TimeDomainReductionFolder": "TDR_results",
    "ResourcesFolder": "resources",
    "ResourcePoliciesFolder": "policy_assignments",
    "SystemFolder": "system",
    "PoliciesFolder": "policies",
    VERSION: None,
}
SPELLINGS = {key.lower(): key for key in DEFAULTS} | {"reserves": "OperationalReserves"}
# These steer the solver or the output, or ask for further runs once the optimum is found.
HARMLESS = re.compile(
    r"(?i)write\w*|output\w*|print\w*|enablejump\w*|modelingtogenerate\w*|mga\w*|overwriteresults|solver"
    r"|parameterscale|objscale|methodofmorris|computeconflicts|convergencetolerance|ldsadditionalconstraints"
)


class Settings:
    def __init__(self, root: Path, flags: Mapping[str, str]) -> None:
        self.path = find(root, f"settings/{FILE}", FILE)
        self.given: dict[str, Any] = {}
        self.origins: dict[str, str] = {}  # by key: the file, or FLAG
        self.unknown: dict[str, Path] = {}  # the keys that are on, and that nothing here can state
        for path in filter(None, (self.path, find(root, f"settings/{STAGES_FILE}", STAGES_FILE))):
            _check_synonyms(path, found := _read(path))
            for key, (value, line) in found.items():
                if key.lower() in SPELLINGS:
                    self._set(key, value, Fault("", str(path), line))
                elif not HARMLESS.fullmatch(key) and _number(value or "0") != 0:
                    self.unknown[key] = path
        for key, value in flags.items():
            if off := [own for own in self.unknown if own.lower() == key.lower() and _number(value) == 0]:
                del self.unknown[off[0]]
            elif key.lower() in SPELLINGS:
                self._set(key, value, Fault("", FLAG))
            elif not HARMLESS.fullmatch(key):
                raise InputError(f"{FLAG} {key}: this is not read; {suggest(key, DEFAULTS)}")

    def __getitem__(self, key: str) -> Any:
        return self.given.get(key, DEFAULTS[key])

    def _set(self, spelt: str, value: Any, place: Fault) -> None:
        key = SPELLINGS[spelt.lower()]
        try:
            self.given[key], self.origins[key] = _parsed(key, value), str(place.file)
        except ValueError as error:
            raise InputError(Fault(f"{spelt} {error}, not {value!r:.40}", place.file, place.row)) from None


def _read(path: Path) -> dict[str, tuple[Any, int]]:
    """Each key's text, or list of texts, and its line."""
    try:
        with faults_of(str(path)):
            text = decode(read_bytes(path), ()).replace("\xa0", " ").replace("\t", " ")
        document = yaml.compose(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        message = "this is not YAML; write each setting as `Key: value` on a line of its own"
        raise InputError(Fault(message, str(path), mark and mark.line + 1)) from None
    if document is not None and not isinstance(document, yaml.MappingNode):
        raise InputError(Fault("must hold `Key: value` lines, such as `UCommit: 2`", str(path)))
    found = {}
    for key, node in document.value if document else ():
        parts = node.value if isinstance(node, yaml.SequenceNode) else [node]
        text = ",".join(part.value if isinstance(part, yaml.ScalarNode) else "..." for part in parts)
        found[key.value if isinstance(key, yaml.ScalarNode) else "..."] = text, key.start_mark.line + 1
    return found


def _check_synonyms(path: Path, found: dict[str, tuple[Any, int]]) -> None:
    first: dict[str, str] = {}
    for key, (value, line) in found.items():
        other = first.setdefault(SPELLINGS.get(key.lower(), key), key)
        if found[other][0] != value:
            message = f"{key} is the same setting as {other}, but their values differ; keep one"
            raise InputError(Fault(message, str(path), line))


def _number(text: str) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(text.strip().lower(), text))
    except ValueError:
        return math.nan


def _parsed(key: str, text: str) -> Any:
    number = _number(text)
    if key in SWITCHES:
        if not (0 <= number <= SWITCHES[key][1] and number.is_integer()):
            raise ValueError(f"must be a whole number from 0 to {SWITCHES[key][1]}")
        return int(number)
    if key == VERSION:
        if not (match := re.fullmatch(r"v?0\.([34])\.(\d{1,2})", text.strip())):
            raise ValueError("must be a release of GenX from 0.3.0 to 0.4, such as 0.4.5")
        return (0, int(match[1]), int(match[2]))
    if key == "StageLengths":
        lengths = [_number(part) for part in text.strip("[] ").split(",")]
        if not all(1 <= own <= 200 and own.is_integer() for own in lengths):
            raise ValueError("must be a list of whole years, such as [10, 10, 10]")
        return list(map(int, lengths))
    if key.endswith("Folder"):
        return text.strip()
    if not 0 <= number < (1 if key == "WACC" else 1e12):
        raise ValueError("must be a share below 1" if key == "WACC" else "must be a number of 0 or more")
    return number

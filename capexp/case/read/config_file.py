"""Reading case.yaml. Every value stays text until its key gives it a type, so NO, 01 and 1e4 are safe."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from capexp.case import size_limits
from capexp.case.config import Config, explain
from capexp.case.fields import TABLES
from capexp.errors import Fault, InputError
from capexp.tables.decode import ENCODING_REMEDY, UNKNOWN_CHARACTER, decode
from capexp.tables.names import suggest

BLANK = ("", "~", "null", "Null", "NULL")
# These replace faulty settings, so that the same run can go on to list the faults of the tables.
STAND_INS = {"name": "case", "end_year": 9999, "discount_rate": 0, "unserved_cost": 0}
NEEDED_FOR_TABLES = {"format", "regions", "periods", "tables"}
CONVERTED = "Converted from a PyPSA network."  # the first comment of such a case


def is_converted(path: Path) -> bool:
    """Cases converted before there was `line_outages` rely on PyPSA's rule, and bear no other mark."""
    return f"# {CONVERTED}" in _read_text(path)


def find_config(path: str | Path) -> Path:
    path = Path(path)
    if path.is_dir():
        path /= "case.yaml"
    if not path.is_file():
        raise InputError(Fault("no such file; name a case's YAML file or the folder of case.yaml", str(path)))
    return path


def read_config(path: Path, overrides: Mapping[str, object], faults: list[Fault]) -> Config:
    """The settings. If faults were added, they are good only for finding the tables' faults as well."""
    document = _Document(str(path), faults)
    if path.stat().st_size > size_limits.YAML_BYTES:
        message = f"is larger than the limit of {size_limits.YAML_BYTES:,} bytes; name the case's YAML file"
        raise InputError(Fault(message, str(path)))
    values = document.parse(_read_text(path))
    if not isinstance(values, dict):
        message = "must hold `key: value` lines, starting with `format: 1`; `capexp init` writes an example"
        raise InputError(Fault(message, str(path)))
    for key, value in overrides.items():
        _override(values, key.strip().lower(), value, faults)

    problems = []
    if isinstance(tables := values.get("tables"), dict):
        unknown = [name for name in tables if name not in TABLES]
        problems = [(f"tables.{name}", f"unknown table; {suggest(name, TABLES)}") for name in unknown]
    try:
        config = Config.model_validate(values)
    except ValidationError as error:
        problems += explain(error, Config)
    if not problems:
        return config

    overridden = {key.strip().lower() for key in overrides}
    for key, message in problems:
        if any(f"{name}.".startswith(f"{key}.") or key.startswith(f"{name}.") for name in overridden):
            faults.append(Fault(f"setting {key}: {message}"))
        else:
            faults.append(Fault(f"{key}: {message}", str(path), document.lines.get(key)))
    broken = {key.partition(".")[0] for key, _ in problems}
    # An unknown key may be a misspelt `tables`, whose files would then be reported missing.
    if broken & NEEDED_FOR_TABLES or any("'tables'" in message for _, message in problems):
        raise InputError(faults)
    try:
        return Config.model_validate(STAND_INS | {key: values[key] for key in values.keys() - broken})
    except ValidationError:
        raise InputError(faults) from None


def _read_text(path: Path) -> str:
    try:
        # A no-break space comes with text that is pasted from a web page, and YAML takes it for a letter.
        return decode(path.read_bytes()).replace("\xa0", " ")
    except InputError:
        raise InputError(Fault("is not a text file; name the case's YAML file", str(path))) from None


def _override(values: dict[str, Any], key: str, value: object, faults: list[Fault]) -> None:
    if isinstance(value, str) and value.strip().startswith(("[", "{", '"', "'")):
        value = _Document(f"setting {key}", faults).parse(value)
    *sections, last = key.split(".")
    for section in sections:
        inner = values.get(section, {})
        if not isinstance(inner, dict):
            faults.append(Fault(f"setting {key}: {section} has no keys of its own; set it as a whole"))
            return
        values[section] = values = dict(inner)  # a copy, for it may be the caller's
    if value is None or (isinstance(value, str) and value.strip() in BLANK):
        values.pop(last, None)
        if not _is_key(key):
            values[last] = ""  # so that it is reported
    else:
        values[last] = value


def _is_key(dotted: str) -> bool:
    section, _, key = dotted.partition(".")
    if not key:
        return section in Config.model_fields
    inner = getattr(Config.model_fields.get(section), "annotation", None)
    return key in (TABLES if section == "tables" else getattr(inner, "model_fields", ()))


class _Document:
    """YAML as dictionaries, lists and text, with the line of each key. A blank value is left out."""

    def __init__(self, file: str, faults: list[Fault]) -> None:
        self.file, self.faults = file, faults
        self.lines: dict[str, int] = {}
        self.count = 0

    def parse(self, text: str) -> Any:
        try:
            # The composer recurses, so the depth is checked first, on the flat stream of events.
            depth = 0
            for event in yaml.parse(text, yaml.BaseLoader):
                depth += isinstance(event, yaml.CollectionStartEvent)
                depth -= isinstance(event, yaml.CollectionEndEvent)
                self._check_depth(depth, event)
                if getattr(event, "tag", None) not in (None, "!", "tag:yaml.org,2002:str"):
                    raise self._error("YAML tags are not read; remove the word that starts with !", event)
            root = yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else None
            problem = ", ".join(filter(None, [error.context, error.problem]))
            remedy = "indent with spaces, close brackets, and put quotes around text that holds : or #"
            raise InputError(Fault(f"is not valid YAML ({problem}); {remedy}", self.file, line)) from None
        except (yaml.YAMLError, ValueError):
            message = "holds characters that YAML does not allow; save the file as UTF-8 text"
            raise InputError(Fault(message, self.file)) from None
        return None if root is None else self._convert(root, "", 1)

    def _convert(self, node: yaml.Node, prefix: str, depth: int) -> Any:
        self.count += 1
        self._check_depth(depth, node)
        if self.count > size_limits.YAML_VALUES:
            limit = f"{size_limits.YAML_VALUES:,}"
            raise self._error(f"with its aliases expanded, holds over {limit} values; remove some", node)
        if isinstance(node, yaml.ScalarNode):
            if UNKNOWN_CHARACTER in node.value:
                raise self._error(f"a value {ENCODING_REMEDY}", node)
            return node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(entry, prefix, depth + 1) for entry in node.value]
        values: dict[str, Any] = {}
        seen: dict[str, int] = {}
        for key_node, value in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._error("a key must be a plain word", key_node)
            key, line = key_node.value.strip().lower(), key_node.start_mark.line + 1
            if key in seen and len(self.faults) < 100:
                message = f"{prefix}{key}: is already given in row {seen[key]}; remove one"
                self.faults.append(Fault(message, self.file, line))
            seen[key] = self.lines[prefix + key] = line
            blank = isinstance(value, yaml.ScalarNode) and not value.style and value.value in BLANK
            if not blank or not _is_key(prefix + key):
                values[key] = self._convert(value, f"{prefix}{key}.", depth + 1)
        return values

    def _check_depth(self, depth: int, place: Any) -> None:
        if depth > size_limits.YAML_DEPTH:
            limit = size_limits.YAML_DEPTH
            raise self._error(f"is nested beyond the limit of {limit} levels; a case needs two", place)

    def _error(self, message: str, place: Any) -> InputError:
        return InputError(Fault(message, self.file, place.start_mark.line + 1))

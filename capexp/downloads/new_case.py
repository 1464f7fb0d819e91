"""The starter case for other regions, with nothing in it that belongs to its own."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

import yaml

from capexp.case.read.config_file import read_config
from capexp.downloads.folder import placeholders
from capexp.errors import InputError
from capexp.tables.write import csv_lines

VARYING = ("wind", "solar")
_TABLES = ("technologies", "storage", "scenarios", "existing", "lines", "limits")
_PLACES = ("region", "from", "to")


def region_names(starter: Path, entries: Sequence[str]) -> tuple[str, ...]:
    names = [name.strip() for entry in entries for name in entry.split(",") if name.strip()]
    if unmappable := [name for name in names if "=" in name]:
        raise InputError(f"--regions: '{unmappable[0]}' could not be named in --map; leave out the =")
    try:
        return read_config(starter / "case.yaml", {"regions": names}, []).regions
    except InputError as error:
        raise InputError(f"--regions: {error.faults[0].message.partition('regions: ')[2]}") from None


def case_for_imports(starter: Path, name: str, regions: Sequence[str]) -> dict[str, bytes]:
    """The content of each file."""
    settings = (starter / "case.yaml").read_text(encoding="utf-8")
    listed = yaml.safe_dump(list(regions), default_flow_style=True, allow_unicode=True, width=10**6).strip()
    title = yaml.safe_dump(name or "study", default_style='"', allow_unicode=True, width=10**6).strip()
    settings = re.sub(r"(?m)(?<=^regions: )\[.*?\]", lambda _: listed, settings)
    settings = re.sub(r"(?m)(?<=^name: ).*", lambda _: title, settings)
    settings = re.sub(r", and the hourly series are\s+# simulated\.", ".\n#", settings)
    files = {"case.yaml": settings} | {
        f"{table}.csv": _placeless(starter / f"{table}.csv") for table in _TABLES
    }
    files["availability.csv"] = "".join(csv_lines(placeholders(VARYING, regions)))
    return {file: text.encode() for file, text in files.items()}


def _placeless(path: Path) -> str:
    """The header, and the rows that name no region."""
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    places = [at for at, title in enumerate(header) if title in _PLACES]
    text = io.StringIO()
    kept = [row for row in rows if not any(row[at] for at in places)]
    csv.writer(text, lineterminator="\n").writerows([header, *kept])
    return text.getvalue()

"""The starter case for other regions, with nothing in it that belongs to its own."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import yaml

from capexp.case.read.config_file import read_config
from capexp.downloads.case.folder import placeholders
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
    """The content of each file. The settings are edited as text, so that their comments stay."""
    settings = (starter / "case.yaml").read_text(encoding="utf-8")
    listed = yaml.safe_dump(list(regions), default_flow_style=True, allow_unicode=True, width=10**6).strip()
    title = yaml.safe_dump(name or "study", default_style='"', allow_unicode=True, width=10**6).strip()
    settings = re.sub(r"(?m)(?<=^regions: )\[.*?\]", lambda _: listed, settings)
    settings = re.sub(r"(?m)(?<=^name: ).*", lambda _: title, settings)
    settings = re.sub(r", and the hourly series are\s+# simulated\.", ".\n#", settings)
    files = {"case.yaml": settings}
    for file in (f"{table}.csv" for table in _TABLES):  # of each, the rows that name no region
        rows = pd.read_csv(starter / file, dtype=str, na_filter=False)
        files[file] = rows[(rows.filter(_PLACES) == "").all(axis=1)].to_csv(index=False, lineterminator="\n")
    files["availability.csv"] = "".join(csv_lines(placeholders(VARYING, regions)))
    return {file: text.encode() for file, text in files.items()}

"""The hourly tables that a case has already, and what earlier imports left to remember."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import BaseModel, Field, ValidationError

from capexp.case.read.files import table_file
from capexp.case.read.inputs import Inputs
from capexp.case.schema import columns_of
from capexp.errors import Fault, InputError
from capexp.tables.names import name_key, suggest
from capexp.tables.read import IGNORED_COLUMNS, Column, read_table

NOT_IMPORTED = "not imported"  # the day in the placeholder row of a technology that awaits its profile


class ImportRecord(BaseModel):
    """What import.json remembers from one import to the next."""

    format: Literal[1] = 1
    utc_offset_minutes: int | None = Field(default=None, ge=-900, le=900)  # of the clock that the tables keep
    load_days: str = ""  # digest of the load table's days, to notice when it is replaced by other means


class CaseFolder:
    """A case, or a folder that only collects tables."""

    def __init__(self, path: Path) -> None:
        self.path = path  # as the user gave it
        is_case = path.suffix.lower() in (".yaml", ".yml") or path.is_file() or any(path.glob("*.y*ml"))
        self.inputs = inputs = Inputs(path, None) if is_case else None
        if inputs:
            inputs.stop_on_faults()
        self.load, self.availability = (
            table_file(inputs.path, inputs.config, name) if inputs else path / f"{name}.csv"
            for name in ("load", "availability")
        )
        # This holds every imported day of load while the load table holds only those that all series share.
        self.all_load = self.load.with_stem(f"{self.load.stem}.all-days")
        self.record_file = self.load.with_name("import.json")

    def read_record(self) -> ImportRecord:
        path = self.record_file
        try:
            return ImportRecord.model_validate_json(path.read_bytes()) if path.exists() else ImportRecord()
        except ValidationError:
            message = "the file is damaged; delete it, and name the tables' clock with --case-timezone"
            raise InputError(Fault(message, str(path))) from None

    @property
    def technologies(self) -> list[str]:
        return self.inputs["technologies"].names("technology") if self.inputs else []

    def refuse_other_steps(self) -> None:
        if self.inputs and set(self.inputs.config.step_hours) != {1}:
            message = (
                "step_hours is not 1, but import writes a row for each hour; remove step_hours to work in "
                "hours, or import into an empty folder and bring those tables to the case's steps yourself"
            )
            raise InputError(Fault(message, str(self.inputs.path)))

    def sites_with_own_profile(self, technology: str) -> list[str]:
        """Those that the availability table does not reach."""
        if not self.inputs:
            return []
        key, plants, sites = name_key(technology), self.inputs["technologies"], self.inputs["sites"]
        inherited = (plants["availability_profile"][plants.keys("technology") == key] != "").any()
        own = (sites.keys("technology") == key) & ((sites["availability_profile"] != "") | inherited)
        return list(sites["site"][own]) or [f"all of {technology}"] * bool(inherited)

    def with_profiles(self) -> list[str]:
        """The technologies in a faulty availability table, or all of them if not even those can be read."""
        table = read_table(self.availability, [Column("technology")], [], other_columns="ignore")
        if table is None or table.frame.empty:
            return self.technologies
        listed = {name_key(name): name for name in table.frame["technology"].unique() if name}
        return [name for name in self.technologies or listed.values() if name_key(name) in listed]

    def technology(self, name: str) -> str:
        """The technology as the case spells it."""
        known = self.technologies
        spellings = {name_key(other): other for other in known}
        if self.inputs and name_key(name) in set(self.inputs["sites"].keys("site")) - spellings.keys():
            raise InputError(
                f"--as: '{name}' is a site, and import writes one series for each technology and region; "
                "import it into an empty folder, copy the column into the case's profiles table, and name "
                "that column in the site's availability_profile"
            )
        if not name.strip() or (known and name_key(name) not in spellings):
            raise InputError(
                f"--as: '{name}' is neither load nor in the technologies table; add it there first, "
                f"or {suggest(name, ['load', *known])}"
            )
        return spellings.get(name_key(name), name.strip())


def read_hourly(path: Path, table: str, regions: Sequence[str], faults: list[Fault]) -> pd.DataFrame:
    """The rows of a load or availability table, with hours from 1. None of them if it is absent or faulty."""
    columns = [*columns_of(table, tuple(regions)), *(Column(c, required=False) for c in IGNORED_COLUMNS)]
    found: list[Fault] = []
    read = read_table(path, columns, found) if path.exists() else None
    if read and read.ignored:  # remarks must survive when the table is written again
        remarks = [Column(name, required=False) for name in read.ignored]
        read = read_table(path, columns + remarks, []) or read
    faults += found
    if read is None or found:
        return pd.DataFrame(columns=[column.name for column in columns])
    frame = read.frame
    return frame.assign(hour=frame["hour"] + (frame["hour"].min() == 0))


def placeholders(technologies: Sequence[str], regions: Sequence[str]) -> pd.DataFrame:
    """A row for each technology that keeps it from counting as always available until it has a profile."""
    keys = {"technology": pd.Series(technologies, dtype="str"), "day": NOT_IMPORTED, "hour": 1}
    return pd.DataFrame(keys | dict.fromkeys(regions, 0.0))

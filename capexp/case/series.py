"""All of a case's hourly data, for choosing its representative days."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from capexp.case.assets import Technologies
from capexp.case.config import Config
from capexp.case.days import build_days, check_days
from capexp.case.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Series:
    path: Path
    config: Config
    technologies: tuple[str, ...]  # those with availability rows

    days: tuple[xr.Dataset, ...]
    """As `Case.days`, with every day of the load table; `generator` runs over technologies, then regions."""

    input_files: tuple[Path, ...]


def load_series(path: str | Path, overrides: Mapping[str, object] | None = None) -> Series:
    """Reads only the settings and the load and availability tables."""
    inputs = Inputs(path, overrides)
    names = inputs["availability"].names("technology")
    calendar = check_days(inputs, Technologies(names, names), all_days=True)
    inputs.stop_on_faults()
    days = build_days(inputs, calendar, names)
    return Series(inputs.path, inputs.config, tuple(names), days, tuple(dict.fromkeys(inputs.files)))

"""All of a case's hourly data, for choosing its representative days."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from capexp.arrays import Names
from capexp.case.config import Config
from capexp.case.read.carriers import check_carriers
from capexp.case.read.day_arrays import FLAT, SeriesSources, build_days
from capexp.case.read.days import check_days
from capexp.case.read.files import table_file
from capexp.case.read.fuels import check_fuels
from capexp.case.read.inputs import Inputs
from capexp.case.read.names import Technologies
from capexp.case.read.profiles import uses_of_profiles
from capexp.case.schema import is_flexible


@dataclass(frozen=True, eq=False)
class CaseSeries:
    """Every day of a case's load, availability and profiles, with what clustering needs to know of them."""

    path: Path
    config: Config
    carriers: Names  # [region]
    technologies: tuple[str, ...]  # those with availability rows
    flexible: frozenset[str]  # the keys of the technologies that are flexible demand

    days: tuple[xr.Dataset, ...]
    """As `Case.days`, with every day of the load table. `generator` runs over technologies, then regions,
    and `profile` over `profiles`."""

    input_files: tuple[Path, ...]
    profiles: dict[str, str]  # by name, a column that uses it, such as inflow_profile
    profiled_plants: dict[str, str]  # by profile that is a plant's availability, the plant's technology
    seasonal: bool  # whether some store carries its level across days
    in_order: bool  # whether the days are known to be in the order of time


def load_series(path: str | Path, overrides: Mapping[str, object] | None = None) -> CaseSeries:
    """Checks only the settings, carriers, hourly tables and any tables that name profiles."""
    inputs = Inputs(path, overrides)
    config, names = inputs.config, inputs["availability"].names("technology")
    carriers, uses = check_carriers(inputs), {}
    if table_file(inputs.path, config, "profiles").is_file():
        check_fuels(inputs)
        uses = uses_of_profiles(inputs)
    used = check_days(inputs, Technologies(names, names), uses, all_days=True, seasonal=False)
    inputs.stop_on_faults()
    technology, region = np.indices((len(names), len(config.regions))).reshape(2, -1)
    profiles = [(name,) * len(config.periods) for name in sorted(uses)]
    sources = SeriesSources(technology, region, np.ones(len(region)), np.full(len(region), FLAT), profiles)
    days, files = build_days(inputs, used, sources), tuple(dict.fromkeys(inputs.files))
    columns = {name: uses[name].column for name in sorted(uses)}
    plants = _profiled_plants(inputs) if uses else {}
    # The faults of these tables do not stand in the way of choosing days.
    assets = Inputs(path, overrides)
    flexible = frozenset(
        name
        for rows in (assets["technologies"], assets["sites"])
        for name in rows.keys("technology")[is_flexible(rows)]
    )
    seasonal = any((assets[table]["seasonal"] == 1).any() for table in ("storage", "sites"))
    in_order = used.load.chronology is not None
    return CaseSeries(
        inputs.path,
        config,
        carriers,
        tuple(names),
        flexible,
        days,
        files,
        columns,
        plants,
        seasonal,
        in_order,
    )


def _profiled_plants(inputs: Inputs) -> dict[str, str]:
    pairs: list[tuple[str, str]] = []
    for rows in inputs["technologies"], inputs["sites"]:
        pairs += zip(rows.keys("availability_profile"), rows.keys("technology"), strict=True)
    return {profile: technology for profile, technology in sorted(pairs) if profile}

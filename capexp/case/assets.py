"""The technologies, storage and lines tables, as one list of assets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from capexp.case import size_limits
from capexp.case.inputs import Inputs, Rows
from capexp.tables.names import name_key

# Every column of the list, with its value where the asset's table has no such column or leaves it blank.
DEFAULTS: dict[str, Any] = {
    "kind": "",
    "technology": "line",
    "technology_index": -1,  # in `Technologies.names`; an energy asset has its storage's
    "row": 0,  # position in its table
    "region": -1,
    "to_region": -1,
    "lifetime": np.inf,
    "economic_life": np.inf,
    "lead_time": 0,
    "ramp_rate": 1.0,
    "emission_rate": 0.0,
    "clean": 0.0,
    "capacity_credit": 0.0,
    "hours": 0.0,
    "efficiency": 1.0,
    "loss": 0.0,
    "investment_cost": 0.0,
    "maintenance_cost": 0.0,
    "generation_cost": 0.0,
    "retirement_cost": 0.0,
    "existing_mw": 0.0,
    "max_build_mw": np.inf,
    "max_total_mw": np.inf,
}
TABLE_OF = {"generation": "technologies", "storage": "storage", "energy": "storage", "line": "lines"}


@dataclass(frozen=True)
class Technologies:
    """The names that other tables may use. None stands for names that could not be read."""

    generation: list[str]
    names: list[str] | None  # generation, then storage

    def find(self, rows: Rows) -> Any:
        return rows.find("technology", self.names, "in the technologies or storage table")

    def is_storage(self, positions: Any) -> Any:
        return positions >= len(self.generation)


def check_technologies(inputs: Inputs) -> Technologies:
    plants, storage = inputs["technologies"], inputs["storage"]
    for rows in plants, storage:
        rows.reject_repeats([rows.keys("technology")], "technology")
        for position in np.flatnonzero(np.isin(rows.keys("technology"), ["total", "totals", "sum"])):
            rows.warn(position, "this row is read as a technology; if it adds up the others, remove it")
    taken = np.isin(storage.keys("technology"), plants.keys("technology")) & storage.good
    storage.reject(taken, "technology", "this name is also in the technologies table; rename one")
    no_energy = (storage["hours"] == 0) & np.isnan(storage["energy_cost"]) & storage.good
    storage.reject(no_energy, "hours", "could store nothing; give hours above 0, or an energy_cost")
    for position in np.flatnonzero(np.isnan(storage["lifetime"]) & (storage["retirement_cost"] != 0)):
        storage.warn(
            position, "retirement_cost is never paid, since storage without a lifetime never retires"
        )

    if not all(rows.complete and all(rows["technology"]) for rows in (plants, storage)):
        return Technologies([], None)
    generation = plants.names("technology")
    return Technologies(generation, generation + storage.names("technology"))


def check_lines(inputs: Inputs) -> pd.DataFrame:
    rows = inputs["lines"]
    start, end = (rows.find(column, inputs.config.regions, "a region") for column in ("from", "to"))
    rows.reject((start == end) & (start >= 0), "to", "a line must join two different regions")
    rows.reject_repeats(
        [np.minimum(start, end), np.maximum(start, end)],
        "two regions (a line runs both ways)",
        "if they are parallel lines, merge them into one row with the sum of their MW",
    )
    if inputs.config.end_effects != "annuity" and not np.isnan(rows["economic_life"]).all():
        rows.warn(None, "economic_life has no effect without `end_effects: annuity`")
    return rows.frame.assign(region=start, to_region=end, row=np.arange(len(rows)))


def list_assets(inputs: Inputs, technologies: Technologies, lines: pd.DataFrame) -> pd.DataFrame:
    """A row per asset, in the order of `Case.assets`, with the columns of DEFAULTS and `energy_asset`."""
    regions, periods = len(inputs.config.regions), len(inputs.config.periods)
    index = {name_key(name): place for place, name in enumerate(technologies.names or ())}
    count = regions * (len(inputs["technologies"]) + 2 * len(inputs["storage"])) + len(lines)
    size_limits.refuse_beyond(
        size_limits.CELLS,
        count * periods * periods,
        "assets x periods x periods",
        "use fewer regions, technologies or periods",
        str(inputs.path),
    )

    def in_every_region(rows: Rows) -> pd.DataFrame:
        places = np.array([index[key] for key in rows.keys("technology")], dtype=int)
        frame = rows.frame.assign(technology_index=places, row=np.arange(len(rows)))
        frame = frame.iloc[np.argsort(places).repeat(regions)]
        return frame.assign(region=np.tile(np.arange(regions), len(rows)))

    storage = in_every_region(inputs["storage"]).rename(columns={"discharge_cost": "generation_cost"})
    sized_apart = storage["energy_cost"].notna().to_numpy()
    shared = ["technology", "technology_index", "row", "region", "lifetime", "lead_time", "energy_cost"]
    parts = {
        "generation": in_every_region(inputs["technologies"]),
        "storage": storage,
        "energy": storage.loc[sized_apart, shared].rename(columns={"energy_cost": "investment_cost"}),
        "line": lines.sort_values(["region", "to_region"]),
    }
    columns = {}
    for name, default in DEFAULTS.items():
        pieces = [part[name].to_numpy() if name in part else [default] * len(part) for part in parts.values()]
        values = np.array([value for piece in pieces for value in piece], dtype=type(default))
        columns[name] = np.where(np.isnan(values), default, values) if isinstance(default, float) else values
    columns["kind"] = kind = np.repeat(list(parts), [len(part) for part in parts.values()])
    columns["energy_asset"] = np.full(len(kind), -1)
    columns["energy_asset"][np.flatnonzero(kind == "storage")[sized_apart]] = np.flatnonzero(kind == "energy")
    return pd.DataFrame(columns)


def source_row(inputs: Inputs, assets: pd.DataFrame, asset: int) -> tuple[Rows, int]:
    """The table and position that define an asset."""
    return inputs[TABLE_OF[assets["kind"][asset]]], assets["row"][asset]


def describe(inputs: Inputs, assets: pd.DataFrame, asset: int) -> str:
    regions = inputs.config.regions
    kind, technology, region, to_region = assets.loc[asset, ["kind", "technology", "region", "to_region"]]
    if kind == "line":
        return f"the line from {regions[region]} to {regions[to_region]}"
    return f"{technology}{' energy' if kind == 'energy' else ''} in {regions[region]}"

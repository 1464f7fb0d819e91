"""The technologies, storage, sites and lines tables, as one list of assets."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from capexp.case import size_limits
from capexp.case.field_types import FLAG, Field
from capexp.case.fields import CYCLIC
from capexp.case.read.inputs import REPEATS_SHOWN, InputCell, Inputs
from capexp.case.read.names import NO_TECHNOLOGY, Technologies, filled, positions_of
from capexp.case.schema import ASSET_FIELDS, ENERGY_COSTS, PROFILED_FIELDS, fields_of
from capexp.tables.names import list_names

# The columns that identify an asset, each with its value for the kinds of asset that have none.
KEYS: dict[str, Any] = {
    "technology": "line",
    "site": "",
    "technology_index": NO_TECHNOLOGY,  # in `Technologies.names`; an energy asset has its storage's
    "site_index": -1,  # in `Technologies.sites`, which begins with the rows of the sites table
    "row": 0,  # position in the technologies, storage or lines table
    "region": -1,
    "to_region": -1,
}
SIZES = [f"{name}_{unit}" for name in ("existing", "max_build", "max_total") for unit in ("mw", "mwh")]
TABLE_OF = {"generation": "technologies", "storage": "storage", "energy": "storage", "line": "lines"}
# A store's extra energy is an asset of its own. It copies the first columns, and renames the second.
SHARED_WITH_ENERGY = (
    *("technology", "technology_index", "site", "site_index", "row", "region"),
    *("lifetime", "lead_time", "financing_rate"),
)
OF_ENERGY = ENERGY_COSTS | {f"{name}_mwh": f"{name}_mw" for name in ("existing", "max_build", "max_total")}


def stated_assets(inputs: Inputs, technologies: Technologies, lines: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By kind, a row per asset with its cells as they were given, a site's in place of its technology's."""
    regions, periods = len(inputs.config.regions), len(inputs.config.periods)
    sites = inputs["sites"]
    sited = technologies.site_technology[: len(sites)]
    everywhere = np.setdiff1d(np.arange(len(technologies.names or ())), sited)
    count = len(lines) + sum(
        copies * int((1 + technologies.is_storage(own)).sum())
        for copies, own in ((regions, everywhere), (1, sited))
    )
    what, remedy = "assets x periods x periods", "use fewer regions, technologies or periods"
    size_limits.refuse_beyond(size_limits.CELLS, count * periods * periods, what, remedy, str(inputs.path))
    technology = np.append(everywhere.repeat(regions), sited)
    region = np.append(np.tile(np.arange(regions), len(everywhere)), technologies.site_region[: len(sites)])
    site = np.append(np.full(len(everywhere) * regions, -1), np.arange(len(sites)))
    rank = np.append(pd.factorize(sites.keys("site"), sort=True)[0], 0)[site]
    order = np.lexsort([rank, region, technology])

    def of_kind(kind: str) -> pd.DataFrame:
        rows = inputs[TABLE_OF[kind]]
        places = positions_of(rows["technology"], technologies.names or [])
        chosen = order[np.isin(technology[order], places)]
        row = pd.Index(places).get_indexer(technology[chosen])
        cells = {column: rows[column][row] for column in rows.frame}
        for column in [*cells.keys() - {"technology"}, "site", *SIZES]:
            given = sites[column]
            own = np.append(given, np.nan if given.dtype.kind == "f" else "")[site[chosen]]
            cells[column] = np.where(filled(own), own, cells.get(column, own))
        keys = {"technology_index": technology[chosen], "region": region[chosen], "site_index": site[chosen]}
        return pd.DataFrame(cells | keys | {"kind": kind, "row": row})

    return {"generation": of_kind("generation"), "storage": of_kind("storage"), "line": lines}


def list_assets(inputs: Inputs, stated: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row per asset, in the order of `Case.assets`: `kind`, `energy_asset`, KEYS and all fields."""
    storage, lines = stated["storage"], stated["line"]
    sized_apart = storage["energy_cost"].notna().to_numpy()
    parts = {
        "generation": _cells(stated["generation"]),
        "storage": _of_storage(_cells(storage)),
        "energy": {name: storage[name].to_numpy()[sized_apart] for name in SHARED_WITH_ENERGY}
        | {name: storage[column].to_numpy()[sized_apart] for column, name in OF_ENERGY.items()}
        | {"retirable": np.nan_to_num(storage["energy_retirable"].to_numpy()[sized_apart])},
        "line": _of_lines(_cells(lines)),
    }
    sizes = [len(part["row"]) for part in parts.values()]
    columns = {"kind": (kind := np.repeat(list(parts), sizes))}
    defaults = [_defaults(TABLE_OF[kind], inputs.config.step_hours) for kind in parts]
    for name in defaults[0]:
        pieces = [
            np.where(filled(part[name]), part[name], own[name]) if name in part else np.full(size, own[name])
            for part, own, size in zip(parts.values(), defaults, sizes, strict=True)
        ]
        columns[name] = np.concatenate(pieces).astype(type(defaults[0][name]))
    down = columns["ramp_down_rate"]
    columns["ramp_down_rate"] = np.where(np.isnan(down), columns["ramp_rate"], down)
    columns["energy_asset"] = np.full(len(kind), -1)
    columns["energy_asset"][np.flatnonzero(kind == "storage")[sized_apart]] = np.flatnonzero(kind == "energy")
    return pd.DataFrame(columns)


def _defaults(table: str, step_hours: tuple[float, ...]) -> dict[str, Any]:
    """The value of each blank cell of a table's assets, in the column's type.

    Where this table declares no default, or lacks the column, another table's default holds.
    """

    def typed(field: Field) -> Any:
        if field.cells.kind == "text":
            return ""
        is_whole = field.cells.kind == "integer" and not np.isnan(field.blank_value)
        return ((bool if field.cells == FLAG else int) if is_whole else float)(field.blank_value)

    fields = sorted([*ASSET_FIELDS, *fields_of(table)], key=lambda field: not np.isnan(field.blank_value))
    defaults = {field.name: typed(field) for field in fields} | KEYS
    defaults["generation_cost"] = 0.0  # extra energy has none
    if table != "lines":
        defaults["capacity_credit"] = np.nan  # under a reserve margin, a blank is a fault
    defaults["ramp_rate"] = max(1.0, 1 / min(step_hours))  # too high to bind, even in the shortest step
    return defaults


def _cells(frame: pd.DataFrame) -> dict[str, Any]:
    """The columns as arrays, in which a blank number beside a profile counts as 1."""
    cells = {str(name): column.to_numpy() for name, column in frame.items()}
    pairs = [(field.name, profile) for profile, field in PROFILED_FIELDS.items()]
    for number, profile in [*pairs, ("flow_cost", "cost_profile")]:
        if number in cells and profile in cells:
            cells[number] = np.where(filled(cells[profile]) & np.isnan(cells[number]), 1, cells[number])
    return cells


def _of_storage(cells: dict[str, Any]) -> dict[str, Any]:
    start = cells["start_level"]
    return cells | {
        "generation_cost": cells["discharge_cost"],
        "efficiency": np.fmin(cells["efficiency"], cells["charge_efficiency"]),  # one is blank
        "max_build_mw": np.where(cells["energy_only"] == 1, 0, cells["max_build_mw"]),
        "clean": np.where(cells["inflow"] > 0, cells["clean"], 0),
        "start_level": np.where((cells["seasonal"] == 1) & np.isnan(start), CYCLIC, start),
    }


def _of_lines(cells: dict[str, Any]) -> dict[str, Any]:
    alike = np.isnan(cells["reverse_availability"])
    for name in "availability", "availability_profile":
        cells[f"reverse_{name}"] = np.where(alike, cells[name], cells[f"reverse_{name}"])
    return cells | {
        "site": cells["name"],
        "generation_cost": cells["flow_cost"],
        "loss": np.where(np.isnan(cells["efficiency"]), cells["loss"], 1 - cells["efficiency"]),
        "efficiency": np.ones(len(alike)),
        "retirable": np.zeros(len(alike)),
    }


def source_cell(inputs: Inputs, assets: pd.DataFrame, asset: int, *columns: str) -> InputCell:
    """The first of these columns in the row that defines an asset.

    That is its site's row if this gives one of the columns, or if none is named.
    """
    sites, site, column = inputs["sites"], assets["site_index"][asset], columns[0] if columns else ""
    if 0 <= site < len(sites) and (not columns or any(filled(sites[name])[site] for name in columns)):
        return InputCell(sites, site, column)
    return InputCell(inputs[TABLE_OF[assets["kind"][asset]]], assets["row"][asset], column)


def reject_assets(inputs: Inputs, assets: pd.DataFrame, wrong: Any, message: str, *columns: str) -> None:
    """Reports a fault in the first of `columns`, at the row that gave each wrong asset those cells."""
    cells = (source_cell(inputs, assets, asset, *columns) for asset in assets.index[wrong])
    for cell in islice((cell for cell in cells if not cell.is_faulty), REPEATS_SHOWN):
        cell.fault(message)


def warn_of_assets(inputs: Inputs, assets: pd.DataFrame, odd: Any, message: str, *columns: str) -> None:
    """One warning for each table, at its first such row, which names the others."""
    cells = dict.fromkeys(source_cell(inputs, assets, asset, *columns) for asset in assets.index[odd])
    for rows in dict.fromkeys(cell.rows for cell in cells):
        first, *others = sorted(cell.position for cell in cells if cell.rows is rows)
        numbers = list_names(str(rows.number(position)) for position in others)
        rows.warn(first, message + f" (likewise in row{'s' * (len(others) > 1)} {numbers})" * bool(others))


def describe(inputs: Inputs, assets: pd.DataFrame, asset: int) -> str:
    regions = inputs.config.regions
    own = assets.loc[asset]
    if own["kind"] == "line":
        name = f"{own['site']} " if own["site"] else ""
        return f"the line {name}from {regions[own['region']]} to {regions[own['to_region']]}"
    place = f"at {own['site']}" if own["site"] else f"in {regions[own['region']]}"
    return f"{own['technology']}{' energy' if own['kind'] == 'energy' else ''} {place}"

"""Digests of what the inputs say, whatever the files' format, order of rows or letter case."""

import hashlib
import json

import numpy as np
import pandas as pd

from capexp.case.config import Config
from capexp.case.read.inputs import Inputs, TableRows
from capexp.case.schema import fields_of
from capexp.tables.names import name_key

# A setting that is not among these counts only where it differs from its default, and a later column only
# where it is used, so that a case keeps its digests, and its checkpoints, as the format grows.
FIRST_SETTINGS = {
    *("format", "name", "regions", "periods", "end_year", "discount_rate", "unserved_cost", "ramping"),
    *("discounting", "end_effects", "retirement", "risk"),
}


def digests(inputs: Inputs) -> dict[str, str]:
    config = inputs.config
    changed = {key for key, field in Config.model_fields.items() if getattr(config, key) != field.default}
    changed -= {"solver", "tables", "currency", "firm_price"}
    settings = config.model_dump(include=FIRST_SETTINGS | changed)
    settings |= {"name": name_key(settings["name"]), "regions": list(map(name_key, settings["regions"]))}
    tables = {
        name: _digest(name, rows, config)
        for name, rows in sorted(inputs.tables.items())
        if len(rows) and name != "coordinates"
    }
    return {"settings": hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()} | tables


def _digest(table: str, rows: TableRows, config: Config) -> str:
    regions = config.regions if table in ("load", "availability") else ()
    first = {*(field.name for field in fields_of(table) if field.since == 1), *regions}
    columns = []
    digest = hashlib.sha256()
    for name, column in rows.frame.items():
        if name not in first:
            if (column.isna() if column.dtype.kind == "f" else column == "").all():
                continue
            digest.update(json.dumps(name_key(str(name))).encode())
        if column.dtype.kind == "f":
            columns.append(np.nan_to_num(column.to_numpy(), nan=-np.inf) + 0.0)  # one blank, one zero
        else:
            codes, names = pd.factorize(rows.keys(str(name)), sort=True)
            columns.append(codes)
            digest.update(json.dumps(names.tolist()).encode())
    cells = np.ascontiguousarray(np.column_stack(columns), dtype="<f8")
    records = cells.view(f"V{cells.shape[1] * cells.itemsize}").ravel()
    digest.update(np.sort(records).tobytes())
    return digest.hexdigest()

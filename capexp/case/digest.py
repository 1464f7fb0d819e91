"""Digests of what the inputs say, whatever the files' format, order of rows or letter case."""

import hashlib
import json

import numpy as np
import pandas as pd

from capexp.case.inputs import Inputs, Rows
from capexp.tables.names import name_key

# Any other setting counts only where it departs from its default, so that stored digests stay the same.
FIRST_SETTINGS = {"ramping", "discounting", "end_effects", "retirement", "risk"}


def digests(inputs: Inputs) -> dict[str, str]:
    settings = inputs.config.model_dump(exclude={"solver", "tables"}, exclude_defaults=True)
    settings |= inputs.config.model_dump(include=FIRST_SETTINGS)
    settings |= {"name": name_key(settings["name"]), "regions": list(map(name_key, settings["regions"]))}
    tables = {name: _digest(rows) for name, rows in sorted(inputs.tables.items()) if len(rows)}
    return {"settings": hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()} | tables


def _digest(rows: Rows) -> str:
    columns = []
    digest = hashlib.sha256()
    for name, column in rows.frame.items():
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

"""Digests of what the inputs say, whatever the files' format, order of rows or letter case."""

import hashlib
import json

import numpy as np
import pandas as pd

from capexp.case.inputs import Inputs, Rows


def digests(inputs: Inputs) -> dict[str, str]:
    settings = inputs.config.model_dump(exclude={"solver", "tables"})
    tables = {name: _digest(rows) for name, rows in sorted(inputs.tables.items()) if len(rows)}
    return {"settings": hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()} | tables


def _digest(rows: Rows) -> str:
    cells = {}
    for name, column in rows.frame.items():
        if column.dtype.kind == "f":
            cells[name] = np.nan_to_num(column.to_numpy(float), nan=-np.inf) + 0.0  # one zero, one blank
        else:
            cells[name] = rows.keys(str(name))
    by_row = pd.util.hash_pandas_object(pd.DataFrame(cells), index=False).to_numpy()
    return hashlib.sha256(np.sort(by_row).astype("<u8").tobytes()).hexdigest()

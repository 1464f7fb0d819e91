"""Plans written as a solve writes them, without solving, and edited as a user would."""

import numpy as np
import pandas as pd

from capexp.model.plan import Plan
from capexp.results.tables import investments, retirements
from capexp.tables.write import write_table


def empty_plan(case):
    count = len(case.tree.decision_period)
    return Plan(
        *(np.zeros((count, size)) for size in (case.assets.sizes["asset"], case.vintages.sizes["vintage"]))
    )


def write_plan(folder, case, plan, table_format="csv"):
    write_table(investments(case, plan), folder / f"investments.{table_format}")
    write_table(retirements(case, plan), folder / f"retirements.{table_format}")
    return folder


def edit(folder, table, query, **cells):
    """Sets cells in the rows that match the query. Without cells, deletes those rows."""
    path = folder / f"{table}.csv"
    frame = pd.read_csv(path, keep_default_na=False)
    chosen = frame.eval(query)
    assert chosen.any()
    for column, value in cells.items():
        frame[column] = frame[column].astype(object).mask(chosen, value)
    (frame if cells else frame[~chosen]).to_csv(path, index=False)


def append(folder, table, row):
    with (folder / f"{table}.csv").open("a") as file:
        file.write(f"{row}\n")

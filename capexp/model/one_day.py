"""One day of the model, with its capacities and series as variables, so that it stands for any day."""

from functools import lru_cache

import linopy
import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.model.algebra import Term, new_variable, strict_arithmetic
from capexp.model.hours import Hours, hour_index
from capexp.model.registry import add_hours
from capexp.model.series import Series


class OneDay(Hours):
    def __init__(self, case: Case) -> None:
        model = linopy.Model(sparse=True)
        assets = pd.RangeIndex(case.assets.sizes["asset"], name="asset")
        super().__init__(model, case, [hour_index(case)], new_variable(model, "capacity", [assets]))
        self.inputs: dict[str, Series] = {}
        self.coefficients: dict[str, tuple[Term, Series]] = {}  # by the variable that stands for the product

    def series(self, name: str, items: pd.Index, series: Series) -> Term:
        self.inputs[name] = series
        return self.variable(name, items, lower=-np.inf)

    def varying(self, name: str, term: Term, items: pd.Index, series: Series) -> Term:
        self.coefficients[name] = term, series
        return self.variable(name, items, lower=-np.inf)


@lru_cache(maxsize=1)  # a command first counts the day's rows, and then takes its matrices
def state_day(case: Case) -> OneDay:
    with strict_arithmetic():
        add_hours(day := OneDay(case))
    return day

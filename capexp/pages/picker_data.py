"""The data from which picker.js works out any branch of the tree."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from capexp.arrays import Floats
from capexp.pages import indicators, units
from capexp.pages.decisions import NOT_OCCURRING, most_likely
from capexp.pages.outline import outline
from capexp.pages.requirements import requirements
from capexp.pages.solve_data import SolveData

VIEWS = {
    "capacity_mw": ("Capacity in service", units.power),
    "built_mw": ("Built", units.power),
    "retired_mw": ("Retired early", units.power),
    "expired_mw": ("Reaches end of life", units.power),
    "energy_mwh": ("Storage energy", units.energy),
    "built_extra_mwh": ("Extra storage energy built", units.energy),
}


def picker_data(run: SolveData) -> dict[str, Any]:
    events = []
    for event, column in run.outcomes.items():
        codes, outcomes = pd.factorize(column)
        names = [outcome or NOT_OCCURRING for outcome in outcomes]
        events.append({"name": event, "outcomes": names, "codes": codes.tolist()})
    views = [
        {"name": name, "unit": asdict(unit_for(values.sum(axis=2))), **_distinct(values)}
        for column, (name, unit_for) in VIEWS.items()
        if (values := run.plan[column]).any() or column == "capacity_mw"
    ]
    used = np.any([run.plan[column].any(axis=(0, 1)) for column in VIEWS], axis=0)
    system = indicators.with_targets([*indicators.reliability(run), *indicators.policy(run)])
    of_system, of_groups = requirements(run)
    yearly = [("", indicator) for indicator in system] + [
        (each.title, indicator)
        for each in of_system + of_groups
        for indicator in indicators.with_targets(each.indicators)
    ]
    return {
        "periods": run.case.periods,
        "regions": run.case.regions,
        "numbers": run.scenarios.scenario.tolist(),
        "probability": _rounded(run.probability),
        "cost": _rounded(run.scenarios.cost.to_numpy()),
        "costUnit": asdict(units.money(run.scenarios.cost, run.currency)),
        "mostLikely": most_likely(run)[0],
        "events": events,
        "regionsOf": run.assets[["region", "to_region"]].to_numpy().tolist(),
        "plants": [asdict(part) for part in outline(run, used & ~run.is_line)],
        "lines": [asdict(part) for part in outline(run, used & run.is_line)],
        "views": views,
        "openRequirements": [each.title for each in of_system],
        "indicators": [
            {"of": of, "name": indicator.name, "unit": asdict(indicator.unit)} for of, indicator in yearly
        ],
        "operation": _distinct(np.stack([indicator.values for _, indicator in yearly], axis=2)),
    }


def _distinct(values: Floats) -> dict[str, Any]:
    """[scenario, period, item] as its distinct rows, since scenarios repeat each other until they branch."""
    flat = np.ascontiguousarray(values.reshape(-1, values.shape[2]))
    as_bytes = flat.view(f"V{flat.itemsize * flat.shape[1]}").ravel()  # so that NaN equals NaN
    _, examples, row = np.unique(as_bytes, return_index=True, return_inverse=True)
    return {"rows": [_rounded(flat[example]) for example in examples], "rowOf": row.tolist()}


def _rounded(values: Floats) -> list[float | None]:
    """Seven digits, three more than are shown, in JSON's shortest spelling."""
    numbers = [float(f"{value:.7g}") if value else 0.0 for value in values.tolist()]
    return [
        None if np.isnan(number) else int(number) if number.is_integer() else number for number in numbers
    ]

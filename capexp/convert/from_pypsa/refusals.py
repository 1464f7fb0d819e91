"""What dropping a refusal does to the network."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from capexp.convert.pypsa_library import Network
from capexp.convert.refusals import Refusal, Remedy


class Change(Enum):
    DEFAULT = auto()
    MEAN = auto()  # over the snapshots
    LIKELIEST = auto()  # the most likely scenario's, in all
    REMOVAL = auto()
    LIKE_OBJECTIVE = auto()  # for a column of snapshot_weightings


RESET = Remedy("takes PyPSA's default", Change.DEFAULT)
AVERAGE = Remedy("takes its mean over the snapshots", Change.MEAN)
ALIKE = Remedy("takes the most likely scenario's", Change.LIKELIEST)
REMOVE = Remedy("removes the component", Change.REMOVAL)
REWEIGHT = Remedy("makes them proportional", Change.LIKE_OBJECTIVE)


def drop(network: Network, refusal: Refusal, names: Sequence[str]) -> None:
    remedy, column = refusal.remedy, refusal.attribute
    if remedy and remedy.change is Change.LIKE_OBJECTIVE:
        weights = network.snapshot_weightings.astype(float)
        weights[column] = weights.objective * (weights[column].sum() / weights.objective.sum() or 1)
        network.snapshot_weightings = weights
    elif remedy:
        for attribute in remedy.attributes or [column]:
            _change(network, network.components[refusal.component], attribute, remedy.change, names)


def _change(network: Network, component: Any, attribute: str, change: Any, names: Sequence[str]) -> None:
    static, series = component.static, component.dynamic.get(attribute)
    rows = static.index[static.index.get_level_values("name").isin(names)]
    columns = rows[:0] if series is None or series.empty else rows.intersection(series.columns)
    if change is Change.REMOVAL:
        component.static = static.drop(rows)
    elif change is Change.LIKELIEST:
        likeliest = network.scenario_weightings.weight.idxmax()
        for scenario, name in rows:
            if attribute in static:
                static.loc[(scenario, name), attribute] = static.loc[(likeliest, name), attribute]
            if (likeliest, name) in columns:
                series[scenario, name] = series[likeliest, name]
            elif (scenario, name) in columns:
                del series[scenario, name]
    elif change is Change.MEAN:
        for column in columns:
            series[column] = np.average(series[column], weights=network.snapshot_weightings.objective)
    else:
        if attribute in static:
            default = component.defaults.default.get(attribute, np.nan)
            static.loc[rows, attribute] = default if change is Change.DEFAULT else change
        if len(columns):
            component.dynamic[attribute] = series.drop(columns=columns)
        if component.has_piecewise(attribute):
            curves = component.piecewise[attribute]
            component.piecewise[attribute] = curves.drop(columns=names, level="name", errors="ignore")

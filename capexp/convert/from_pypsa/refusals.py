"""What a case cannot state, and what dropping it does to the network."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from capexp.convert.pypsa_library import Network
from capexp.tables.names import list_names, name_key


class Change(Enum):
    DEFAULT = auto()
    MEAN = auto()  # over the snapshots
    LIKELIEST = auto()  # the most likely scenario's, in all
    REMOVAL = auto()
    LIKE_OBJECTIVE = auto()  # for a column of snapshot_weightings


@dataclass(frozen=True)
class Remedy:
    """What --drop does to the network, to get rid of a refusal."""

    words: str  # they follow "dropping it"
    change: Any  # a Change, or the value to set
    attributes: tuple[str, ...] = ()  # those that it changes, if not just the refused one


RESET = Remedy("takes PyPSA's default", Change.DEFAULT)
AVERAGE = Remedy("takes its mean over the snapshots", Change.MEAN)
ALIKE = Remedy("takes the most likely scenario's", Change.LIKELIEST)
REMOVE = Remedy("removes the component", Change.REMOVAL)
REWEIGHT = Remedy("makes them proportional", Change.LIKE_OBJECTIVE)


@dataclass(frozen=True)
class Refusal:
    component: str
    attribute: str
    reason: str
    remedy: Remedy | None  # None: it cannot be dropped

    @property
    def key(self) -> str:
        return f"{self.component}.{self.attribute}"

    def is_among(self, wanted: Sequence[str]) -> bool:
        spellings = {"all", *map(name_key, (self.key, self.component, self.attribute))}
        return self.remedy is not None and not spellings.isdisjoint(map(name_key, wanted))

    def describe(self, names: Sequence[str]) -> str:
        text = f"{self.key}{f' ({list_names(names)})' * any(names)}: {self.reason}"
        return f"{text}; dropping it {self.remedy.words}" if self.remedy else text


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

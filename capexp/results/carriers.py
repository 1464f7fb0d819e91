"""What a run's summary says of carriers and converters, and the names and units that follow from it.

The terminal and the report use this to keep heat or hydrogen apart from electricity, without the model.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from capexp.case.fields import POWER
from capexp.results.schema import ASSET

IN_TONNES = {"MWh": "t", "MW": "t/h"}


class Carriers(BaseModel):
    carriers: dict[str, str] = {}  # by region; empty if all are of the power system
    converters: list[dict[str, str]] = []  # each has the columns of ASSET, and its `route`

    @property
    def other_carriers(self) -> list[str]:
        return sorted(set(self.carriers.values()) - {POWER}, key=str.casefold)

    def carrier_of(self, regions: pd.Series) -> pd.Series:
        """Blank where the region is."""
        known = {name: self.carriers.get(name, POWER) if name else "" for name in regions.unique()}
        return regions.map(known).astype("str")

    def with_carriers(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With `carrier` for its `region` and `to_carrier` for its `to_region`, unless all is electricity."""
        ends = {"carrier": "region", "to_carrier": "to_region"} if self.carriers else {}
        wanted = {name: end for name, end in ends.items() if end in frame and name not in frame}
        return frame.assign(**{name: self.carrier_of(frame[end]) for name, end in wanted.items()})

    def routes(self, assets: pd.DataFrame) -> pd.Series:
        """What each row converts, such as "gas to electricity", or "" if it is not a converter."""
        routes = np.array([*(own["route"] for own in self.converters), ""])
        if not self.converters:
            return pd.Series("", assets.index, dtype="str")
        listed = pd.MultiIndex.from_frame(pd.DataFrame(self.converters)[ASSET])
        rows = pd.MultiIndex.from_frame(assets.reindex(columns=ASSET, fill_value=""))
        return pd.Series(routes[listed.get_indexer(rows)], assets.index, dtype="str")

    def labelled(self, assets: pd.DataFrame) -> pd.DataFrame:
        """With technologies renamed so that all the assets of one name have one carrier, and can be added."""
        routes, carriers = self.routes(assets), self.carrier_of(assets.region)
        names = assets.technology.where(carriers == POWER, assets.technology + " (" + carriers + ")")
        return assets.assign(technology=names.where(routes == "", routes))


def carriers_of(summary: Mapping[str, Any]) -> Carriers:
    return Carriers.model_validate(summary.get("case", {}))


def unit_of(carrier: str, unit: str) -> str:
    """What stands in the place of MWh or MW. A carrier that is named for CO2 or emissions is in tonnes."""
    is_mass = re.search(r"co[2\N{SUBSCRIPT TWO}]|carbon.?dioxide|emission", carrier, re.IGNORECASE)
    return IN_TONNES.get(unit, unit) if is_mass else unit


def of_carrier(words: str, carrier: str) -> str:
    return words if carrier == POWER else f"{words} ({carrier})"

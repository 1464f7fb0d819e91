"""Names for an exported model's rows and columns, such as `generation(2030,o4,jul_21,h17,gas,west)`.

They keep to what MPS and LP readers all accept: ASCII without spaces or signs, and at most 100 characters.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.model.investment import StatedModel
from capexp.results.tables import asset_names

MAX_WORD = 16
FIRST_IN_A_NAME = {"decision": 0, "node": 0, "day": 1, "hour": 2}


def words(names: Iterable[str], kind: str) -> dict[str, str]:
    """A distinct legal word for each name. A name that is legal already keeps its spelling."""
    found: dict[str, str] = {}
    uses: dict[str, int] = {}
    plain = {name: _plain(name) or kind for name in names}
    for name in sorted(plain, key=lambda name: plain[name] != name):
        word = plain[name]
        count = uses[word.lower()] = uses.get(word.lower(), 0) + 1  # some readers ignore letter case
        found[name] = word if count == 1 else f"{word}.{count}"
    return found


def _plain(name: str) -> str:
    letters = "".join(part for part in unicodedata.normalize("NFKD", name) if not unicodedata.combining(part))
    return re.sub("[^A-Za-z0-9]+", "_", letters).strip("_")[:MAX_WORD]


def _own_labels(dim: str, labels: np.ndarray) -> list[str]:
    """For a dimension that a family brings: numbers count from 1 after its name, as in `loop1`."""
    if labels.dtype.kind in "iu":
        return [f"{_plain(dim)}{number + 1}".replace("-", "_") for number in labels]
    found = words(map(str, labels), _plain(dim))
    return [found[str(label)] for label in labels]


class Names:
    """Nodes have the case's numbers, so a variable has the same name in every file that holds it."""

    def __init__(self, case: Case) -> None:
        assets, tree, years = asset_names(case), case.tree, case.config.periods
        days = [[str(name) for name in days["name"].values] for days in case.days]
        limits = case.sums["name"].values.tolist()
        self.words = {
            "region": words(case.config.regions, "region"),
            "technology": words(assets.technology[assets.kind != "line"], "technology"),
            "site": words(filter(None, assets.site), "site"),
            "group": {own.group: f"group{number}" for number, own in enumerate(case.policies) if number},
            "limit": words(limits, "limit"),
            "tier": words(case.tiers["name"].values.tolist(), "tier"),
            "day": words((name for names in days for name in names), "day"),
        }
        region, technology, site = (self.words[kind] for kind in ("region", "technology", "site"))
        asset = [
            f"line,{site[own] if own else f'{region[start]},{region[end]}'}"
            if kind == "line"
            else f"{technology[name]}{'.mwh' * (kind == 'energy')},{site[own] if own else region[start]}"
            for kind, name, start, end, own in assets.to_numpy()
        ]
        vintages = zip(case.vintages.asset_index.values, case.vintages.build_year.values, strict=True)
        regions = [region[name] for name in case.config.regions]
        tiers = zip(case.tiers["name"].values, case.tiers.region.values, strict=True)
        self._labels = {
            "asset": asset,
            "vintage": [f"{asset[owner]},v{year}" for owner, year in vintages],
            "region": regions,
            "policy": ["system", *self.words["group"].values()],
            "tier": [f"{self.words['tier'][name]},{regions[place]}" for name, place in tiers],
            "hour": [f"h{hour}" for hour in range(case.days[0].sizes["hour"] + 1)],
            "limit": [f"{self.words['limit'][name]},r{at + 1}" for at, name in enumerate(limits)],
            "decision": [f"{years[period]},n{at + 1}" for at, period in enumerate(tree.decision_period)],
            "node": [f"{years[period]},o{at + 1}" for at, period in enumerate(tree.node_period)],
            "scenario": [f"s{at + 1}" for at in range(tree.scenario_count)],
        }
        self._weather = case.weather
        self._days = [[self.words["day"][name] for name in names] for names in days]

    def table(self) -> pd.DataFrame:
        rows = [(kind, *pair) for kind, found in self.words.items() for pair in found.items()]
        return pd.DataFrame(rows, columns=["kind", "name", "exported_as"])

    def of_family(self, whole: StatedModel, family: str, labels: xr.DataArray) -> tuple[Ints, list[str]]:
        """linopy's labels of the family's members, and their names."""
        present = labels.values >= 0
        family = re.sub(r"_-?\d+$", "", family)  # the node implies the number of its set of days
        if not labels.dims:
            return labels.values.reshape(1), [family]
        dims = sorted(labels.dims, key=lambda dim: FIRST_IN_A_NAME.get(str(dim), 3))
        places = dict(zip(labels.dims, np.nonzero(present), strict=True))
        parts = []
        for dim in dims:
            numbers = labels[dim].values
            if dim == "day":
                known = self._days[self._weather[whole.nodes[labels.node.values[0]]]]
            elif dim in self._labels or any(dim in year.asset_dims for year in whole.years):
                known = self._labels.get(str(dim), self._labels["asset"])
            else:
                known, numbers = _own_labels(str(dim), numbers), np.arange(len(numbers))
            if dim in ("decision", "node"):
                numbers = (whole.decisions if dim == "decision" else whole.nodes)[numbers]
            parts.append(np.array(known, dtype=object)[numbers][places[dim]])
        return labels.values[present], [f"{family}({','.join(keys)})" for keys in zip(*parts, strict=True)]

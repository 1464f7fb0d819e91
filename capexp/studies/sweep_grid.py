"""The runs of a sweep: every combination of the values that the user listed."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product

from capexp.errors import InputError

MAX_RUNS = 1000
RHO = "solver.rho"


@dataclass(frozen=True)
class Point:
    values: dict[str, str]  # by dotted key of case.yaml, as typed
    folder: str  # the run's subfolder, which is also its name in the tables

    @property
    def label(self) -> str:
        return ", ".join(f"{column_name(key)}={value}" for key, value in self.values.items())


def column_name(key: str) -> str:
    return "rho" if key == RHO else key


def parse_axes(rho: str | None, varied: Iterable[str]) -> dict[str, list[str]]:
    """The values of each key, from the texts of --rho and --vary."""
    axes: dict[str, list[str]] = {}
    for text in [*([] if rho is None else [f"{RHO}={rho}"]), *varied]:
        key, equals, listed = (part.strip() for part in text.partition("="))
        key = RHO if key == "rho" else key
        values = _split(listed)
        if not key or not equals or not all(values):
            raise InputError(f"cannot vary {text!r}; write key=a,b,c, such as discount_rate=0.03,0.05,0.07")
        if key in axes:
            raise InputError(f"{key} is varied twice; list all its values in one place")
        if repeated := [value for value, count in Counter(values).items() if count > 1]:
            raise InputError(f"{key} lists {repeated[0]} twice; remove one")
        axes[key] = values
    if not axes:
        raise InputError("nothing to sweep; give --rho 100,500,1000 or --vary key=a,b,c")
    return axes


def grid(axes: Mapping[str, list[str]]) -> list[Point]:
    if (count := math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InputError(f"these values make {count:,} runs, and the limit is {MAX_RUNS:,}; split the sweep")
    combinations = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    names = ["+".join(f"{column_name(key)}={value}" for key, value in one.items()) for one in combinations]
    uses = Counter(name.casefold() for name in names)  # some file systems ignore letter case
    return [
        Point(values, _folder_name(name, uses[name.casefold()] > 1))
        for values, name in zip(combinations, names, strict=True)
    ]


def _folder_name(name: str, shared: bool) -> str:
    safe = re.sub(r"[^A-Za-z0-9_.=+-]+", "_", name)[:100].strip(".")
    return name if safe == name and not shared else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _split(listed: str) -> list[str]:
    """At commas, except inside brackets or quotes, so that a value can be a YAML list."""
    values, depth = [""], 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", listed):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]

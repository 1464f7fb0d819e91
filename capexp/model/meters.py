"""Meters: the hourly quantities that prices, requirements and results act on.

A family of equations adds a term to a meter in each hour. A *reading* is the meter's total over a day or a
year, for one asset, region or other item. The solvers know nothing else about what a dispatch costs or
achieves.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case


@dataclass(frozen=True, eq=False)
class Meter:
    name: str
    per: Literal["asset", "region", "port", "policy", "tier"] = "asset"
    unit: str = "MWh"  # of a reading
    by_event: bool = False  # a start counts once however long its step is, whereas MW are multiplied by hours
    needed: Callable[[Case], bool] = lambda case: True  # a case that does not need it carries no readings
    column: str = ""  # of the operation table, for its yearly total
    about: str = ""  # that column's description, unless results/schema.py declares the column
    shortfall: str = ""  # if it measures something that was missed, how the warning begins


Readings = dict[str, Floats]  # by the meter's name, [..., asset or region]
Weights = Mapping[Meter, Floats]  # what a unit of each reading counts, [..., asset or region]


@dataclass(frozen=True, eq=False)
class Price:
    """What each unit of a meter's readings costs, in undiscounted dollars."""

    component: str  # of the cost breakdown
    meter: Meter
    dollars: Floats | float  # one number, or [node, asset or region], where either axis may have length 1
    source: str  # the input that it comes from, for messages


# The meters that several families add to. Any other is declared in its family's file.
ENERGY = Meter("energy")  # generated, or discharged
LOSS = Meter("loss", column="loss_mwh")
UNSERVED = Meter("unserved", "region", column="unserved_mwh", shortfall="Load goes unserved")


def weighted(readings: Readings, weights: Weights) -> Floats:
    """The sum of each reading times its weight. A meter that the case does not need reads zero."""
    present = [(readings[meter.name] * own) for meter, own in weights.items() if meter.name in readings]
    return np.sum([own.sum(axis=-1) for own in present], axis=0)

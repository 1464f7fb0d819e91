"""Checks of what the families declare. Each slip that is refused here would otherwise give a wrong number."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from capexp.arrays import Floats
from capexp.model.costs import FLEET_COMPONENTS
from capexp.model.hours import MeteredTerm, ModelError
from capexp.model.meters import LOSS, Meter, Price


def check_distinct(what: str, names: Iterable[object]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ModelError(f"{name!r} is the {what}; rename one")


def check_declared(used: Iterable[Meter], declared: Collection[Meter]) -> None:
    for meter in used:
        if meter not in declared:
            raise ModelError(
                f"{getattr(meter, 'name', meter)!r} is not a known meter. Declare a Meter, list it in the "
                "`meters` of its Family, and list that in FAMILIES"
            )


def check_price(price: Price) -> None:
    if np.ndim(price.dollars) == 1:
        raise ModelError(
            f"the price on {price.meter.name} could be by node or by {price.meter.per}; give it both axes, "
            f"with `[:, None]` if it is by node or `[None]` if it is by {price.meter.per}"
        )
    if price.component in FLEET_COMPONENTS:
        raise ModelError(f"{price.component} is a cost of the fleet; give the price another component")


def check_metering(
    terms: list[MeteredTerm], needed: Collection[Meter], weights: list[tuple[Meter, Floats]]
) -> None:
    """`weights` are the prices on meters, and what requirements count of them."""
    fed = {term.meter for term in terms} | {LOSS}  # a system without stores or lines loses nothing
    for meter in fed - {meter for meter, _ in weights}:
        if meter.shortfall:
            raise ModelError(
                f"the meter {meter.name} measures a shortfall, which is free until it has a Price"
            )
    for meter, weight in weights:
        if meter in needed and meter not in fed and weight.any():
            raise ModelError(f"nothing adds to the meter {meter.name}; call `hours.meter` in its family")
        if meter not in needed and any(weight[..., own.items].any() for own in terms if own.meter is meter):
            raise ModelError(
                f"the meter {meter.name} has a price or counts toward a requirement, but its `needed` says "
                "that this case can do without it; widen that"
            )

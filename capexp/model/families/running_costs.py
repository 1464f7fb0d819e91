"""Running costs that follow a profile: an asset that has one pays on a meter that the profile weights."""

from collections.abc import Iterator

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.model.family import Family
from capexp.model.meters import Meter, Price


def _stores_have_profiles(case: Case) -> bool:
    return bool(case.assets.cost_profile.values[case.assets.kind.values == "storage"].any())


# What is generated (surplus included), discharged or sent; what is charged; and what is generated with fuel.
SHAPED_OUTPUT = Meter("shaped_output", needed=lambda case: case.assets.cost_profile.values.any())
SHAPED_CHARGE = Meter("shaped_charge", needed=_stores_have_profiles)
SHAPED_FUEL = Meter("shaped_fuel", needed=lambda case: case.assets.fuel_profile.values.any())
SHAPED_START = Meter(  # the MW that start on such a fuel
    "shaped_start",
    unit="MW",
    by_event=True,
    needed=lambda case: (case.assets.fuel_profile.values * case.assets.start_fuel_mwh.values).any(),
)
FAMILY = Family(meters=(SHAPED_OUTPUT, SHAPED_CHARGE, SHAPED_FUEL, SHAPED_START))


def by_profile(
    component: str, source: str, dollars: Floats, profile: Ints, shaped: Meter, *plain: Meter
) -> Iterator[Price]:
    """The assets with a `profile` pay on the `shaped` meter, and the others on the `plain` ones."""
    for meter in plain:
        yield Price(component, meter, dollars * (profile == 0), source)
    yield Price(component, shaped, dollars * (profile > 0), source)


def output_prices(case: Case, kind: str, component: str, source: str, *plain: Meter) -> Iterator[Price]:
    """On what the assets of one kind generate, discharge or send."""
    dollars = case.nodes.generation_cost.values * (case.assets.kind.values == kind)
    return by_profile(component, source, dollars, case.assets.cost_profile.values, SHAPED_OUTPUT, *plain)

"""The warning that a dispatch runs stores or lines both ways at once, and what in the case pays for that."""

from collections.abc import Iterator

import numpy as np

from capexp.case.case import Case
from capexp.model.families.generation import ramps_can_bind
from capexp.model.registry import prices_by_component, requirements
from capexp.solver.solution import PricedPlan


def burning_warnings(case: Case, priced: PricedPlan) -> list[str]:
    if not priced.burnt.any():
        return []
    years = (str(case.config.periods[at]) for at in np.unique(case.tree.node_period[priced.burnt > 0]))
    causes = "; or ".join(_causes(case)) or "whatever makes energy worth less than nothing"
    return [
        f"the dispatch burns energy in {', '.join(years)}: up to {priced.burnt.max():,.0f} MWh a year run "
        "both ways at once through storage or lossy lines (see burnt_mwh in operation). Real equipment would "
        f"not, so check what pays for it: {causes}"
    ]


def _causes(case: Case) -> Iterator[str]:
    """Only those that the case has."""
    assets, config, prices = case.assets, case.config, prices_by_component(case)
    if (spills := (assets.spill_cost * assets.inflow).values > 0).any():
        pumps = ", with pumps, since charge_ratio is 1 by default even for a reservoir (0 takes them away)"
        yield "a spill_cost" + pumps * bool(assets.charge_ratio.values[spills].any())
    if config.surplus_cost and assets.min_output.values.any():
        yield "the surplus_cost of a minimum output"
    if config.clean_count == "gross" and any(own.values["clean_share"].any() for own in case.policies):
        yield "a clean share under `clean_count: gross`"
    lowest = np.min([days.profiles.values.min(axis=(0, 1)) for days in case.days], axis=0)
    swings = (lowest[assets.cost_profile.values] < 0) | (lowest[assets.fuel_profile.values] < 0)
    running = (own for name, meters in prices.items() if name != "carbon_tax" for own in meters.values())
    if swings.any() or any((own < 0).any() for own in running):
        yield "a negative running cost"
    is_taxed = any(own.values["carbon_price"].any() for own in case.policies)
    is_limited = any(own.at_most for own in requirements(case).values())
    if (is_taxed or is_limited) and (assets.emission_rate.values < 0).any():
        yield "a negative emission_rate under a carbon price or cap"
    if ramps_can_bind(case).any():
        yield "plants that cannot ramp down"

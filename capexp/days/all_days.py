"""The series of all days, as the clustering takes them."""

from dataclasses import dataclass, field

import numpy as np

from capexp.arrays import Floats
from capexp.case.fields import POWER
from capexp.case.series import CaseSeries
from capexp.tables.names import name_key


@dataclass(frozen=True, eq=False)
class AllDays:
    load: Floats  # [day, step, region]: of the power system, or if that has none, of the first carrier
    availability: Floats  # [technology, day, step, place]: a place is a region or a profile; 0 where none
    others: Floats  # [day, step, profile]: inflows, prices and the like
    steps: Floats  # hours
    by_name: dict[str, Floats]  # [day, step]: each availability and profile, as the user knows it
    other_loads: dict[str, Floats] = field(default_factory=dict)  # by further carrier, like `load`
    regional: Floats | None = None  # [day, step, region]: the load of all regions, if `load` is not that


def all_days_of(series: CaseSeries, period: int) -> AllDays:
    """A plant's availability profile joins the series of its technology. Flexible demand is no supply."""
    days, regions = series.days[period], series.config.regions
    load, profiles = days["load"].values, days.profiles.values
    by_region = days["availability"].values.reshape(*load.shape[:2], len(series.technologies), len(regions))
    places = {
        technology: {f"{technology}, {name}": by_region[:, :, own, at] for at, name in enumerate(regions)}
        for own, technology in enumerate(series.technologies)
    }
    shifting = [
        places.pop(technology) for technology in list(places) if name_key(technology) in series.flexible
    ]
    others = {name: values for columns in shifting for name, values in columns.items()}
    for position, name in enumerate(series.profiles):
        if (technology := series.profiled_plants.get(name)) and technology not in series.flexible:
            places.setdefault(technology, {})[f"{technology}, profile {name}"] = profiles[:, :, position]
        else:
            others[f"profile {name}"] = profiles[:, :, position]
    availability = np.zeros((len(places), *load.shape[:2], max(map(len, places.values()), default=0)))
    for own, columns in zip(availability, places.values(), strict=True):
        own[:, :, : len(columns)] = np.dstack(list(columns.values()))
    by_name = {name: values for columns in places.values() for name, values in columns.items()}
    loads = {
        str(carrier): load.compress(series.carriers == carrier, 2) for carrier in np.unique(series.carriers)
    }
    loads = {carrier: own for carrier, own in loads.items() if own.any()}
    main = loads.pop(POWER if POWER in loads else min(loads)) if loads else load
    stacked = np.dstack([profiles[:, :, :0], *others.values()])
    return AllDays(main, availability, stacked, days.step.values, by_name | others, loads, load)

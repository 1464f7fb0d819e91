"""The series of all days, as the clustering takes them."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.case.series import CaseSeries


@dataclass(frozen=True, eq=False)
class AllDays:
    load: Floats  # [day, step, region]
    availability: Floats  # [technology, day, step, place]: a place is a region or a profile; 0 where none
    others: Floats  # [day, step, profile]: inflows, prices and the like
    steps: Floats  # hours
    by_name: dict[str, Floats]  # [day, step]: each availability and profile, as the user knows it


def all_days_of(series: CaseSeries, period: int) -> AllDays:
    """A plant's availability profile joins the series of its technology."""
    days, regions = series.days[period], series.config.regions
    load, profiles = days["load"].values, days.profiles.values
    by_region = days["availability"].values.reshape(*load.shape[:2], len(series.technologies), len(regions))
    places = {
        technology: {f"{technology}, {name}": by_region[:, :, own, at] for at, name in enumerate(regions)}
        for own, technology in enumerate(series.technologies)
    }
    others = {}
    for position, name in enumerate(series.profiles):
        if technology := series.profiled_plants.get(name):
            places.setdefault(technology, {})[f"{technology}, profile {name}"] = profiles[:, :, position]
        else:
            others[f"profile {name}"] = position
    availability = np.zeros((len(places), *load.shape[:2], max(map(len, places.values()), default=0)))
    for own, columns in zip(availability, places.values(), strict=True):
        own[:, :, : len(columns)] = np.dstack(list(columns.values()))
    by_name = {name: values for columns in places.values() for name, values in columns.items()}
    by_name |= {name: profiles[:, :, position] for name, position in others.items()}
    return AllDays(load, availability, profiles[:, :, list(others.values())], days.step.values, by_name)

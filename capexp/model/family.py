"""A family of equations: all that the rest of the program needs to know about one feature."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from capexp.case.case import Case, Policy
from capexp.model.hours import Hours
from capexp.model.meters import Meter, Price
from capexp.model.requirements import Requirement
from capexp.model.year import Allocation, Year


@dataclass(frozen=True, eq=False)
class Family:
    """Every part is optional. docs/contributing.md works through an example."""

    add_hours: Callable[[Hours], None] = lambda hours: None  # states its variables and rows within a day
    meters: tuple[Meter, ...] = ()
    prices: Callable[[Case], Iterable[Price]] = lambda case: ()
    requirements: Callable[[Case, Policy], Iterable[Requirement]] = lambda case, policy: ()

    # Physics that links the days of a year, such as storage across days, takes both of these.
    # The first can ask for the most that a unit of energy can cost or earn in any hour, in dollars.
    hard_allocations: Callable[[Case, Callable[[], float]], Mapping[str, Allocation]] = lambda case, price: {}
    add_year: Callable[[Year], None] = lambda year: None

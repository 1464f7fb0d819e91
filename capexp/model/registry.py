"""The families of equations that operate a fleet, put together."""

from capexp.case.case import Case
from capexp.model.families.balance import add_balance
from capexp.model.families.generation import add_generation
from capexp.model.families.network import add_network
from capexp.model.families.policy import add_policy, policy_allocations
from capexp.model.families.seasonal import add_seasonal_year, seasonal_allocations
from capexp.model.families.storage import add_storage
from capexp.model.hours import Hours
from capexp.model.year import Allocation, Year


def add_hours(hours: Hours) -> None:
    add_generation(hours)
    add_storage(hours)
    add_network(hours)
    add_balance(hours)


def add_year(year: Year) -> None:
    add_policy(year)
    add_seasonal_year(year)


def allocations(case: Case) -> dict[str, Allocation]:
    """All that `add_year` asks of the days."""
    return policy_allocations(case) | seasonal_allocations(case)

"""The families of equations that operate a fleet, put together."""

from capexp.case.case import Case
from capexp.model.balance import add_balance
from capexp.model.generation import add_generation
from capexp.model.hours import Hours
from capexp.model.network import add_network
from capexp.model.policy import add_policy, policy_allotments
from capexp.model.seasonal import add_seasonal_year, seasonal_allotments
from capexp.model.storage import add_storage
from capexp.model.year import Allotment, Year


def add_hours(hours: Hours) -> None:
    add_generation(hours)
    add_storage(hours)
    add_network(hours)
    add_balance(hours)


def add_year(year: Year) -> None:
    add_policy(year)
    add_seasonal_year(year)


def allotments(case: Case) -> dict[str, Allotment]:
    """All that `add_year` asks of the days."""
    return policy_allotments(case) | seasonal_allotments(case)

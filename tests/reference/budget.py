"""One scenario's carbon budgets, which tie its periods together."""

from collections import namedtuple

from tests.reference.case import naming, period_end
from tests.reference.program import total

# In tonnes: the budget, the emissions so far, what this whole period buys, and the bank at its end. Then
# the price of the buy-out, and the program's row that keeps the bank from running dry.
Account = namedtuple("Account", "required reached shortfall headroom price constraint")


def has_a_budget(case):
    in_table = any("carbon_budget" in row for row in case.policy)
    return in_table or bool(naming(case.scenarios, parameter="carbon_budget"))


def add_budgets(operations):
    """Returns an Account for each (period, group) with a budget in force. The system is the group None."""
    accounts = {}
    for group in next(iter(operations.values())).policies:
        emitted = bought = total([])
        for period, operation in operations.items():
            policy, years = operation.policies[group], period_end(operation.case, period) - period
            emitted += years * policy.emissions
            if (budget := policy.stated("carbon_budget")) is None:
                continue
            price, bought_a_year = policy.stated("carbon_budget_buyout"), operation.variable()
            operation.pay("carbon_budget_buyout", price * bought_a_year)
            bought += years * bought_a_year
            bank = budget + bought - emitted
            row = operation.program.at_most(0, bank)
            accounts[period, group] = Account(budget, emitted, years * bought_a_year, bank, price, row)
    return accounts

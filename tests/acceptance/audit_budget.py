"""Hold the reported prices of carbon budgets against the reference.

Prices have ties too, so they cannot be compared with the reference's own. Instead they must do what a right
price does: with the budgets lifted and each tonne charged for in their place, the least cost stays the same.
"""

from collections import defaultdict

from tests.reference.case import period_end, yearly
from tests.reference.program import total


def cost_at_prices(audit, model, column):
    """The least cost of `model`, which must have no risk weight, with its budgets priced and not enforced.

    This Lagrangian bound is below the model's optimum at wrong prices, and equals it at right ones.
    """
    case, program = model.case, model.program
    duals, banks = defaultdict(float), {}
    for scenario, accounts in zip(model.scenarios, model.budgets, strict=True):
        rows = [row for row in audit.rows("requirements", scenario) if row["requirement"] == "carbon_budget"]
        later = defaultdict(float)
        for row in sorted(rows, key=lambda row: -row["period"]):
            period, group = row["period"], row["group"] or None
            assert -1e-6 <= row[column] / row["price"] <= 1 + 1e-6, f"not between 0 and the buy-out: {row}"
            # A tonne counts against this period's budget and every later one, so its price is their sum.
            present = row[column] * yearly(case, period) / (period_end(case, period) - period)
            node = period, group, scenario.known_in_operation(period)
            duals[node] += scenario.probability * (present - later[group])
            later[group], banks[node] = present, accounts[period, group].headroom

    # Lifted far, but not without limit: a price that is off in its last digit would then pay without end.
    room = 8760 * program.unit * len(case.regions) * (case.end_year - case.periods[0])
    for accounts in model.budgets:
        for account in accounts.values():
            account.constraint.constant -= room
            program.at_most(account.shortfall, room)
    charges = total(-max(duals[node], 0) * bank for node, bank in banks.items())
    return program.minimize(model.expected_cost + charges)

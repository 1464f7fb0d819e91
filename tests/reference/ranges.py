"""The least and the most that the first period can build within a budget, from the whole program."""

import math

from tests.reference.model import Model, objective
from tests.reference.program import MONEY, Unbounded, total


class Ranges:
    def __init__(self, case, slack):
        self.model = model = Model(case)
        cost = objective(model)
        self.optimum = model.program.minimize(cost)
        self.budget = self.optimum + slack * abs(self.optimum)
        model.program.at_most(cost * (1 / MONEY), self.budget / MONEY)

    def of(self, counts):
        """The range of the expected first-period builds of the assets for which `counts` holds."""
        model, first = self.model, self.model.case.periods[0]
        built = model.expectation(
            total(fleet.decisions[first, "build", asset, None] for asset in fleet.assets if counts(asset))
            for fleet in model.fleets
        )
        least = model.program.minimize(built * MONEY) / MONEY
        try:
            return least, -model.program.minimize(built * -MONEY) / MONEY
        except Unbounded:
            return least, math.inf

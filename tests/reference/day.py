"""One representative day of one period: its steps and its series."""

from collections import defaultdict

from tests.reference.case import matching
from tests.reference.program import total

INSTANT = 1e-9  # hours; ten steps of 0.1 make an hour


class Day:
    """Collects series of MW.

    `supply[region]` lists those that enter the region's balance. `held[asset]` has its reserves by product,
    `firm[asset]` what a plant or store counts toward an hourly margin, `flows[line]` what it sends forward
    and backward, and `cuts[region]` each tier's row with the load that it gives up.
    """

    def __init__(self, case, period, name, weight):
        self.name, self.weight = name, weight
        self.load, self.availability, self.profiles = (
            sorted(matching(table, day=name, period=period), key=lambda row: row["hour"])
            for table in (case.load, case.availability, case.profiles)
        )
        self.steps = range(len(self.load))
        lengths = case.step_hours
        self.hours = lengths if isinstance(lengths, list) else [lengths for _ in self.steps]
        self.zeros = [0 for _ in self.steps]
        self.supply, self.cuts = defaultdict(list), defaultdict(list)
        self.held, self.firm, self.flows = {}, {}, {}

    def profile(self, name):
        return [row[name] for row in self.profiles] if name else [1 for _ in self.steps]

    def series(self, row, column, blank=0):
        """A number times its profile. Beside a profile, a blank number is 1."""
        name = row.get(f"{column}_profile")
        return [row.get(column, 1 if name else blank) * value for value in self.profile(name)]

    def yearly(self, mw, rates=None):
        """The MWh a year in a series of MW, each times its step's rate."""
        return total(self.weight * self.hours[t] * (rates[t] if rates else 1) * mw[t] for t in self.steps)

    def counted(self, amounts, rates=None):
        """The yearly sum of what comes once a step, however long that is."""
        return total(self.weight * (rates[t] if rates else 1) * amounts[t] for t in self.steps)

    def began_within(self, hours, t, ring):
        """The steps that began less than `hours` before step t did. A ring may give one several times."""
        steps, ago = [], 0
        while ago < hours - INSTANT and (ring or t >= 0):
            steps.append(t % len(self.steps))
            t -= 1
            ago += self.hours[t % len(self.steps)]
        return steps

    def ending_within(self, hours, t):
        """The steps after t that end within `hours` of its end, round the ring."""
        steps, ahead = [], 0
        while True:
            t = (t + 1) % len(self.steps)
            ahead += self.hours[t]
            if ahead > hours + INSTANT:
                return steps
            steps.append(t)

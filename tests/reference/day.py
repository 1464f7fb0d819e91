"""One representative day of one period: its steps and its series."""

from collections import defaultdict

from tests.reference.case import matching
from tests.reference.program import total


class Day:
    """`supply[region]` collects series of MW that enter the region's balance."""

    def __init__(self, case, period, name, weight):
        self.name, self.weight = name, weight
        self.load, self.availability, self.profiles = (
            sorted(matching(table, day=name, period=period), key=lambda row: row["hour"])
            for table in (case.load, case.availability, case.profiles)
        )
        self.steps = range(len(self.load))
        lengths = case.step_hours
        self.hours = lengths if isinstance(lengths, list) else [lengths for _ in self.steps]
        self.supply = defaultdict(list)

    def profile(self, name):
        return [row[name] for row in self.profiles] if name else [1 for _ in self.steps]

    def series(self, row, column, blank=0):
        """A number times its profile. Beside a profile, a blank number is 1."""
        name = row.get(f"{column}_profile")
        return [row.get(column, 1 if name else blank) * value for value in self.profile(name)]

    def yearly(self, mw, rates=None):
        """The MWh a year in a series of MW, each times its step's rate."""
        return total(self.weight * self.hours[t] * (rates[t] if rates else 1) * mw[t] for t in self.steps)

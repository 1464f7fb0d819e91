"""Shorthand for one day's dispatch of a fleet that stands already, in steps of an hour.

Nothing can be built, and unserved load costs $5,000/MWh. Amounts are for the one day.
"""

from pytest import approx

from tests.acceptance.audit import ROUNDING, solve_and_audit
from tests.acceptance.worked import plant
from tests.cases import write_case

BASE = plant("base", generation_cost=10, mw=100)
PEAKER = plant("peaker", generation_cost=100, mw=1000)


def store(mw, hours, **columns):
    """Lossless, and ends the day as it began, but for the given columns."""
    row = {"technology": "battery", "hours": hours, "efficiency": 1, "start_level": "cyclic"}
    return row | {"investment_cost": 0, "mw": mw} | columns


def link(source, sink, mw=1000, **columns):
    row = {"name": f"{source} to {sink}", "from": source, "to": sink, "investment_cost": 0}
    return row | {"one_way": "yes", "existing_mw": mw, "max_build_mw": 0} | columns


class Dispatch:
    """`loads` are the north's, or by region. Plants and stores have `mw` or `mwh`, and perhaps a `region`."""

    def __init__(self, folder, loads, fleet, config=None, **tables):
        loads = loads if isinstance(loads, dict) else {"north": loads}
        steps = list(zip(*loads.values(), strict=True))
        self.days = 8760 / len(steps)
        tables |= {
            "technologies": [],
            "storage": [],
            "sites": [],
            "days": [{"day": "d", "weight": self.days}],
        }
        tables["load"] = [
            {"day": "d", "hour": hour} | dict(zip(loads, step, strict=True))
            for hour, step in enumerate(steps, 1)
        ]
        for row in map(dict, fleet):
            name, unit = row["technology"], "mw" if "mw" in row else "mwh"
            site = {"site": f"old {name}", "technology": name, "region": row.pop("region", "north")}
            tables["sites"].append(site | {f"existing_{unit}": row.pop(unit), f"max_build_{unit}": 0})
            tables["storage" if "start_level" in row else "technologies"].append(row)
        path = write_case(folder, {"regions": list(loads)} | (config or {}), **tables)
        self.result = solve_and_audit(path, "benders", gap=ROUNDING)  # the quickest, with nothing to build

    def daily(self, yearly):
        return approx(yearly / self.days, rel=1e-7, abs=1e-6)

    @property
    def cost(self):
        return self.daily(self.result.upper_bound)

    def amount(self, column):
        return self.daily(self.result.tables["operation"][column].item())

    def spent(self, component):
        rows = self.result.tables["cost_breakdown"]
        return self.daily(rows.cost[rows.component == component].sum())

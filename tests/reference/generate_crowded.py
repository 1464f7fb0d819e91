"""Seeded random regions in which ramps, reserves and margins compete, so that their rarer rules bind."""

from tests.reference.generate_operation import OperationDraw
from tests.reference.generate_system import write_system


def write_crowded_region(folder, seed):
    return write_system(folder, CrowdedDraw(seed + 1000))


class CrowdedDraw(OperationDraw):
    REGION_COUNTS = PERIOD_COUNTS = PLANT_COUNTS = (1,)
    STEP_COUNTS = (3, 4, 5)
    MOST_SCENARIOS = 2

    def further_features(self, probability):
        return ["commitment", "reserves", "hourly_margin", "levels", "ramps", "tiers", "flexible"]

    def ramps(self):
        longest = max(1, *self.hours)
        return {column: self.between(0.05, 0.3) / longest for column in ("ramp_rate", "ramp_down_rate")}

    def rule_value(self, name):
        is_reserve = name.endswith("_share") and name != "clean_share"
        return super().rule_value(name) * (2.4 if is_reserve else 1)

    def effect(self, moment):
        return {"parameter": "load", "factor": self.between(0.5, 1.5)}

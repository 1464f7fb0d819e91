"""The words and units for a run's requirements and meters.

They are kept in the summary, under `case`, so that the terminal and the report can show any requirement or
meter without loading the model.
"""

from dataclasses import dataclass

from pydantic import BaseModel


@dataclass(frozen=True)
class RequirementTerms:
    label: str
    unit: str
    component: str  # of the cost breakdown, for what is bought out
    at_most: bool = False  # it is a cap rather than a floor
    cumulative: bool = False  # it holds for the total of all years so far
    on_capacity: bool = False  # it counts capacity rather than what the dispatch does

    @property
    def span(self) -> str:
        """The words that follow the unit of an amount."""
        return "" if self.on_capacity else " in all" if self.cumulative else " a year"

    @property
    def price_per(self) -> str:
        return self.unit + "-year" * self.on_capacity

    @property
    def headings(self) -> dict[str, str]:
        """What people read for the columns of `requirements`."""
        reached, shortfall, headroom = "reached", "bought out", "headroom"
        if self.cumulative:
            reached, shortfall, headroom = "total so far", "bought in the period", "in the bank"
        required = "limit" if self.at_most else "need"
        return {"required": required, "reached": reached, "shortfall": shortfall, "headroom": headroom}

    def of(self, group: str) -> str:
        return self.label + f" of {group}" * bool(group)

    def missed(self, group: str) -> str:
        # What is bought for a cumulative requirement may go into the bank, with nothing exceeded yet.
        verb = "needs a buy-out" if self.cumulative else "is exceeded" if self.at_most else "is missed"
        return f"The {self.of(group)} {verb}"


@dataclass(frozen=True)
class MeterTerms:
    label: str
    unit: str
    about: str
    shortfall: str = ""  # if it measures something that was missed, how the warning begins

    @classmethod
    def of_column(cls, column: str, unit: str, about: str, shortfall: str = "") -> "MeterTerms":
        return cls(column.removesuffix(f"_{unit.lower()}").replace("_", " "), unit, about, shortfall)


class Terms(BaseModel):
    requirements: dict[str, RequirementTerms] = {}  # by name
    meters: dict[str, MeterTerms] = {}  # by column of operation

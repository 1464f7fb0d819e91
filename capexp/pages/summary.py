"""What the report needs of a run's summary. A default is what holds for results that lack the key."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from capexp.case.config import Config
from capexp.results.carriers import Carriers
from capexp.results.read_table import damaged
from capexp.results.terms import Terms


class Technology(BaseModel):
    technology: str
    kind: str
    lifetime: float | None
    lead_time: float | None
    ramp_rate: float | None
    emission_rate: float | None
    investment_cost: float | None
    maintenance_cost: float | None
    generation_cost: float | None
    energy_cost: float | None = None


class Position(BaseModel):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)


class StatedCase(Config, Terms, Carriers):
    model_config = ConfigDict(extra="ignore")

    days: list[int]
    hours: int
    events: list[str]
    technologies: list[Technology]
    requirement_rows: int | None = None
    clean_count: Literal["net", "gross", "storage_as_load", "losses_as_load"] = "gross"
    coordinates: dict[str, Position] = Field(default_factory=dict)
    one_way_links: list[dict[str, str]] = Field(default_factory=list)
    committed: list[dict[str, str]] = Field(default_factory=list)
    reservoirs: list[dict[str, str]] = Field(default_factory=list)


class Ranges(BaseModel):
    slack: float = Field(gt=0)
    by_region: bool = False


class CheckOutcome(BaseModel):
    status: str
    message: str


class RunSummary(BaseModel):
    expected_cost: float
    cvar: float
    warnings: list[str]
    versions: dict[str, str]
    input_hash: str
    all_days: bool | None = None

    @classmethod
    def validated(cls, summary: Mapping[str, Any], path: Path) -> Self:
        try:
            return cls.model_validate(summary)
        except ValidationError as error:
            raise damaged(path, f"has no valid {'.'.join(map(str, error.errors()[0]['loc']))}") from None


class SolveSummary(RunSummary):
    case: StatedCase
    status: str
    stop_reason: str
    explanation: str
    method: str
    methods_run: list[str] = []
    upper_bound: float
    lower_bound: float | None
    gap: float | None
    iterations: int
    seconds: float
    year_check: CheckOutcome | None = None
    ranges: Ranges | None = None


class EvaluationSummary(RunSummary):
    case: StatedCase = None  # type: ignore[assignment]  # earlier releases lack the key, but null is refused
    cost: float
    unserved_mwh: float
    shortfall_hours: float
    days: list[int]
    hourly_scenario: int
    edits: list[str]
    midnight_check: CheckOutcome | None = None

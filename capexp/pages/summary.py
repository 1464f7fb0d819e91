"""What the report needs of summary.json. A default is what holds for results that lack the key."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from capexp.case.config import Config
from capexp.errors import Fault, InputError
from capexp.results.read import REMEDY
from capexp.results.result import Result
from capexp.results.schema import SUMMARY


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


class Assumptions(Config):
    model_config = ConfigDict(extra="ignore")

    days: list[int]
    hours: int
    events: list[str]
    technologies: list[Technology]
    clean_count: Literal["net", "gross"] = "gross"
    coordinates: dict[str, Position] = Field(default_factory=dict)
    one_way_links: list[dict[str, str]] = Field(default_factory=list)
    reservoirs: list[dict[str, str]] = Field(default_factory=list)


class Summary(BaseModel):
    status: str
    stop_reason: str
    explanation: str
    method: str
    upper_bound: float
    lower_bound: float | None
    gap: float | None
    expected_cost: float
    cvar: float
    iterations: int
    seconds: float
    warnings: list[str]
    versions: dict[str, str]
    input_hash: str
    case: Assumptions


def summary_of(result: Result, folder: Path) -> Summary:
    try:
        return Summary.model_validate(result.summary)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(Fault(f"has no valid {key}; {REMEDY}", str(folder / SUMMARY))) from None

"""The keys of case.yaml. The docstring under each is its entry in the reference; see `make docs`.

Values may arrive as text, so that only a key decides what its value means.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_serializer,
)
from pydantic import field_validator as validator

from capexp.case import size_limits
from capexp.errors import Fault, InputError
from capexp.tables.names import name_key, suggest

DEFAULT_GAP = 0.001


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"needs a number, not {value}")
    if not isinstance(value, str):
        return value
    match = re.fullmatch(r"\$?\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)", value.strip())
    if not match:
        raise ValueError(f"{value!r} is not a number; write it like 5000, 0.07 or 1e4, with no comma or unit")
    return float(match[1].replace("_", ""))


def _share(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(f"{_number(value.strip()[:-1]) / 100:.15g}")  # 7% is the same float as 0.07
    return _number(value)


def _several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _text(value: Any) -> Any:
    return str(value).strip() if isinstance(value, str | int | float | Path) else value


def below_one(share: float) -> float:
    if share >= 1:
        raise ValueError(f"must be below 1; for {share:g} percent write {share / 100:g} or {share:g}%")
    return share


Number = Annotated[float, BeforeValidator(_number)]
Share = Annotated[float, BeforeValidator(_share)]
ShareBelowOne = Annotated[Share, Field(ge=0), AfterValidator(below_one)]
Whole = Annotated[int, BeforeValidator(_number)]
Year = Annotated[Whole, Field(ge=0, le=9999)]
Name = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Positive = Annotated[Number, Field(gt=0, le=1e15)]
Word = BeforeValidator(_word)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class SolverSettings(Section):
    method: Annotated[Literal["pha", "benders", "extensive"], Word] = "pha"
    """Progressive hedging, Benders, or one undecomposed LP. Unless `subproblem`, `rho` or `epsilon` is
    changed, `pha` hands over to another method where that does better."""
    subproblem: Annotated[Literal["cuts", "direct"], Word] = "cuts"
    """How `pha` solves a scenario: over shared cuts, or directly as one QP, which is far slower."""
    rho: Literal["auto"] | float = "auto"
    """The penalty of `pha`, in $/MW²."""
    epsilon: Annotated[Number, Field(ge=0)] | None = None
    """Stop when every scenario's decisions are within this many MW of their average. Only for `pha`."""
    gap: ShareBelowOne | None = None
    """Stop when the bounds are this close. If neither this nor `epsilon` is given, it is 0.001."""
    max_iterations: Annotated[Whole, Field(ge=1)] | None = None
    """Stop after this iteration."""
    time_limit: Annotated[Number, Field(gt=0)] | None = None
    """Stop in time to end after about this many seconds."""
    workers: Annotated[Whole, Field(ge=1)] | None = None
    """The number of processes. If none is given, one for each usable core."""
    scheduler: Name | None = None
    """The address of a Dask cluster to solve on."""
    solver: Annotated[Name, Word] = "highs"
    """For `extensive`: any LP solver that linopy finds."""

    @validator("rho", mode="before")
    @classmethod
    def _auto_or_positive(cls, value: Any) -> Any:
        if _word(value) == "auto":
            return "auto"
        try:
            if 0 < (number := _number(value)) < float("inf"):
                return number
        except (ValueError, TypeError):
            pass
        raise ValueError(f"must be auto or a positive number of $/MW^2, not {value!r}")

    @property
    def is_automatic(self) -> bool:
        """Whether capexp chooses the methods. A rho or an epsilon asks for the paper's algorithm."""
        return (self.method, self.subproblem, self.rho, self.epsilon) == ("pha", "cuts", "auto", None)

    @property
    def target_epsilon(self) -> float | None:
        """Only hedging has scenarios that disagree."""
        return self.epsilon if self.method == "pha" else None

    @property
    def target_gap(self) -> float | None:
        return DEFAULT_GAP if self.gap is None and self.target_epsilon is None else self.gap

    def updated(self, **flags: object) -> "SolverSettings":
        """These settings with the given flags in their place. A flag of None was not given."""
        given = {key: value for key, value in flags.items() if value is not None}
        try:
            return SolverSettings.model_validate(self.model_dump() | given)
        except ValidationError as error:
            found = explain(error, SolverSettings)
            raise InputError([Fault(f"{key}: {message}") for key, message in found]) from None


class RiskSettings(Section):
    weight: Annotated[Share, Field(ge=0, le=1)] = 0.0
    """From 0 to 1. The objective is (1 - weight) x expected cost + weight x CVaR."""
    level: ShareBelowOne = 0.95
    """From 0 to below 1. CVaR is the mean cost of the dearest (1 - level) of the probability."""


class Config(Section):
    format: Whole
    """The version of the case format, which is 1."""
    name: Name
    """A title for the results."""
    regions: tuple[Name, ...]
    """A list of names, other than period, day, hour, technology, note and source."""
    periods: tuple[Year, ...]
    """A list of the years in which the investment periods start, rising. Their lengths may differ."""
    end_year: Year
    """The first year after the horizon."""
    discount_rate: ShareBelowOne
    """Per year, from 0 to below 1, such as `0.07` or `7%`."""
    unserved_cost: Annotated[Number, Field(ge=0, le=1e15)]
    """The cost of load that is not served, in $/MWh."""
    ramping: Annotated[bool, Word] = True
    """`false` ignores every ramp rate."""
    cyclic_ramps: Annotated[bool, Word] = False
    """`true` also limits the ramp from a day's last step to its first. Commitment does so in any case."""
    discounting: Annotated[Literal["period", "yearly"], Word] = "period"
    """`period` discounts all of a period's years like its first; `yearly` discounts each by itself."""
    end_effects: Annotated[Literal["none", "annuity"], Word] = "none"
    """`none` charges every investment in full; `annuity` charges it for the years that it serves."""
    retirement: Annotated[Literal["end_of_period", "immediate"], Word] = "end_of_period"
    """Whether a plant that is retired in a period runs to the period's end, or does not run in it."""
    step_hours: Annotated[tuple[Positive, ...], BeforeValidator(_several)] = (1.0,)
    """The length of a step, such as `0.25` or `3`. A list gives each step of the day its own length."""
    investment_basis: Annotated[Literal["overnight", "yearly"], Word] = "overnight"
    """With `yearly`, investment costs are per year, and are paid in each year that a build serves."""
    period_weights: tuple[Positive, ...] | None = None
    """A list, in place of `discounting`: what a dollar a year in each period adds to the objective."""
    surplus_cost: Annotated[Number, Field(ge=0, le=1e15)] = 0.0
    """The cost of minimum output that the grid cannot take, in $/MWh."""
    firm_price: Positive | None = None
    """A penalty this high stands for a hard limit: paying one brings a warning. It changes no answer."""
    currency: Annotated[Name, Field(max_length=8)] = "$"
    """A label for money, such as `EUR`, of up to 8 characters. Nothing is converted."""
    clean_count: Annotated[Literal["net", "gross", "storage_as_load", "losses_as_load"], Word] = "net"
    """A `net` clean share counts clean energy less what storage and lines lose; `gross` counts all. The other
    two count all, and add to the load what storage loses, or what storage and lines lose."""
    carbon_rate_count: Annotated[Literal["served", "storage_as_load"], Word] = "served"
    """The load of `carbon_per_load`: what is `served`, or that and what storage loses."""
    line_outages: Annotated[Literal["open", "closed"], Word] | None = None
    """A line with a reactance and no availability is out of the grid, unless this is `closed`. Then it holds
    the angles at its ends equal, as in PyPSA."""
    risk: RiskSettings = RiskSettings()
    tables: dict[str, Name] = {}
    """Another file for any table, such as `days: few-days.csv` or `load: inputs.xlsx#load`, or `none`."""
    solver: SolverSettings = SolverSettings()

    @validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != 1:
            raise ValueError(f"this version of capexp reads format 1, not {number}")
        return number

    @validator("regions")
    @classmethod
    def _distinct_regions(cls, regions: tuple[str, ...]) -> tuple[str, ...]:
        if not regions:
            raise ValueError("list at least one region")
        seen = set()
        for region in regions:
            if (key := name_key(region)) in ("period", "day", "hour", "technology", "note", "source"):
                raise ValueError(f"{region!r} is a fixed column of the hourly tables; rename the region")
            if key in seen:
                raise ValueError(f"{region!r} is listed twice (letter case is ignored); remove one")
            seen.add(key)
        return regions

    @validator("periods")
    @classmethod
    def _rising_periods(cls, periods: tuple[int, ...]) -> tuple[int, ...]:
        if not 1 <= len(periods) <= size_limits.PERIODS:
            raise ValueError(f"list from 1 to {size_limits.PERIODS} periods, not {len(periods)}")
        for earlier, later in pairwise(periods):
            if later <= earlier:
                raise ValueError(f"{later} follows {earlier}; list each first year once, in rising order")
        return periods

    @validator("end_year")
    @classmethod
    def _after_last_period(cls, year: int, info: ValidationInfo) -> int:
        if (periods := info.data.get("periods")) and year <= periods[-1]:
            raise ValueError(f"must be later than {periods[-1]}, the start of the last period, not {year}")
        return year

    @validator("step_hours")
    @classmethod
    def _some_steps(cls, steps: tuple[float, ...]) -> tuple[float, ...]:
        if not steps:
            raise ValueError("give the length of a step, or a list with one for each step of the day")
        return steps

    @field_serializer("step_hours")
    def _number_or_list(self, steps: tuple[float, ...]) -> float | list[float]:
        return steps[0] if len(steps) == 1 else list(steps)

    @validator("period_weights")
    @classmethod
    def _one_for_each_period(cls, weights: tuple[float, ...] | None, info: ValidationInfo) -> Any:
        if weights is not None and (periods := info.data.get("periods")) and len(weights) != len(periods):
            raise ValueError(f"list one weight for each of the {len(periods)} periods, not {len(weights)}")
        return weights


def explain(error: ValidationError, model: type[Section]) -> Iterator[tuple[str, str]]:
    """Each of pydantic's complaints as a dotted key and a plain message."""
    for problem in error.errors():
        *sections, last = parts = [str(part) for part in problem["loc"] if isinstance(part, str)]
        kind, given = problem["type"], problem["input"]
        if kind == "extra_forbidden":
            section: Any = model.model_fields[sections[0]].annotation if sections else model
            message = f"unknown key; {suggest(last, section.model_fields)}"
        elif kind == "missing":
            message = "is missing or blank; give it a value"
        elif kind == "value_error":
            message = str(problem["ctx"]["error"])
        elif kind == "tuple_type":
            message = "must be a list in square brackets, with commas between its entries"
        elif kind in ("model_type", "dict_type"):
            message = "must hold indented `key: value` lines"
        elif kind == "string_too_short":
            message = "has a blank name; fill it in"
        else:
            shown = f"{given:g}" if isinstance(given, float) else f"{given!r:.60}"
            message = f"{re.sub('^Input should', 'must', problem['msg']).split(', got')[0]}, not {shown}"
        yield ".".join(parts), message


def parse_overrides(assignments: Iterable[str]) -> dict[str, object]:
    """`key=value` texts as overrides for `load_case`. Values are written as in case.yaml."""
    overrides: dict[str, object] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise InputError(f"cannot set {assignment!r}; write key=value, such as discount_rate=0.05")
        overrides[key] = value
    return overrides

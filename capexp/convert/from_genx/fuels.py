"""Fuels: their prices and carbon, and what a plant burns, captures and pays for that."""

from dataclasses import dataclass

import numpy as np

from capexp.arrays import Floats
from capexp.convert.draft import Cells
from capexp.convert.from_genx.draft import GenxDraft
from capexp.convert.from_genx.resources import THERMAL, Resource
from capexp.convert.from_genx.sheet import Sheet
from capexp.convert.from_genx.source import DIFFERS, FIRST_STAGE
from capexp.tables.names import name_key, suggest

HEAT_RATE, START_FUEL = "Heat_Rate_MMBTU_per_MWh", "Start_Fuel_MMBTU_per_MW"
CURVE = "PWFU_Heat_Rate_MMBTU_per_MWh_"
CONTENT, PRICE = "CO2_content_tons_per_MMBtu", "Cost_per_MMBtu"  # of a table with a row for each fuel


@dataclass(frozen=True, eq=False)
class Fuel:
    name: str
    content: float  # t/MMBtu
    prices: list[Floats]  # by stage, for each hour


@dataclass(frozen=True, eq=False)
class Burning:
    cells: Cells
    running_cost: Floats | float = 0.0  # $/MWh and $/MW started, beyond what the cells state
    start_cost: Floats | float = 0.0


class Fuels:
    def __init__(self, draft: GenxDraft) -> None:
        self.draft, self._known, self._written = draft, dict[str, Fuel](), set[str]()

    def burning(self, resource: Resource, committed: bool) -> Burning:
        """Emissions are fuel x content x (1 - biomass - the share that is captured)."""
        fuel, rate = self.use(resource, committed)
        start = resource.number(START_FUEL, minimum=0) if committed and fuel else 0
        if fuel is None or not (rate or start):
            return Burning({})
        biomass = resource.number("Biomass", minimum=0, maximum=1)
        captured = resource.number("CO2_Capture_Fraction", minimum=0, maximum=1)
        at_start = resource.number("CO2_Capture_Fraction_Startup", minimum=0, maximum=1) if start else 0
        # GenX looks at starts only if some plant captures as it runs, and charges only such plants.
        at_start *= any(
            own.by_stage("CO2_Capture_Fraction").any() for own in self.draft.resources if at_start
        )
        disposal = resource.by_stage("CCS_Disposal_Cost_per_Metric_Ton") * fuel.content if captured else 0
        cells: Cells = {}
        start_cost, counted = disposal * at_start * start, 1
        if rate:
            cells = {"fuel": self._write(fuel), "heat_rate": rate} | ({"start_fuel": start} if start else {})
        else:  # a case states start fuel only beside a heat rate
            if any(np.ptp(own) for own in fuel.prices):
                reason = "a plant without a heat rate can pay only a steady price for it"
                resource.refuse(START_FUEL, reason, "takes the fuel's mean price")
            start_cost, counted = start_cost + start * np.array([own.mean() for own in fuel.prices]), 0
        further = {
            "emission_rate": -(biomass + captured) * rate * fuel.content,
            "start_emissions": (1 - counted - biomass - at_start) * start * fuel.content,
        }
        cells |= {column: value for column, value in further.items() if value}
        return Burning(cells, disposal * captured * rate, start_cost)

    def refuse_any(self, resource: Resource) -> None:
        fuel, rate = self.use(resource, committed=False)
        if fuel and rate:
            reason = "a case's storage, reservoirs and flexible demand burn no fuel"
            resource.refuse("Fuel", reason, "leaves out the fuel's cost and carbon")

    def use(self, resource: Resource, committed: bool) -> tuple[Fuel | None, float]:
        """The fuel, unless it is free and clean, and the heat rate."""
        column, rate_column = "Fuel", HEAT_RATE
        if resource.by_stage("MULTI_FUELS").any():
            remedy = "burns only Fuel1, at its own heat rate"
            resource.refuse("MULTI_FUELS", "a case's plants burn one fuel each, and cannot co-fire", remedy)
            column, rate_column = "Fuel1", "Heat_Rate1_MMBTU_per_MWh"
        if (fuel := self._fuel(resource, column)) is None:
            return None, 0
        curved = committed and resource.kind == THERMAL and _mean_of_curve(resource)
        return fuel, curved or resource.number(rate_column, minimum=0)

    def _fuel(self, resource: Resource, column: str) -> Fuel | None:
        draft, name = self.draft, resource.text(column)
        for stage in range(len(resource.rows)):
            if name_key(resource.text(column, stage)) != name_key(name):
                resource.refuse(column, DIFFERS, FIRST_STAGE, stage)
        if resource.cell(column) and not name:
            raise resource.error(column, "the cell is blank; name a fuel, or write None")
        if name_key(name) in ("", "none"):
            return None
        if name_key(name) not in self._known:
            contents, prices = list[float](), []
            for files, year in zip(draft.source.stages, draft.clock.years, strict=True):
                sheet = draft.source.need(files.series, ("Fuels_data.csv",), "Time_Index", "Fuel")
                known = list(sheet.texts("Fuel")) if sheet.has(PRICE) else sheet.titles[1:]
                if name_key(name) not in map(name_key, known):
                    raise resource.error(column, f"{sheet.path} has no such fuel; {suggest(name, known)}")
                content, price = _read(sheet, name, year.hours)
                if contents and content != contents[0]:
                    draft.source.refuse(sheet.path, name, f"its carbon {DIFFERS}", FIRST_STAGE)
                contents.append(content)
                prices.append(price)
            self._known[name_key(name)] = Fuel(name, contents[0], prices)
        fuel = self._known[name_key(name)]
        return fuel if fuel.content or any(own.any() for own in fuel.prices) else None

    def _write(self, fuel: Fuel) -> str:
        if fuel.name not in self._written:
            self._written.add(fuel.name)
            if any(np.ptp(own) for own in fuel.prices):
                series = self.draft.clock.series(fuel.prices)
                rows = [{"price_profile": self.draft.profile(series, f"{fuel.name} price")}]
            else:
                rows = self.draft.by_period([{"price": own[0]} for own in fuel.prices])
            self.draft.rows["fuels"] += [
                {"fuel": fuel.name, "emission_rate": fuel.content} | own for own in rows
            ]
        return fuel.name


def _read(sheet: Sheet, name: str, hours: int) -> tuple[float, Floats]:
    """A fuel's column holds its carbon and then its prices. In older files each fuel has a row instead."""
    if sheet.has(PRICE):
        row = next(row for row, own in sheet.texts("Fuel").items() if name_key(own) == name_key(name))
        return sheet.number(CONTENT, row), np.full(hours, sheet.number(PRICE, row))
    values = sheet.listed(name, hours + 1, "rows: one of carbon, and one for each hour")
    return float(values[0]), values[1:]


def _mean_of_curve(resource: Resource) -> float:
    """The heat rate at full output of a plant with a fuel curve, or 0 if it has none."""
    if not resource.cell(f"{CURVE}1"):
        return 0
    slopes = [resource.number(own, minimum=0) for own in resource.rows[0][0][0].numbered(CURVE)]
    if not any(slopes):
        return 0
    remedy = "takes the curve's mean heat rate at full output"
    resource.refuse(f"{CURVE}1", "a case's plants have one heat rate, and no piecewise fuel curve", remedy)
    size = resource.number("Cap_Size", None, above=0)
    intercept, burnt = resource.number("PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h"), 0.0
    for piece, slope in enumerate(slopes):
        if piece and slope:
            intercept += (slopes[piece - 1] - slope) * resource.number(f"PWFU_Load_Point_MW_{piece}", None)
        burnt = max(burnt, intercept + slope * size) if slope else burnt
    return burnt / size

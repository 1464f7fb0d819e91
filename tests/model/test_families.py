"""What a family may declare, and the slips that would otherwise give a wrong number."""

import importlib
import pkgutil
from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx

import capexp
from capexp.cli.main import main
from capexp.model import families, registry
from capexp.model.algebra import new_variable
from capexp.model.families.seasonal import CLOSING
from capexp.model.family import Family
from capexp.model.hours import ModelError
from capexp.model.meters import ENERGY, Meter, Price
from capexp.model.requirements import Requirement
from capexp.model.series import Series, flat
from capexp.model.size import model_size
from capexp.model.whole import build_whole
from capexp.solver.precision import advice
from capexp.solver.programs.units import Units
from tests.acceptance.worked import DAYS, plant
from tests.cases import write_case

TWO_PERIODS = {"periods": [2030, 2031], "end_year": 2032}
CAPPED = {"policy": "carbon_cap,carbon_buyout\n1e9,50", "technologies": [plant(emission_rate=1)]}
SEASONAL = {
    "storage": "technology,hours,efficiency,investment_cost,seasonal\ncave,100,1,1,yes",
    "calendar": "date,day\n" + "\n".join(f"{date},d" for date in range(1, DAYS + 1)),
}
OWN = Meter("own")


@pytest.fixture
def register(monkeypatch):
    return lambda family: monkeypatch.setattr(registry, "FAMILIES", (*registry.FAMILIES, family))


def test_every_family_is_registered():
    names = [module.name for module in pkgutil.iter_modules(families.__path__, f"{families.__name__}.")]
    declared = {own.FAMILY for own in map(importlib.import_module, names) if hasattr(own, "FAMILY")}
    assert declared == set(registry.FAMILIES)


def metering(meter):
    def add_hours(hours):
        plants = hours.assets("generation", "generator")
        hours.meter(meter, hours.variables["generation"], plants.indexes["generator"])

    return add_hours


def priced(meter):
    return lambda case: [Price("extra", meter, 3.0, "extra_cost")]


def counting(meter):
    def requirements(case, policy):
        ones = np.ones(len(case.weather))
        yield Requirement(case, "", "extra", "MWh", "extra", ones, ones, {meter: np.ones(1)})

    return requirements


IDLE, BY_REGION = Meter("idle", needed=lambda case: False), Meter("regional", "region")
SLACK = Meter("slack", shortfall="Something is missed")


def metering_spare_capacity(hours):
    plants = hours.assets("generation", "generator")
    spare = hours.capacity_of(plants.generator) - hours.variables["generation"]
    hours.meter(OWN, spare, plants.indexes["generator"])


def changed(**changes):
    return lambda case, policy: [replace(own, **changes) for own in counting(ENERGY)(case, policy)]


SLIPS = {
    "capacity on a meter": (Family(metering_spare_capacity, (OWN,)), "holds a capacity"),
    "a price on a meter that nothing feeds": (Family(meters=(OWN,), prices=priced(OWN)), "nothing adds to"),
    "a price with one axis": (Family(prices=lambda case: [Price("a", ENERGY, np.ones(1), "a")]), "both axes"),
    "a price among the fleet's": (
        Family(prices=lambda case: [Price("retirement", ENERGY, 1, "a")]),
        "of the fleet",
    ),
    "another meter's column": (Family(meters=(Meter("own", column="loss_mwh"),)), "column of two meters"),
    "a column that is no meter's": (Family(meters=(Meter("own", column="emissions_t"),)), "already a column"),
    "energy and capacity together": (Family(requirements=changed(per_mw=np.ones(1))), "and not both"),
    "two requirements of one name": (
        Family(requirements=lambda *given: [*changed()(*given), *changed(component="other")(*given)]),
        "name and group of two requirements",
    ),
    "a slack without a price": (Family(metering(SLACK), (SLACK,)), "free until it has a Price"),
    "a name in place of a meter": (Family(metering("own")), "'own' is not a known meter"),
    "a meter that no family lists": (Family(metering(OWN)), "'own' is not a known meter"),
    "a price on such a meter": (Family(prices=priced(OWN)), "'own' is not a known meter"),
    "a requirement on such a meter": (Family(requirements=counting(OWN)), "'own' is not a known meter"),
    "a second meter of one name": (Family(meters=(Meter("energy"),)), "name of two meters"),
    "a priced meter said to be idle": (Family(metering(IDLE), (IDLE,), priced(IDLE)), "widen that"),
    "assets on a regional meter": (
        Family(metering(BY_REGION), (BY_REGION,)),
        "per region, not per generator",
    ),
    "supply after the balance": (
        Family(lambda hours: hours.inject(hours.variables["generation"], None)),
        "list this family before it",
    ),
    "a variable without a limit": (
        Family(lambda hours: hours.variable("loose", pd.RangeIndex(1, name="k"))),
        "loose is open on one side",
    ),
    "a constant in a row": (
        Family(lambda hours: hours.require("fixed", hours.variables["generation"] <= 5)),
        "the row fixed has a constant",
    ),
}


@pytest.mark.parametrize("method", ["pha", "extensive"])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_a_family_is_an_error(tmp_path, register, slip, method):
    family, message = SLIPS[slip]
    register(family)
    with pytest.raises(ModelError, match=message):
        capexp.solve(write_case(tmp_path), method=method, workers=1)


def allocation(year, name):
    return year.allocated[name] if name in year.allocated else year.daily(name)


UNSEEN = {
    "a budget over the periods": (CAPPED, lambda year: allocation(year, "carbon_buyout").sum() >= -1000),
    "a limit on one year's total": (
        CAPPED,
        lambda year: allocation(year, "carbon_buyout").sum("day") >= -1000,
    ),
    "levels of several nodes": (SEASONAL, lambda year: allocation(year, CLOSING.name).sum() <= 10),
    "a variable that no day fits": ({}, lambda year: year.variable("spare", []) >= 1),
}


@pytest.mark.parametrize("method", ["pha", "extensive"])
@pytest.mark.parametrize("row", UNSEEN)
def test_a_row_that_the_upper_bound_would_not_see_is_an_error(tmp_path, register, row, method):
    tables, constraint = UNSEEN[row]
    register(Family(add_year=lambda year: year.require("mine", constraint(year))))
    with pytest.raises(ModelError, match=r"would not see the row mine.*Requirement"):
        capexp.solve(write_case(tmp_path, TWO_PERIODS, **tables), method=method, workers=1)


def test_a_variable_that_is_part_of_no_plan_is_an_error(tmp_path, register):
    register(Family(add_year=lambda year: new_variable(year.model, "stray", year.coords[:1])))
    with pytest.raises(ModelError, match="no plan would give the variable stray a value"):
        capexp.solve(write_case(tmp_path), workers=1)


@pytest.mark.parametrize("method", ["pha", "extensive"])
def test_a_yearly_row_on_the_fleet_alone_is_met(tmp_path, register, method):
    register(Family(add_year=lambda year: year.require("mine", year.capacity.sum("asset") >= 130)))
    result = capexp.solve(
        write_case(tmp_path, technologies=[plant(investment_cost=1000)]), method=method, workers=1
    )
    assert (result.lower_bound, result.upper_bound) == approx([130_000] * 2, rel=1e-3)


@pytest.mark.parametrize("method", ["pha", "extensive"])
@pytest.mark.parametrize(("by_event", "hours"), [(True, 1), (False, 2)])
def test_a_meter_counts_by_the_hour_or_by_the_event(tmp_path, register, method, by_event, hours):
    """Two steps of two hours, with 100 and 50 MW, on each of 2,190 days."""
    meter = Meter("own", by_event=by_event)
    register(Family(metering(meter), (meter,), priced(meter)))
    path = write_case(
        tmp_path, {"step_hours": 2}, technologies=[plant(investment_cost=0)], days="day,weight\nd,2190"
    )
    result = capexp.solve(path, method=method, workers=1, gap=1e-9)
    assert (result.lower_bound, result.upper_bound) == approx([3 * 150 * hours * 2190] * 2)


@pytest.mark.parametrize("method", ["pha", "extensive"])
def test_a_cumulative_target_works_as_a_budget_does(tmp_path, register, method):
    """1,000,000 MWh from biomass by the second year, at $5 more than gas, beat a buy-out of $8."""

    def requirements(case, policy):
        price, biomass = np.array([0, 8.0]), 1.0 * (case.assets.technology.values == "biomass")
        yield Requirement(
            case, "", "wood", "MWh", "wood", np.full(2, 1e6), price, {ENERGY: biomass}, cumulative=True
        )

    register(Family(requirements=requirements))
    plants = [plant(investment_cost=0), plant("biomass", investment_cost=0, generation_cost=5)]
    result = capexp.solve(
        write_case(tmp_path, TWO_PERIODS, technologies=plants), method=method, workers=1, gap=1e-9
    )
    assert (result.lower_bound, result.upper_bound) == approx([5e6] * 2)
    assert result.tables["requirements"].reached.tolist() == approx([1e6])


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (pd.RangeIndex(2, name="segment"), ["segment1", "segment2"]),
        (pd.Index(["up", "way down"], name="way"), ["up", "way_down"]),
    ],
)
def test_a_new_dimension_is_counted_and_exported(tmp_path, register, index, names):
    def add_hours(hours):
        most = hours.series("most", index, Series(flat(hours.case, 2), np.ones((1, 2))))
        hours.require("block_limit", hours.variable("block", index) <= most)
        plants = hours.assets("generation", "unit")
        hours.require(
            "own_limit", hours.variable("own", plants.indexes["unit"]) - hours.capacity_of(plants.unit) <= 0
        )

    register(Family(add_hours))
    path = write_case(tmp_path / "case")
    model = build_whole(capexp.load_case(path)).model
    assert model_size(capexp.load_case(path)) == (model.nvars, model.ncons)
    CliRunner().invoke(
        main, ["export", str(path), "--workers", "1", "-o", str(tmp_path / "out")], catch_exceptions=False
    )
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "out" / "extensive.mps"))
    expected = {*(f"block(2030,o1,d,h1,{name})" for name in names), "own(2030,o1,d,h2,gas,north)"}
    assert expected <= set(highs.getLp().col_names_)


def test_a_fuel_price_is_judged_as_a_cost_per_mwh(tmp_path):
    """$1e9 is a millionfold of no MW's cost here, but hundreds of millions of times that of a MWh."""
    plants = [plant(investment_cost=1e5, generation_cost=20), plant("oil", fuel="oil", heat_rate=1)]
    case = capexp.load_case(write_case(tmp_path, technologies=plants, fuels="fuel,price\noil,1e9"))
    assert "a fuel's price times heat_rate of 1e+09" in advice(case, Units.of(case))

"""Sites, profiles, fuels, and the later columns of storage and lines."""

import numpy as np
import pytest

from capexp.case.load import load_case
from capexp.case.series import load_series
from tests.cases import write_case

TWO = {"regions": ["north", "south"], "periods": [2030, 2040], "end_year": 2050}
LOAD = "day,hour,north,south\nd,1,1,1\nd,2,1,1"
PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost"
BASE = {
    "load": LOAD,
    "technologies": PLANTS + "\ngas,100,1000,10,2\nwind,100,500,5,0",
    "sites": "site,technology,region\nridge,wind,north\nPass,wind,north",
}
PROFILES = "day,hour,gusts,river,unused\nd,1,0.5,30,x\nd,2,0.25,10,y"
EVENTS = "event,period,revealed,outcome,probability,parameter,technology,region,site,fuel,factor,value\n"
BURNER = PLANTS + ",fuel,heat_rate,emission_rate\ngas,100,1,1,2,methane,8,0.1\nwind,100,1,1,0,,,"


def store(**cells):
    return [{"technology": "cell", "hours": 2, "efficiency": 0.9, "investment_cost": 1} | cells]


def line(**cells):
    return [{"from": "north", "to": "south", "investment_cost": 1} | cells]


def site(**cells):
    return [{"site": "ridge", "technology": "wind", "region": "north"} | cells]


def test_a_technology_with_sites_exists_only_there_and_each_may_differ(load):
    sites = """
        site,technology,region,investment_cost,availability,availability_profile,existing_mw,max_total_mw
        ridge,wind,north,700,0.5,Gusts,20,90\nPass,wind,north,,,,,"""
    availability = "technology,day,hour,north,south\nwind,d,1,0.1,0.9\nwind,d,2,0.2,0.9"
    case = load(TWO, **BASE | {"sites": sites}, profiles=PROFILES, availability=availability)
    assert case.assets.site.values.tolist() == ["", "", "Pass", "ridge"]
    assert case.nodes.investment_cost.values[0].tolist() == [1000, 1000, 500, 700]
    assert case.days[0].availability.values[0].T.tolist() == [[1, 1], [1, 1], [0.1, 0.2], [0.25, 0.125]]
    assert case.assets.max_total.values[:, 1].tolist() == [np.inf, np.inf, np.inf, 90]
    assert case.vintages.existing.values[-2:].tolist() == [20, 0]


def test_a_sites_own_cost_yields_only_to_rows_that_name_it(load):
    costs = (
        "parameter,technology,site,period,value\ninvestment_cost,wind,,,400\ninvestment_cost,,ridge,2040,650"
    )
    sites = site(investment_cost=700) + site(site="pass")
    case = load(TWO, **BASE | {"sites": sites}, costs=costs)
    assert case.nodes.investment_cost.values[:, 2:].tolist() == [[400, 700], [400, 650]]


def test_a_fuel_event_moves_the_fuel_and_not_the_rest(load):
    fuels = """fuel,region,period,price,price_profile,emission_rate
        methane,,,3,,0.05\nmethane,south,,4,,\nmethane,north,2040,,river,"""
    events = EVENTS + "e,2040,before,dear,1,fuel_price,,south,,methane,2,"
    case = load(TWO, **BASE | {"technologies": BURNER}, fuels=fuels, profiles=PROFILES, scenarios=events)
    assert case.nodes.fuel_cost.values[:, :2].tolist() == [[24, 32], [8, 64]]
    assert case.nodes.generation_cost.values[:, :2].tolist() == [[2, 2], [2, 2]]
    assert case.assets.emission_rate.values[0] == pytest.approx(0.5)
    shapes = [days.profiles.values[0, :, case.assets.fuel_profile.values[0]].tolist() for days in case.days]
    assert shapes == [[1, 1], [30, 10]]


def test_added_load_adds_up_and_is_never_scaled(load):
    rows = ["a,2030,before,x,1,added_load,,south,,,,5", "b,2040,before,x,1,added_load,,south,,,,7"]
    case = load(TWO, **BASE, scenarios=EVENTS + "\n".join([*rows, "c,2040,after,x,1,load,,,,,3,"]))
    assert case.nodes.added_load.values.tolist() == [[0, 5], [0, 12]]


def test_storage_by_site_with_energy_of_its_own(load):
    tank = {"technology": "tank", "energy_only": "Yes", "energy_cost": 3, "start_level": "Cyclic"}
    sites = """site,technology,region,hours,start_level,inflow_profile,existing_mwh
        dam,cell,north,50,25%,river,\nlake,cell,south,,half,,\ncavern,tank,south,,,,900"""
    case = load(
        TWO,
        load=LOAD,
        storage=[*store(start_level="cyclic"), tank],
        sites=sites,
        profiles=PROFILES,
        limits="site,period,max_build_mwh\ncavern,2040,7",
        costs="parameter,technology,period,value\nenergy_cost,tank,2040,2",
    )
    stores = case.assets.isel(asset=slice(2, None))
    assert stores.kind.values.tolist() == ["storage"] * 3 + ["energy"]
    assert stores.hours.values[:3].tolist() == [50, 2, 0]
    assert stores.start_share.values[0] == 0.25 and stores.inflow.values.tolist() == [1, 0, 0, 0]
    assert stores.half_full.values[1] and stores.cyclic.values.tolist()[:3] == [False, False, True]
    assert stores.max_build.values[2:].tolist() == [[0, 0], [np.inf, 7]]
    assert case.vintages.existing.values[-2] == 900
    assert case.nodes.investment_cost.values[:, -1].tolist() == [3, 2]


def test_a_start_level_may_have_a_decimal_comma(load):
    storage = "technology;hours;efficiency;investment_cost;start_level\na;1;0,9;1;0,3\nb;1;0,9;1;cyclic"
    assert load(storage=storage).assets.start_share.values.tolist() == [0, 0.3, 0]


def test_lines_expire_and_obey_power_flow_only_while_they_can_have_capacity(load):
    lines = line(name="old", existing_mw=5, max_build_mw=0, lifetime=10, reactance=1, availability=0.7)
    lines += line(name="Link", one_way="yes", efficiency=0.5)
    case = load(TWO, load=LOAD, lines=lines)
    assert case.assets.site.values[2:].tolist() == ["Link", "old"]
    assert case.assets.power_flow.values[2:].tolist() == [[False, False], [True, False]]
    assert case.assets.loss.values[2] == 0.5 and case.assets.reverse_availability.values[3] == 0.7
    assert not case.vintages.retirable.values[case.vintages.asset_index.values >= 2].any()
    assert case.warnings == ()


def test_the_order_of_rows_and_the_labels_change_no_digest(load):
    first = load(TWO, **BASE).input_hashes
    sites = "region,technology,site,hours\nnorth,WIND,pass,\nnorth,wind,ridge,"
    places = "region,latitude,longitude\nsouth,-3,7.5"
    case = load(TWO | {"currency": "EUR", "step_hours": 1}, **BASE | {"sites": sites}, coordinates=places)
    assert case.input_hashes == first
    assert case.coordinates == {"south": {"latitude": -3, "longitude": 7.5}}
    one, other = (load(TWO, **BASE | {"sites": site(**{name: 1})}) for name in ("min_output", "availability"))
    assert one.input_hashes["sites"] != other.input_hashes["sites"]
    assert load(TWO | {"surplus_cost": 1}, **BASE).input_hashes["settings"] != first["settings"]


def test_an_older_cases_own_files_are_left_alone(load):
    before = load().input_hashes
    foreign = dict.fromkeys(["sites", "coordinates", "fuels", "groups", "profiles", "calendar"], "a,b\n1,2")
    case = load(**foreign)
    assert case.input_hashes == before
    assert ["is not read as the" in warning for warning in case.warnings] == [True, True]


def test_clustering_sees_the_profiles_in_use(tmp_path):
    path = write_case(
        tmp_path, TWO, **BASE | {"sites": site(availability_profile="gusts")}, profiles=PROFILES
    )
    series = load_series(path)
    assert series.profiles == {"gusts": "availability_profile"}
    assert series.days[0].profiles.values.ravel().tolist() == [0.5, 0.25]
    assert load_case(path).days[0].sizes["profile"] == 2


def event(cells):
    return {"scenarios": EVENTS + "e,2030,before,x,1," + cells, "storage": store(), "lines": line(name="ac")}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sites": site() + site(site="RIDGE")}, "a name of its own"),
        ({"sites": site(hours=4)}, "row 2, column hours: is not a column of the technologies table"),
        ({"sites": site(existing_mwh=4)}, "only storage has MWh"),
        ({"sites": site(retirable="maybe")}, "'maybe' is not allowed; write yes or no"),
        ({"sites": site(profile="gusts")}, "column profile: unknown column"),
        ({"sites": site(availability_profile="gusts")}, "profiles.csv is missing"),
        ({"sites": site(availability_profile="gust"), "profiles": PROFILES}, "'gust' is not a column of"),
        ({"sites": site(availability_profile="hour")}, "rename the profile"),
        ({"sites": site(min_output_profile="river"), "profiles": PROFILES}, "comes to 30 in step 1 of day d"),
        ({"sites": site(cost_profile="a"), "profiles": "day,hour,a\nd,1,1"}, "day d is missing hour 2"),
        ({"sites": site(heat_rate=7)}, "sites.csv, row 2, column fuel: is blank"),
        ({"existing": "technology,region,build_year,mw\nwind,north,2020,1"}, "several sites"),
        ({"existing": "technology,region,build_year,mw\nwind,south,2020,1"}, "only at its sites"),
        ({"existing": "site,region,build_year,mw\nridge,south,2020,1"}, "not the region of this row's site"),
        ({"existing": "site,build_year,mwh\nridge,2020,1"}, "column mwh: applies to the extra energy"),
        ({"existing": "site,build_year,mw\nrige,2020,1"}, "did you mean 'ridge'"),
        ({"existing": "region,build_year,mw\nnorth,2020,1"}, "column technology: the cell is blank"),
        ({"technologies": BURNER}, "'methane' is not in the fuels table"),
        ({"technologies": BURNER, "fuels": "fuel,region,price\nmethane,north,1"}, "for south in 2030, 2040"),
        (
            {
                "technologies": BURNER,
                "fuels": "fuel,period,price,emission_rate\nmethane,,1,1\nmethane,2040,1,2",
            },
            "agree",
        ),
        ({"storage": store(start_level="full")}, "write cyclic, half, or a share"),
        ({"storage": store(start_level=50)}, "write cyclic, half, or a share"),
        ({"storage": store(hours=None)}, "column hours: the cell is blank"),
        ({"storage": store(efficiency=None)}, "enter the round trip"),
        ({"storage": store(charge_efficiency=0.9)}, "give either this round trip or"),
        ({"storage": store(max_hours=8)}, "needs an energy_cost"),
        ({"storage": store(max_hours=1, energy_cost=1)}, "is below hours"),
        ({"storage": store(min_flow=3)}, "needs an inflow"),
        ({"storage": store(energy_only="yes", energy_cost=1)}, "has no MW"),
        ({"storage": store(seasonal="yes", start_level="half")}, "does not return to half full"),
        ({"storage": store(financing_rate=0.05)}, "needs a lifetime"),
        (
            {"storage": "cell,1,1,1\ntechnology,hours,efficiency,investment_cost\nb,1,1,1"},
            "move the header up",
        ),
        ({"lines": line(name="a") + line()}, "give each a `name`"),
        ({"lines": line(name="ridge")}, "also in the sites table"),
        ({"lines": line(efficiency=95)}, "only a one_way link"),
        ({"lines": line(efficiency=0.9, loss=0.1)}, "the same as loss"),
        ({"lines": line(one_way="yes", reactance=1)}, "does not apply to a one_way link"),
        (event("added_load,,,,,,5"), "name the region"),
        (event("added_load,,north,,,2,"), "give its MW here"),
        (event("inflow,gas,,,,2,"), "only storage has inflow"),
        (event("availability,,,ac,,0.5,"), "a line's availability"),
        (event("line_cost,,,ridge,,2,"), "is for lines"),
        (event("load,,,ridge,,2,"), "load has no site"),
    ],
)
def test_one_mistake_is_one_fault(faults, tables, words):
    [fault] = faults(TWO, **BASE | tables)
    assert words in fault


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"storage": store(start_level=0.5)}, "anew each day, for free"),
        ({"storage": store(inflow=2, min_flow=3)}, "falls short of min_flow"),
        ({"storage": store(charge_ratio=0)}, "can never fill"),
        ({"storage": store(clean="yes")}, "without inflow"),
        ({"lines": line(name="a", one_way="yes", efficiency=2) + line(name="b", loss=0.4)}, "free energy"),
        ({"lines": line(reactance=1)}, "holds the angles at its ends equal"),
        (
            {"sites": site(generation_cost=1), "costs": "parameter,technology,value\ngeneration_cost,wind,3"},
            "its own",
        ),
        (event("inflow,,,,,0.5,"), "reaches no store with an inflow"),
    ],
)
def test_what_is_valid_but_odd_is_pointed_out(load, tables, words):
    [warning] = load(TWO, **BASE | tables).warnings
    assert words in warning


def test_what_is_odd_in_several_rows_is_said_once(load):
    levels = enumerate([0.5, "cyclic", 0.5, 0.2])
    stores = [own | {"technology": f"store {n}"} for n, level in levels for own in store(start_level=level)]
    [warning] = load(TWO, **BASE | {"storage": stores}).warnings
    assert "storage.csv, row 2: this store is handed" in warning and warning.endswith(
        "(likewise in rows 4, 5)"
    )

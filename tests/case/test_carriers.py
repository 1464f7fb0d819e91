"""Carriers, the links between them, and tiers of curtailment."""

import pytest

from capexp.case.series import load_series
from capexp.cli.check_features import sections
from capexp.days.cluster_case import cluster_case
from tests.cases import write_case

CHP = {"name": "chp", "from": "gas", "to": "town", "investment_cost": 1, "one_way": "yes", "efficiency": 0.4}
WIRE = {"name": "wire", "from": "town", "to": "farm", "investment_cost": 1}
PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost,clean,capacity_credit\n"
BASE = {
    "config": {"regions": ["gas", "town", "farm", "homes"]},
    "load": "day,hour,gas,town,farm,homes\nd,1,0,10,1,70\nd,2,0,20,2,30",
    "technologies": PLANTS + "well,100,1,1,1,yes,\nwind,100,1,1,0,no,0.2",
    "sites": "site,technology,region\nfield,well,gas\nhill,wind,farm",
    "carriers": "region,carrier\ngas,Methane\nhomes,heat\nfarm,ELECTRICITY",
    "lines": [CHP, WIRE],
}
PROFILES = "day,hour,cop,mild\nd,1,3,1\nd,2,2,0.5"


def test_ports_hold_every_end_with_its_ratio_and_profile(load):
    pump = CHP | {
        "name": "pump",
        "from": "town",
        "to": "homes",
        "efficiency": None,
        "efficiency_profile": "cop",
    }
    ends = "line,region,efficiency,efficiency_profile\nPump,farm,-0.1,\nchp,homes,0.5,mild"
    case = load(**BASE | {"lines": [pump, WIRE, CHP]}, ends=ends, profiles=PROFILES)
    assert case.carriers.tolist() == ["Methane", "electricity", "electricity", "heat"]
    assert case.assets.converter.values.tolist() == [False, False, True, False, True]
    ports, profiles = case.ports, case.days[0].profiles.values[0]
    assert ports.asset.tolist() == [0, 1, 2, 3, 4, 2, 3, 4, 2, 4]
    assert ports.region.tolist() == [0, 2, 0, 1, 1, 1, 2, 3, 3, 2]
    in_second_step = ports.ratio * profiles[1, ports.profile]
    assert in_second_step.tolist() == pytest.approx([1, 1, -1, -1, -1, 0.4, 1, 2, 0.25, -0.1])
    assert not case.warnings
    system = dict(sections(case)["System"])
    assert system["  electricity"] == "town, farm (peak load 22 MW)"
    assert (system["  heat"], system["  Methane"]) == ("homes (peak load 70)", "gas (no load)")
    assert system["lines"] == "1 corridor, 2 converters (2 with further ends)"
    assert "line losses" not in system["optional features"]


@pytest.mark.parametrize("efficiency", [0, -2])
def test_a_link_that_delivers_nothing_is_a_converter_within_one_carrier(load, efficiency):
    case = load(**BASE | {"lines": [WIRE | {"reversible": "yes", "efficiency": efficiency}]})
    assert case.assets.converter.values[-1] and not case.warnings
    assert (case.ports.ratio[-1], case.ports.back_ratio[-1]) == (efficiency, -efficiency)


@pytest.mark.parametrize(
    ("line", "column", "words"),
    [
        (WIRE | {"efficiency": 0}, "efficiency", "must be above 0"),
        (WIRE | {"efficiency_profile": "cop"}, "efficiency_profile", "one_way or reversible"),
        (WIRE | {"min_loading": 0.1}, "min_loading", "only to a one_way link"),
        (WIRE | {"reversible": "yes", "commitment": "yes"}, "commitment", "only to a one_way link"),
        (WIRE | {"reversible": "yes", "reactance": 1}, "reactance", "reversible"),
        (WIRE | {"one_way": "yes", "capacity_credit": 1}, "capacity_credit", "only transports"),
        (CHP | {"reversible": "yes"}, "reversible", "cannot run back"),
        (CHP | {"one_way": "no", "clean": "yes"}, "clean", "one_way or reversible"),
        (CHP | {"efficiency_profile": "cop", "clean": "yes"}, "clean", "with an efficiency_profile"),
        (CHP | {"commitment": "unit", "min_loading": 0.1}, "min_loading", "use min_stable_output"),
        (CHP | {"min_up_time": 3}, "min_up_time", "without commitment"),
    ],
)
def test_a_links_rules_must_go_together(faults, line, column, words):
    (fault,) = faults(**BASE | {"lines": [line]}, profiles=PROFILES)
    assert fault.startswith(f"lines.csv, row 2, column {column}:") and words in fault


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("wire,homes,1,", "row 2, column line: only a one_way or reversible link"),
        ("chq,homes,1,", "row 2, column line: 'chq' is not the `name`"),
        ("chp,house,1,", "row 2, column region: 'house' is not a region"),
        ("chp,homes,,", "row 2, column efficiency: the cell is blank"),
        ("chp,homes,1,\nchp,homes,1,", "row 3: duplicate of row 2"),
        ("chp,homes,1,cold", "row 2, column efficiency_profile: 'cold' is not a column"),
    ],
)
def test_a_faulty_end_is_named(faults, rows, words):
    (fault,) = faults(**BASE, ends=f"line,region,efficiency,efficiency_profile\n{rows}", profiles=PROFILES)
    assert fault.startswith(f"ends.csv, {words}")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"carriers": BASE["carriers"].replace("ELECTRICITY", "AC")}, "'AC' is a carrier of its own"),
        ({"carriers": "region,carrier\ngas,a\nhomes,a\nfarm,a\ntown,a"}, "no region holds electricity"),
        ({"sites": "site,technology,region\nfield,well,gas"}, "wind can stand in regions of Methane, "),
        ({"lines": [CHP | {"one_way": "no"}]}, "converts either into the other"),
        ({"lines": [WIRE, WIRE | {"name": "b", "reversible": "yes", "loss": 0.1}]}, "gains in reverse"),
        ({"policy": "clean_share,clean_buyout\n0.5,9"}, "no technology that serves its load is marked"),
        (
            {
                "groups": "group,region\nboth,gas\nboth,town",
                "policy": "group,clean_share,clean_buyout\nboth,1,9",
            },
            "adds up the loads of Methane, electricity",
        ),
    ],
)
def test_a_likely_slip_gets_one_warning(load, tables, words):
    (warning,) = load(**BASE | tables).warnings
    assert words in warning


def test_a_policy_counts_only_the_suppliers_of_its_own_carriers(load, faults):
    policy = "group,reserve_margin,reserve_shortfall_cost,clean_share,clean_buyout\n,-0.1,9,0.5,9\nwind,0,9,,"
    case = load(**BASE | {"lines": [CHP | {"clean": "yes"}]}, policy=policy)
    assert not case.warnings
    for own in case.policies:
        assert own.served.tolist() == [False, True, True, False]
        assert own.supplier.tolist() == [False, True, False]
    (fault,) = faults(**BASE, policy=f"{policy}\ngas,0,9,,")
    assert fault.startswith("technologies.csv, row 2, column capacity_credit: is blank")


def test_a_tier_holds_in_the_power_system_unless_a_row_names_the_region(load):
    rows = "tier,region,share,cost,hourly_credit\nshops,farm,0.3,50,0\nShops,,0.1,90,\nbaths,homes,1,7,"
    tiers = load(**BASE, curtailment=rows).tiers.to_pandas()
    assert tiers.to_numpy().tolist() == [
        ["baths", 3, 1, 7, 1],
        ["Shops", 1, 0.1, 90, 1],
        ["Shops", 2, 0.3, 50, 0],
    ]


def test_files_that_an_older_case_had_for_other_ends_leave_it_alone(load):
    plain = load()
    case = load(carriers="name,co2_emissions\ngas,0.2", curtailment="year,wind_mwh\n2020,5")
    assert case.input_hashes == plain.input_hashes
    assert ["is not read as the" in warning for warning in case.warnings] == [True, True]


def test_days_are_chosen_on_each_carriers_own_load_and_on_the_profiles_of_ends(tmp_path):
    """Heat outweighs power, whose peak is on day 3. Flexible demand is no source of a net load."""
    days = [(day, hour) for day in range(8) for hour in (1, 2)]
    loads = [f"{day},{hour},0,{10 + (day == 3)},0,{900 + 99 * (day == 5)}" for day, hour in days]
    tables = {
        "load": "\n".join(["day,hour,gas,town,farm,homes", *loads]),
        "ends": "line,region,efficiency_profile\nchp,homes,cop",
        "technologies": "technology,lifetime,investment_cost,maintenance_cost,generation_cost,max_delay,"
        "availability_profile\ncars,9,1,1,1,2,plugged",
        "profiles": "\n".join(
            ["day,hour,cop,plugged", *(f"{day},{hour},{day},0.{day}" for day, hour in days)]
        ),
    }
    (clustering,) = cluster_case(load_series(write_case(tmp_path, **BASE | tables)), 4)
    assert clustering.chosen.extremes == {"peak load": 3, "peak net load": 3, "peak heat load": 5}
    means = {error.name: error.mean for error in clustering.errors}
    assert means["load"] == 10 + 1 / 8 and means["heat load"] == means["load, homes"] == 900 + 99 / 8
    assert means["profile cop"] == 3.5 and "net load" not in means

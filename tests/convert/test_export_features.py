"""Operating detail and other carriers in an exported network.

Each region has a market that buys and sells at a given price. So every other asset trades by itself, and any
rule of it that is lost or misstated changes the cost.
"""

import numpy as np
from pytest import approx

import capexp
from capexp.case.fields import TABLES
from capexp.convert.to_pypsa import commitment, lacking, parts, plants, policy
from capexp.convert.to_pypsa.node import Node
from capexp.convert.to_pypsa.write import dispatched_network
from capexp.model.plan import Plan
from tests.acceptance.worked import plant
from tests.cases import write_case

SERIES = {
    "price": (10, 80, -5, 20, 90, 25),
    "share": (0.2, 0.3, 0.9, 0.4, 0.6, 0.3),
    "cop": (2, 0.2, 3, 0.5, 1, 4),
}
MARKETS = [
    plant("north market", generation_cost=1, cost_profile="price", max_consumption=1),
    plant("south market", generation_cost=30, max_consumption=1),
    plant("heat market", generation_cost=15, max_consumption=1),
]
SLOW = {"ramp_rate": 0.05, "ramp_down_rate": 0.1}
COMMITTED = {"min_stable_output": 0.4, "start_cost": 30, "no_load_cost": 2, **SLOW}


def store(name, **columns):
    return {"technology": name, "hours": 8, "efficiency": 0.8, "investment_cost": 0} | columns


def link(name, to="south", **columns):
    return {"name": name, "from": "north", "to": to, "investment_cost": 0} | columns


def exported(pypsa, folder, technologies=(), storage=(), days=("a",), config=None, **tables):
    """The network and the summary, with 100 MW of each asset in the north, and large markets."""
    regions, steps = ["north", "south", "heat"], [(day, hour) for day in days for hour in range(6)]
    homes = [(own["technology"], "north") for own in (*technologies, *storage)]
    homes += [(f"{region} market", region) for region in regions]
    path = write_case(
        folder,
        {"regions": regions, "step_hours": 4} | (config or {}),
        technologies=[*MARKETS, *technologies],
        storage=list(storage),
        sites=[{"site": f"{name} site", "technology": name, "region": region} for name, region in homes],
        carriers="region,carrier\nheat,heat",
        days=[{"day": day, "weight": 365 / len(days)} for day in days],
        load=[{"day": day, "hour": hour, "north": 200, "south": 50, "heat": 80} for day, hour in steps],
        profiles=[
            {"day": day, "hour": hour} | {name: own[hour - days.index(day)] for name, own in SERIES.items()}
            for day, hour in steps
        ],
        **tables,
    )
    case = capexp.load_case(path)
    build = np.where(np.char.endswith(case.assets.technology.values.astype(str), "market"), 5000.0, 100.0)
    plan = Plan(build[None], np.zeros((1, case.vintages.sizes["vintage"])))
    return dispatched_network(pypsa, Node(case, plan, 0, 0))


def noted(summary, note):
    return [
        name for own in summary["notes"] if own.startswith(note) for name in own[len(note) + 2 :].split(", ")
    ]


LINKS = [
    link("pump", "heat", one_way="yes", efficiency_profile="cop", min_loading_profile="share"),
    link("chp", one_way="yes", efficiency=0.5, emission_rate=0.2, **SLOW),
    link("sink", one_way="yes", efficiency=-0.1, flow_cost=-20),
    link("undo", reversible="yes", efficiency=0.9, flow_cost=2, emission_rate=0.1, reverse_availability=0.7),
    link("lossy", loss=0.05, **SLOW),
    link("shared", flow_cost=-1, shared_capacity="yes"),
    link("smoky", emission_rate=0.3),
    link("slow", **SLOW),
]
ENDS = """line,region,efficiency,efficiency_profile
    chp,heat,0.4,cop
    undo,heat,-0.2,"""
STORES = [
    store("car", min_level_profile="share", max_level=0.95, start_level="cyclic", standing_loss=0.01),
    store("paid", charge_cost=-3, discharge_cost=1),
    store("turns", hours=1, shared_power="yes", charge_ratio=0.5, start_level=0.5),
    store("dam", inflow=0.3, flows_per_mw="yes", spill_cost=1, charge_ratio=0, **SLOW),
    store("air", efficiency=None, discharge_efficiency=0.9, emission_rate=-1, start_level=0.3),
    store("sky", hours=None, efficiency=None, energy_only="yes", energy_cost=0, emission_rate=-1),
]
PLANTS = [
    plant("coal", generation_cost=22, emission_rate=1, **SLOW),
    plant("buyer", generation_cost=40, emission_rate=0.2, max_consumption_profile="share"),
]
TIERS = "tier,region,share,cost\nsmelter,,0.7,15\nmill,north,0.6,50"


def test_links_stores_tiers_and_every_cap_are_stated_exactly(pypsa, tmp_path):
    network, summary = exported(
        pypsa,
        tmp_path,
        PLANTS,
        STORES,
        days=("a", "b"),
        config={"carbon_rate_count": "storage_as_load"},
        lines=LINKS,
        ends=ENDS,
        curtailment=TIERS,
        groups="group,region,site,weight,load_weight\nstate,north,,0.5,0.8\nstate,,chp,3,",
        policy=[
            {"carbon_price": 2, "carbon_cap": -1e6, "carbon_buyout": 3},
            {"group": "state", "carbon_per_load": 0.01, "carbon_rate_buyout": 5},
            {"group": "north", "carbon_per_generation": 0.02, "carbon_rate_buyout": 1},
        ],
    )
    assert summary["pypsa_objective"] == approx(summary["dispatch_cost"], rel=1e-8)
    assert all(note.startswith("PyPSA has no days") for note in summary["notes"])
    assert (network.c.global_constraints.static.mu != 0).all()
    assert network.c.buses.static.carrier[["north", "heat"]].tolist() == ["AC", "heat"]
    assert network.c.links.static.bus2[["chp", "pump"]].tolist() == ["heat", ""]


def test_commitment_is_pypsas_own_where_that_is_exact_and_otherwise_held(pypsa, tmp_path):
    fuel = {"fuel": "gas", "heat_rate": 1, "start_fuel": 2}
    edges = {"start_ramp": 0.5, "stop_ramp": 0.6}
    own = {
        "cold": {"commitment": "unit", "hours_off_before": 4, "min_down_time": 10, **edges, **fuel},
        "warm": {"commitment": "unit", "hours_on_before": 2, "min_up_time": 6, "output_before": 0.95},
        "tight": {"commitment": "tight", "hours_on_before": 9, "stop_cost": 30, "stop_ramp": 0.6},
    }
    held = {
        "fleet": {"commitment": "yes", "min_up_time": 8, "start_emissions": 1, **fuel},
        "ring": {"commitment": "unit", **edges},
        "unequal": {"commitment": "tight", "hours_off_before": 9, **edges},
    }
    both = own | held
    network, summary = exported(
        pypsa,
        tmp_path,
        [plant(name, generation_cost=35, **COMMITTED | columns) for name, columns in both.items()]
        + [plant("shift", max_delay=8, shift_efficiency=0.9, generation_cost=1, catch_up_cost=2)],
        lines=[
            link("boiler", one_way="yes", commitment="unit", hours_off_before=1, **COMMITTED),
            link("kiln", one_way="yes", commitment="yes", **COMMITTED),
        ],
        fuels="fuel,price_profile,emission_rate\ngas,cop,0.1",
        policy="carbon_price\n4",
    )
    assert summary["pypsa_objective"] == approx(summary["dispatch_cost"], rel=1e-8)
    assert set(noted(summary, commitment.LINEARIZED)) == {"boiler", *(f"{name} site" for name in own)}
    assert set(noted(summary, commitment.ON_LINE)) == {"kiln", *(f"{name} site" for name in held)}
    assert noted(summary, plants.SHIFTED) == ["shift site"]
    assert (network.c.generators.dynamic.p[[f"{name} site" for name in (*both, "shift")]].max() > 1).all()
    assert noted(summary, lacking.LACKING) == []


def test_what_the_network_lacks_or_lets_give_way_is_named(pypsa, tmp_path):
    _, summary = exported(
        pypsa,
        tmp_path,
        [plant(max_up_reserve=1, commitment="yes", start_emissions=1, generation_cost=30)],
        [store("cell", discharge_needs_level="yes", promise_cost=1, min_level=0.9, charge_ratio=0)],
        config={"cyclic_ramps": True},
        lines=[link("stuck", one_way="yes", min_loading=0.8, availability_profile="share")],
        policy="""up_reserve_mw,up_reserve_shortfall_cost,hourly_margin,hourly_margin_shortfall_cost,carbon_cap,carbon_buyout
            10,100,0,100,0,1""",
    )
    assert set(noted(summary, lacking.LACKING)) == {
        *("hourly margin", "upward reserve", "reserve offers", "credits toward an hourly margin"),
        *("limits on storage within a step", "cyclic_ramps"),
    }
    assert noted(summary, parts.MISSED_OPERATING) == ["cell site", "stuck"]
    assert noted(summary, policy.HELD_CAP) == ["carbon cap"]
    assert summary["warnings"][0].endswith("less than capexp's; the notes say why")


def test_each_column_is_claimed_or_else_can_be_seen_in_use():
    """A column that fails here would be dropped silently. State it in the network, and claim it."""
    for table, declared in TABLES.items():
        for field in declared.fields:
            is_held = field.name.endswith("_profile") or (field.cells.kind != "text" and field.in_assets)
            is_seen = table == "policy" or (table in ("technologies", "storage", "lines") and is_held)
            assert is_seen or lacking.is_claimed(table, field), f"{table}: {field.name}"

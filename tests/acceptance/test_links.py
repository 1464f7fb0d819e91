"""Links, and regions of other carriers, worked out on paper."""

import pytest

from tests.acceptance.worked import DAYS, plant, profiles
from tests.acceptance.worked_day import BASE, PEAKER, Dispatch, link, store

WELL = plant("well", generation_cost=10, mw=1000, region="pipe")
IMPORTS = {"north": (100, 50), "south": (0, 0)}
SOUTHERN = BASE | {"region": "south"}


def carriers(**regions):
    return [{"region": region, "carrier": carrier} for region, carrier in regions.items()]


def test_heat_that_is_not_wanted_holds_back_combined_heat_and_power(tmp_path):
    """100 MW of gas give the first hour's 40 of power and 50 of its heat; the boiler adds 10.

    The second hour takes only 20 of heat, so 40 of gas give 16 of power, and the peaker adds 24.
    """
    day = Dispatch(
        tmp_path,
        {"north": (40, 40), "town": (60, 20), "pipe": (0, 0)},
        [WELL, PEAKER, plant("boiler", generation_cost=30, mw=100, region="town")],
        carriers=carriers(town="heat", pipe="gas"),
        lines=[link("pipe", "north", efficiency=0.4)],
        ends="line,region,efficiency\npipe to north,town,0.5",
    )
    assert day.cost == 140 * 10 + 10 * 30 + 24 * 100
    assert day.amount("loss_mwh") == 0


def test_a_heat_pumps_efficiency_follows_the_hour(tmp_path):
    """60 MW of heat take 60 / 2 of power, and then 60 / 4."""
    day = Dispatch(
        tmp_path,
        {"north": (0, 0), "town": (60, 60)},
        [BASE],
        carriers=carriers(town="heat"),
        lines=[link("north", "town", efficiency=2, efficiency_profile="warmth")],
        profiles=profiles(warmth=(1, 2)),
    )
    assert day.cost == (30 + 15) * 10


def test_a_minimum_loading_above_the_load_is_missed(tmp_path):
    """The link should send 60 MW in an hour that takes 50."""
    day = Dispatch(tmp_path, IMPORTS, [SOUTHERN], lines=[link("south", "north", 100, min_loading=0.6)])
    assert day.cost == 150 * 10 + 10 * 5000
    assert day.amount("missed_loading_mwh") == 10


def test_a_link_ramps(tmp_path):
    """To come down to 50 MW it can send only 70 in the first hour. The peaker makes the other 30."""
    day = Dispatch(tmp_path, IMPORTS, [SOUTHERN, PEAKER], lines=[link("south", "north", 100, ramp_rate=0.2)])
    assert day.cost == 120 * 10 + 30 * 100


def test_a_reversible_link_undoes_its_loss_and_its_cost(tmp_path):
    """A flow of -150 MWh gives the north 150, takes 0.8 x 150 from the south, and earns $1 each."""
    cable = link("north", "south", one_way=None, reversible="yes", efficiency=0.8, flow_cost=1)
    assert Dispatch(tmp_path, IMPORTS, [SOUTHERN], lines=[cable]).cost == 120 * 10 - 150


@pytest.mark.parametrize(("cap", "scrubber", "cost"), [(40, 0, 100 * 20 + 50 * 100), (-10, 100, 193.75 * 20)])
def test_the_air_is_a_store_under_the_cap(tmp_path, cap, scrubber, cost):
    """The engine's power costs $20/MWh and puts 0.4 t in the air, so 40 t allow 100 of the 150 MWh.

    The scrubber takes out 2 t for a MWh. To end at -10 t, 0.4 (150 + x) - 2 x = -10, so it uses x = 43.75.
    """
    air = {"technology": "sky", "region": "air", "energy_only": "yes", "energy_cost": 1, "mwh": 1000}
    day = Dispatch(
        tmp_path,
        {"north": (100, 50), "pipe": (0, 0), "air": (0, 0)},
        [WELL, PEAKER, air | {"start_level": 0.5, "emission_rate": -1}],
        carriers=carriers(pipe="gas", air="CO2"),
        lines=[link("pipe", "north", efficiency=0.5), link("north", "air", scrubber, efficiency=-2)],
        ends="line,region,efficiency\npipe to north,air,0.2",
        policy=[{"carbon_cap": cap * DAYS, "carbon_buyout": 1000}],
    )
    assert day.cost == cost
    assert day.amount("emissions_t") == cap


def test_a_limit_on_line_volume_favours_the_short_line(tmp_path):
    """100 MW from $40 plant at 100 km take 10,000 of the 15,000 MW km.

    Each MW moved to $10 plant at 300 km takes 200 more, so 25 move.
    """
    day = Dispatch(
        tmp_path,
        {"north": (100, 100), "near": (0, 0), "far": (0, 0)},
        [PEAKER, BASE | {"region": "far"}, plant(generation_cost=40, mw=100, region="near")],
        lines=[link(region, "north", 0, max_build_mw=None) for region in ("near", "far")],
        groups="group,site,weight\ngrid,near to north,100\ngrid,far to north,300",
        limits="group,max_total_mw\ngrid,15000",
    )
    assert day.cost == 2 * (75 * 40 + 25 * 10)


def test_heat_counts_toward_no_share_or_margin_of_power(tmp_path):
    """The town's load, its clean boiler and its tank change nothing for the north.

    That lacks 0.4 x 150 clean MWh, 20 MW of a 20% margin on its peak, and in that hour 10 MW of a 10% margin.
    """
    boiler = plant("boiler", clean="yes", capacity_credit=1, mw=500, region="town")
    policy = {
        "clean_share": 0.4,
        "clean_buyout": 10,
        "hourly_margin": 0.1,
        "hourly_margin_shortfall_cost": 50,
    }
    day = Dispatch(
        tmp_path,
        {"north": (100, 50), "town": (200, 200)},
        [BASE | {"capacity_credit": 1}, boiler, store(50, 2, capacity_credit=1, region="town")],
        carriers=carriers(town="heat"),
        policy=[policy | {"reserve_margin": 0.2, "reserve_shortfall_cost": 7 * DAYS}],
    )
    assert day.cost == 150 * 10 + 60 * 10 + 20 * 7 + 10 * 50
    assert day.amount("load_mwh") == 150


def test_a_converter_is_credited_on_the_power_that_it_delivers(tmp_path):
    """300 MWh of gas give 150 of power, of which 0.2 are clean: 30 short of 60.

    Its 200 MW can deliver 100, of which 0.9 count: 30 short of 120.
    """
    policy = {"clean_share": 0.4, "clean_buyout": 10, "reserve_margin": 0.2}
    day = Dispatch(
        tmp_path,
        {"north": (100, 50), "pipe": (0, 0)},
        [WELL | {"clean": "yes", "capacity_credit": 1}],
        carriers=carriers(pipe="gas"),
        lines=[link("pipe", "north", 200, efficiency=0.5, clean=0.2, capacity_credit=0.9)],
        policy=[policy | {"reserve_shortfall_cost": 7 * DAYS}],
    )
    assert day.cost == 300 * 10 + 30 * 10 + 30 * 7

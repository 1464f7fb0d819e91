"""Parallel lines, links and power flow, worked out on paper. All power is made in the south."""

import os
import random

import pytest

import capexp
from tests.acceptance.audit import METHODS, solve_and_audit
from tests.acceptance.worked import (
    DAYS,
    POWER_FROM_THE_SOUTH,
    TWO_DECADES,
    TWO_REGIONS,
    built,
    column,
    cost,
    profiles,
    solve,
    spent,
)
from tests.cases import write_case

GAS = 100 * 1000 + DAYS * 150 * 2  # the plant and its fuel, if nothing is lost or shed


def line(**columns):
    return {"from": "south", "to": "north", "investment_cost": 200} | columns


def test_the_cheaper_of_two_parallel_lines_fills_first(tmp_path):
    lines = [line(name="old", max_total_mw=60), line(name="new", investment_cost=500)]
    result = solve(tmp_path, TWO_REGIONS, lines=lines, **POWER_FROM_THE_SOUTH)
    assert cost(result) == GAS + 60 * 200 + 40 * 500
    assert column(result, "investments", "built_mw", site="new") == [40]


def test_a_link_that_points_the_wrong_way_is_of_no_use(tmp_path):
    wrong = line(name="wrong", one_way="yes", existing_mw=500) | {"from": "north", "to": "south"}
    result = solve(tmp_path, TWO_REGIONS, lines=[wrong, line(name="right")], **POWER_FROM_THE_SOUTH)
    assert cost(result) == GAS + 100 * 200


def test_a_link_is_sized_and_paid_on_what_it_sends(tmp_path):
    # The heat pump delivers 100 and 50 MW from 40 and 20.
    pump = line(one_way="yes", efficiency=2.5, flow_cost=3)
    result = solve(tmp_path, TWO_REGIONS, lines=[pump], **POWER_FROM_THE_SOUTH)
    assert cost(result) == 40 * (1000 + 200) + DAYS * 60 * (2 + 3)
    assert spent(result, "line_operation") == [DAYS * 60 * 3]


def test_a_line_is_kept_up_and_expires(tmp_path):
    lines = [line(existing_mw=30, lifetime=10, maintenance_cost=4)]
    result = solve(tmp_path, TWO_REGIONS | TWO_DECADES, lines=lines, **POWER_FROM_THE_SOUTH)
    assert cost(result) == 100 * 1000 + 20 * DAYS * 150 * 2 + (70 + 100) * 200 + 20 * 100 * 4
    assert built(result, "line") == [70, 100]


@pytest.mark.parametrize(("reverse", "mw"), [({}, 50 / 0.1), ({"reverse_availability": 0.8}, 100 / 0.8)])
def test_availability_against_the_direction_of_a_line(tmp_path, reverse, mw):
    row = line(availability=0.5, availability_profile="heat", **reverse) | {"from": "north", "to": "south"}
    result = solve(
        tmp_path, TWO_REGIONS, lines=[row], profiles=profiles(heat=(1, 0.2)), **POWER_FROM_THE_SOUTH
    )
    assert cost(result) == GAS + mw * 200


def test_power_divides_between_paths_by_their_reactance(tmp_path):
    # The way round has a reactance of 1 + 2 against the direct line's 1, so it takes only a quarter, though
    # it has room for all. The direct line must be reinforced from 30 MW to 75.
    result = solve(
        tmp_path,
        {"regions": ["north", "south", "east"]},
        technologies=POWER_FROM_THE_SOUTH["technologies"],
        sites="site,technology,region\nport,gas,south",
        load="day,hour,north,south,east\nd,1,100,0,0\nd,2,50,0,0",
        lines="""
            from,to,existing_mw,investment_cost,reactance
            south,north,30,200,1
            east,south,100,200,1
            east,north,100,200,2""",
    )
    assert cost(result) == GAS + 45 * 200


@pytest.mark.parametrize(("most", "mw"), [(None, 20), (0, 0)])
def test_a_line_that_could_be_built_obeys_the_law(tmp_path, most, mw):
    # Unbuilt, the new line would hold the angles equal and block the old one. So it is built for its fifth.
    lines = [line(name="old", existing_mw=100, reactance=1), line(name="new", reactance=4, max_build_mw=most)]
    result = solve(tmp_path, TWO_REGIONS, lines=lines, **POWER_FROM_THE_SOUTH)
    assert cost(result) == GAS + mw * 200


def circuit(name, **columns):
    return line(name=name, existing_mw=100, max_build_mw=0, reactance=1) | columns


@pytest.mark.parametrize("outage", [{"availability_profile": "up"}, {"availability": 0}])
@pytest.mark.parametrize(("setting", "shed"), [({}, 0), ({"line_outages": "closed"}, 50)])
def test_a_circuit_that_is_out_leaves_its_twin_free(tmp_path, outage, setting, shed):
    lines, up = [circuit("one", **outage), circuit("two")], profiles(up=(1, 0))
    result = solve(tmp_path, TWO_REGIONS | setting, lines=lines, profiles=up, **POWER_FROM_THE_SOUTH)
    assert column(result, "operation", "unserved_mwh") == [DAYS * shed * (1 + 2 * ("availability" in outage))]


def test_a_line_that_is_out_one_way_still_obeys_the_law(tmp_path):
    lines = [circuit("one", availability=0, reverse_availability=1), circuit("two")]
    result = solve(tmp_path, TWO_REGIONS, lines=lines, **POWER_FROM_THE_SOUTH)
    assert column(result, "operation", "unserved_mwh") == [DAYS * 150]


def test_the_law_holds_round_the_loop_that_an_outage_leaves(tmp_path):
    # In the second hour the strong circuit is out, so the weak one takes half of 50 MW, with room for 10.
    lines = [
        circuit("strong", reactance=0.001, availability_profile="up"),
        circuit("weak", existing_mw=10),
        circuit("third"),
    ]
    result = solve(tmp_path, TWO_REGIONS, lines=lines, profiles=profiles(up=(1, 0)), **POWER_FROM_THE_SOUTH)
    assert column(result, "operation", "unserved_mwh") == [DAYS * 30]


def test_a_case_converted_before_the_setting_keeps_the_rule_of_pypsa(tmp_path):
    lines = [circuit("one", availability=0), circuit("two")]
    path = write_case(tmp_path, TWO_REGIONS, lines=lines, **POWER_FROM_THE_SOUTH)
    path.write_text(f"# Converted from a PyPSA network.\n{path.read_text()}")
    result = capexp.solve(path, workers=1)
    assert column(result, "operation", "unserved_mwh") == [DAYS * 150]
    assert "line_outages: closed" in result.summary["warnings"][0]
    assert capexp.load_case(path, {"line_outages": "open"}).warnings == ()


@pytest.mark.parametrize("seed", range(int(os.getenv("CAPEXP_TEST_SEEDS", 4))))
def test_random_outages_against_the_reference(tmp_path, seed):
    """Lines go out by the hour and expire by the period, which often parts the grid into islands."""
    draw, regions = random.Random(seed), list("abcde")
    lines = [
        dict(zip(("from", "to"), draw.sample(regions, 2), strict=True))
        | {"name": f"l{at}", "investment_cost": 50, "existing_mw": draw.uniform(5, 60), "max_build_mw": 0}
        | {"reactance": 10 ** draw.uniform(-2, 1), "availability_profile": f"up{at}"}
        | draw.choice([{}, {}, {"lifetime": 10}, {"max_build_mw": 30}, {"loss": 0.05}])
        for at in range(9)
    ]
    path = write_case(
        tmp_path,
        {"regions": regions} | TWO_DECADES,
        sites=[
            {"site": name, "technology": "gas", "region": name, "generation_cost": draw.uniform(1, 90)}
            for name in regions[:3]
        ],
        days="day,weight\nd,1460",
        load=profiles(**{name: [draw.uniform(0, 50) for _ in range(6)] for name in regions}),
        lines=lines,
        profiles=profiles(**{f"up{at}": draw.choices((0, 0.6, 1), k=6) for at in range(9)}),
    )
    solve_and_audit(path, list(METHODS)[seed % len(METHODS)])

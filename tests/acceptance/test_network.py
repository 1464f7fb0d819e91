"""Parallel lines, links and power flow, worked out on paper. All power is made in the south."""

import pytest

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

"""What moves the later builds, on a tree worked out by hand.

Gas lasts one period, so each period builds the highest peak that may still come. The peak starts at 100 MW.

    demand   2040, before           low 0.25: x 0.5     high 0.75: x 2
    mine     2040, before, if high  opens 0.2: x 1.1    shut 0.8
    heat     2040, after            hot 0.5: x 3        mild 0.5

2040 must be ready for heat, and builds 150 (low), 660 (opens) or 600 (shut): 612 if high, and 496.5 in all.
    demand moves it by 0.25 x 346.5 + 0.75 x 115.5 = 173.25, and mine by 0.15 x 48 + 0.6 x 12 = 14.4
2050 builds the same if hot, and a third of that if mild: 331 in all.
    heat moves it by 165.5, and the others by two thirds of what they did
"""

import numpy as np
import pytest
from pytest import approx

from capexp.pages.later_builds import later_tables
from tests.report.plans import load_data, page_text, replace, solved

CONFIG = {"periods": [2030, 2040, 2050], "end_year": 2060}
GAS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost\ngas,10,1000,10,2"
EVENTS = """
    event,period,revealed,given,outcome,probability,parameter,factor
    demand,2040,before,,low,0.25,load,0.5
    demand,2040,before,,high,0.75,load,2
    mine,2040,before,demand=high,opens,0.2,load,1.1
    mine,2040,before,demand=high,shut,0.8,,
    heat,2040,after,,hot,0.5,load,3
    heat,2040,after,,mild,0.5,,
"""


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return load_data(solved(tmp_path_factory.mktemp("tree"), CONFIG, technologies=GAS, scenarios=EVENTS))


def building(data, in_2040):
    built = data.plan["built_mw"].copy()
    built[:, 1, 0] = in_2040
    return replace(data, plan=data.plan | {"built_mw": built})


def test_each_period_follows_the_events_that_it_knows(data):
    moves, builds = later_tables(data).values()
    assert moves[["period", "event"]].to_numpy().tolist() == [
        *([2040, "demand"], [2040, "mine"]),
        *([2050, "heat"], [2050, "demand"], [2050, "mine"]),
    ]
    assert moves.move_mw.tolist() == approx([173.25, 14.4, 165.5, 115.5, 9.6])
    assert builds.outcome.tolist() == ["high", "low", "hot", "mild"]
    assert builds[["probability", "expected_mw", "least_mw", "most_mw"]].to_numpy() == approx(
        np.array(
            [[0.75, 612, 600, 660], [0.25, 150, 150, 150], [0.5, 496.5, 150, 660], [0.5, 165.5, 50, 220]]
        )
    )
    text = page_text(data)
    assert "In 2040, demand moves the builds most Its outcome shifts them by 173.3 MW on average." in text
    assert "After demand: high (probability 75%) build, on average, 612.0 MW of gas." in text
    assert "After demand: low (probability 25%) build 150.0 MW of gas." in text
    assert "In 2050, heat moves" in text and "Next: demand, 115.5 MW; mine, 9.6 MW." in text


def test_an_event_on_one_branch_is_told_with_that_branch(data):
    data = building(data, 100 + 500 * (data.scenarios.mine == "opens"))
    moves, builds = (frame[frame.period == 2040] for frame in later_tables(data).values())
    # High demand makes it 200, against 175 in all.
    assert dict(zip(moves.event, moves.move_mw, strict=True)) == approx({"mine": 120, "demand": 37.5})
    assert builds[["given", "outcome"]].to_numpy().tolist() == [
        *(["demand=high", "opens"], ["demand=high", "shut"], ["demand=low", "(does not occur)"])
    ]
    assert "After demand: high mine: opens (probability 15%) build 600.0 MW of gas." in page_text(data)


def test_builds_that_nothing_moves_are_stated_once(data):
    assert "In 2040, the builds are the same whatever happens Build 70.00 MW of gas." in page_text(
        building(data, 70)
    )
    assert "whatever happens Build nothing." in page_text(building(data, 0))


def test_a_table_of_many_scenarios_is_one_event(tmp_path):
    row = {"event": "future", "period": 2040, "revealed": "before", "parameter": "load"}
    rows = [row | {"outcome": f"s{n}", "probability": n / 55, "factor": n} for n in range(1, 11)]
    text = page_text(load_data(solved(tmp_path, technologies=GAS, scenarios=rows)))
    assert "After future: s10 (probability 18.2%) build 1,000 MW of gas." in text
    # (1 x 100 + 2 x 200 + 3 x 300) / 6
    assert "After any of the 3 other outcomes (probability 10.9%) build, on average, 233 MW of gas." in text


def test_one_scenario_has_nothing_to_watch(tmp_path):
    assert "what to watch" not in page_text(load_data(solved(tmp_path, technologies=GAS, scenarios=None)))

"""The page's words and numbers, against the answers worked out in plans.py and tests/results/fork.py."""

import pytest

from tests.report.plans import (
    EVENT,
    OUTCOME,
    PLANT,
    REGION,
    STORE,
    load_data,
    page_text,
    replace,
    solved,
    with_requirement,
)


def test_figures_are_weighted_by_probability(levy):
    text = page_text(load_data(levy))
    assert "Build 100.0 MW of generation. Retire nothing early." in text
    assert "This is the same in every scenario." in text
    assert "gas MW 100.0 175.0 100.0 to 200.0" in text
    assert "The plan is expected to cost $44.6 million" in text
    assert "Scenario 1 has a probability of 60%" in text
    assert "Carbon tax 0 9.86 9.86" in text  # 0.15 x 65.7
    assert "Carbon price $/t 0 1.5 0 to 10.0" in text
    assert "Emissions a year thousand t 328.5 533.8 164.3 to 657.0" in text
    assert "levy failed 60% passed 15% (does not occur) 25%" in text
    assert text.index("Decide now, for 2030") < text.index("Capacity by period") < text.index("Explore any")


def test_a_feature_is_shown_only_if_the_case_uses_it(levy, hostile):
    plain, full = page_text(load_data(levy)), page_text(load_data(hostile))
    for feature in (
        *("Carbon cap", "Bought out", "Clean share", "Required share"),
        *("Reserve margin", f"{STORE}: energy", "CVaR at 90%", "Corridors"),
    ):
        assert feature in full and feature not in plain
    assert "Carbon price" in plain and "Carbon price" not in full


def test_a_requirement_is_blank_where_it_is_not_in_force(hostile):
    text = page_text(load_data(hostile))
    assert "Carbon cap 2040 thousand t a year 100" in text and "Carbon cap 2030" not in text
    assert "Required share, where in force % \N{EN DASH} 50.0" in text


def test_a_cap_on_some_branches_is_given_with_its_probability(levy):
    text = page_text(with_requirement(levy, "carbon_cap", required=[1e5, 2e5]))
    assert "A carbon cap is in force with a probability of 75% in 2040." in text
    assert "Carbon cap 2040 thousand t a year 120.0 100.0 to 200.0" in text


def test_a_sliver_is_left_out_of_the_decision_with_a_note(levy):
    data = load_data(levy)
    assert "left out" not in page_text(data)
    data.plan["retired_mw"][:, 0] = 0.0009
    text = page_text(data)
    assert "Retire nothing early." in text and "Amounts of 0.9000 kW or less are left out." in text
    data.plan["retired_mw"][:, 0] = 0.002
    assert "Retire 2.000 kW early." in page_text(data)


def test_the_breakdown_adds_up_to_the_expected_cost_without_the_risk_premium(hostile):
    data = load_data(hostile)
    assert data.summary.upper_bound > 1.01 * data.summary.expected_cost
    assert data.costs.sum(axis=None) == pytest.approx(data.summary.expected_cost)


def test_names_read_as_they_were_written(hostile):
    text = page_text(load_data(hostile))
    for name in (PLANT, STORE, REGION, EVENT, " ".join(OUTCOME.split())):
        assert name in text


@pytest.mark.parametrize(
    ("bounds", "verdict"),
    [
        ({"gap": 0.123451, "lower_bound": 1.0}, "another might cost up to 12.346% less"),
        ({"gap": None, "lower_bound": None}, "nothing is proven"),
    ],
)
def test_a_run_that_did_not_converge_says_so_first(levy, bounds, verdict):
    data = load_data(levy)
    assert "did not converge" not in page_text(data)
    summary = data.summary.model_copy(update={"status": "time_limit", **bounds})
    text = page_text(replace(data, summary=summary))
    assert text.index("did not converge") < text.index(verdict) < text.index("Build in 2030")


def test_a_first_decision_that_follows_an_event_is_shown_for_each_outcome(tmp_path, monkeypatch):
    # The later event is certain on its branch, but is not known when the decision is taken.
    scenarios = """
        event,period,revealed,given,outcome,probability,parameter,factor
        smelter,2030,before,,shelved,0.25,,
        smelter,2030,before,,opens,0.75,load,3
        fuel,2030,after,,cheap,0.5,,
        fuel,2030,after,,dear,0.5,generation_cost,2
        subsidy,2040,before,smelter=opens,ends,1,,
    """
    data = load_data(solved(tmp_path, scenarios=scenarios))
    text = page_text(data)
    heading = "Technology Build (MW) gas"
    assert "Build 100.0 to 300.0 MW" in text
    assert f"If smelter: opens probability 75% {heading} 300.0 If smelter: shelved" in text
    assert f"If smelter: shelved probability 25% {heading} 100.0" in text
    assert "Emissions" not in text

    monkeypatch.setattr("capexp.pages.solve_page.MAX_DECISIONS", 1)
    assert f"{heading} 250.0 100.0 to 300.0" in page_text(data)

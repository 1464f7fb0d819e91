"""A shortage that runs over midnight, from a store that starts each day afresh."""

import pytest
from pytest import approx

import capexp
from tests.acceptance.worked import battery, existing, nothing_new, plant
from tests.cases import write_case


def storm(folder, name="{}", short=((2, 4), (3, 1)), **store):
    """Five days of four 6-hour steps. In the steps that are `short`, 10 MW are lacking: 60 MWh in each."""
    return write_case(
        folder,
        {"step_hours": 6},
        technologies=[plant(generation_cost=2)],
        storage=[battery(hours=6, start_level="cyclic") | store],
        existing=[existing("gas", 2020, 100), existing("battery", 2020, 10)],
        limits=nothing_new("gas", "battery"),
        days=[{"day": name.format(1), "weight": 365}],
        load=[
            {"day": name.format(day), "hour": hour, "north": 110 if (day, hour) in short else 50}
            for day in range(1, 6)
            for hour in range(1, 5)
        ],
    )


def evaluated(path):
    plan = capexp.solve(path, method="extensive", workers=1)
    return capexp.evaluate(path, plan, all_days=True, workers=1).summary


@pytest.mark.parametrize("name", ["{}", "0{}/02/2021", "2021-02-1{}"])
@pytest.mark.parametrize("start", ["cyclic", 1])
def test_what_the_refill_hides_is_measured(tmp_path, name, start):
    summary = evaluated(storm(tmp_path, name, start_level=start))
    (node,) = summary["midnight_check"]["nodes"]
    assert (summary["unserved_mwh"], node["carried_unserved_mwh"]) == approx((0, 60 * 73))
    assert "across midnight, 4,380 MWh a year go unserved in 2030, and not 0" in summary["warnings"][-1]


def test_the_remedy_gives_that_figure(tmp_path):
    path = storm(tmp_path, seasonal="yes")
    plan = capexp.solve(path, all_days=True, method="extensive", workers=1)
    summary = capexp.evaluate(path, plan, all_days=True, workers=1).summary
    assert (summary["unserved_mwh"], summary["midnight_check"]) == (approx(60 * 73), None)


def test_no_warning_where_nothing_is_hidden(tmp_path):
    summary = evaluated(storm(tmp_path, short=[(2, 4), (3, 3)]))
    assert summary["midnight_check"]["status"] == "checked"
    assert not any("midnight" in warning for warning in summary["warnings"])


def test_a_case_too_large_to_measure_still_warns(tmp_path, monkeypatch):
    monkeypatch.setattr("capexp.studies.validation.midnight.EFFORT", 1)
    assert "How much was not measured" in evaluated(storm(tmp_path))["warnings"][-1]


def test_a_solve_warns_only_on_days_that_follow_each_other(tmp_path):
    path = storm(tmp_path)
    for all_days in False, True:
        warnings = capexp.solve(path, all_days=all_days, method="extensive", workers=1).summary["warnings"]
        assert any("jump at midnight" in warning for warning in warnings) == all_days


@pytest.mark.parametrize("name", ["2021-02-1{}", "1{}/02/2021"])
@pytest.mark.parametrize(
    ("weights", "words"),
    [({2: 182.5, 3: 182.5}, "10,950 MWh a year go unserved"), ({2: 1, 3: 1, 5: 363}, "was not measured")],
)
def test_days_of_the_days_table_that_follow_each_other(tmp_path, name, weights, words):
    path = storm(tmp_path, name)
    (tmp_path / "days.csv").write_text(
        "day,weight\n" + "".join(f"{name.format(d)},{weights[d]}\n" for d in weights)
    )
    plan = capexp.solve(path, method="extensive", workers=1)
    assert "jump at midnight" in plan.summary["warnings"][-1]
    assert words in capexp.evaluate(path, plan, workers=1).summary["warnings"][-1]

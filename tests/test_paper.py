"""The logic behind `make paper`, and the sensitivities that it solves."""

import numpy as np
import pandas as pd
import pytest

import capexp
from benchmarks.paper_findings import findings, measures
from benchmarks.paper_runs import RECORD, solved
from benchmarks.paper_screen import WHAT_IF, events_at, mean_path
from capexp.cli.init import example_folder

TEXAS = example_folder("texas")


def table(name):
    return pd.read_csv(TEXAS / name).drop(columns=["note", "source"], errors="ignore")


def plan(*rows):
    """From rows of technology, period, MW built and MW retired, in a scenario of probability one half."""
    frame = pd.DataFrame(rows, columns=["technology", "period", "built_mw", "retired_mw"])
    return measures(frame.assign(probability=0.5, kind=np.where(frame.technology == "line", "line", "plant")))


def test_plans_like_the_papers_show_every_finding_and_their_reverse_none():
    limited = plan(
        ("gas", 2010, 40000, 0),
        ("gas", 2030, 0, 7600),
        ("wind", 2030, 20000, 0),
        ("solar", 2040, 4000, 0),
        ("storage", 2040, 4000, 0),
        ("line", 2040, 9000, 0),
    )
    free = plan(("nuclear", 2010, 30000, 0), ("gas", 2020, 16000, 40000))
    assert (limited["all"], limited["gas retired"], free["all"]) == (34, 3.8, 23)
    assert len(findings(limited, free)) == 9
    assert findings(limited, limited) == ["late wind", "solar", "gas displaced"]
    assert findings(free, limited) == []


def test_wind_is_late_only_if_most_of_it_is():
    early = plan(("wind", 2020, 9000, 0), ("wind", 2030, 8000, 0), ("gas", 2030, 0, 8000))
    assert findings(early, early) == []


def test_the_mean_path_has_the_trees_expected_costs(tmp_path):
    mean_path(table("scenarios.csv")).to_csv(tmp_path / "mean.csv", index=False)
    whole = capexp.load_case(TEXAS / "one-day.yaml")
    mean = capexp.load_case(TEXAS / "one-day.yaml", {"tables.scenarios": str(tmp_path / "mean.csv")})
    for name in ("investment_cost", "generation_cost"):
        expected = np.tensordot(whole.tree.probability, whole.nodes[name].values[whole.tree.nodes], 1)
        assert mean.nodes[name].values == pytest.approx(expected)


def test_the_sensitivities_differ_from_the_base_case_only_as_they_say():
    same = pd.testing.assert_frame_equal
    same(table("tax-credit/scenarios-what-if.csv"), events_at(WHAT_IF, table("scenarios.csv")))
    same(table("tax-credit/existing.csv").drop(columns="site"), table("existing.csv"))
    for name in ("costs.csv", "limits.csv"):
        own = table(f"tax-credit/{name}")
        same(own[own.site.isna()].drop(columns=["site", "period"]), table(name), check_dtype=False)
    slow = table("technologies.csv")
    slow.loc[slow.technology.isin(["coal", "gas", "nuclear"]), "ramp_rate"] /= 4
    same(table("tax-credit/slow-ramps.csv"), slow)
    assert capexp.load_case(TEXAS / "what-if.yaml").warnings == ()


def test_wind_earns_the_credit_for_ten_years(tmp_path):
    """The only new wind is 1,000 MW in the west in 2020, so the credit changes nothing but the cost."""
    mean_path(table("scenarios.csv")).to_csv(tmp_path / "mean.csv", index=False)
    places = pd.MultiIndex.from_product([["west", "east", "south"], [2010, 2020, 2030, 2040]])
    forced = places.to_frame(index=False, name=["region", "period"]).assign(technology="wind")
    forced["min_build_mw"] = forced["max_build_mw"] = [1000 * (place == ("west", 2020)) for place in places]
    overrides = {
        "tables.days": "days-1.csv",
        "tables.scenarios": str(tmp_path / "mean.csv"),
        "tables.limits": str(tmp_path / "limits.csv"),
    }
    costs = []
    for case, limits in (("case.yaml", "limits.csv"), ("tax-credit.yaml", "tax-credit/limits.csv")):
        pd.concat([table(limits), forced]).to_csv(tmp_path / "limits.csv", index=False)
        run = solved(tmp_path / "run", TEXAS / case, overrides, method="extensive")
        costs.append(run.result.upper_bound)
    wind = table("availability.csv").merge(table("days-1.csv")).query("technology == 'wind'")
    assert costs[0] - costs[1] == pytest.approx(22 * 1000 * (wind.west @ wind.weight) * 10 / 1.07**10, 1e-5)

    written = (run.folder / RECORD).stat().st_mtime_ns
    again = solved(run.folder, TEXAS / case, overrides, method="extensive")
    assert (again.measured, (run.folder / RECORD).stat().st_mtime_ns) == (run.measured, written)

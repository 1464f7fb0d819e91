"""The check that ends a plain solve, on years whose costs are worked out here or by exact dispatch."""

import json
import signal
from dataclasses import replace

import numpy as np
import pytest

import capexp
from capexp.solver.pricing.fixed_plan import operate
from capexp.solver.run import run
from capexp.solver.workers.pool import Pool
from capexp.studies.solve import solve_case
from capexp.studies.validation import year_check
from capexp.studies.validation.sample import _stratified
from tests.cases import write_case
from tests.results.fork import invoke

SETTINGS = {"step_hours": 12, "solver": {"workers": 1, "gap": 1e-7}}
PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate\n"


def write_year(folder, levels, config=None, **tables):
    """Days of two like steps, planned on the first alone. Gas costs $1,010/MW and $2/MWh."""
    load = [{"day": day, "hour": hour, "north": mw} for day, mw in enumerate(levels) for hour in (1, 2)]
    return write_case(
        folder, SETTINGS | (config or {}), **{"load": load, "days": "day,weight\n0,365"} | tables
    )


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    case, found = capexp.load_case(write_year(tmp_path_factory.mktemp("flat"), [100] * 365)), []
    run(case, case.config.solver, lambda solution, planning: found.extend([planning, solution]))
    return found


def sun(days):
    return [{"technology": "gas", "day": day, "hour": hour, "north": 1} for day in days for hour in (1, 2)]


def test_a_peak_that_the_days_missed_is_warned_of_with_its_cost(tmp_path):
    path = write_year(tmp_path, [100] * 364 + [110])
    done = invoke("solve", path, "--json", "--out", tmp_path / "out")
    summary = json.loads(done.stdout)
    stated = 100 * 1010 + 8760 * 100 * 2
    (row,) = summary["year_check"]["scenarios"]
    assert (done.exit_code, summary["year_check"]["status"], row["cause"]) == (0, "misled", "unserved_load")
    assert row["stated_cost"] == pytest.approx(stated)
    assert (row["at_least"], row["at_most"]) == pytest.approx([stated + 24 * 10 * 5000] * 2)
    assert summary["warnings"] == [summary["year_check"]["message"]]
    for text in ("Checking the plan on all 365 days", "warning: the", "$3.05 million", "--all-days"):
        assert text in done.stderr

    done = invoke("solve", path, "--json", "--out", tmp_path / "out", "--no-year-check")
    assert json.loads(done.stdout)["year_check"] is None
    assert "Checking" not in done.stderr


def test_a_typical_and_a_dear_scenario_are_checked_and_good_days_pass(tmp_path):
    events = "event,period,revealed,outcome,probability,parameter,factor\n" + "".join(
        f"demand,2030,before,{name},{chance},load,{factor}\n"
        for name, chance, factor in (("high", 0.1, 2), ("low", 0.3, 0.5), ("mid", 0.6, 1))
    )
    result = capexp.solve(write_year(tmp_path, [100] * 364 + [90], scenarios=events))
    checked, costs = result.summary["year_check"], result.tables["scenario_costs"].set_index("scenario")
    assert (checked["status"], result.summary["warnings"]) == ("checked", [])
    assert [costs.demand[row["scenario"]] for row in checked["scenarios"]] == ["mid", "high"]
    saved = [row["stated_cost"] - row["at_most"] for row in checked["scenarios"]]
    assert saved == pytest.approx([24 * 10 * 2, 24 * 20 * 2])


def test_the_bracket_holds_the_exact_cost_under_policy_and_profiles(tmp_path, monkeypatch):
    monkeypatch.setattr(year_check, "LEAST_HOURS", 0)
    random, steps = (
        np.random.default_rng(1),
        [{"day": day, "hour": hour} for day in range(40) for hour in (1, 2)],
    )
    path = write_year(
        tmp_path,
        [100, *random.uniform(70, 110, 39)],
        {"unserved_cost": 300},
        technologies=PLANTS.replace("\n", ",clean,cost_profile,min_output,min_output_profile\n")
        + "coal,99,1000,0,10,1,,,0.3,shape\ngas,99,1000,0,30,0.4,,shape,,\nwind,99,90000,0,0,0,1,,,",
        storage="technology,hours,efficiency,investment_cost\nbattery,12,0.9,9000",
        availability=[step | {"technology": "wind", "north": random.uniform(0, 0.6)} for step in steps],
        profiles=[step | {"shape": random.uniform(0.5, 1.5)} for step in steps],
        policy="period,carbon_cap,carbon_buyout,clean_share,clean_buyout\n2030,300000,200,0.4,50",
    )
    case, found = capexp.load_case(path), []

    def check(solution, planning):
        for passes in (4, 1):
            monkeypatch.setattr("capexp.solver.pricing.bracket.MAX_PASSES", passes)
            found.extend(year_check.check_year(planning, solution, print)["scenarios"])

    plan = run(case, case.config.solver, check).best.plan
    with Pool(1) as pool:
        exact = operate(capexp.load_case(path, all_days=True), plan, pool).priced.objective
    for row in found:
        assert row["at_least"] <= exact * (1 + 1e-9)
        assert row["at_most"] >= exact * (1 - 1e-9)
    assert [row["at_most"] - row["at_least"] < 0.005 * exact for row in found] == [True, False]


def test_a_long_record_is_sampled_with_its_hardest_days(tmp_path, monkeypatch):
    monkeypatch.setattr(year_check, "EFFORT", 0)
    levels = np.append(100, np.random.default_rng(0).uniform(96, 100, 1094))
    levels[[500, 900]] = 130
    checked = capexp.solve(write_year(tmp_path, levels)).summary["year_check"]
    (row,) = checked["scenarios"]
    exact = 101_000 + 8760 * (2 * levels.clip(max=100) + 5000 * (levels - 100).clip(min=0)).mean()
    assert (checked["status"], checked["days"], checked["dispatched_days"]) == ("misled", [1095], [60])
    assert abs(row["at_most"] - exact) < 3 * row["standard_error"] < 0.001 * exact
    assert "a sample of 60 of the 1,095 days the plan costs about" in checked["message"]


def test_the_standard_error_is_that_of_the_sample():
    random, ratios = np.random.default_rng(0), []
    for _ in range(200):
        strain = random.normal(size=(1, 1000))
        values, sample = strain[0] + random.normal(size=1000), _stratified(np.arange(1000), strain, 100)
        miss = sample.stands_for @ values[sample.days] / 1000 - values.mean()
        ratios.append(miss / sample.variance(values[sample.days]) ** 0.5)
    assert 0.8 < np.sqrt(np.mean(np.square(ratios))) < 1.2


@pytest.mark.parametrize(
    ("days", "tables", "text"),
    [
        (365, {"availability": sun(range(9))}, "incomplete on 356 days, first 9"),
        (30, {}, "holds only 30 days"),
        (
            365,
            {
                "technologies": "technology,lifetime,investment_cost,maintenance_cost,generation_cost,"
                "availability_profile\ngas,100,1000,10,2,sun",
                "profiles": [
                    {"day": day, "hour": hour, "sun": 1 - 2 * (day == 7)}
                    for day in range(365)
                    for hour in (1, 2)
                ],
            },
            "comes to -1 in step 1 of day 7",
        ),
        (
            365,
            {
                "storage": "technology,hours,efficiency,investment_cost,seasonal\ndam,100,1,5,yes",
                "calendar": "date,day\n1,0\n2,0",
            },
            "seasonal storage",
        ),
    ],
)
def test_what_cannot_be_checked_is_noted(tmp_path, solved, days, tables, text):
    case = capexp.load_case(write_year(tmp_path, [100] * days, **tables))
    planning, solution = solved
    checked = year_check.check_year(replace(planning, case=case), solution, print)
    assert checked["status"] == "skipped"
    assert text in checked["message"]


def test_a_few_incomplete_days_are_left_out(tmp_path):
    path = write_year(tmp_path, [100, 110] + [100] * 363, availability=sun(range(363)))
    checked = capexp.solve(path).summary["year_check"]
    assert (checked["status"], checked["days"]) == ("misled", [363])
    assert "incomplete on 2 days, first 363" in checked["message"]
    assert "fill the gaps, and then solve with --all-days" in checked["message"]


def test_a_groups_buyout_is_named_as_in_the_cost_breakdown(tmp_path):
    path = write_year(
        tmp_path,
        [100] * 365,
        technologies=PLANTS + "gas,99,1000,0,30,0.4\nwind,99,1000,0,0,0",
        availability=[row | {"technology": "wind", "north": int(row["day"] == 0)} for row in sun(range(365))],
        limits="technology,min_build_mw\ngas,100",
        groups="group,region\nstate,north",
        policy="period,group,carbon_cap,carbon_buyout\n2030,state,0,200",
    )
    (row,) = capexp.solve(path).summary["year_check"]["scenarios"]
    assert row["cause"] == "carbon_buyout"


def interrupt(text):
    signal.raise_signal(signal.SIGINT)


def fail(text):
    raise MemoryError


@pytest.mark.parametrize(("mishap", "text"), [(interrupt, "a signal"), (fail, "memory ran out")])
def test_a_mishap_in_the_check_leaves_the_solve_whole(tmp_path, mishap, text):
    case = capexp.load_case(write_year(tmp_path, [100] * 365))
    result = solve_case(case, case.config.solver, out=tmp_path / "out", year_check=True, checking=mishap)
    assert result.status == "converged"
    assert text in json.loads((tmp_path / "out/summary.json").read_text())["year_check"]["message"]


def test_no_check_runs_past_the_time_limit(tmp_path):
    result = capexp.solve(write_year(tmp_path, [100] * 365), time_limit=1e-6)
    assert "the time limit was reached" in result.summary["year_check"]["message"]


@pytest.mark.parametrize(("budget", "bought"), [(500_000, 0), (400_000, 36_800)])
def test_a_budget_that_only_the_whole_year_exceeds_is_bought_out(tmp_path, budget, bought):
    """The planned day comes to 350,400 t a year, and all days to 436,800 t."""
    path = write_year(
        tmp_path,
        [80] + [100] * 360 + [80] * 4,
        technologies=PLANTS + "gas,99,1000,0,2,0.5",
        limits="technology,min_build_mw\ngas,100",
        policy=f"carbon_budget,carbon_budget_buyout\n{budget},50",
    )
    checked = capexp.solve(path).summary["year_check"]
    (row,) = checked["scenarios"]
    running = row["stated_cost"] + 360 * 24 * 20 * 2
    assert (row["at_least"], row["at_most"]) == pytest.approx([running + 50 * bought] * 2)
    assert "the carbon budget" in checked["message"]


def test_tonnes_that_the_whole_year_leaves_unused_earn_nothing(tmp_path):
    """The planned day must buy 38,000 t at $50. All days come to 350,832 t, and need none of them."""
    path = write_year(
        tmp_path,
        [100] + [80] * 360 + [84] * 4,
        technologies=PLANTS + "gas,99,1000,0,2,0.5",
        policy="carbon_budget,carbon_budget_buyout\n400000,50",
    )
    (row,) = capexp.solve(path).summary["year_check"]["scenarios"]
    assert row["stated_cost"] == pytest.approx(100_000 + 876_000 * 2 + 38_000 * 50)
    assert (row["at_least"], row["at_most"]) == pytest.approx([100_000 + 350_832 * 2 * 2] * 2)

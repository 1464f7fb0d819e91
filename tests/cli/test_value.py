"""Load is 100 and 50 MW, or with equal probability twice that, known only after the one decision.

Gas costs $1,010/MW, and $1,314,000 to run at the lower load. The stochastic plan builds 200 MW and foresight
100 or 200. The plan for expected values builds 150, and in the high scenario leaves 50 MW unserved for
4,380 hours at $5,000/MWh in place of $2.
"""

import json
import signal

import pandas as pd
from pytest import approx

from capexp.studies import value as study
from tests.cases import write_case
from tests.results.fork import invoke

LOAD = """event,period,revealed,outcome,probability,parameter,factor
    demand,2030,after,low,0.5,load,1
    demand,2030,after,high,0.5,load,2"""
SIZE = "\nsize,2030,before,small,0.75,load,1\nsize,2030,before,large,0.25,load,3"
SHORTAGE = 50 * 4380 * 4998
EVPI, VSS = 50 * 1010, 0.5 * SHORTAGE - 50 * 1010


def value(folder, case, *flags, exit_code=0):
    result = invoke("value", case, "--out", folder / "out", "--workers", 1, *flags)
    assert result.exit_code == exit_code, result.output
    return json.loads((folder / "out" / "value.json").read_text()), result


def check(summary, **expected):
    for name, truth in expected.items():
        low, estimate, high = (summary[name + end] for end in ("_lower", "", "_upper"))
        assert 0 <= low <= estimate <= high
        assert low - 1e-9 * truth <= truth <= high + 1e-9 * truth
        assert high - low <= 2e-5 * summary["committed_cost" if name == "vss" else "stochastic_cost"]


def test_values_worked_out_on_paper(tmp_path):
    summary, result = value(tmp_path, write_case(tmp_path, scenarios=LOAD))
    check(summary, evpi=EVPI, vss=VSS)
    today = pd.read_csv(tmp_path / "out" / "first_period.csv")
    assert dict(zip(today.plan, today.built_mw, strict=True)) == approx(
        {"stochastic": 200, "expected_values": 150}, rel=1e-3
    )
    assert "EVPI" in result.stdout


def test_the_printed_decisions_add_up_a_regions_sites(tmp_path):
    sites = "site,technology,region,max_total_mw\nridge,gas,north,120\ndale,gas,north,120"
    _, result = value(tmp_path, write_case(tmp_path, scenarios=LOAD, sites=sites))
    [row] = [line.split() for line in result.stdout.splitlines() if "gas" in line]
    assert row[:3] == ["1", "gas", "north"]
    assert sorted(map(float, row[3:])) == approx([150, 200], rel=1e-3)


def test_retirements_are_committed_too(tmp_path):
    existing = "technology,region,build_year,mw\ngas,north,2020,300"
    case = write_case(tmp_path, {"retirement": "immediate"}, scenarios=LOAD, existing=existing)
    check(value(tmp_path, case, "--method", "pha")[0], evpi=50 * 10, vss=0.5 * SHORTAGE - 50 * 10)


def test_each_first_decision_has_its_own_expected_values(tmp_path):
    case = write_case(tmp_path, scenarios=LOAD + SIZE)
    check(value(tmp_path, case)[0], evpi=1.5 * EVPI, vss=1.5 * VSS)
    refused = invoke("value", case, "--set", "risk.weight=0.5", "--out", tmp_path / "other")
    assert refused.exit_code == 2 and "risk.weight=0" in refused.stderr


def test_a_risk_weight_values_the_weighted_objective(tmp_path):
    case = write_case(tmp_path, {"risk": {"weight": 0.5, "level": 0.5}}, scenarios=LOAD)
    summary, result = value(tmp_path, case)
    # The high scenario now weighs 0.75.
    check(summary, evpi=0.25 * 100 * 1010, vss=0.75 * SHORTAGE - 50 * 1010)
    assert "0.5 x CVaR at level 0.5" in result.stdout


def test_a_limit_leaves_true_intervals(tmp_path):
    # A rare boom takes hedging many iterations. Foresight would save 100 MW nine times in ten.
    case = write_case(
        tmp_path,
        {"periods": [2030, 2040], "end_year": 2050},
        technologies="technology,lifetime,investment_cost,maintenance_cost,generation_cost\ngas,100,1e6,0,0",
        scenarios=LOAD.replace("low,0.5", "low,0.9").replace("high,0.5", "high,0.1"),
    )
    summary, _ = value(tmp_path, case, "--rho", 1e-3, "--max-iterations", 1, exit_code=3)
    assert summary["status"] == "iteration_limit" and summary["settings"]["method"] == "pha"
    assert summary["evpi_lower"] <= 0.9 * 100 * 1e6 <= (summary["evpi_upper"] or float("inf"))


def test_a_signal_keeps_the_solves_that_finished(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "with_foresight", lambda case: signal.raise_signal(signal.SIGTERM))
    summary, _ = value(tmp_path, write_case(tmp_path, scenarios=LOAD), exit_code=3)
    assert (summary["status"], summary["evpi"], summary["evpi_upper"]) == ("interrupted", None, None)
    check(summary, vss=VSS)


def test_perfect_foresight_on_the_small_ercot_case(tmp_path, shared):
    summary, _ = value(tmp_path, shared / "cases" / "ercot" / "small.yaml", "--quiet")
    assert summary["perfect_foresight_lower"] - 1 <= 149_498_253_564 <= summary["perfect_foresight_cost"] + 1
    assert summary["evpi_lower"] - 100 <= 149_908_807_650 - 149_498_253_564 <= summary["evpi_upper"] + 100
    assert summary["evpi_upper"] - summary["evpi_lower"] < 0.01 * summary["evpi"]


def paid_wind(folder, *outcomes):
    """A MW of wind costs $200,000. Paid $30/MWh, it earns $262,800 if storage burns its output."""
    return write_case(
        folder,
        technologies="""technology,lifetime,investment_cost,maintenance_cost,generation_cost
            gas,100,1000,10,2
            wind,100,200000,0,-30""",
        storage="technology,hours,efficiency,investment_cost\ncell,1,0.5,1",
        scenarios="\n".join(
            ["event,period,revealed,outcome,probability,parameter,technology,factor", *outcomes]
        ),
    )


def test_the_vss_is_kept_when_only_perfect_foresight_is_unbounded(tmp_path):
    case = paid_wind(
        tmp_path, "pay,2030,after,kept,0.1,,,", "pay,2030,after,ended,0.9,generation_cost,wind,0"
    )
    summary, result = value(tmp_path, case, "--quiet")
    check(summary, vss=0)
    assert (summary["status"], summary["unbounded"]) == ("converged", ["perfect_foresight"])
    assert summary["evpi"] is summary["evpi_upper"] is summary["perfect_foresight_cost"] is None
    assert summary["stochastic_cost"] == approx(1_415_000)
    assert "with perfect foresight it is not" in result.stderr


def test_the_evpi_is_kept_when_only_the_expected_values_are_unbounded(tmp_path):
    # Wind is paid four times as much, but only where it never blows. On average it blows and is paid.
    still = [
        "pay,2030,after,still,0.5,availability,wind,0",
        "pay,2030,after,still,0.5,generation_cost,wind,4",
    ]
    case = paid_wind(tmp_path, *still, "pay,2030,after,windy,0.5,generation_cost,wind,0")
    summary, result = value(tmp_path, case, "--method", "extensive")
    check(summary, evpi=0)
    assert (summary["status"], summary["unbounded"], summary["vss"]) == (
        "converged",
        ["expected_values"],
        None,
    )
    assert "at expected values it is not" in result.stderr


def test_an_unbounded_case_is_still_bad_input(tmp_path):
    case = paid_wind(tmp_path, "pay,2030,after,kept,1,,,")
    result = invoke("value", case, "--out", tmp_path / "out", "--workers", 1, "--method", "extensive")
    assert result.exit_code == 2 and "falls without limit" in result.stderr


def test_the_help_states_the_default_gap():
    assert f"[default: {study.GAP:.5f}]" in " ".join(invoke("value", "--help").stdout.split())

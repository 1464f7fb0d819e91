"""What `ranges` calls optional and what too dear. Gas costs $100,000 a MW, and serves a flat load."""

import pytest

import capexp
from tests.cases import write_case
from tests.results.fork import invoke

YEAR = {"periods": [2030], "end_year": 2031, "discount_rate": 0}
HEADER = "technology,lifetime,investment_cost,maintenance_cost,generation_cost,unit_mw"


def case(folder, other, mw=500, gas="100000,0,20,", config=None, **tables):
    tables = {"load": f"day,hour,north\nd,1,{mw}\nd,2,{mw}"} | tables
    plants = f"{HEADER}\ngas,1,{gas}\nother,1,{other}"
    return write_case(folder, YEAR | (config or {}), technologies=plants, **tables)


def verdicts(path, slack=0.005, **keywords):
    result = capexp.ranges(path, slack=slack, workers=1, **keywords)
    assert result.status == "converged"
    return result.tables["ranges"].set_index("technology").verdict.to_dict()


@pytest.mark.parametrize(
    ("other", "verdict"),
    [
        ("200000,0,25,", "should not"),
        ("0,200000,20,", "should not"),  # dear to keep
        ("100000,0,60,", "should not"),  # dear to run
        ("200000,0,25,2", "should not"),  # the slack pays for some whole units
        ("135000,0,20,", "should not"),  # three quarters of that is still more than gas costs
        ("131000,0,20,", "optional"),
        ("102000,0,20,2", "optional"),
        ("0,0,9000,", "optional"),  # useless, but free
    ],
)
def test_a_plant_is_too_dear_if_a_quarter_off_would_not_get_it_built(tmp_path, other, verdict):
    assert verdicts(case(tmp_path, other))["other"] == verdict


@pytest.mark.parametrize(("mw", "slack", "most"), [(0.5, 0.00005, ""), (5e5, 0.2, ""), (5e4, 0.005, 3)])
@pytest.mark.parametrize(("other", "verdict"), [("200000,0,25,", "should not"), ("105000,0,20,", "optional")])
def test_size_slack_and_limits_do_not_change_the_verdict(tmp_path, mw, slack, most, other, verdict):
    limits = {"limits": f"technology,max_build_mw\nother,{most}"} if most else {}
    assert verdicts(case(tmp_path, other, mw, **limits), slack)["other"] == verdict


@pytest.mark.parametrize(("other", "slack"), [("1000,0,31.35,", 0.005), ("200000,0,25,", 0.6)])
def test_a_plant_that_can_replace_the_whole_build_is_optional(tmp_path, other, slack):
    """Were it too dear, it would make no sense that gas is optional."""
    assert verdicts(case(tmp_path, other), slack) == {"gas": "optional", "other": "optional"}


def test_a_narrow_niche_is_a_real_alternative(tmp_path):
    """The other plant can replace only the isle's 5 MW, though the slack pays for 130 MW that stand idle."""
    path = case(
        tmp_path,
        "105000,0,20,",
        config={"regions": ["north", "isle"]},
        load="day,hour,north,isle\nd,1,10000,5\nd,2,10000,5",
        limits="technology,region,max_build_mw\nother,north,0",
    )
    assert verdicts(path)["other"] == "optional"


def test_the_gap_that_whole_units_leave_does_not_hide_a_dear_plant(tmp_path):
    """490 MW take five units of gas, whose spare 10 MW cost more than the slack."""
    assert verdicts(case(tmp_path, "300000,0,25,", 490, gas="100000,0,20,100"))["other"] == "should not"


def test_the_terminal_gives_the_verdicts(tmp_path):
    run = invoke("ranges", case(tmp_path, "200000,0,25,"), "--out", tmp_path / "out", "--workers", 1)
    endings = {line.split()[0]: line.split("  ")[-1].strip() for line in run.stdout.splitlines() if line}
    assert (endings["gas"], endings["other"]) == ("must be built", "should not be built")


def test_nothing_is_judged_without_proof(tmp_path):
    result = capexp.ranges(case(tmp_path, "200000,0,25,"), time_limit=1e-6, workers=1)
    assert set(result.tables["ranges"].verdict) == {"unsettled"}

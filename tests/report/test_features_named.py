"""No page speaks of a feature that the case lacks."""

import re

import pytest

import capexp
from tests.cases import write_case
from tests.report.plans import load_data, page_text, solved, text_of
from tests.results.fork import invoke

PLANTS = "technology,lifetime,investment_cost,maintenance_cost,generation_cost,ramp_rate\ngas,100,1000,10,2,"


def test_the_pages_of_a_bare_case_name_no_optional_feature(tmp_path):
    case = write_case(tmp_path, technologies=PLANTS)
    capexp.ranges(case, out=tmp_path / "ranges", workers=1)
    assert invoke("evaluate", case, "--plan", tmp_path / "ranges", "--out", tmp_path / "run").exit_code == 0
    for folder in "ranges", "run":
        text = text_of(capexp.report(tmp_path / folder).html).lower()
        assert not re.findall(
            r"\b(ramp|stor[ae]|charging|lines|export|sites|carbon|policy|includes fuel)", text
        )


@pytest.mark.parametrize(
    ("rate", "config", "words"),
    [
        ("0.5", {}, "ramp limits apply"),
        ("0.5", {"ramping": False}, "ramp limits are ignored"),
        ("1", {"step_hours": 0.3}, "ramp limits apply"),
        ("", {"step_hours": 0.3}, ""),
        ("1", {}, ""),
    ],
)
def test_ramp_limits_are_named_where_a_plant_has_one(tmp_path, rate, config, words):
    tables = {"technologies": PLANTS + rate, "days": f"day,weight\nd,{4380 / config.get('step_hours', 1)}"}
    text = page_text(load_data(solved(tmp_path, config, **tables)))
    assert words in text and ("ramp limits" in text) == bool(words)
    shown = invoke("check", write_case(tmp_path / "again", config, **tables)).stdout
    assert ("no ramp_rate limits a plant" in shown) == (not words)

"""The cases that the benchmark of growth makes from its default case."""

from pathlib import Path

import pytest

from benchmarks import larger_cases
from capexp import load_case

TEXAS = Path(__file__).parents[1] / "cases/texas"


def test_splitting_the_regions_keeps_the_fleet_and_the_limits(tmp_path):
    whole = load_case(larger_cases.thin_tree(TEXAS, tmp_path / "thin", 10))
    split = load_case(larger_cases.many_regions(TEXAS, tmp_path / "wide"))
    assert (len(whole.config.periods), len(split.config.regions)) == (10, 30)

    def totals(case):
        assets = case.assets
        plants = assets.kind.values[case.vintages.asset_index.values] != "line"
        wind = assets.max_build.values[assets.technology.values == "wind", 0]
        return case.vintages.existing.values[plants].sum(), wind.sum()

    assert totals(split) == pytest.approx(totals(whole))


def test_ten_years_have_ten_times_the_days_and_about_the_same_load(tmp_path):
    one = load_case(larger_cases.whole_year(TEXAS), all_days=True).days[0]
    ten = load_case(larger_cases.ten_years(TEXAS, tmp_path / "decade"), all_days=True).days[0]
    assert ten.sizes["day"] == 10 * one.sizes["day"]
    assert float(ten["load"].mean()) == pytest.approx(float(one["load"].mean()), rel=0.01)

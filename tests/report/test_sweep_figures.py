import pandas as pd

from capexp import Result
from capexp.pages.sweep_figures import sweep_figures, trade_off
from capexp.studies.sweep import SweepRun
from capexp.studies.sweep_grid import Point


def solved(weight, expected, cvar, name="a", gap=0.001):
    summary = {"upper_bound": expected, "expected_cost": expected, "cvar": cvar, "gap": gap}
    summary["case"] = {"risk": {"weight": weight, "level": 0.9}}
    bounds = pd.DataFrame({"iteration": [1], "upper_bound": expected, "lower_bound": None, "gap": None})
    point = Point({"risk.weight": str(weight), "name": name}, "folder")
    return point, Result(summary, {"bounds": bounds.astype(float)})


def test_the_trade_off_has_a_curve_for_each_variant_in_order_of_weight():
    runs = [solved(1, 3e9, 4e9), solved(0, 2e9, 6e9), solved(0.5, 2e9, 6e9), solved(0, 5e9, 7e9, "b", 0.02)]
    (axes,) = trade_off(runs).axes
    assert [line.get_xydata().tolist() for line in axes.lines] == [[[2, 6], [2, 6], [3, 4]], [[5, 7]]]
    assert [text.get_text() for text in axes.texts] == ["0, 0.5", "1", "0"]
    assert axes.get_ylabel() == "CVaR at 90% ($ billion)"
    assert "gaps of at most 2%" in axes.get_title()


def test_runs_without_a_lower_bound_and_names_with_dollar_signs_are_drawn():
    runs = [solved(0, 0, 0, name, None) for name in (r"$\nonsense{$", "東京")]
    images = sweep_figures([SweepRun(point, result=result) for point, result in runs])
    assert [content[:4] for content in images.values()] == [b"\x89PNG"] * 2

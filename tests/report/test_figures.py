import numpy as np
import pytest

from capexp.pages import figures, indicators, units
from capexp.pages.style import house_style
from tests.report.plans import load_data


def bars(axes):
    """Each bar's position, start and signed length."""
    return [(round(bar.get_center()[0]), bar.get_y(), bar.get_height()) for bar in axes.patches]


def test_bars_are_weighted_by_probability(levy):
    data = load_data(levy)
    with house_style():
        (capacity,), (costs,) = figures.capacity(data).axes, figures.cost_distribution(data).axes
        (energy,) = figures.energy_mix(data).axes
    assert np.allclose(bars(capacity), [(0, 0, 100), (1, 0, 175)])
    assert [height for _, _, height in bars(costs) if height] == pytest.approx([25, 60, 15])
    assert energy.get_ylabel() == "GWh a year"
    assert np.allclose(bars(energy), [(0, 0, 657), (1, 0, 657 * 1.625)])


def test_the_most_likely_scenario_has_builds_above_and_closures_below(levy):
    data = load_data(levy)
    data.plan["retired_mw"][0, 1], data.plan["expired_mw"][0, 1] = 30, 50
    with house_style():
        changes, capacity = figures.likeliest_scenario(data).axes
    assert np.allclose(bars(changes), [(0, 0, 100), (1, 0, 100), (1, 0, -30), (1, -30, -50)])
    assert np.allclose(bars(capacity), [(0, 0, 100), (1, 0, 200)])


def test_percentiles_and_means_are_weighted_and_skip_blanks():
    values = np.array([[3.0, np.nan, np.nan], [1.0, 4.0, np.nan], [2.0, 8.0, np.nan]])
    probability = np.array([0.05, 0.1, 0.85])
    np.testing.assert_equal(indicators.quantile(values, probability, 0.1), [1, 4, np.nan])
    np.testing.assert_equal(indicators.quantile(values, probability, 0.9), [2, 8, np.nan])
    np.testing.assert_allclose(indicators.mean(values, probability), [1.95, 7.2 / 0.95, np.nan])


def test_a_range_shows_even_if_only_one_period_has_it(levy):
    values = np.array([[np.nan, 20], [np.nan, 50], [np.nan, np.nan]])
    with house_style():
        (axes,) = figures.spread(
            load_data(levy), [indicators.Indicator("late", values, units.power(50))]
        ).axes
    assert np.array_equal(axes.collections[1].get_segments(), [[(2040, 20), (2040, 50)]])

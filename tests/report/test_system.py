"""Sites, links, hydro, groups and money on the page, against the system worked out in plans.py."""

import numpy as np
import pandas as pd
import pytest

from capexp.pages import figures
from capexp.pages.style import house_style
from tests.report.plans import load_data, page_text, with_requirement

CORRIDOR, LINK = "hill \N{EN DASH} coast", "coast \N{RIGHTWARDS ARROW} hydrogen"


@pytest.fixture(scope="module")
def text(system):
    return page_text(load_data(system))


def test_the_decision_has_totals_then_regions_then_sites(text):
    assert (
        "Build 60.00 MW of generation and storage, 50.00 MWh of extra storage energy, "
        "25.00 MW of transmission and 4.000 MW of one-way links."
    ) in text
    assert (
        "wind 2 regions 60.00 hill 2 sites 40.00 ridge 30.00 pass 10.00 coast beach 20.00 "
        f"tank hydrogen, cavern 50.00 Transmission {CORRIDOR}, cable 25.00 "
        f"One-way links {LINK}, electrolyser 4.00"
    ) in text
    assert "tank: energy hydrogen, cavern MWh 50.00" in text


def test_parallel_lines_share_a_corridor_whichever_way_they_are_listed(text):
    assert (
        f"{CORRIDOR} 2 in parallel MW 65.00 old MW 40.00 cable MW 25.00 {LINK} electrolyser MW 4.00" in text
    )


def test_a_reservoir_is_generation_and_what_is_wasted_is_shown(system, text):
    # The dam runs in the first step only, and spills 16 - 5. Of 60 MW of wind the second takes 20.
    assert "dam hill, lake 21.9 All generation 525.6" in text
    assert "Surplus a year GWh 175.2 Spill a year GWh 48.18" in text
    with house_style():
        (axes,) = figures.energy_mix(load_data(system)).axes
    assert [bar.get_height() for bar in axes.patches] == pytest.approx([153.3, 350.4, 21.9])


def test_money_and_time_are_in_the_terms_of_the_case(text):
    assert "$" not in text
    assert "Present value (EUR million) 2030 Total Fuel 3.066 3.066" in text
    assert "Other running costs 0.153" in text and "Penalty on surplus 0.175" in text
    assert "1 day of 2 steps of 0.5 h" in text
    assert "Paid in each year that a build serves" in text
    assert "Investment (EUR/kW-year) Extra energy (EUR/kWh-year)" in text
    assert "tank 0 3 0" in text


def test_a_group_has_its_cap_and_what_it_buys_out(text):
    assert "coast: carbon cap 2030 thousand t a year 50.00 76.65 26.65 0 7.00 EUR/t" in text
    assert "Carbon cap" not in text  # the system has none


def test_a_group_is_averaged_over_the_scenarios_in_which_its_requirement_holds(levy):
    rows = {"required": [100, 200], "reached": [100, 150], "shortfall": [0, 50], "headroom": 0}
    text = page_text(with_requirement(levy, "reserve_margin", "isle", **rows))
    assert (
        "isle: reserve margin 2040 MW 120.0 100.0 to 200.0 110.0 100.0 to 150.0 "
        "10.0 0 to 50.0 0 \N{EN DASH} 75%"
    ) in text
    assert "Reserve margin" not in text  # the system has none


def test_a_planning_price_is_shown_only_where_its_requirement_is_in_force(levy):
    assert "Price of" not in page_text(load_data(levy))
    text = page_text(with_requirement(levy, "carbon_cap", required=1e5, planning_price=[10, 60]))
    assert "20.0 $/t 10.0 to 60.0" in text and "Carbon cap 2030" not in text


def test_bounds_that_were_not_known_at_first_are_left_out(levy):
    data = load_data(levy)
    bounds = pd.DataFrame(
        {"iteration": [1, 2], "upper_bound": [9.0, 8], "lower_bound": [np.nan, 6], "gap": [np.nan, 0.25]}
    )
    with house_style():
        costs, gaps = figures.convergence([("", bounds)], data.currency).axes
    assert costs.get_ylim() == pytest.approx((5.55, 9.45))
    np.testing.assert_equal(gaps.lines[0].get_ydata(), [np.nan, 25])

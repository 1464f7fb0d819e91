from itertools import combinations

import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch, Wedge

from capexp.pages.map import MapFrame, place_labels, region_map, spaced
from capexp.pages.solve_page import render_solve
from capexp.pages.style import house_style
from capexp.pages.summary import Position
from tests.report.plans import load_data


def drawn(data, column):
    with house_style():
        figure = region_map(data, data.plan[column][0, 0], data.plan["arrived_mw"][0, 0], "built", 2030)
    return figure and figure.axes[0]


def test_areas_and_widths_are_in_proportion_and_north_is_up(system):
    axes = drawn(load_data(system), "built_mw")
    hill, coast = (patch for patch in axes.patches if isinstance(patch, Wedge))
    assert (hill.r / coast.r) ** 2 == pytest.approx(40 / 20)
    east, north = np.subtract(coast.center, hill.center)
    assert north > 0 and east / north == pytest.approx(-np.cos(np.radians(52)), abs=1e-3)
    whole, new = axes.lines
    assert new.get_linewidth() / whole.get_linewidth() == pytest.approx(25 / 65)
    assert [text.get_text() for text in axes.texts] == ["hill: 40.0", "coast: 20.0"]


def test_a_pie_is_divided_by_technology(system):
    axes = drawn(load_data(system), "capacity_mw")
    shares = [(patch.theta2 - patch.theta1) / 360 for patch in axes.patches if isinstance(patch, Wedge)]
    assert shares == pytest.approx([40 / 45, 5 / 45, 100 / 120, 20 / 120])


def test_a_region_without_coordinates_is_left_off_with_its_link_and_named(system, levy):
    data = load_data(system)
    assert "for want of coordinates: hydrogen." in render_solve(data, {"map-builds": b""})
    assert not any(isinstance(patch, FancyArrowPatch) for patch in drawn(data, "built_mw").patches)
    data.case.coordinates["hydrogen"] = Position(latitude=53, longitude=7)
    assert sum(isinstance(patch, FancyArrowPatch) for patch in drawn(data, "built_mw").patches) == 1
    assert drawn(load_data(levy), "built_mw") is None


def test_a_system_across_the_date_line_stays_together():
    across, beside = (
        MapFrame.around(np.array([[west, -17.0], [east, -16]]), 10) for west, east in ((178, -179), (8, 11))
    )
    assert across.points == pytest.approx(beside.points)


def test_regions_at_one_spot_are_moved_apart_and_labelled_on_different_sides():
    frame = MapFrame.around(np.array([[5.0, 90.0]] * 3), 10)
    radii = np.array([0.5, 0.2, 0.03])
    centres = spaced(frame, radii)
    labels = place_labels(["a name"] * 3, centres, radii, frame)
    for one, other in combinations(range(3), 2):
        assert np.linalg.norm(centres[one] - centres[other]) > radii[one] + radii[other]
        assert (np.abs(labels[one] - labels[other]) > (0.4, 0.14)).any()
    assert ((labels > 0) & (labels < frame.size)).all()

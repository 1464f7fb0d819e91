from itertools import combinations

import numpy as np
from matplotlib.colors import to_rgb

from capexp.pages.colours import technology_colours


def test_a_familiar_name_keeps_its_colour_from_case_to_case():
    few = technology_colours(["Solar", "gas", "battery"])
    many = technology_colours(["gas peaker", "utility_PV", "biogas", "pumped hydro", "gas", "tidal"])
    assert (many["utility_PV"], many["gas"], many["pumped hydro"]) == (
        few["Solar"],
        few["gas"],
        few["battery"],
    )


def test_any_names_get_colours_apart_whatever_their_order():
    names = [*(f"gas {number}" for number in range(8)), *"甲乙丙丁戊己庚辛", "wind", "coal", "solar", "oil"]
    colours = technology_colours(names)
    assert colours == technology_colours(reversed(names))
    shades = [np.array(to_rgb(colour)) for colour in (*colours.values(), "white")]
    assert min(np.linalg.norm(one - other) for one, other in combinations(shades, 2)) > 0.1
    assert len(set(technology_colours(map(str, range(200))).values())) == 200

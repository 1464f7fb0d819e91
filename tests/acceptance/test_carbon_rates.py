"""Carbon caps per MWh, below zero, and with weights, worked out on paper. The load is 150 MWh a day."""

import pytest

from tests.acceptance.worked import DAYS, plant
from tests.acceptance.worked_day import Dispatch, link

COAL = plant("coal", generation_cost=10, emission_rate=1, mw=500)
WIND = plant("wind", generation_cost=40, mw=500)


@pytest.mark.parametrize(("kind", "coal"), [("carbon_per_load", 60), ("carbon_per_generation", 75)])
def test_a_rate_is_on_the_load_or_on_the_generation(tmp_path, kind, coal):
    """A line loses a fifth, so 187.5 MWh are generated. 0.4 t/MWh allow 0.4 x 150 or 0.4 x 187.5 of coal."""
    day = Dispatch(
        tmp_path,
        {"north": (100, 50), "south": (0, 0)},
        [row | {"region": "south"} for row in (COAL, WIND)],
        lines=[link("south", "north", loss=0.2)],
        policy=[{kind: 0.4, "carbon_rate_buyout": 100}],
    )
    assert day.cost == coal * 10 + (187.5 - coal) * 40


@pytest.mark.parametrize(
    "policy",
    [{"carbon_per_load": -0.1, "carbon_rate_buyout": 100}, {"carbon_cap": -15 * DAYS, "carbon_buyout": 100}],
)
def test_a_cap_below_zero_demands_removal(tmp_path, policy):
    """A MWh of coal and one that removes its tonne cost $70, against $80 of wind. 15 MWh more remove 15 t."""
    capture = plant("capture", generation_cost=60, emission_rate=-1, mw=500)
    assert Dispatch(tmp_path, (100, 50), [COAL, WIND, capture], policy=[policy]).cost == 67.5 * 10 + 82.5 * 60


def test_weights_scale_a_groups_emissions_and_its_load(tmp_path):
    """0.4 t/MWh on half the load allow 30 t. Coal counts twice, so it makes 15 MWh."""
    day = Dispatch(
        tmp_path,
        (100, 50),
        [COAL, WIND],
        groups="group,region,technology,weight,load_weight\npool,north,,,0.5\npool,north,coal,2,",
        policy="group,carbon_per_load,carbon_rate_buyout\npool,0.4,100",
    )
    assert day.cost == 15 * 10 + 135 * 40

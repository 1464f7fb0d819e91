from functools import partial

import pytest

from capexp.pages import units

dollars = partial(units.money, currency="$")


@pytest.mark.parametrize(
    ("unit_for", "value", "text"),
    [
        (units.power, 0, "0 MW"),
        (units.power, 0.0004, "0.4000 kW"),
        (units.power, 0.25, "250.0 kW"),
        (units.power, 4, "4.000 MW"),
        (units.power, 1500, "1,500 MW"),
        (units.power, 131_250.1, "131.3 GW"),
        (units.power, 2.5e7, "25.00 TW"),
        (units.fine_power, 11_280.4, "11,280 MW"),
        (units.fine_power, 0.25, "250.0 kW"),
        (units.energy, 4e10, "40,000 TWh"),
        (units.mass, -2e8, "-200.0 million t"),
        (dollars, 45_200.4, "$45,200"),
        (dollars, -3.2e9, "-$3.200 billion"),
        (partial(units.money, currency="EUR"), -2e6, "-EUR 2.000 million"),
        (partial(units.price, currency="{}", per="t"), 25, "{}25.0/t"),
        (units.share, 0.255, "25.5%"),
    ],
)
def test_the_unit_suits_the_size(unit_for, value, text):
    assert unit_for(value).amount(value) == text


def test_a_small_amount_is_not_shown_as_zero():
    unit = dollars(5e11)
    assert [unit.amount(value) for value in (1e6, -1e6, 0)] == [
        "<$0.1 billion",
        ">-$0.1 billion",
        "$0 billion",
    ]
    assert units.percent(1 / 2048) == "0.0488%"

"""Units that suit the size of the numbers, from a village's to a continent's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capexp.words import money_sign, money_unit

NOTHING = "\N{EN DASH}"
HALVES_UP = 1 + 1e-12  # Python rounds a half to the even digit, and browsers round it up


@dataclass(frozen=True)
class DisplayUnit:
    before: str  # the number, such as "$"
    after: str  # such as " billion" or " GW"
    divisor: float
    decimals: int

    @property
    def label(self) -> str:
        return (self.before.strip() + self.after).strip()

    def number(self, value: float) -> str:
        """What is too small for the decimals is never shown as zero. common.js does the same."""
        if math.isnan(value):
            return NOTHING
        if value == 0:
            return "0"
        step, scaled = 10.0**-self.decimals, value / self.divisor * HALVES_UP
        if abs(scaled) < step / 2:
            return f"{'<' if value > 0 else '>-'}{step:.{self.decimals}f}"
        return f"{scaled:,.{self.decimals}f}"

    def amount(self, value: float) -> str:
        number = self.number(value)
        digits = number.lstrip("<>-")
        return number.removesuffix(digits) + self.before + digits + self.after


def power(megawatts: ArrayLike) -> DisplayUnit:
    return _prefixed(megawatts, ("kW", "MW", "GW", "TW"))


def fine_power(megawatts: ArrayLike) -> DisplayUnit:
    """Never coarser than a whole MW, for amounts that someone is to act on."""
    unit = power(megawatts)
    return unit if unit.divisor <= 1 else DisplayUnit("", " MW", 1, 0)


def energy(megawatt_hours: ArrayLike) -> DisplayUnit:
    return _prefixed(megawatt_hours, ("kWh", "MWh", "GWh", "TWh"))


def mass(tonnes: ArrayLike) -> DisplayUnit:
    return _prefixed(tonnes, ("kg", "t", "thousand t", "million t"))


def hours(durations: ArrayLike) -> DisplayUnit:
    is_whole = np.allclose(np.asarray(durations).round(), durations)
    return DisplayUnit("", " h", 1, 0) if is_whole else _unit("", " h", 1, durations, 3)


def of_quantity(unit: str, values: ArrayLike) -> DisplayUnit:
    """For values in the unit that a meter or a requirement declares."""
    known = {"MW": power, "MWh": energy, "t": mass, "h": hours}
    return known[unit](values) if unit in known else _unit("", f" {unit}", 1, values, 4)


def money(amounts: ArrayLike, currency: str, digits: int = 4) -> DisplayUnit:
    divisor, words = money_unit(_largest(amounts))
    return _unit(money_sign(currency), words, divisor, amounts, digits)


def price(prices: ArrayLike, currency: str, per: str) -> DisplayUnit:
    return _unit(money_sign(currency), f"/{per}", 1, prices, 3)


def share(shares: ArrayLike) -> DisplayUnit:
    return _unit("", "%", 0.01, shares, 3)


def percent(value: float) -> str:
    """Three significant digits, because a scenario's probability can be tiny."""
    return f"{np.format_float_positional(value * 100, 3, fractional=False, trim='-')}%"


def _prefixed(values: ArrayLike, names: Sequence[str]) -> DisplayUnit:
    """The biggest unit in which the largest value is 10 or more. Values come in the second of `names`."""
    largest = _largest(values) or 10
    step = min(max(math.floor(math.log10(largest / 10) / 3), -(largest < 1)), len(names) - 2)
    return _unit("", " " + names[step + 1], 1000.0**step, values, 4)


def _unit(before: str, after: str, divisor: float, values: ArrayLike, digits: int) -> DisplayUnit:
    largest = _largest(values) / divisor
    whole_digits = math.floor(math.log10(largest)) + 1 if largest else digits
    return DisplayUnit(before, after, divisor, min(max(digits - whole_digits, 0), 6))


def _largest(values: ArrayLike) -> float:
    return float(np.nanmax(np.abs(np.asarray(values, dtype=float)), initial=0))

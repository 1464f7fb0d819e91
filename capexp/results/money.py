"""The unit in which people read an amount of money."""


def money_unit(largest: float) -> tuple[float, str]:
    """The divisor, and the words to follow the number, that suit amounts up to this size."""
    return next((unit for unit in ((1e9, " billion"), (1e6, " million")) if largest >= unit[0]), (1.0, ""))


def money_sign(currency: str) -> str:
    """What stands before an amount: "$", or "EUR " with its space."""
    return currency + " " * currency[-1].isalpha()

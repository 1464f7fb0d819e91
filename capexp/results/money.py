"""The unit in which people read an amount of dollars."""


def money_unit(largest: float) -> tuple[float, str]:
    """The divisor, and the words to follow "$", that suit amounts up to this size."""
    return next((unit for unit in ((1e9, " billion"), (1e6, " million")) if largest >= unit[0]), (1.0, ""))

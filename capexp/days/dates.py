"""Which chosen day stands for each date, for storage across days."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from capexp.arrays import Floats, Ints


def whole_dates(shares: Floats, measures: Floats, dates: int) -> Ints:
    """Each share as a whole number of dates, at least 1, rounded the way that best keeps the measures."""
    wanted = shares * dates
    counts = np.maximum(np.floor(wanted + 1e-6), 1).astype(np.intp)
    miss = (counts - wanted) @ measures
    while short := dates - counts.sum():
        step = np.sign(short)
        allowed = counts < wanted if short > 0 else counts > 1
        chosen = np.where(allowed, ((miss + step * measures) ** 2).sum(axis=1), np.inf).argmin()
        counts[chosen] += step
        miss = miss + step * measures[chosen]
    return counts


def assign_dates(position: Floats, days: Ints, counts: Ints) -> Ints:
    """[date]: the day, of `days`, that stands for it. Each has its count of dates, its own among them."""
    calendar = np.arange(len(position))
    others, seats = np.setdiff1d(calendar, days), np.arange(len(days)).repeat(counts - 1)
    distance = cdist(position[others], position[days], "sqeuclidean")
    calendar[others] = days[seats[linear_sum_assignment(distance[:, seats])[1]]]
    return calendar

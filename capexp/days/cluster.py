"""Representative days, by Ward's hierarchical clustering of load and availability in all regions together.

Each cluster gives one real day. That day and its weight are then chosen so that the weighted days match some
*measures* of the whole year, such as its means and the tops of its duration curves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import piqp
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, ward
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from capexp.arrays import Floats, Ints
from capexp.case.read.hourly import HOURS_A_YEAR
from capexp.days.all_days import AllDays
from capexp.days.cluster_features import Features, describe_days, extreme_days, with_extra_measures
from capexp.errors import CapexpError, InputError

MAX_DAYS = 20_000  # the matrix of distances between this many days takes 3 GB
WEIGHT_RANGE = 3  # a weight stays within this factor of its cluster's size
# Small penalties that break ties: on a day far from its cluster's centre, and on a weight far from its size.
CENTRE_PENALTY = 0.01
SIZE_PENALTY = 0.001
ROUNDS = 3  # of swapping days and fitting weights


@dataclass(frozen=True, eq=False)
class ChosenDays:
    days: Ints  # positions among all days, rising
    weights: Floats  # occurrences per year
    extremes: dict[str, int]  # the extremes that are kept, and their days
    left_out: tuple[str, ...]  # the extremes for which there was no room
    calendar: Ints | None = None  # [date]: the position, among all days, of the day that stands for it
    sizes: Floats | None = None  # [day]: its cluster's share of all days

    def miss(self, measures: Floats) -> float:
        """How far from zero the weighted means of measures [day, measure] lie."""
        return float(np.linalg.norm(self.weights @ measures[self.days]) / self.weights.sum())


def choose_days(
    all_days: AllDays,
    count: int,
    *,
    extremes: bool = True,
    linked: bool = False,
    extra_measures: Floats | None = None,
    shortage_days: Sequence[int] = (),
    keep: ChosenDays | None = None,
) -> ChosenDays:
    """Picks `count` days. With `linked`, each stands for a whole number of dates, and there is a calendar.

    `extra_measures` [day, measure] should have weighted means of zero too, and `shortage_days` are kept like
    extremes. With `keep`, an earlier choice, only the weights change.
    """
    day_count = len(all_days.load)
    if not 1 <= count <= day_count:
        raise InputError(
            f"cannot pick {count} of the {day_count} days in the load table; ask for 1 to {day_count}"
        )
    if day_count > MAX_DAYS:
        raise InputError(f"the load table holds {day_count:,} days; cluster at most {MAX_DAYS:,} at a time")
    wanted = extreme_days(all_days) if extremes else {}
    wanted |= {f"shortage {number}": day for number, day in enumerate(shortage_days, 1)}
    days: Ints
    calendar: Ints | None
    if count == day_count:
        days, shares = np.arange(count), np.full(count, 1 / count)
        calendar, sizes = days if linked else None, shares
    else:
        features = describe_days(all_days)
        if extra_measures is not None:
            features = with_extra_measures(features, extra_measures)
        if keep and keep.sizes is not None:
            days, sizes = keep.days, keep.sizes
            shares = _shares(features.measures, days, sizes, linked)
        else:
            # Each extreme day is a cluster of its own, but one cluster must be left for the ordinary days.
            alone = list(dict.fromkeys(wanted.values()))[: count - 1]
            clusters = _clusters(features.position, alone, count)
            sizes = np.array([len(members) for members in clusters]) / day_count
            days, shares = _represent(features, clusters, sizes, linked)
        dates = np.rint(shares * day_count).astype(np.intp)
        calendar = _assign_dates(features.position, days, dates) if linked else None

    order = days.argsort()
    year = HOURS_A_YEAR / all_days.steps.sum()
    weights = (year * shares[order]).round(6)
    weights[weights.argmax()] += year - weights.sum()
    kept = {name: day for name, day in wanted.items() if day in days}
    left_out = tuple(name for name in wanted if name not in kept)
    return ChosenDays(days[order], weights.round(6), kept, left_out, calendar, sizes[order])


def _clusters(position: Floats, alone: list[int], count: int) -> list[Ints]:
    """The members of each cluster: the days that stand alone, then Ward's clusters of the others."""
    others = np.setdiff1d(np.arange(len(position)), alone)
    tree = ward(position[others])
    tree[:, 2] = np.arange(1, len(tree) + 1)  # cut by order of merging, since identical days tie in height
    labels = fcluster(tree, count - len(alone), "maxclust")
    return [np.array([day]) for day in alone] + [others[labels == label] for label in np.unique(labels)]


def _represent(features: Features, clusters: list[Ints], sizes: Floats, linked: bool) -> tuple[Ints, Floats]:
    """A member and a share of the year for each cluster, which together match the measures of all days.

    The days nearest to the centres (the medoids) are smoother and milder than the days they stand for, and a
    plan made on them is short of capacity. So members are swapped, and shares adjusted, in turn.
    """
    position, measures = features.position, features.measures
    off_centre = [
        ((position[members] - position[members].mean(axis=0)) ** 2).sum(axis=1) for members in clusters
    ]
    days = np.array([members[off.argmin()] for members, off in zip(clusters, off_centre, strict=True)])
    shares = sizes
    for _ in range(ROUNDS):
        miss = shares @ measures[days]
        swapped = True
        while swapped:
            swapped = False
            for cluster in np.argsort(-sizes, kind="stable"):
                members = clusters[cluster]
                misses = miss + shares[cluster] * (measures[members] - measures[days[cluster]])
                errors = (misses**2).sum(axis=1) + CENTRE_PENALTY * sizes[cluster] * off_centre[cluster]
                best = errors.argmin()
                if errors[best] < errors[members == days[cluster]][0] - 1e-12:
                    days[cluster], miss, swapped = members[best], misses[best], True
        shares = _shares(measures, days, sizes, linked)
    return days, shares


def _shares(measures: Floats, days: Ints, sizes: Floats, linked: bool) -> Floats:
    dates = len(measures)
    shares = _fit_shares(measures[days], sizes, least=1 / dates)
    return _whole_dates(shares, measures[days], dates) / dates if linked else shares


def _fit_shares(measures: Floats, sizes: Floats, least: float) -> Floats:
    """The shares, near the clusters' sizes and totalling 1, whose weighted measures are closest to zero."""
    count, measure_count = measures.shape
    free = np.full(measure_count, np.inf)
    lower, upper = np.maximum(least / sizes, 1 / WEIGHT_RANGE), np.full(count, float(WEIGHT_RANGE))
    # The variables are each share over its size, then the miss in each measure.
    curvature = np.concatenate([sizes, np.full(measure_count, 1 / SIZE_PENALTY)])
    rows = [[measures.T * sizes, -sparse.eye(measure_count)], [sizes[None], None]]
    solver = piqp.SparseSolver()
    solver.setup(
        sparse.diags(curvature, format="csc"),
        np.concatenate([-sizes, np.zeros(measure_count)]),
        sparse.bmat(rows, format="csc"),
        np.append(np.zeros(measure_count), 1),
        x_l=np.concatenate([lower, -free]),
        x_u=np.concatenate([upper, free]),
    )
    if (status := solver.solve()) != piqp.PIQP_SOLVED:
        raise CapexpError(f"could not weight the days ({status.name}); try another number of days")
    shares = sizes * solver.result.x[:count].clip(lower, upper)
    return shares / shares.sum()


def _whole_dates(shares: Floats, measures: Floats, dates: int) -> Ints:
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


def _assign_dates(position: Floats, days: Ints, counts: Ints) -> Ints:
    """[date]: the day, of `days`, that stands for it. Each has its count of dates, its own among them."""
    calendar = np.arange(len(position))
    others, seats = np.setdiff1d(calendar, days), np.arange(len(days)).repeat(counts - 1)
    distance = cdist(position[others], position[days], "sqeuclidean")
    calendar[others] = days[seats[linear_sum_assignment(distance[:, seats])[1]]]
    return calendar

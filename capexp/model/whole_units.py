"""Whole units, for the assets that have a size.

    build  = size x a whole number
    retire = size x a whole number + odd x (0 or 1)

`odd` is what a vintage's existing plant has beyond its whole units, and goes at most once on each path.
"""

import numpy as np

from capexp.arrays import Flags, Floats
from capexp.case.case import Case
from capexp.case.units import build_range, in_units, leeway, odd_units, unit_sizes, units_within
from capexp.model.plan import Plan


def fractions(case: Case, plan: Plan, tolerance: float = 0) -> tuple[Flags, Flags]:
    """The builds and the retirements that are further than `tolerance` MW from a whole number of units."""
    by_asset, by_vintage = unit_sizes(case)
    # A retirement is often what is left of a vintage, and carries the rounding of all of that.
    largest = case.vintages.existing.values + plan.build.max(axis=0)[case.vintages.asset_index.values]

    def is_split(mw: Floats, size: Floats, out_of: Floats) -> Flags:
        count = in_units(mw, size)
        return np.asarray(abs(count - count.round()) * size > tolerance + 2 * leeway(out_of, size))

    uneven = is_split(plan.retire, by_vintage, largest)
    so_far = np.vstack([uneven, np.zeros_like(uneven[0])])[case.tree.ancestors].sum(axis=1)
    is_odd_unit = ~is_split(plan.retire - odd_units(case), by_vintage, largest) & (so_far == 1)
    return is_split(plan.build, by_asset, plan.build), uneven & ~is_odd_unit


def is_whole(case: Case, plan: Plan) -> bool:
    return not any(split.any() for split in fractions(case, plan))


def rounded(case: Case, plan: Plan, up_from: float = 0.5) -> Plan:
    """Whole units that keep close to the plan's capacities, though they may break a limit on totals or sums.

    A fraction of a unit is rounded up from `up_from` on. What one period rounds off, the next makes up for.
    """
    tree, (size, vintage_size) = case.tree, unit_sizes(case)
    least, most = build_range(case)
    whole, wanted_left = Plan(plan.build.copy(), plan.retire.copy()), plan.standing(case) - plan.retire
    owed, odd = np.zeros(plan.build.shape), np.tile(odd_units(case), (len(plan.build), 1))
    for period in range(tree.period_count):
        here = np.flatnonzero(tree.decision_period == period)
        before = tree.ancestors[here, max(period - 1, 0)]
        wanted = plan.build[here] + owed[before]
        built = np.floor(in_units(wanted, size) + 1 - up_from) * size * (plan.build[here] > 0)
        built = np.minimum(np.maximum(built, least[:, period]), most[:, period])
        whole.build[here] = np.where(size > 0, built, plan.build[here])
        owed[here] = (wanted - built).clip(-size, size)

        going = (whole.standing(case)[here] - wanted_left[here]) * (plan.retire[here] > 0)
        retired, with_odd = _retired(going, whole.retirable(case)[here], vintage_size, odd[before])
        whole.retire[here] = np.where(vintage_size > 0, retired, plan.retire[here])
        odd[here] = odd[before] * ~with_odd
    return whole


def _retired(wanted: Floats, most: Floats, size: Floats, odd: Floats) -> tuple[Floats, Flags]:
    """The nearest MW that whole units come to, and whether the odd one is among them."""
    even, uneven = (
        extra
        + size * np.minimum(in_units(wanted - extra, size).round().clip(0), units_within(most - extra, size))
        for extra in (0 * odd, odd)
    )
    with_odd = (odd > 0) & (uneven > 0) & (abs(uneven - wanted) < abs(even - wanted))
    return np.minimum(np.where(with_odd, uneven, even), most), with_odd

"""Names the figure that is most likely to blame when the solvers run out of precision."""

import numpy as np

from capexp.case.case import Case
from capexp.model.registry import prices, requirements
from capexp.solver.programs.units import HOURS, Units

OUT_OF_SCALE = 1e6


def advice(case: Case, units: Units) -> str:
    """A sentence on the highest cost, or nothing if all are in scale with the costs that matter."""
    per_mw = units.money / units.power
    per_year = per_mw / float(case.periods.yearly_weight[0])
    # Each input, with a typical cost in its own unit.
    figures = [(name, case.nodes[name].values, per_mw) for name in ("investment_cost", "retirement_cost")]
    figures.append(("maintenance_cost", case.vintages.maintenance_cost.values, per_year))
    figures += [(price.source, np.asarray(price.dollars), per_year / HOURS) for price in prices(case)]
    figures += [
        (f"the {own.label}'s buy-out price", own.price, per_year / (HOURS if own.per_mw is None else 1))
        for own in requirements(case).values()
    ]
    sizes = [(float(abs(values).max(initial=0)), name, typical) for name, values, typical in figures]
    size, name, typical = max(sizes, key=lambda each: each[0] / each[2])
    if size < OUT_OF_SCALE * typical:
        return ""
    return (
        f" The likely cause is {name} of {size:g}, about {size / typical:.0e} times the "
        "costs that matter here. Lower it, or rule a technology out with max_build_mw."
    )

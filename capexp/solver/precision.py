"""Names the figure that is most likely to blame when the solvers run out of precision."""

import numpy as np

from capexp.case.case import Case
from capexp.solver.programs.units import HOURS, Units

OUT_OF_SCALE = 1e6


def advice(case: Case, units: Units) -> str:
    """A sentence on the dearest figure, or nothing if all are in scale with the costs that matter."""
    per_mw = units.money / units.power
    per_year = per_mw / float(case.periods.yearly_weight[0])
    figures = {"unserved_cost": (np.array([case.config.unserved_cost]), per_year / HOURS)}
    for name, values in case.nodes.data_vars.items():
        if str(name).endswith(("_cost", "_buyout", "_price")):
            hourly = str(name).endswith(("generation_cost", "_buyout", "_price"))
            figures[str(name)] = values.values, per_year / HOURS if hourly else per_mw
    figures["maintenance_cost"] = case.vintages.maintenance_cost.values, per_year
    ratios = {name: abs(values).max(initial=0) / unit for name, (values, unit) in figures.items()}
    name = max(ratios, key=ratios.__getitem__)
    if ratios[name] < OUT_OF_SCALE:
        return ""
    return (
        f" The likely cause is {name} of {abs(figures[name][0]).max():g}, about {ratios[name]:.0e} times the "
        "costs that matter here. Lower it, or rule a technology out with max_build_mw."
    )

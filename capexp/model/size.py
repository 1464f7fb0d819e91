"""The size of the undecomposed LP, counted without building it."""

import numpy as np

from capexp.case.case import Case
from capexp.model.policy import requirements


def model_size(case: Case) -> tuple[int, int]:
    """The variables and constraints of the extensive form by node."""
    assets, tree, retirable = case.assets, case.tree, case.vintages.retirable.values
    kind = assets.kind.values
    plants, stores, lines = (int((kind == name).sum()) for name in ("generation", "storage", "line"))
    lossy, regions = int((assets.loss.values > 0).sum()), len(case.config.regions)
    ramped = int(((kind == "generation") & (assets.ramp_rate.values < 1)).sum()) * case.config.ramping

    decisions, nodes = np.bincount(tree.decision_period), np.bincount(tree.node_period)
    last_chance = retirable & (retirable.cumsum(1) == retirable.sum(1, keepdims=True))
    variables = decisions @ ((assets.max_build.values > 0).sum(0) + retirable.sum(0) + len(kind))
    constraints = decisions @ (last_chance.sum(0) + len(kind))

    days = nodes @ [period.sizes["day"] for period in case.days]
    hours = nodes @ [period.sizes["day"] * period.sizes["hour"] for period in case.days]
    variables += hours * (plants + 3 * stores + lines + lossy + regions)
    constraints += hours * (plants + 4 * stores + 2 * lines + lossy + 2 * regions)
    constraints += days * stores + (hours - days) * 2 * ramped

    buyouts = sum(int((requirement.price > 0).sum()) for requirement in requirements(case).values())
    tail = nodes.sum() + tree.scenario_count if case.config.risk.weight else 0
    return int(variables + buyouts + tail + 1), int(constraints + buyouts + tail)

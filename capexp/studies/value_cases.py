"""The cases that the value of information compares: with foresight, without uncertainty, and committed."""

from dataclasses import replace

import numpy as np
import xarray as xr

from capexp.arrays import Flags, Floats, Ints
from capexp.case.case import Case
from capexp.case.schema import POLICY_FIELDS
from capexp.case.tree import Tree
from capexp.model.plan import Plan


def with_foresight(case: Case) -> Case:
    """Every scenario is known from the start, and so has decisions of its own."""
    tree = Tree.of_paths(case.tree.probability, case.tree.period_count)
    return replace(case, tree=tree, nodes=case.nodes.isel(node=case.tree.nodes.T.ravel()))


def given(case: Case, scenarios: Ints) -> Case:
    """The case once it is known that one of these scenarios happens."""
    tree, _, nodes = case.tree.subtree(scenarios)
    return replace(case, tree=tree, nodes=case.nodes.isel(node=nodes), outcomes=case.outcomes.iloc[scenarios])


def at_expected_values(case: Case) -> Case:
    """One scenario, in which each figure is its expectation in that period."""
    tree, nodes = case.tree, case.nodes
    weight = tree.node_probability * (tree.node_period == np.arange(tree.period_count)[:, None])

    def mean(values: Floats, where: Flags | bool = True, otherwise: float = 0) -> Floats:
        """[period, ...]. The mean of equal values must be that value exactly, so it is taken from one."""
        means = []
        for own in weight * where:
            held = values[own > 0]
            share = own[own > 0] / (own.sum() or 1)
            means.append(held[0] + share @ (held - held[0]) if len(held) else otherwise)
        return np.array(means)

    def mean_policy(own: dict[str, Floats]) -> dict[str, Floats]:
        """An absent requirement has no size to average. It is that of the branches with one, at the expected
        price. But an absent share or reserve is one of 0, so there the price comes from those branches."""
        means = {name: mean(values, np.isfinite(values), np.inf) for name, values in own.items()}
        for name, field in POLICY_FIELDS.items():
            if not field.buyout:
                continue
            in_force = (own[field.buyout] > 0) & np.isfinite(own[name])  # two caps can share a price
            if field.default == 0:
                means[field.buyout] = mean(own[field.buyout], in_force)
            else:
                means[name] = mean(own[name], in_force, otherwise=float(field.default or 0))
        return means

    system, *groups = (mean_policy(policy.values) for policy in case.policies)
    shape = (len(groups), tree.period_count)
    means = system | {f"group_{name}": np.reshape([own[name] for own in groups], shape).T for name in system}
    means |= {str(name): mean(values.values) for name, values in nodes.items() if name not in means}
    means["availability_factor"] = np.ones_like(means["availability_factor"])
    expected = xr.Dataset({name: (nodes[name].dims, values) for name, values in means.items()})
    # What the events did to a plant's availability is now in the days, where it differs by period.
    follows_days = case.assets.hourly_availability | (nodes.availability_factor != 1).any("node")
    return replace(
        case,
        assets=case.assets.assign(hourly_availability=follows_days),
        config=case.config.model_copy(update={"risk": case.config.risk.model_copy(update={"weight": 0.0})}),
        tree=Tree.of_paths(np.ones(1), tree.period_count),
        nodes=expected.assign(weather=("node", np.arange(tree.period_count))),
        days=tuple(_expected_days(case, days, own) for days, own in zip(case.days, weight, strict=True)),
        outcomes=case.outcomes.iloc[:1, :0],
    )


def _expected_days(case: Case, days: xr.Dataset, weight: Floats) -> xr.Dataset:
    """Availability is capped at 1 on each branch, so it is averaged hour by hour and not by its factor."""
    factors = case.nodes.availability_factor.values[weight > 0, : days.sizes["generator"]]
    if (factors == 1).all():
        return days
    distinct, inverse = np.unique(factors, axis=0, return_inverse=True)
    expected = np.zeros(days.availability.shape)
    for factor, probability in zip(distinct, np.bincount(inverse, weight[weight > 0]), strict=True):
        expected += probability * np.minimum(factor * days.availability.values, 1)
    return days.assign(availability=days.availability.copy(data=expected.clip(max=1)))


def committed_to(case: Case, plan: Plan) -> Case:
    """The case with its one first decision fixed to the plan's."""
    assets, vintages = case.assets.copy(deep=True), case.vintages
    assets.min_build.values[:, 0] = assets.max_build.values[:, 0] = plan.build[0]
    fixed = np.full(vintages.retirable.shape, np.nan)
    fixed[:, 0] = plan.retire[0]
    return replace(
        case, assets=assets, vintages=vintages.assign(fixed_retirement=(vintages.retirable.dims, fixed))
    )

"""Refuses a plan that breaks a limit, naming the row. What rounding alone broke is put right."""

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.errors import Fault
from capexp.plans.edits import Edits, amount


def enforce_limits(case: Case, edits: Edits, tolerance: Floats) -> list[Fault]:
    """`tolerance` [asset] is the most that rounding can have changed."""
    by_vintage = tolerance[case.vintages.asset_index.values]
    faults = _builds(case, edits, tolerance) + _retirements(case, edits, by_vintage)
    return faults or _potentials(case, edits, tolerance) + _sums(case, edits, tolerance)


def _builds(case: Case, edits: Edits, tolerance: Floats) -> list[Fault]:
    build, faults = edits.build.value, []
    period, vintages = case.tree.decision_period, case.vintages
    least, most = case.assets.min_build.values.T[period], case.assets.max_build.values.T[period]
    serving = set(zip(vintages.asset_index.values, vintages.decided.values, strict=True))
    for decision, asset in np.argwhere((build < least - tolerance) | (build > most + tolerance)):
        at, unit = (decision, asset), _unit(case, asset).lower()
        if build[at] < 0:
            problem = "is negative; to take capacity away, add a row to the retirements table"
        elif build[at] < least[at]:
            problem = f"is below the case's min_build_{unit} of {amount(least[at])}; raise it"
        elif (asset, period[decision]) in serving:
            problem = f"is above the case's max_build_{unit} of {amount(most[at])}; lower it"
        else:
            problem = "would never be in service, given its lead time; enter 0"
        message = f"a build of {amount(build[at])} for {edits.build.subject(*at)} {problem}"
        faults.append(edits.build.fault(at, message))
    build[:] = build.clip(least, most)
    return faults


def _retirements(case: Case, edits: Edits, tolerance: Floats) -> list[Fault]:
    """From the root down, since what stands depends on the retirements before."""
    retire, faults = edits.retire.value, []
    periods, allowed = case.tree.decision_period, case.vintages.retirable.values.T
    for period in range(case.tree.period_count):
        here = periods == period
        most = edits.plan.retirable(case)
        wrong = here[:, None] & ((retire < -tolerance) | (retire > most + tolerance))
        for decision, vintage in np.argwhere(wrong):
            at, unit = (decision, vintage), "MW" + "h" * edits.retire.columns[vintage].endswith("mwh")
            if retire[at] < 0:
                problem = "is negative; enter 0 or more"
            elif 0 < case.vintages.max_retirement.values[vintage, period] < np.inf:
                problem = (
                    f"is more than its {amount(most[at])} {unit} of existing plant, and the rest has only "
                    "just been built; lower it"
                )
            elif allowed[period, vintage]:
                problem = f"is more than the {amount(most[at])} {unit} that stand then; lower it"
            else:
                problem = f"is not allowed: {_why_not(case, vintage, period)}; enter 0"
            message = f"retiring {amount(retire[at])} {unit} of {edits.retire.subject(*at)} {problem}"
            faults.append(edits.retire.fault(at, message))
        retire[here] = retire[here].clip(0, most[here])
    return faults


def _why_not(case: Case, vintage: int, period: int) -> str:
    if not case.vintages.in_service.values[vintage, period]:
        return "it is not in service then"
    if np.isinf(case.assets.lifetime.values[case.vintages.asset_index.values[vintage]]):
        return "storage without a lifetime is never retired"
    if not case.assets.retirable.values[case.vintages.asset_index.values[vintage]]:
        return "the case marks it as not retirable"
    if case.config.retirement == "immediate":
        return "it has only just been built"
    if case.vintages.expires.values[vintage, period]:
        return "its life ends in that period anyway"
    return "a retirement takes effect in the next period, and there is none"


def _potentials(case: Case, edits: Edits, tolerance: Floats) -> list[Fault]:
    tree, capacity, faults = case.tree, edits.plan.capacity(case), []
    potential = case.assets.max_total.values.T[tree.decision_period]
    over = capacity > potential + tolerance
    for decision, asset in np.argwhere(over):
        at, path = (decision, asset), tree.ancestors[decision, : tree.decision_period[decision] + 1]
        if not over[path[:-1], asset].any():
            edited = path[edits.build.value[path, asset] > edits.build.before[path, asset]]
            unit = _unit(case, asset)
            message = (
                f"{edits.build.subject(*at)} comes to {amount(capacity[at])} {unit}, above the case's "
                f"max_total_{unit.lower()} of {amount(potential[at])}; build less by then, or retire more"
            )
            faults.append(edits.build.fault((edited[-1] if len(edited) else decision, asset), message))
    return faults


def _sums(case: Case, edits: Edits, tolerance: Floats) -> list[Fault]:
    """One fault for each limit, at the first decision that breaks it."""
    build, faults = edits.build, []
    sums, period, capacity = case.sums, case.tree.decision_period, edits.plan.capacity(case)
    for limit, weight in enumerate(sums.weight.values):
        total = (build.value if sums.of_builds.values[limit] else capacity) @ weight
        least, most = sums.least.values[limit, period], sums.most.values[limit, period]
        off = total - total.clip(least, most)
        for decision in np.flatnonzero(abs(off) > tolerance @ abs(weight))[:1]:
            members, column = np.flatnonzero(weight), sums.column.values[limit]
            asset = members[np.argmax(build.value[decision, members] != build.before[decision, members])]
            size = f"{amount(abs(off[decision]))} {'MW' if column.endswith('mw') else 'MWh'}"
            size += " x weight" * bool(column.endswith("mw") and (weight[members] != 1).any())
            message = (
                f"at node {decision + 1} ({case.config.periods[period[decision]]}), "
                f"{sums['name'].values[limit]} is {size} {'above' if off[decision] > 0 else 'below'} the "
                f"case's {column}; change what is built or retired by then"
            )
            faults.append(build.fault((decision, asset), message))
    return faults


def _unit(case: Case, asset: int) -> str:
    return "MWh" if case.assets.kind.values[asset] == "energy" else "MW"

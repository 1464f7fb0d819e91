"""Whether a plan made on representative days costs on the whole year what they said it would."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from capexp.arrays import Floats, Ints
from capexp.case.case import Case
from capexp.case.read.day_arrays import LoadTable
from capexp.case.read.hourly import HOURS_A_YEAR
from capexp.errors import CapexpError, InputError, is_out_of_memory
from capexp.model.costs import yearly_weight
from capexp.model.registry import requirements
from capexp.solver.master.planning import Planning
from capexp.solver.pricing.bracket import Bracket, bracket
from capexp.solver.solution import PricedPlan, Solution
from capexp.solver.stopping import Stop
from capexp.studies.validation.midnight import jump_in_words, restarting
from capexp.studies.validation.sample import Sample, draw
from capexp.studies.validation.standards import LEAST_HOURS, MISLED
from capexp.words import counted, counted_days, money_sign, money_unit

PRECISION = 0.001  # the share of a scenario's cost within which it is sought
ERRORS = 3  # standard errors by which a sample must be beyond doubt
MOST_MISSING = 0.02  # the share of the days that may be left out for their gaps
EFFORT = 2_500_000  # variables in all the days of a pass: a year of a few regions at a few nodes
SAMPLE_SIZES = 60, 1100  # days, whatever the effort; the most is three years


class Skipped(Exception):
    """Its text says why."""


def check_year(
    planning: Planning, solution: Solution, progress: Callable[[str], None]
) -> dict[str, Any] | None:
    """The summary's `year_check`, or None if the case uses all its days. It raises nothing."""
    if not planning.case.load_table:
        return None
    try:
        return _check(planning, planning.case.load_table, solution, progress)
    except Skipped as skipped:
        reason = str(skipped)
    except Stop as stop:
        reason = "the time limit was reached" if stop.reason == "time_limit" else "a signal stopped it"
    except KeyboardInterrupt:
        reason = "a signal stopped it"
    except InputError as error:
        reason = f"its other days have a fault: {error.faults[0]}"
    except Exception as error:  # nothing here is worth a finished solve
        failure = error if isinstance(error, CapexpError) else repr(error)
        reason = "memory ran out" if is_out_of_memory(error) else f"the check failed: {failure}"
    message = f"the plan was not checked on the whole year, because {reason}"
    return {"status": "skipped", "message": message, "days": [], "dispatched_days": [], "scenarios": []}


def _check(
    planning: Planning, table: LoadTable, solution: Solution, progress: Callable[[str], None]
) -> dict[str, Any]:
    case, stated = planning.case, solution.best
    hours = float(case.days[0].step.sum())
    days, left_out = _usable_days(case, table, hours)
    planning.dispatch.pool.check_stop()
    roles = _roles(stated, case.tree.probability)
    nodes = np.unique(case.tree.nodes[list(roles)])
    size = int(np.clip(EFFORT // (len(nodes) * planning.day_data.template.matrix.shape[1]), *SAMPLE_SIZES))
    samples = draw(case, stated.plan, nodes, days, size)
    weights = [own.stands_for / own.stands_for.sum() * HOURS_A_YEAR / hours for own in samples]

    taken, total = max(len(own.days) for own in samples), max(map(len, days))
    where = (f"a sample of {taken:,} of the " if taken < total else "all ") + counted_days(total, hours)
    found = bracket(
        planning,
        solution,
        table.arrays([own.days for own in samples], weights),
        nodes,
        PRECISION * abs(stated.scenario_costs[list(roles)]).min() / case.tree.period_count,
        lambda number: progress(f"Checking the plan on {where}" + f", pass {number}" * (number > 1)),
    )
    outcomes = [
        {"role": role} | _outcome(case, stated, scenario, found, nodes, samples)
        for scenario, role in roles.items()
    ]
    misled = any(row["misled"] for row in outcomes)
    message = _message(case, outcomes, where, left_out, sampled=taken < total)
    if (stores := restarting(case, stated.plan)).any():
        message += f". In that check {jump_in_words(case, stores)}; `capexp evaluate --all-days` measures it"
    if cumulative := [own.label for own in requirements(case).values() if own.cumulative]:
        message += (
            f". That check holds each period to its share of the {cumulative[0]}, so the plan may cost less; "
            "`capexp evaluate --all-days` gives the exact cost"
        )
    return {
        "status": "misled" if misled else "checked",
        "message": message,
        "days": [len(own) for own in days],
        "dispatched_days": [len(own.days) for own in samples],
        "scenarios": outcomes,
    }


def _usable_days(case: Case, table: LoadTable, hours: float) -> tuple[list[Ints], str]:
    """By period, and a remark on any that are left out."""
    periods = range(case.tree.period_count)
    listed = [table.listed(period) for period in periods]
    if (fewest := min(map(len, listed))) * hours < LEAST_HOURS:
        raise Skipped(f"the load table holds only {counted_days(fewest, hours)}")
    if case.assets.seasonal.values.any():
        raise Skipped(
            "with seasonal storage that takes long; `capexp evaluate CASE --plan RESULTS --all-days` does it"
        )
    whole = [table.whole(period) for period in periods]
    missing = [np.setdiff1d(*pair) for pair in zip(listed, whole, strict=True)]
    if not len(gaps := np.unique(np.concatenate(missing))):
        return whole, ""
    which = f"{counted(len(gaps), 'day')}, first {table.name(gaps[0])}"
    remark = f"availability or profiles are incomplete on {which}"
    if any(len(lost) > MOST_MISSING * len(own) for lost, own in zip(missing, listed, strict=True)):
        raise Skipped(remark)
    return whole, f" that are whole ({remark})"


def _roles(stated: PricedPlan, probability: Floats) -> dict[int, str]:
    """The scenario of median cost and, if that is another, the dearest."""
    order = stated.scenario_costs.argsort(kind="stable")
    typical = int(order[np.searchsorted(probability[order].cumsum(), 0.5 - 1e-9)])
    return {typical: "typical"} | ({} if order[-1] == typical else {int(order[-1]): "dear"})


def _outcome(
    case: Case, stated: PricedPlan, scenario: int, found: Bracket, nodes: Ints, samples: list[Sample]
) -> dict[str, Any]:
    path = case.tree.nodes[scenario]
    places = np.searchsorted(nodes, path)
    cost, most = float(stated.scenario_costs[scenario]), float(found.priced.scenario_costs[scenario])
    least = most - float(found.slack[places].sum())
    # Periods often share their weather, so their errors are taken to add up.
    daily = [sample.variance(found.best.costs[at]) ** 0.5 for sample, at in zip(samples, places, strict=True)]
    error = float(daily @ yearly_weight(case)[path] * HOURS_A_YEAR / case.days[0].step.values.sum())
    # A sample can miss a rare and dear day, so it never shows that the cost was overstated.
    whole, margin = not any(len(sample.drawn) for sample in samples), MISLED * max(abs(cost), 1)
    components = {name: requirement.component for name, requirement in requirements(case).items()}
    changes: defaultdict[str, float] = defaultdict(float)
    for name, own in stated.costs.items():
        changes[components.get(name, name)] += (found.priced.costs[name] - own)[path].sum()
    return {
        "scenario": scenario + 1,
        "stated_cost": cost,
        "at_least": least,
        "at_most": most,
        "standard_error": error,
        "cause": max(changes, key=lambda name: changes[name] * np.sign(most - cost)),
        "misled": least - ERRORS * error > cost + margin or (whole and most < cost - margin),
    }


def _message(case: Case, outcomes: list[dict[str, Any]], where: str, left_out: str, *, sampled: bool) -> str:
    largest = max(abs(row[key]) for row in outcomes for key in ("stated_cost", "at_most"))
    divisor, unit = money_unit(largest)

    def money(amount: float) -> str:
        number = f"{abs(amount) / divisor:,.{2 if unit else 0}f}"
        return f"{'-' * (amount < 0)}{money_sign(case.config.currency)}{number}{unit}"

    def figure(row: dict[str, Any]) -> str:
        stated, least, most = row["stated_cost"], row["at_least"], row["at_most"]
        size = max(abs(stated), 1)
        if most - least > PRECISION * size:
            text = f"{money(least)} to {money(most)}"
            change = f"{(least - stated) / size:+.1%} to {(most - stated) / size:+.1%}"
        else:
            text, change = money(most), f"{round((most - stated) / size, 3) + 0.0:+.1%}"
        if sampled:
            text = f"about {text}"
            change += f", give or take {ERRORS * row['standard_error'] / size:.1%}"
        if row["misled"]:
            change += f", most of all in {row['cause'].replace('_', ' ')}"
        if case.tree.scenario_count > 1:
            text += f" in the {row['role']} scenario {row['scenario']}"
        return f"{text} against the stated {money(stated)} ({change})"

    message = f"on {where}{left_out} the plan costs {', and '.join(map(figure, outcomes))}"
    if not any(row["misled"] for row in outcomes):
        return message
    return (
        f"the representative days mislead: {message}. The bounds hold only for those days; "
        f"{'fill the gaps, and then ' * bool(left_out)}"  # both remedies need every day
        "solve with --all-days, or choose the days anew, or more of them, with `capexp cluster`"
    )

"""The whole program: a copy of every variable for every scenario, tied together by constraint (5)."""

from tests.reference.budget import add_budgets, has_a_budget
from tests.reference.case import naming
from tests.reference.fleet import Fleet
from tests.reference.hourly_policy import needs_in_force
from tests.reference.operation import Operation
from tests.reference.program import MONEY, Infeasible, Linear, Program, total
from tests.reference.tree import scenarios


class Model:
    """`plan(scenario)`, if given, returns that scenario's decisions as numbers, keyed as Fleet keys them."""

    def __init__(self, case, plan=None):
        self.case = case
        sizes = [row[region] for row in case.load for region in case.regions]
        sizes += [row.get("mw", 0) for row in case.existing]
        sizes += [row.get("existing_mw", 0) for row in case.sites]
        sizes += [row["value"] for row in naming(case.scenarios, parameter="added_load")]
        self.program = Program(unit=max(sizes) or 1)
        self.scenarios = scenarios(case)
        self.fleets = [self.add_fleet(scenario, plan) for scenario in self.scenarios]
        needs = needs_in_force(self.scenarios)
        self.operations = [
            {period: Operation(fleet, period, needs) for period in case.periods} for fleet in self.fleets
        ]
        self.budgets = [add_budgets(operations) for operations in self.operations]
        self.costs = [total(fleet.costs.values()) for fleet in self.fleets]
        self.expected_cost = self.expectation(self.costs)

        first = {}
        for fleet in self.fleets:
            for key, decision in fleet.decisions.items():
                agreed = first.setdefault((fleet.scenario.known(key[0]), key), decision)
                if agreed is not decision:
                    self.program.equal(decision, agreed, f"(5) foresight: {key} in {fleet.scenario.outcomes}")
        if has_a_budget(case):
            self.share_dispatch()

    def share_dispatch(self):
        """Scenarios that the operator cannot yet tell apart run alike, and buy alike.

        Without a budget they do so unasked, since a period's dispatch then has no bearing on a later one.
        """
        first = {}
        for scenario, operations in zip(self.scenarios, self.operations, strict=True):
            for period, operation in operations.items():
                agreed = first.setdefault((period, scenario.known_in_operation(period)), operation)
                if agreed is not operation:
                    for own, shared in zip(operation.variables, agreed.variables, strict=True):
                        self.program.equal(own, shared)

    def add_fleet(self, scenario, plan):
        if plan is None:
            return Fleet(self.program, scenario, lambda *key: self.program.variable())
        unused = dict(plan(scenario))
        fleet = Fleet(self.program, scenario, lambda *key: unused.pop(key, 0))
        for key, mw in unused.items():
            self.program.equal(mw, 0, f"no such decision: {key}")
        return fleet

    def expectation(self, values):
        return total(each.probability * value for each, value in zip(self.scenarios, values, strict=True))


def optimum(case):
    model = Model(case)
    return model.program.minimize(objective(model))


def objective(model):
    """With CVaR in Rockafellar and Uryasev's linear form."""
    case, program = model.case, model.program
    weight = case.risk["weight"]
    if weight == 0:
        return model.expected_cost
    threshold = program.variable(lower=None)
    excesses = [program.variable() for _ in model.costs]
    for cost, excess in zip(model.costs, excesses, strict=True):
        program.at_most(cost * (1 / MONEY) - threshold, excess)
    tail = MONEY * (threshold + model.expectation(excesses) * (1 / (1 - case.risk["level"])))
    return (1 - weight) * model.expected_cost + weight * tail


def has_a_plan(case):
    """Whether the limits can all be met. They are the same in every scenario."""
    program = Program(unit=max(row[region] for row in case.load for region in case.regions) or 1)
    Fleet(program, scenarios(case)[0], lambda *key: program.variable())
    try:
        program.minimize(Linear())
    except Infeasible:
        return False
    return True


def dispatch(case, plan):
    """The solved model of a given plan. Fails, naming the constraints, if the plan breaks any.

    Without a budget, every scenario can have its own cheapest dispatch. With one, what suits one scenario
    may cost another, so they count as in the objective.
    """
    model = Model(case, plan)
    model.program.minimize(objective(model) if has_a_budget(case) else total(model.costs))
    return model


def cvar(costs, probabilities, level):
    """The mean cost of the worst 1 - level of probability."""
    left, weighted = 1 - level, 0
    for cost, probability in sorted(zip(costs, probabilities, strict=True), reverse=True):
        taken = min(left, probability)
        weighted += taken * cost
        left -= taken
    return weighted / (1 - level)

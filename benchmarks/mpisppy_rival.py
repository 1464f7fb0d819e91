"""Solves a case with mpi-sppy: a hedging hub, a Lagrangian spoke and a spoke that tries plans.

`prepare` writes each scenario's LP beforehand, so mpi-sppy is not charged for capexp's model building.
Run as: mpiexec -n 3 python -m benchmarks.mpisppy_rival PREPARED RHO SECONDS
"""

import os
import pickle
import sys
from pathlib import Path

import numpy as np

BUILD_CAP_MW = 200_000  # the linearized proximal term and the Lagrangian need bounded decisions


def prepare(case_path: Path, target: Path) -> None:
    from capexp.case.load import load_case
    from capexp.solver.programs.matrices import whole_program
    from capexp.solver.programs.units import Units

    case = load_case(case_path)
    units, tree, assets = Units.of(case), case.tree, case.assets.sizes["asset"]
    counts = np.bincount(tree.decision_period)
    branching = [*(counts[1:] // counts[:-1]), tree.scenario_count // counts[-1]]
    scenarios = []
    for scenario in range(tree.scenario_count):
        whole = whole_program(case, units, scenario)
        shared = [columns[columns >= 0] for columns in whole.fleet_columns[:, :-assets]]
        every = np.concatenate(shared)
        whole.program.upper[every] = whole.program.upper[every].clip(max=BUILD_CAP_MW / units.power)
        reach = tree.decision_probability[tree.decisions[scenario]]
        chances = reach / np.append(1, reach[:-1])
        scenarios.append((whole.program, shared, chances, tree.probability[scenario]))
    target.write_bytes(pickle.dumps((scenarios, [int(count) for count in branching], units)))


def scenario_creator(name: str, scenarios: list, branching: list[int]) -> object:
    import pyomo.environ as pyomo
    from mpisppy.scenario_tree import ScenarioNode

    number = int(name.removeprefix("scen"))
    program, shared, chances, probability = scenarios[number]
    model = pyomo.ConcreteModel(name)

    def finite(*bounds: float) -> tuple[float | None, ...]:
        return tuple(float(bound) if np.isfinite(bound) else None for bound in bounds)

    model.x = pyomo.Var(
        range(len(program.cost)), bounds=lambda _, at: finite(program.lower[at], program.upper[at])
    )
    model.rows = pyomo.ConstraintList()
    matrix = program.matrix
    for row in range(matrix.shape[0]):
        entries = range(matrix.indptr[row], matrix.indptr[row + 1])
        body = pyomo.quicksum(float(matrix.data[at]) * model.x[int(matrix.indices[at])] for at in entries)
        lower, upper = finite(program.row_lower[row], program.row_upper[row])
        model.rows.add((lower, body, upper))
    terms = (float(cost) * model.x[at] for at, cost in enumerate(program.cost) if cost)
    model.cost = pyomo.Objective(expr=pyomo.quicksum(terms))

    branches = np.unravel_index(number, branching)
    names = ["_".join(["ROOT", *map(str, branches[:stage])]) for stage in range(len(shared))]
    model._mpisppy_probability = probability
    model._mpisppy_node_list = [
        ScenarioNode(node, chance, stage, 0, [model.x[int(at)] for at in columns], model, parent_name=parent)
        for stage, (node, parent, chance, columns) in enumerate(
            zip(names, [None, *names[:-1]], chances, shared, strict=True), 1
        )
    ]
    return model


def main(prepared: str, rho: str, seconds: str) -> None:
    scenarios, branching, units = pickle.loads(Path(prepared).read_bytes())
    os.chdir(Path(prepared).parent)  # importing mpi-sppy opens log files in the working directory
    from mpisppy.spin_the_wheel import WheelSpinner
    from mpisppy.utils import cfg_vanilla, config, sputils

    options = config.Config()
    for group in (
        "popular_args",
        "ph_args",
        "two_sided_args",
        "lagrangian_args",
        "xhatshuffle_args",
        "multistage",
    ):
        getattr(options, group)()
    options.branching_factors = branching
    options.solver_name = "appsi_highs"
    options.default_rho = float(rho) * units.power**2 / units.money
    options.linearize_proximal_terms = True  # HiGHS's QP solver fails on these subproblems
    options.max_iterations, options.rel_gap, options.time_limit = 10_000, 0.001, int(float(seconds))
    common = (options, scenario_creator, lambda *_: None, [f"scen{at}" for at in range(len(scenarios))])
    keywords = {
        "scenario_creator_kwargs": {"scenarios": scenarios, "branching": branching},
        "all_nodenames": sputils.create_nodenames_from_branching_factors(branching),
    }
    spokes = [
        make(*common, **keywords) for make in (cfg_vanilla.lagrangian_spoke, cfg_vanilla.xhatshuffle_spoke)
    ]
    WheelSpinner(cfg_vanilla.ph_hub(*common, **keywords), spokes).spin()


if __name__ == "__main__":
    main(*sys.argv[1:])

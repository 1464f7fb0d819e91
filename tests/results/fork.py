"""A two-scenario case whose optimum is worked out here, and a way to run commands on it.

Load is 100 and 50 MW in two hours that occur 4,380 times a year; in 2040 it halves (probability 0.25) or
doubles (0.75). Gas costs $1,000/MW, $10/MW-year and $2/MWh; periods last ten years, undiscounted.

    2030        build 100 MW: 100,000 + 10 x (1,000 + 1,314,000) = 13,250,000
    2040, low   build nothing:          10 x (1,000 +   657,000) =  6,580,000
    2040, high  build 100 MW: 100,000 + 10 x (2,000 + 2,628,000) = 26,400,000
"""

from click.testing import CliRunner

from capexp.case.config import SolverSettings
from capexp.cli.main import main
from capexp.solver.run import run
from tests.cases import write_case

LOW, HIGH = 19_830_000, 39_650_000
OPTIMUM = 0.25 * LOW + 0.75 * HIGH
SCENARIOS = """
    event,period,revealed,outcome,probability,parameter,factor
    demand,2040,before,low,0.25,load,0.5
    demand,2040,before,high,0.75,load,2
"""


def write_fork(folder, config=None, **tables):
    settings = {"periods": [2030, 2040], "end_year": 2050, "solver": {"workers": 1}}
    return write_case(folder, settings | (config or {}), **({"scenarios": SCENARIOS} | tables))


_solutions = {}


def solve_once(case, settings, *, progress, **unused):
    """In place of `run`, for tests of what surrounds the solver: each case is solved exactly, once."""
    key = tuple(case.input_hashes.values())
    if key not in _solutions:
        _solutions[key] = run(case, SolverSettings(method="extensive", workers=1))
    for iteration in _solutions[key].history:
        progress(iteration)
    return _solutions[key]


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def contents(folder):
    """The visible files of a folder."""
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}

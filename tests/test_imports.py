"""The package's modules import each other one way only."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import capexp

ROOT = Path(capexp.__file__).parent


def imported(node):
    """Modules named by the imports that run, also those inside functions."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def test_there_is_no_import_circle():
    graph = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): set(
            imported(ast.parse(path.read_bytes()))
        )
        for path in ROOT.rglob("*.py")
    }
    order = list(TopologicalSorter(graph).static_order())  # a circle raises CycleError, which lists it
    assert order.index("capexp.errors") < order.index("capexp.api")


SOLVER_ORDER = [
    *(
        "tuning",
        "method",
        "solution",
        "stopping",
        "workers",
        "programs",
        "interior",
        "precision",
        "dispatch",
        "master",
    ),
    *(
        "pricing",
        "search",
        "methods",
        "phases",
        "schedule",
        "integer",
        "checkpoint",
        "run",
        "ranges",
        "__init__",
    ),
]


def test_each_part_of_the_solver_builds_only_on_those_before_it():
    for path in (ROOT / "solver").rglob("*.py"):
        own = SOLVER_ORDER.index(path.relative_to(ROOT / "solver").with_suffix("").parts[0])
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("capexp.solver."):
                part = node.module.split(".")[2]
                assert SOLVER_ORDER.index(part) <= own, f"{path} imports {node.module}"

"""The source imports one way only. Imports inside functions, and those for types, count too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import capexp

ROOT = Path(capexp.__file__).parent
# Each part may import only those before it.
ORDERS = {
    "capexp": "errors words arrays tables case model solver results days plans downloads studies convert "
    "pages cli __main__ __init__",
    "capexp.downloads": "options notes clock sheet stamps intervals source regions case run __init__",
    "capexp.solver": "tuning method solution stopping workers programs interior precision dispatch master "
    "pricing search methods phases schedule integer checkpoint run ranges __init__",
}


def imports():
    """By module, the modules of ours that it imports."""
    paths = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path for path in ROOT.rglob("*.py")
    }
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import, which this test cannot follow"
                graph[name] |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return {name: named & paths.keys() for name, named in graph.items()}


def test_no_modules_import_each_other_in_a_circle():
    order = list(TopologicalSorter(imports()).static_order())  # a circle raises CycleError, which lists it
    assert order.index("capexp.errors") < order.index("capexp.studies.solve")


@pytest.mark.parametrize("package", ORDERS)
def test_each_part_builds_only_on_those_before_it(package):
    def rank(module):
        return ORDERS[package].split().index(module.removeprefix(f"{package}.").split(".")[0])

    pairs = [
        (module, other)
        for module, others in imports().items()
        for other in others
        if module.startswith(f"{package}.") and other.startswith(f"{package}.")
    ]
    assert len(pairs) > 100
    assert [(module, other) for module, other in pairs if rank(other) > rank(module)] == []

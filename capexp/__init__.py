"""Multistage stochastic planning of power systems, with proven bounds.

The names in ``__all__`` are the whole public interface; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from capexp.errors import CapexpError, InputError

if TYPE_CHECKING:
    from capexp.case.case import Case
    from capexp.case.load import load_case
    from capexp.pages.write import report
    from capexp.results.result import Result
    from capexp.studies.evaluate import evaluate
    from capexp.studies.ranges import ranges
    from capexp.studies.solve import solve
    from capexp.studies.value import value

__all__ = [
    "CapexpError",
    "Case",
    "InputError",
    "Result",
    "evaluate",
    "load_case",
    "ranges",
    "report",
    "solve",
    "value",
]

# Imported on first use, so that workers and `--help` do not wait for pandas and linopy.
_HOMES = {
    "Case": "capexp.case.case",
    "Result": "capexp.results.result",
    "evaluate": "capexp.studies.evaluate",
    "load_case": "capexp.case.load",
    "ranges": "capexp.studies.ranges",
    "report": "capexp.pages.write",
    "solve": "capexp.studies.solve",
    "value": "capexp.studies.value",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'capexp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)

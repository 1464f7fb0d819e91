"""What a command that solves does before its heavy imports, which take half the time of a small case."""

import sys
from collections.abc import Mapping
from typing import Any


def start_up(flags: Mapping[str, Any]) -> None:
    """Starts the workers, so that they load while this process does, and then imports xarray."""
    if not flags.get("scheduler"):
        from capexp.solver.workers.pool import warm_up

        warm_up(flags.get("workers"))
    _import_xarray_without_dask()


def _import_xarray_without_dask() -> None:
    """xarray's first array makes it import Dask's arrays, which takes half a second and serves no command.

    It remembers not having found them. Should it ever stop remembering, only that time is lost.
    """
    import xarray as xr

    if "dask.array" not in sys.modules:
        sys.modules["dask.array"] = None  # type: ignore[assignment]  # Python's way to make an import fail
        try:
            xr.DataArray([0])
        finally:
            del sys.modules["dask.array"]

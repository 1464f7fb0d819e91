"""Having PyPSA read a network, and saying what is wrong with one that it cannot or should not."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from capexp.convert.from_pypsa.csv_folder import SNAPSHOT_KEYS, check_folder, snapshot_labels
from capexp.convert.pypsa_library import Network, complaints
from capexp.errors import CapexpError, Fault, InputError, is_out_of_memory
from capexp.tables.names import list_names

REMEDY = "name a file from export_to_netcdf, or a folder from export_to_csv_folder"


def read_network(pypsa: Any, path: Path) -> tuple[Network, list[str]]:
    """The network, and warnings about what of the files it lacks."""
    if not path.exists():
        raise InputError(Fault(f"no such file or folder; {REMEDY}", str(path)))
    if path.is_dir() and not (path / "buses.csv").is_file():
        raise InputError(Fault(f"holds no buses.csv; {REMEDY}", str(path)))
    network, doubts = pypsa.Network(), []
    with complaints() as said:
        with blaming(path, "PyPSA cannot read this as a network", REMEDY):
            if path.is_dir():
                doubts = check_folder(network, path)
                network.import_from_csv_folder(path.resolve())
            else:
                _check_labels(path)
                network.import_from_netcdf(path.resolve())
            if network.c.buses.static.empty:
                raise ValueError("it has no buses")
        with blaming(path, "PyPSA cannot work out its impedances", "correct the lines and transformers"):
            network.calculate_dependent_values()  # standard types, per-unit impedances and default carriers
    return network, doubts + [f"PyPSA says: {text}" for text in said]


@contextmanager
def blaming(path: Path, failure: str, remedy: str) -> Iterator[None]:
    """PyPSA checks little of what it reads, so a malformed network can raise whatever its libraries do."""
    try:
        yield
    except Exception as error:
        if isinstance(error, CapexpError) or is_out_of_memory(error):
            raise
        reason = f"{type(error).__name__}: {str(error).partition(chr(10))[0]:.200}"
        raise InputError(Fault(f"{failure} ({reason}); {remedy}", str(path))) from error


def _check_labels(path: Path) -> None:
    """A netCDF file has an index for each component, and for the columns of each of its series."""
    with xr.open_dataset(path.resolve()) as file:
        indexes = {str(name): index for name, index in file.indexes.items()}
        if keys := {key: file[name].values for key in SNAPSHOT_KEYS if (name := f"snapshots_{key}") in file}:
            indexes["snapshots"] = snapshot_labels(pd.DataFrame(keys))
    faults = [
        Fault(
            f"{name.removesuffix('_i').replace('_t_', '_t.', 1)} names "
            f"{list_names(map(str, index[index.duplicated()].unique()))} twice; rename or remove one of each",
            str(path),
        )
        for name, index in indexes.items()
        if index.has_duplicates
    ]
    if faults:
        raise InputError(faults)

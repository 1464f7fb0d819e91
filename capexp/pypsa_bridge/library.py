"""PyPSA itself, which is an optional extra."""

import logging
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from capexp.errors import Fault, InputError

Network = Any  # pypsa.Network, which may not be installed
OLDEST = (1, 4)  # its conventions for storage and investment periods are the ones that are restated here
INSTALL = 'pip install "capexp[pypsa]"'


@contextmanager
def using_pypsa() -> Iterator[Any]:
    """The module, kept from logging, warning and asking the internet for its newest version."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            pypsa = _imported()
            with pypsa.option_context("general.allow_network_requests", False):
                yield pypsa
    finally:
        logging.disable(level)


def _imported() -> Any:
    try:
        import pypsa
    except ImportError as error:
        raise InputError(f"this needs PyPSA ({error}); install it with: {INSTALL}") from None
    if tuple(map(int, pypsa.__version__.split(".")[:2])) < OLDEST:
        wanted = ".".join(map(str, OLDEST))
        raise InputError(f"this needs PyPSA {wanted}, not {pypsa.__version__}; upgrade it with: {INSTALL}")
    return pypsa


def optimize(network: Network) -> str:
    """Returns how it ended. HiGHS prints a banner before it can be silenced, which would spoil --json."""
    output = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        flags = {"include_objective_constant": False, "log_to_console": False, "progress": False}
        return str(network.optimize(solver_name="highs", **flags)[1])
    finally:
        os.dup2(output, 1)
        os.close(output)


@contextmanager
def complaints() -> Iterator[list[str]]:
    """Afterwards holds what PyPSA logged as a warning or worse, such as a series of an unknown component."""
    found: list[str] = []
    logger, handler = logging.getLogger("pypsa"), BufferingHandler(capacity=1_000_000)
    level, propagates = logging.root.manager.disable, logger.propagate
    logger.addHandler(handler)
    logger.propagate = False
    logging.disable(logging.INFO)
    try:
        yield found
    finally:
        logging.disable(level)
        logger.propagate = propagates
        logger.removeHandler(handler)
    texts = (" ".join(record.getMessage().split())[:300] for record in handler.buffer)
    found += [text for text in dict.fromkeys(texts) if not text.startswith("Importing network from")]


def read_network(pypsa: Any, path: Path) -> Network:
    remedy = "name a file from export_to_netcdf, or a folder from export_to_csv_folder"
    if not path.exists():
        raise InputError(Fault(f"no such file or folder; {remedy}", str(path)))
    if path.is_dir() and not (path / "buses.csv").is_file():
        raise InputError(Fault(f"holds no buses.csv; {remedy}", str(path)))
    for file in sorted(path.glob("*.csv")) if path.is_dir() else ():
        with file.open("rb") as table:
            header = table.readline()
        if b"\0" in header or (re.search(b"[;\t]", header) and b"," not in header):
            message = "PyPSA would misread this; save it as UTF-8, with commas between columns"
            raise InputError(Fault(message, str(file)))
    network = pypsa.Network()
    try:
        (network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf)(path.resolve())
        if network.c.buses.static.empty:
            raise ValueError("it has no buses")
        network.calculate_dependent_values()  # standard types, per-unit impedances and default carriers
    except Exception as error:  # its readers raise whatever their libraries do
        reason = f"{type(error).__name__}: {str(error).partition(chr(10))[0]:.200}"
        raise InputError(
            Fault(f"PyPSA cannot read this as a network ({reason}); {remedy}", str(path))
        ) from None
    return network

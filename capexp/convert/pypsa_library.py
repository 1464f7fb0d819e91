"""PyPSA itself, which is an optional extra."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from capexp.errors import InputError
from capexp.tables.write_errors import writing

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


def input_attributes(component: Any) -> Any:
    """PyPSA's table of a component's attributes, with their types and defaults, without the outputs."""
    return component.defaults[~component.defaults.status.str.startswith("Output")]


def optimize(network: Network, **options: Any) -> str:
    """Returns how it ended. HiGHS prints a banner before it can be silenced, which would spoil --json."""
    output = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        flags = {"include_objective_constant": False, "log_to_console": False, "progress": False}
        with writing(Path(gettempdir()), "PyPSA's solver needs it, and the variable TMPDIR chooses it"):
            return str(network.optimize(solver_name="highs", **flags, **options)[1])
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

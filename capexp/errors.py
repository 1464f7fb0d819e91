"""Errors that are shown to the user without a traceback."""

import errno
import re
from collections.abc import Iterable
from dataclasses import dataclass

SMALLER_RUN = "use fewer --workers, or a case with fewer days, sites or scenarios"
# How the loader, threads, C++, pandas, Arrow and netCDF say it, where they raise no MemoryError.
NO_MEMORY = re.compile(
    "failed to map segment|cannot map zero-fill|cannot allocate memory|can't (start new thread|allocate)"
    "|bad_alloc|out of memory|failed to launch worker thread|memory allocation|paging file is too small",
    re.IGNORECASE,
)


class CapexpError(Exception):
    """A failure whose message says what happened and what to do. Exit status 1."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. The message includes the remedy."""

    message: str
    file: str | None = None
    row: int | None = None  # as a spreadsheet or editor numbers it
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(CapexpError):
    """Bad input or usage, with every fault found. Exit status 2."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = [faults] if isinstance(faults, Fault) else list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class OutOfMemory(CapexpError, MemoryError):
    def __init__(self, remedy: str = SMALLER_RUN) -> None:
        super().__init__(remedy)

    def __str__(self) -> str:
        return f"memory ran out; {self.args[0]}, or run it with more memory"


def is_out_of_memory(error: BaseException | None) -> bool:
    """Also where the lack was the cause of another error, such as that a file could not be read."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        text = getattr(error, "strerror", None) or str(error)  # without the name of a file
        if not isinstance(error, CapexpError) and NO_MEMORY.search(text):
            return True
        error = error.__cause__ or error.__context__
    return False

"""Errors that are shown to the user without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass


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

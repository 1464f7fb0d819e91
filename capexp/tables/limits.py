"""Limits on the size of a table, checked before it is held in memory."""

from capexp.errors import InputError

MAX_FILE_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 30_000_000
MAX_COLUMNS = 20_000


def check_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"the file is too large: it has {amount:,} {what} and the limit is {limit:,}; "
            "keep only the rows and columns that you need"
        )


def check_extent(rows: int, columns: int) -> None:
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_CELLS, "cells")

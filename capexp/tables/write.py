"""Writing files so that a reader sees the old one or the new one, never a part."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from capexp.errors import CapexpError
from capexp.tables.formulas import guarded

if TYPE_CHECKING:
    import pandas as pd

# Seconds between tries. On Windows a virus scanner, an indexer or a sync client often holds a file briefly.
PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


def patiently(step: Callable[[], object]) -> None:
    """Does a step on a file, trying again while another program has it locked."""
    for pause in PAUSES:
        with suppress(PermissionError):
            step()
            return
        time.sleep(pause)
    step()


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` once the block succeeds."""
    temporary = path.with_name(f".{uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        patiently(lambda: _sync(temporary))
        patiently(lambda: os.replace(temporary, path))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        locked = isinstance(error, PermissionError) and os.path.exists(path)
        remedy = "close it in Excel or any other program," if locked else "free some disk space"
        raise CapexpError(
            f"cannot write {path}: {reason}. Any earlier version is unchanged; "
            f"{remedy} or choose a folder that you can write to"
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns of `frame` with all their digits, as Parquet or CSV by the suffix of `path`."""
    with atomic_write(path) as temporary:
        if path.suffix.lower() == ".parquet":
            frame.to_parquet(temporary, index=False)
        else:
            with temporary.open("w", encoding="utf-8", newline="") as file:
                file.writelines(csv_lines(frame))


def write_with_backup(frame: pd.DataFrame, path: Path) -> Path | None:
    """Like `write_table`. Returns the copy that was kept of the file's earlier content, if that differed."""
    if not path.exists():
        write_table(frame, path)
        return None
    earlier = path.read_bytes()
    copies = (path.with_stem(f"{path.stem}.backup-{number}") for number in count(1))
    backup = next(copy for copy in copies if not copy.exists() or copy.read_bytes() == earlier)
    is_new = not backup.exists()
    with atomic_write(backup) as temporary:
        temporary.write_bytes(earlier)
    write_table(frame, path)
    if path.read_bytes() != earlier:
        return backup
    if is_new:
        backup.unlink()
    return None


def csv_lines(frame: pd.DataFrame) -> Iterator[str]:
    yield ",".join(map(_field, frame.columns)) + "\n"
    for row in zip(*(_fields(column) for _, column in frame.items()), strict=True):
        yield ",".join(row) + "\n"


def _sync(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _fields(column: pd.Series) -> list[str]:
    """Results repeat few values over many rows, so each distinct value is formatted only once."""
    codes, values = column.factorize()
    texts = [*map(str if column.dtype.kind in "iuf" else _field, values.tolist()), ""]  # a blank's code is -1
    return [texts[code] for code in codes.tolist()]


def _field(value: object) -> str:
    text = guarded(value) if isinstance(value, str) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text

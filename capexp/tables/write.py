"""Writing files so that a reader sees the old one or the new one, never a part."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from capexp.errors import CapexpError

if TYPE_CHECKING:
    import pandas as pd

# Text that a spreadsheet would run. Apostrophes before it count too, so that reading undoes writing exactly.
FORMULA_START = r"'*[=+\-@\t\r]"


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` once the block succeeds."""
    temporary = path.with_name(f".{uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        os.replace(temporary, path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise CapexpError(
            f"cannot write {path}: {reason}. Any earlier version is unchanged; "
            "free some disk space or choose a folder that you can write to"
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
            _write_csv(frame, temporary)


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


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    rows = zip(*(_fields(column) for _, column in frame.items()), strict=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_field, frame.columns)) + "\n")
        file.writelines(",".join(row) + "\n" for row in rows)


def _fields(column: pd.Series) -> list[str]:
    """Results repeat few values over many rows, so each distinct value is formatted only once."""
    codes, values = column.factorize()
    texts = [*map(str if column.dtype.kind in "iuf" else _field, values.tolist()), ""]  # a blank's code is -1
    return [texts[code] for code in codes.tolist()]


def _field(value: object) -> str:
    text = f"'{value}" if isinstance(value, str) and re.match(FORMULA_START, value) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text

"""Writing files so that a reader sees the old ones or the new ones, never a part or a mixture."""

from __future__ import annotations

import errno
import os
import re
import shutil
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sized
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from capexp.tables.formulas import guarded
from capexp.tables.write_errors import WriteError, writing

if TYPE_CHECKING:
    import pandas as pd

# Seconds between tries. On Windows a virus scanner, an indexer or a sync client often holds a file briefly.
PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
UNCHANGED = "Any earlier version is unchanged"
ALL_UNCHANGED = "It and the files that go with it are as they were"


def patiently(step: Callable[[], object]) -> None:
    """Does a step on a file, trying again while another program has it locked."""
    for pause in PAUSES:
        with suppress(PermissionError):
            step()
            return
        time.sleep(pause)
    step()


class Moves:
    """Renamings that can be taken back, which needs no room on the disk."""

    def __init__(self) -> None:
        self.done: list[tuple[Path, Path]] = []

    def make(self, source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        patiently(lambda: os.replace(source, target))
        self.done.append((source, target))

    def undo(self) -> None:
        """What cannot be taken back stays in `done`."""
        with suppress(OSError):
            while self.done:
                Moves().make(*reversed(self.done[-1]))
                self.done.pop()


@contextmanager
def _new_folders(folder: Path) -> Iterator[None]:
    """Makes the folder, and if the block fails, removes again those that it made."""
    missing = list(takewhile(lambda own: not os.path.lexists(own), (folder, *folder.parents)))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for own in missing:
            with suppress(OSError):
                own.rmdir()
        raise


@contextmanager
def staging_folder(folder: Path, outcome: str) -> Iterator[Path]:
    """A hidden folder in `folder`, for files that are to be looked at before they are put in place."""
    staging = folder / f".capexp-{uuid4().hex[:12]}"
    with writing(folder, outcome, staging=staging), _new_folders(staging):
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` once the block succeeds."""
    with _staged(path, UNCHANGED) as temporary:
        yield temporary
        patiently(lambda: _sync(temporary))
        move_together({path: temporary})


def write_files(files: Mapping[Path, bytes | pd.DataFrame]) -> None:
    """Write all of them or none. A table keeps all its digits, and is Parquet or CSV by its suffix."""
    with ExitStack() as stack:
        staged = {}
        for path, content in files.items():
            staged[path] = temporary = stack.enter_context(_staged(path, _outcome(files)))
            _write(content, temporary)
        move_together(staged)


def move_together(sources: Mapping[Path, Path]) -> None:
    """Move each finished file (the values) to its place (the keys), in order, or leave all as they were."""
    moves, asides = Moves(), {path: _hidden(path, "earlier") for path in list(sources)[:-1]}
    try:
        for path, source in sources.items():
            with writing(path, _outcome(sources)):
                if os.path.isdir(path):
                    raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
                if path in asides and os.path.lexists(path):  # the last is never taken back
                    moves.make(path, asides[path])
                moves.make(source, path)
    except BaseException as error:
        # An interrupt may come just after the last move, and all are then in place.
        if isinstance(error, WriteError) or any(map(os.path.lexists, sources.values())):
            moves.undo()
        if moves.done and isinstance(error, WriteError):
            states = [f"{path} is new" for _, path in moves.done if path in sources]
            states += [f"the earlier {path} is now {aside}" for path, aside in moves.done if path in sources]
            outcome = f"The change could not be taken back: {', '.join(states)}"
            raise WriteError(error.path, error.cause, outcome) from error.cause
        raise
    for aside in asides.values():
        with suppress(OSError):
            aside.unlink()


def write_table(frame: pd.DataFrame, path: Path) -> None:
    write_files({path: frame})


def write_with_backups(
    tables: Mapping[Path, bytes | pd.DataFrame], precious: Collection[Path] | None = None
) -> dict[Path, Path]:
    """Like `write_files`, keeping a copy of each file that changes (or of `precious` ones). Returns those."""
    backups: dict[Path, Path] = {}
    files: dict[Path, bytes | pd.DataFrame] = {}
    for path, content in tables.items():
        if precious is None or path in precious:
            content = content if isinstance(content, bytes) else _table_bytes(content, path)
            with writing(path, _outcome(tables)):
                if path.exists() and (earlier := path.read_bytes()) != content:
                    copies = (path.with_stem(f"{path.stem}.backup-{number}") for number in count(1))
                    backups[path] = next(c for c in copies if not c.exists() or c.read_bytes() == earlier)
                    files[backups[path]] = earlier
        files[path] = content
    write_files(files)
    return backups


def _outcome(files: Sized) -> str:
    return ALL_UNCHANGED if len(files) > 1 else UNCHANGED


@contextmanager
def _staged(path: Path, outcome: str) -> Iterator[Path]:
    with writing(path, outcome), _new_folders(path.parent):
        temporary = _hidden(path, "partial")
        try:
            yield temporary
        finally:
            with suppress(OSError):
                temporary.unlink()


def _hidden(path: Path, kind: str) -> Path:
    return path.with_name(f".{uuid4().hex[:12]}.{kind}{path.suffix}")


def _write(content: bytes | pd.DataFrame, path: Path) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif _is_parquet(path):
        content.to_parquet(path, index=False)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            file.writelines(csv_lines(content))
    patiently(lambda: _sync(path))


def _table_bytes(frame: pd.DataFrame, path: Path) -> bytes:
    return frame.to_parquet(index=False) if _is_parquet(path) else "".join(csv_lines(frame)).encode()


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() == ".parquet"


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

"""An output folder holds one run's files, and the next run replaces them as a set.

A new set is first written whole into a hidden subfolder, so a failure leaves the old set untouched. Then
the old files go and the new ones are renamed into place, with the JSON files first out and last in: wherever
that is cut short, the folder holds files of one run only, and without its JSON it is known to be incomplete.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd
from filelock import FileLock, Timeout

from capexp.errors import CapexpError, Fault, InputError
from capexp.results.schema import RANGES_FILES, SOLVE_FILES, SUMMARY, TABLE_FORMATS
from capexp.results.signals import guard_signals
from capexp.results.table_files import files_of, write_tables
from capexp.tables.write import Moves, atomic_write
from capexp.tables.write_errors import NO_ROOM, WriteError, explain

CHECKPOINT = "checkpoint.npz"
LOCK = ".capexp-lock"
MANIFEST = ".capexp-files"  # the files of the present set, which the next run removes
STAGING = ".capexp-staging"
REPORT = "report.html"
ASIDE = "earlier"  # where the old set waits, in the staging folder
KEPT = "new-results"  # where the new set goes if the old one cannot be replaced


@dataclass(frozen=True)
class OutputFolder:
    """A folder that this process has claimed."""

    path: Path
    names: tuple[str, ...]
    inputs: tuple[Path, ...]

    def replace(
        self,
        tables: Mapping[str, pd.DataFrame],
        table_format: str = "csv",
        files: Mapping[str, bytes | Mapping[str, Any]] | None = None,
    ) -> None:
        """Put these tables and files (bytes, or a mapping to write as JSON) in the old set's place."""
        check_table_format(table_format)
        files = files or {}
        new = sorted([*files_of(tables, table_format), *files], key=_is_json)
        old = sorted({*self.replaced_names(), *new}, key=_is_json, reverse=True)
        self.check_replaceable(old)
        staging = self.path / STAGING
        with guard_signals() as signals:
            signals.holding = True
            try:
                staging.mkdir()
                write_tables(tables, table_format, staging)
                for name, content in files.items():
                    _write_file(staging / name, content)
                _write_file(staging / MANIFEST, sorted(new))
            except BaseException as error:
                shutil.rmtree(staging, ignore_errors=True)
                if not isinstance(cause := error.cause if isinstance(error, WriteError) else error, OSError):
                    raise
                raise WriteError(self.path, cause, "Earlier results there are unchanged") from error
            _swap(self.path, staging, [*old, MANIFEST], [MANIFEST, *new])
            shutil.rmtree(staging, ignore_errors=True)
            for emptied in sorted({part for name in old for part in Path(name).parents[:-1]}, reverse=True):
                with suppress(OSError):  # it holds something
                    (self.path / emptied).rmdir()

    def replaced_names(self) -> set[str]:
        """Every name that writing here removes or overwrites."""
        return {*self.names, *_present_set(self.path), REPORT}

    def check_replaceable(self, names: Iterable[str]) -> None:
        faults = []
        for path in (self.path / name for name in sorted(names)):
            if path.is_dir():
                faults.append(Fault("is a folder, where a result file belongs; move it", str(path)))
            elif path.exists() and any(source.exists() and path.samefile(source) for source in self.inputs):
                message = "is an input, and the results would replace it; choose another folder with --out"
                faults.append(Fault(message, str(path)))
        if faults:
            raise InputError(faults)


@contextmanager
def claim_folder(path: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> Iterator[OutputFolder]:
    """Lock a folder for a run that may write the named files, and fail now if writing them would."""
    folder = OutputFolder(path, tuple(names), tuple(inputs))
    with ExitStack() as stack:
        try:
            folder.check_replaceable({*folder.replaced_names(), CHECKPOINT})
            stack.enter_context(lock_folder(path, "wait for it, or choose another folder with --out"))
            shutil.rmtree(path / STAGING, ignore_errors=True)  # left by a run that was killed
            (path / STAGING).mkdir()  # proves that the folder can be written
            (path / STAGING).rmdir()
        except OSError as error:
            kind = CapexpError if error.errno in NO_ROOM else InputError
            raise kind(f"cannot write to {path}: {explain(path, error)} with --out") from error
        yield folder


def lock_folder(path: Path, remedy: str) -> AbstractContextManager[object]:
    """The lock is the operating system's, so it ends with the process however that ends."""
    path.mkdir(parents=True, exist_ok=True)
    try:
        return FileLock(path / LOCK, timeout=0).acquire()
    except Timeout:
        raise InputError(f"another capexp run is using {path}; {remedy}") from None


def record_derived(folder: Path, paths: Iterable[Path]) -> None:
    """Add files made from a folder's results, such as figures, to the set that the next run removes."""
    inside = {name for path in paths if (name := _name_inside(folder, path))}
    if inside:
        _write_file(folder / MANIFEST, sorted(inside | _present_set(folder)))


def check_table_format(table_format: str) -> None:
    if table_format not in TABLE_FORMATS:
        raise InputError(f"the table format must be one of {', '.join(TABLE_FORMATS)}, not {table_format!r}")


def _present_set(folder: Path) -> set[str]:
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
        return {name for entry in listed if (name := _name_inside(folder, folder / entry))}
    except (OSError, ValueError, TypeError):
        pass
    # Copying a folder often drops its hidden files, but a solve's set is still known by its summary.
    try:
        summary = (folder / SUMMARY).read_bytes()
    except OSError:
        return set()
    if b'"stop_reason"' not in summary:
        return set()
    return set(RANGES_FILES if b'"outer_budget"' in summary else SOLVE_FILES)


def _name_inside(folder: Path, path: Path) -> str | None:
    """Nothing outside the folder is ever removed, whatever a manifest says."""
    place, root = path.parent.resolve() / path.name, folder.resolve()
    return place.relative_to(root).as_posix() if root in place.parents and path.name != ".." else None


def _is_json(name: str) -> bool:
    return name.endswith(".json")


def _write_file(path: Path, content: object) -> None:
    if not isinstance(content, bytes):
        content = (json.dumps(content, indent=2, allow_nan=False) + "\n").encode()
    with atomic_write(path) as temporary:
        temporary.write_bytes(content)


def _swap(folder: Path, staging: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """Moves `old` out of the folder and then `new` in, each in its order. If that fails, both sets are kept.

    Windows lets nobody remove or rename a file that Excel has open. So the old files are only moved aside,
    which can be undone. The caller removes them with `staging` once the new ones are in place.
    """
    out = [(folder / name, staging / ASIDE / name) for name in old if os.path.lexists(folder / name)]
    moves, stuck = Moves(), dict[Path, OSError]()
    for pairs in (out, [(staging / name, folder / name) for name in new]):
        for source, target in pairs:
            try:
                moves.make(source, target)
            except OSError as error:  # the rest are still tried, so that one message names every open file
                stuck[source if pairs is out else target] = error
        if stuck:
            moves.undo()
            _keep_both(folder, staging, not moves.done, stuck)


def _keep_both(folder: Path, staging: Path, is_undone: bool, stuck: dict[Path, OSError]) -> NoReturn:
    names = (KEPT if number == 1 else f"{KEPT}-{number}" for number in count(1))
    kept = next(folder / name for name in names if not os.path.lexists(folder / name))
    if is_undone:
        for emptied, _, _ in os.walk(staging / ASIDE, topdown=False):
            with suppress(OSError):
                os.rmdir(emptied)
    where = f"The new results are in {kept}"
    try:
        Moves().make(staging, kept)
    except OSError:
        where = f"The new results are in {staging}, which the next run clears"
    earlier = f"and the earlier ones in {folder} are unchanged"
    if not is_undone:
        earlier = f"with some of the earlier ones in its subfolder {ASIDE}; the other files are in {folder}"
    reasons = ". ".join(dict.fromkeys(explain(path, error) for path, error in stuck.items()))
    if all(isinstance(error, PermissionError) for error in stuck.values()):  # the folder itself was tested
        reasons = ", ".join(dict.fromkeys(error.strerror or str(error) for error in stuck.values()))
        them = "them" if len(stuck) > 1 else "it"
        reasons += f". Close {them} in Excel or any other program before the next run"
    raise CapexpError(f"cannot replace {', '.join(map(str, stuck))}: {reasons}. {where}, {earlier}")

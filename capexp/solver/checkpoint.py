"""A run's state on disk: a NumPy archive of plain arrays, with no pickle.

The record (best plan, bounds, history) is in MW and dollars. The rest only saves time, and is ignored
by a release whose `WARM_START_LAYOUT` differs.
"""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path

import numpy as np

from capexp.errors import InputError
from capexp.model.plan import Plan
from capexp.solver.pricing import Dispatched
from capexp.solver.record import Record
from capexp.solver.solution import Iteration
from capexp.tables.write import atomic_write

FORMAT = 1
WARM_START_LAYOUT = 1

WarmStart = dict[str, dict[str, np.ndarray]]  # each part's own arrays, by the part's name


def save(path: Path, record: Record, warm_start: WarmStart) -> None:
    assert record.best and record.dispatched
    header = {
        "format": FORMAT,
        "warm_start_layout": WARM_START_LAYOUT,
        "input_hashes": record.case.input_hashes,
        "history": [asdict(entry) for entry in record.history],
    }
    parts = {"plan": vars(record.best.plan), "dispatched": vars(record.dispatched), **warm_start}
    arrays = {f"{part}.{name}": array for part, own in parts.items() for name, array in own.items()}
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        np.savez(
            file, allow_pickle=False, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays
        )


def restore(path: Path, record: Record) -> WarmStart:
    """Fills in the record, and returns the rest."""
    if not path.is_file():
        raise InputError(f"{path}: there is no checkpoint to resume. Check --out, or run without --resume.")
    try:
        parts: WarmStart = {}
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            _check_fit(path, header, record.case.input_hashes)
            for key in set(archive) - {"header"}:
                part, name = key.split(".")
                parts.setdefault(part, {})[name] = archive[key]
        record.offer(Plan(**parts.pop("plan")), Dispatched(**parts.pop("dispatched")))
        record.history = [Iteration(**entry) for entry in header["history"]]
        if (lower := record.history[-1].lower_bound) is not None:
            record.lower = lower
        return parts if header["warm_start_layout"] == WARM_START_LAYOUT else {}
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        ValueError,
        LookupError,
        TypeError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{path}: the checkpoint is damaged ({type(error).__name__}). The results beside it are "
            "untouched. Run without --resume to start again."
        ) from error


def _check_fit(path: Path, header: dict, hashes: dict[str, str]) -> None:
    if header["format"] > FORMAT:
        raise InputError(f"{path}: a newer capexp wrote this checkpoint. Upgrade, or run without --resume.")
    saved = header["input_hashes"]
    if changed := sorted(
        name for name in saved.keys() | hashes.keys() if saved.get(name) != hashes.get(name)
    ):
        raise InputError(
            f"{path}: cannot resume, because the case has changed since then: {', '.join(changed)}. "
            "Undo the change, or run without --resume."
        )

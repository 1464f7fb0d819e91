"""A run's state on disk: a NumPy archive of plain arrays, with no pickle.

The best plan and the history are in MW and dollars, and every later release reads them. Bounds and cuts are
read only by the release that wrote them, because they may rest on a fault that has since been mended.
"""

import json
import zipfile
import zlib
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from capexp.errors import InputError
from capexp.model.plan import Plan
from capexp.solver.method import State
from capexp.solver.pricing.incumbent import Incumbent
from capexp.solver.solution import Iteration
from capexp.tables.write import atomic_write

FORMAT = 2
DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError)


def save(path: Path, incumbent: Incumbent, methods: dict[str, State]) -> None:
    assert incumbent.best
    header = {
        "format": FORMAT,
        "release": version("capexp"),
        "input_hashes": incumbent.planning.case.input_hashes,
        "history": [asdict(entry) for entry in incumbent.history],
    }
    parts = {
        "plan": vars(incumbent.best.priced.plan),
        "incumbent": incumbent.state(),
        "cuts": incumbent.planning.store.state(),
        **methods,
    }
    arrays = {f"{part}.{name}": array for part, own in parts.items() for name, array in own.items()}
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def restore(path: Path, incumbent: Incumbent) -> dict[str, State]:
    """Fills in the incumbent and the cuts, and returns the saved state of each method."""
    if not path.is_file():
        raise InputError(f"{path}: there is no checkpoint to resume. Check --out, or run without --resume.")
    try:
        parts: dict[str, State] = {}
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            _check_same_case(path, header, incumbent.planning.case.input_hashes)
            for key in set(archive) - {"header", "allow_pickle"}:  # NumPy before 2.2 stored that option
                part, name = key.split(".")
                parts.setdefault(part, {})[name] = archive[key]
        plan, history = Plan(**parts.pop("plan")), [Iteration(**entry) for entry in header["history"]]
        if header.get("release") == version("capexp") and header["format"] == FORMAT:
            incumbent.restore(parts.pop("incumbent"), plan)
            incumbent.history = history
            incumbent.planning.store.restore(parts.pop("cuts"))
            return parts
    except DAMAGE as error:
        raise InputError(
            f"{path}: the checkpoint is damaged ({type(error).__name__}). The results beside it are "
            "untouched. Run without --resume to start again."
        ) from error
    # Another release wrote it, so its plan is priced again and its lower bounds are dropped.
    incumbent.history = [replace(entry, lower_bound=None) for entry in history]
    incumbent.pricer.price(incumbent.planning.values(plan), exactly=True)
    assert incumbent.best
    incumbent.replace_best(incumbent.best)
    return {}


def _check_same_case(path: Path, header: dict, hashes: dict[str, str]) -> None:
    if header["format"] > FORMAT:
        raise InputError(f"{path}: a newer capexp wrote this checkpoint. Upgrade, or run without --resume.")
    saved = header["input_hashes"]
    if ("all_days" in saved) != ("all_days" in hashes):
        was, remedy = ("with", "Add") if "all_days" in saved else ("without", "Drop")
        raise InputError(
            f"{path}: cannot resume, because that run was made {was} --all-days. "
            f"{remedy} the flag, or run without --resume."
        )
    if changed := sorted({name for name, _ in saved.items() ^ hashes.items()}):
        raise InputError(
            f"{path}: cannot resume, because the case has changed since then: {', '.join(changed)}. "
            "Undo the change, or run without --resume."
        )

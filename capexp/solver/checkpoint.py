"""A run's state on disk: a NumPy archive of plain arrays, with no pickle.

The best plan and the history are in MW and dollars, and every later release reads them. It takes nothing
else on trust: an earlier release's bounds may be those of a fault since mended.
"""

import json
import zipfile
import zlib
from dataclasses import asdict, dataclass, replace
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


@dataclass(frozen=True, eq=False)
class Restored:
    methods: dict[str, State]
    unpriced: Plan | None = None  # the plan of another release, which the incumbent does not hold yet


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


def restore(path: Path, incumbent: Incumbent) -> Restored:
    """Fills in the incumbent and the cuts, and returns the rest."""
    if not path.is_file():
        raise InputError(f"{path}: there is no checkpoint to resume. Check --out, or run without --resume.")
    try:
        parts: dict[str, State] = {}
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            _check_fit(path, header, incumbent.planning.case.input_hashes)
            for key in set(archive) - {"header", "allow_pickle"}:  # NumPy before 2.2 stored that option
                part, name = key.split(".")
                parts.setdefault(part, {})[name] = archive[key]
        plan, history = Plan(**parts.pop("plan")), [Iteration(**entry) for entry in header["history"]]
        if header.get("release") != version("capexp") or header["format"] != FORMAT:
            incumbent.history = [replace(entry, lower_bound=None) for entry in history]
            return Restored({}, plan)
        incumbent.restore(parts.pop("incumbent"), plan)
        incumbent.history = history
        incumbent.planning.store.restore(parts.pop("cuts"))
        return Restored(parts)
    except DAMAGE as error:
        raise InputError(
            f"{path}: the checkpoint is damaged ({type(error).__name__}). The results beside it are "
            "untouched. Run without --resume to start again."
        ) from error


def _check_fit(path: Path, header: dict, hashes: dict[str, str]) -> None:
    if header["format"] > FORMAT:
        raise InputError(f"{path}: a newer capexp wrote this checkpoint. Upgrade, or run without --resume.")
    saved = header["input_hashes"]
    if ("all_days" in saved) != ("all_days" in hashes):
        was, remedy = ("with", "Add") if "all_days" in saved else ("without", "Drop")
        raise InputError(
            f"{path}: cannot resume, because that run was made {was} --all-days. "
            f"{remedy} the flag, or run without --resume."
        )
    if changed := sorted(
        name for name in saved.keys() | hashes.keys() if saved.get(name) != hashes.get(name)
    ):
        raise InputError(
            f"{path}: cannot resume, because the case has changed since then: {', '.join(changed)}. "
            "Undo the change, or run without --resume."
        )

"""Putting a staged set of files in the place of the old set, or else keeping both.

Windows lets nobody remove or rename a file that Excel has open. So the old files are first moved aside, which
can be undone, and are removed only once the new ones are in place.
"""

import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NoReturn

from capexp.errors import CapexpError
from capexp.tables.write import patiently

ASIDE = "earlier"  # in the staging folder
KEPT = "new-results"


def swap(folder: Path, staging: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """Moves `old` out of the folder and then `new` in, each in its order. The caller removes `staging`."""
    out = [(folder / name, staging / ASIDE / name) for name in old if os.path.lexists(folder / name)]
    done: list[tuple[Path, Path]] = []
    stuck: dict[Path, OSError] = {}
    for moves in (out, [(staging / name, folder / name) for name in new]):
        for source, target in moves:
            try:
                _move(source, target)
                done.append((source, target))
            except OSError as error:  # the rest are still tried, so that one message names every open file
                stuck[source if moves is out else target] = error
        if stuck:
            _keep_both(folder, staging, done, stuck)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    patiently(lambda: os.replace(source, target))


def _keep_both(
    folder: Path, staging: Path, done: list[tuple[Path, Path]], stuck: dict[Path, OSError]
) -> NoReturn:
    with suppress(OSError):
        while done:
            _move(*reversed(done[-1]))
            done.pop()
    names = (KEPT if number == 1 else f"{KEPT}-{number}" for number in count(1))
    kept = next(folder / name for name in names if not os.path.lexists(folder / name))
    if not done:
        for emptied, _, _ in os.walk(staging / ASIDE, topdown=False):
            with suppress(OSError):
                os.rmdir(emptied)
    where = f"The new results are in {kept}"
    try:
        _move(staging, kept)
    except OSError:
        where = f"The new results are in {staging}, which the next run clears"
    earlier = f"and the earlier ones in {folder} are unchanged"
    if done:
        earlier = f"with some of the earlier ones in its subfolder {ASIDE}; the other files are in {folder}"
    reasons = ", ".join(dict.fromkeys(error.strerror or str(error) for error in stuck.values()))
    raise CapexpError(
        f"cannot replace {', '.join(map(str, stuck))}: {reasons}. Close {'them' if len(stuck) > 1 else 'it'} "
        f"in Excel or any other program before the next run. {where}, {earlier}"
    )

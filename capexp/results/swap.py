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
from capexp.tables.write import Moves
from capexp.tables.write_errors import explain

ASIDE = "earlier"  # in the staging folder
KEPT = "new-results"


def swap(folder: Path, staging: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """Moves `old` out of the folder and then `new` in, each in its order. The caller removes `staging`."""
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

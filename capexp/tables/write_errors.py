"""Why something could not be written, and the remedy that fits."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from capexp.errors import CapexpError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
ELSEWHERE = "choose another folder"
REMEDIES = {
    **dict.fromkeys(NO_ROOM, "free some disk space, or choose a folder on another disk"),
    errno.EFBIG: "raise the limit on the size of a file (ulimit -f), or choose a folder on another disk",
    errno.EROFS: "choose a folder on another disk",
    errno.EISDIR: "move that folder away, or choose another name",
    errno.ENAMETOOLONG: "choose a shorter name",
}


class WriteError(CapexpError):
    def __init__(self, path: Path, cause: OSError, outcome: str) -> None:
        """`outcome` says what became of the earlier files."""
        super().__init__(path, cause, outcome)
        self.path, self.cause = path, cause
        self._message = f"cannot write {path}: {explain(path, cause)}. {outcome}"

    def __str__(self) -> str:
        return self._message


@contextmanager
def writing(path: Path, outcome: str, *, staging: Path | None = None) -> Iterator[None]:
    """Reports a failure to write `path`, or any file in the hidden folder `staging` that is meant for it."""
    try:
        yield
    except OSError as error:
        raise WriteError(path, error, outcome) from error
    except WriteError as error:
        if staging is None or not error.path.is_relative_to(staging):
            raise
        raise WriteError(path / error.path.relative_to(staging), error.cause, outcome) from error.cause


def explain(path: Path, error: OSError) -> str:
    """The reason and the remedy, for a file or a folder at `path`."""
    reason = os.strerror(error.errno) if error.errno else str(error)
    nearest = next((own for own in (path, *path.parents) if os.path.lexists(own)), path.parent)
    if not os.path.isdir(nearest) and (nearest != path or isinstance(error, FileExistsError)):
        kind = "a file, not a folder" if os.path.exists(nearest) else "a link that leads nowhere"
        return f"{nearest} is {kind}; move it away, or {ELSEWHERE}"
    if isinstance(error, PermissionError):
        folder = nearest if os.path.isdir(nearest) else nearest.parent
        if folder != nearest and os.access(folder, os.W_OK):
            return f"{reason}; close it in Excel or any other program, or {ELSEWHERE}"
        return f"{reason}; get permission to write in {os.path.abspath(folder)}, or {ELSEWHERE}"
    return f"{reason}; {REMEDIES.get(error.errno or 0, ELSEWHERE)}"


def hidden_cause(path: Path, size: int = 0) -> OSError:
    """Why HiGHS or netCDF failed to write a file. They do not say, so this appends to it to get the error.

    `size` is the most that the library may have left unwritten. The caller removes the file.
    """
    block = os.urandom(2**20)  # zeros would take no room on a disk that compresses
    try:
        with path.open("ab") as file:
            for _ in range(1 + size // len(block)):
                file.write(block)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        return error
    return OSError("it was cut short, perhaps for lack of disk space")

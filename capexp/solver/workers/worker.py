"""What runs in a worker: it keeps named objects between requests, and calls their methods."""

import os
import pickle
import signal
import sys
from dataclasses import dataclass
from typing import Any, Protocol

from capexp.errors import OutOfMemory, is_out_of_memory
from capexp.solver.workers.task import current_task

NO_MEMORY_STATUS = 12  # the exit status of a worker that has no memory left even to reply


@dataclass(frozen=True)
class Request:
    """Calls a method of the object named `target`, after building the objects in `installs`."""

    installs: dict[str, tuple[Any, tuple[Any, ...]]]  # by name: a class and its arguments
    target: str
    method: str
    arguments: tuple[Any, ...]
    is_retry: bool = False  # after the loss of a worker


def serve(objects: dict[str, Any], request: Request) -> Any:
    for name, (factory, arguments) in request.installs.items():
        objects[name] = factory(*arguments)
    return getattr(objects[request.target], request.method)(*request.arguments)


def serve_or_fail(objects: dict[str, Any], request: Request) -> Any:
    """The result or the exception, so that a failed task is not taken for a lost worker."""
    current_task.expendable = not request.is_retry
    try:
        return serve(objects, request)
    except Exception as error:
        return OutOfMemory() if is_out_of_memory(error) else error  # pickling would lose its causes


class WorkerLost(Exception):
    """The worker is gone with all that it held; the text says how. The next request reaches a fresh one."""


class Channel(Protocol):
    def request(self, request: Request) -> Any: ...

    def close(self) -> None: ...


class InProcess:
    def __init__(self) -> None:
        self._objects: dict[str, Any] = {}

    def request(self, request: Request) -> Any:
        return serve(self._objects, request)

    def close(self) -> None:
        pass


def main() -> None:
    """Answers requests on standard input until the parent closes it or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a Windows console sends Ctrl-C to all its processes
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library's chatter must not reach the pipe
    objects: dict[str, Any] = {}
    try:
        # Loading these now overlaps with the parent's reading of the case.
        import highspy  # noqa: F401
        import scipy.sparse  # noqa: F401

        while True:
            reply = serve_or_fail(objects, pickle.load(sys.stdin.buffer))
            pickle.dump(reply, replies, protocol=pickle.HIGHEST_PROTOCOL)
            replies.flush()
    except Exception as error:
        if is_out_of_memory(error):
            os._exit(NO_MEMORY_STATUS)
        # Windows reports a broken pipe as EINVAL.
        if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            os._exit(0)
        raise

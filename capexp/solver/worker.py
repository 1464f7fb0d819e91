"""What runs in a worker: named objects that live between requests."""

import os
import pickle
import sys
from dataclasses import dataclass
from typing import Any

from capexp.errors import CapexpError


@dataclass(frozen=True)
class Request:
    """Calls a method of the object named `target`, after building the objects in `installs`."""

    installs: dict[str, tuple[Any, tuple[Any, ...]]]  # by name: a class and its arguments
    target: str
    method: str
    arguments: tuple[Any, ...]


def serve(objects: dict[str, Any], request: Request) -> Any:
    for name, (factory, arguments) in request.installs.items():
        objects[name] = factory(*arguments)
    return getattr(objects[request.target], request.method)(*request.arguments)


def serve_or_fail(objects: dict[str, Any], request: Request) -> Any:
    """The result or the exception, so that a failed task is not taken for a lost worker."""
    try:
        return serve(objects, request)
    except MemoryError:
        return CapexpError("A worker ran out of memory. Use fewer workers, days or scenarios.")
    except Exception as error:
        return error


def main() -> None:
    """Answers requests on standard input until the parent closes it or dies."""
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library's chatter must not reach the pipe
    import capexp.solver.dispatch  # noqa: F401  (loads the solvers while the parent reads the case)

    objects: dict[str, Any] = {}
    try:
        while True:
            reply = serve_or_fail(objects, pickle.load(sys.stdin.buffer))
            pickle.dump(reply, replies, protocol=pickle.HIGHEST_PROTOCOL)
            replies.flush()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        os._exit(0)

"""What runs in a worker: it keeps named objects between requests, and calls their methods."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from capexp.errors import CapexpError, OutOfMemory, is_out_of_memory

NO_MEMORY_STATUS = 12  # the exit status of a worker that has no memory left even to reply
current_task = threading.local()  # the pool sets `abandoned` to an Event, and a worker process `expendable`


def check_abandoned() -> None:
    """For a long task to call now and then: a worker that is a thread cannot be killed."""
    if (abandoned := getattr(current_task, "abandoned", None)) and abandoned.is_set():
        raise CapexpError("The task was abandoned.")


def may_crash() -> bool:
    """Whether a crash would cost only time: this is a worker process, on its first try at the task."""
    return bool(getattr(current_task, "expendable", False))


@dataclass(frozen=True)
class Request:
    """Calls a method of the object named `target`."""

    target: str
    factory: Callable[[], Any] | None  # builds that object first, if the worker does not have it yet
    method: str
    arguments: tuple[Any, ...]
    is_retry: bool  # after the loss of a worker


class WorkerLost(Exception):
    """The worker is gone with all that it held; the text says how. The next request reaches a fresh one."""


class Worker:
    def __init__(self) -> None:
        self.objects: dict[str, Any] = {}

    def request(self, request: Request) -> Any:
        if request.factory:
            self.objects[request.target] = request.factory()
        return getattr(self.objects[request.target], request.method)(*request.arguments)

    def reply(self, request: Request) -> Any:
        """For another process: the result or the exception, so that a failure is not taken for a loss."""
        current_task.expendable = not request.is_retry
        try:
            return self.request(request)
        except Exception as error:
            return OutOfMemory() if is_out_of_memory(error) else error  # pickling would lose its causes

    def close(self) -> None:
        pass


def main() -> None:
    """Answers requests on standard input until the parent closes it or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a Windows console sends Ctrl-C to all its processes
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library's chatter must not reach the pipe
    worker = Worker()
    try:
        # Loading these now overlaps with the parent's reading of the case.
        import highspy  # noqa: F401
        import scipy.sparse  # noqa: F401

        while True:
            reply = worker.reply(pickle.load(sys.stdin.buffer))
            pickle.dump(reply, replies, protocol=pickle.HIGHEST_PROTOCOL)
            replies.flush()
    except Exception as error:
        if is_out_of_memory(error):
            os._exit(NO_MEMORY_STATUS)
        # Windows reports a broken pipe as EINVAL.
        if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            os._exit(0)
        raise

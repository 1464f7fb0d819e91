"""What a running task may ask about its own circumstances."""

import threading

from capexp.errors import CapexpError

current_task = threading.local()  # the pool sets `abandoned` to an Event, and a worker process `expendable`


def check_abandoned() -> None:
    """For a long task to call now and then: a worker that is a thread cannot be killed."""
    if (abandoned := getattr(current_task, "abandoned", None)) and abandoned.is_set():
        raise CapexpError("The task was abandoned.")


def may_crash() -> bool:
    """Whether a crash would cost only time: this is a worker process, on its first try at the task."""
    return bool(getattr(current_task, "expendable", False))

"""Lets a long task in the command's own process learn that no one waits for it."""

import threading

from capexp.errors import CapexpError

task_in_hand = threading.local()  # the pool's threads set its `abandoned` to an Event


def check_abandoned() -> None:
    """For a long task to call now and then: a worker that is a thread cannot be killed."""
    if (abandoned := getattr(task_in_hand, "abandoned", None)) and abandoned.is_set():
        raise CapexpError("The task was abandoned.")

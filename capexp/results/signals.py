"""What Ctrl-C and SIGTERM do outside the solver: stop at once while there is nothing to lose, else wait."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

SIGNALS = (signal.SIGINT, signal.SIGTERM)


@dataclass
class SignalGuard:
    """Turns either signal into KeyboardInterrupt, or while `holding` only notes that it came."""

    holding: bool = False
    received: bool = False

    def __call__(self, number: int, frame: object) -> None:
        self.received = True
        if not self.holding:
            self.holding = True  # so that a second signal cannot break the clean-up
            raise KeyboardInterrupt

    def release(self) -> None:
        """Stop holding, and act on a signal that came meanwhile."""
        if self.received:
            raise KeyboardInterrupt
        self.holding = False


@contextmanager
def guard_signals() -> Iterator[SignalGuard]:
    """Nested uses share one guard, so a hold lasts until its release or the end of the outermost use."""
    current = signal.getsignal(signal.SIGTERM)
    if threading.current_thread() is not threading.main_thread():
        yield SignalGuard()  # Python delivers signals to the main thread only
    elif isinstance(current, SignalGuard):
        yield current
    else:
        guard = SignalGuard()
        previous = {number: signal.signal(number, guard) for number in SIGNALS}
        try:
            yield guard
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

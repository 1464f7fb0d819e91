"""Progress through a known number of steps, on stderr: a bar in a terminal, and otherwise a few lines."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from capexp.cli.display import is_terminal, note

LINES = 10


@contextmanager
def show_count(label: str, total: int, *, quiet: bool) -> Iterator[Callable[[int], None]]:
    """Yields a callback that takes the number of steps done."""
    if quiet:
        yield lambda done: None
    elif is_terminal(sys.stderr):
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.update(task, completed=done)
    else:
        printed = 0

        def report(done: int) -> None:
            nonlocal printed
            if (reached := LINES * done // total) > printed:
                printed = reached
                note(f"{label}: {done:,} of {total:,}")

        yield report

"""Progress on stderr: lines for a log, and in a terminal also a running clock or a bar."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING

from capexp.cli.display import is_terminal, money, note, percent, printable

if TYPE_CHECKING:
    from capexp.solver.solution import Iteration

SILENT_SECONDS = 10  # after this long without a line, a log is told that the solve is still working
COUNT_LINES = 10  # the most lines that `show_count` writes to a log


def show_progress(label: str, *, quiet: bool) -> AbstractContextManager[Callable[[Iteration], None]]:
    """Yields the `progress` callback for one solve."""
    if quiet:
        return nullcontext(lambda iteration: None)
    return _live(label) if is_terminal(sys.stderr) else _logged()


@contextmanager
def _logged() -> Iterator[Callable[[Iteration], None]]:
    """A log has no clock, so a long iteration says now and then that it is under way."""
    ended, began = threading.Event(), time.monotonic()
    spoke = began

    def update(iteration: Iteration) -> None:
        nonlocal spoke
        spoke = time.monotonic()
        upper, residual = iteration.upper_bound, iteration.residual_mw
        bounds = f"lower {money(iteration.lower_bound, upper)}, upper {money(upper)}"
        spread = "" if residual is None else f", residual {residual:,.1f} MW"
        gap = f"gap {percent(iteration.gap)}"
        note(f"iteration {iteration.iteration}: {bounds}, {gap}{spread}, {iteration.seconds:.1f} s")

    def remind() -> None:
        while not ended.wait(SILENT_SECONDS):
            if time.monotonic() - spoke >= SILENT_SECONDS:
                note(f"still working after {time.monotonic() - began:.0f} s")

    threading.Thread(target=remind, daemon=True).start()
    try:
        yield update
    finally:
        ended.set()


@contextmanager
def _live(label: str) -> Iterator[Callable[[Iteration], None]]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    layout = "{:>9} {:>7} {:>18} {:>18} {:>10} {:>12}".format
    header = layout("iteration", "seconds", "lower bound", "upper bound", "gap", "residual MW")

    def update(iteration: Iteration) -> None:
        upper, residual = iteration.upper_bound, iteration.residual_mw
        if not live.tasks[0].completed:
            console.print(header, style="dim")
        bounds = money(iteration.lower_bound, upper), money(upper), percent(iteration.gap)
        spread = "-" if residual is None else f"{residual:,.1f}"
        console.print(layout(iteration.iteration, f"{iteration.seconds:.1f}", *bounds, spread))
        live.update(task, advance=1, description=f"{printable(label)}; Ctrl-C stops and keeps the best plan")

    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as live:
        task = live.add_task(f"{printable(label)}; looking for a first plan", total=None)
        yield update


@contextmanager
def show_count(label: str, total: int, *, quiet: bool) -> Iterator[Callable[[int], None]]:
    """For a known number of steps. Yields a callback that takes the number done."""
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
            if (reached := COUNT_LINES * done // total) > printed:
                printed = reached
                note(f"{label}: {done:,} of {total:,}")

        yield report

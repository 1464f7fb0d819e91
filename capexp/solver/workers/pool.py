"""Spreads work over workers, and survives their loss.

A task always goes to the same worker in the same order, so a run repeats exactly. What a worker keeps
between tasks can be rebuilt, so a lost one costs only time.
"""

import atexit
import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from capexp.errors import SMALLER_RUN, CapexpError, OutOfMemory
from capexp.solver.workers.dask import Remote, connect
from capexp.solver.workers.worker import NO_MEMORY_STATUS, Request, Worker, WorkerLost, current_task

MAX_LOSSES = 5  # if this many workers are lost on one task, the task itself must be what kills them
POLL_SECONDS = 0.1
EXIT_SECONDS = 1  # for a worker whose pipe has closed to end by itself, and so tell why


class TaskKillsWorkers(CapexpError):
    pass


class Subprocess:
    """A fresh interpreter. A fork could hang on HiGHS's threads, and multiprocessing would rerun the
    user's script."""

    def __init__(self) -> None:
        self._closed = False
        self._start()

    def _start(self) -> None:
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from capexp.solver.workers.worker import main; main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | threads | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the parent, which may still need its workers. Windows needs the flag.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def request(self, request: Request) -> Any:
        """The result, the task's exception, or `WorkerLost`."""
        process = self.process
        assert process.stdin and process.stdout
        try:
            pickle.dump(request, process.stdin, protocol=pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            cause = _how_it_ended(process)
            self._stop()
            if not self._closed:
                self._start()
            return OutOfMemory() if process.returncode == NO_MEMORY_STATUS else WorkerLost(cause)

    def _stop(self) -> None:
        self.process.kill()
        with contextlib.suppress(OSError), self.process:  # closes the pipes and waits
            pass

    def close(self) -> None:
        self._closed = True
        self._stop()


def _how_it_ended(process: subprocess.Popen[bytes]) -> str:
    try:
        status = process.wait(EXIT_SECONDS)
    except subprocess.TimeoutExpired:
        return "its reply could not be read"
    if status >= 0:
        return f"it exited with status {status}"
    how = "was killed" if -status == signal.SIGKILL else f"ended on signal {-status}"
    # The system kills a process that takes too much, and compiled code aborts when it gets no more.
    if -status in (signal.SIGKILL, signal.SIGABRT):
        return f"it {how}, as happens when memory runs out; if so, {SMALLER_RUN}"
    return f"it {how} ({signal.strsignal(-status)})"


_warm: list[Subprocess] = []


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def warm_up(workers: int | None) -> None:
    """Starts workers now, so that they are ready by the time the case is loaded."""
    count = min(workers or usable_cores(), usable_cores())
    while count > 1 and len(_warm) < count:
        _warm.append(Subprocess())
        atexit.register(_warm[-1].close)


class Pool(contextlib.AbstractContextManager["Pool"]):
    def __init__(
        self, workers: int | None = None, scheduler: str | None = None, *, isolated: bool = False
    ) -> None:
        """A single worker runs in this process, unless `isolated`."""
        self._channels: Sequence[Worker | Subprocess | Remote]
        if scheduler:
            self._channels = connect(scheduler, workers)
        elif (count := workers or usable_cores()) == 1 and not isolated:
            self._channels = [Worker()]
        else:
            self._channels = [_warm.pop() if _warm else Subprocess() for _ in range(count)]
        self.size = len(self._channels)
        self.check_stop: Callable[[], None] = lambda: None  # raises to abandon the present tasks
        self._threads = [ThreadPoolExecutor(1) for _ in self._channels]
        self._factories: list[dict[str, Any]] = [{} for _ in self._channels]
        self._installed: list[set[str]] = [set() for _ in self._channels]

    def isolate(self) -> None:
        """Moves a worker out of this process, before work in which a solver could crash."""
        if isinstance(self._channels[0], Worker):
            self._channels, self._installed = [Subprocess()], [set()]

    def install(self, name: str, factory: Any, arguments: Sequence[tuple[Any, ...]]) -> None:
        """Has worker i keep `factory(*arguments[i])`, built when it is first used."""
        for factories, installed, own in zip(self._factories, self._installed, arguments, strict=True):
            factories[name] = partial(factory, *own)
            installed.discard(name)

    def map(
        self, name: str, method: str, tasks: Sequence[tuple[Any, ...] | None], into: list[Any] | None = None
    ) -> list[Any]:
        """Calls the installed object's method once per task. Task i runs on worker i modulo `size`.

        A task of None leaves its worker free for that turn. `into` keeps the results that came before a stop.
        """
        results: list[Any] = into or [None] * len(tasks)
        abandoned = threading.Event()

        def work(worker: int) -> None:
            current_task.abandoned = abandoned
            for at in range(worker, len(tasks), self.size):
                if (task := tasks[at]) is not None:
                    results[at] = self._request(worker, name, method, task)

        pending = {thread.submit(work, worker) for worker, thread in enumerate(self._threads)}
        try:
            while pending:
                self.check_stop()
                done, pending = wait(pending, POLL_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
        finally:
            abandoned.set()
        return results

    def _request(self, worker: int, name: str, method: str, task: tuple[Any, ...]) -> Any:
        installed = self._installed[worker]
        for losses in range(MAX_LOSSES):
            if current_task.abandoned.is_set():
                return None
            factory = None if name in installed else self._factories[worker][name]
            reply = self._channels[worker].request(Request(name, factory, method, task, losses > 0))
            if isinstance(reply, WorkerLost):
                installed.clear()
            elif isinstance(reply, Exception):
                raise reply
            else:
                installed.add(name)
                return reply
        raise TaskKillsWorkers(
            f"A worker was lost {MAX_LOSSES} times on the same task. The last time, {reply}. "
            "A solve can continue from its last checkpoint with --resume."
        )

    def __exit__(self, *_: object) -> None:
        for channel in self._channels:
            channel.close()
        for thread in self._threads:
            thread.shutdown(cancel_futures=True)


def run_task(task: Callable[[], Any], check_stop: Callable[[], None], *, isolated: bool) -> Any:
    """Runs one long task on a worker of its own. If `isolated`, it can be stopped at any moment, or crash."""
    with Pool(1, isolated=isolated) as pool:
        pool.check_stop = check_stop
        pool.install("task", partial, [(task,)])  # the worker keeps the task itself as its object
        return pool.map("task", "__call__", [()])[0]

"""Workers on a Dask cluster. Everything travels through the scheduler, so no file system is shared."""

import contextlib
import logging
import threading
import time
import uuid
import warnings
from concurrent.futures import CancelledError
from importlib.metadata import version
from typing import Any

from capexp.errors import CapexpError, InputError
from capexp.solver.workers.worker import Request, Worker, WorkerLost

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60
POLL_SECONDS = 1

_logger = logging.getLogger(__name__)
_held: dict[str, Worker] = {}  # on a Dask worker, by channel


def _serve_remotely(channel: str, request: Request) -> Any:
    worker = _held.setdefault(channel, Worker())
    if request.target not in worker.objects and not request.factory:
        return WorkerLost("it had been restarted")
    return worker.reply(request)


def _release(channels: list[str]) -> None:
    for channel in channels:
        _held.pop(channel, None)


def _installed_version() -> str:
    return version("capexp")


def _root_cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    return f"{type(error).__name__}: {' '.join(str(error).split()).rstrip('.')}"


class Cluster:
    """The connection, and which Dask worker serves each channel."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                f"--scheduler needs Dask ({error}): install capexp with its [cluster] extra."
            ) from None
        try:
            # A subtree's cuts are new at every step, so there is nothing to gain from sending them apart.
            warnings.filterwarnings("ignore", "Sending large graph")
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check --scheduler."
            ) from None
        self.worker_of: dict[str, str] = {}
        self.closed = False
        self._lock = threading.Lock()

    def statuses(self) -> dict[str, str] | None:
        """Each worker's status by its address, or None if the scheduler is lost."""
        if self.client.status != "running":
            return None
        try:
            ask = self.client.scheduler.identity
            known = self.client.sync(ask, n_workers=-1, callback_timeout=CONNECT_SECONDS)["workers"]
        except Exception:  # Dask reports a lost scheduler in many ways
            return None
        return {address: worker["status"] for address, worker in known.items()}

    def workers(self) -> list[str]:
        # A worker that has paused for lack of memory would never take its task.
        return sorted(address for address, status in (self.statuses() or {}).items() if status == "running")

    def trouble_with(self, worker: str) -> str | None:
        statuses = self.statuses()
        if statuses is None:
            return "the scheduler stopped answering"
        if statuses.get(worker) == "paused":
            return f"{worker} paused for lack of memory"
        return None if statuses.get(worker) == "running" else f"{worker} left the cluster; its log says why"

    def assign(self, channel: str) -> str:
        """Gives the channel to the live worker that has the fewest. Its address is empty if there is none."""
        with self._lock:
            self.worker_of[channel] = ""
            taken = list(self.worker_of.values())
            self.worker_of[channel] = min(self.workers(), key=taken.count, default="")
            return self.worker_of[channel]

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            with contextlib.suppress(Exception):  # the cluster may be gone, and the results are what matters
                self.client.run(_release, list(self.worker_of), callback_timeout=CONNECT_SECONDS)
            with contextlib.suppress(Exception):
                self.client.close(timeout=CONNECT_SECONDS)


class Remote:
    """A channel to a Dask worker. If that is lost, it moves to another, or to this process if need be."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._name = cluster, uuid.uuid4().hex
        self._worker = cluster.assign(self._name)
        self._local = Worker()

    def request(self, request: Request) -> Any:
        """The result, the task's exception, or `WorkerLost`."""
        if not self._worker:
            return self._local.request(request)
        try:
            reply = self._ask(request)
        except Exception as error:
            reply = self._explain(error)
        if isinstance(reply, WorkerLost) and not self._cluster.closed:
            self._worker = self._cluster.assign(self._name)
            if not self._worker and not self._cluster.closed:
                _logger.warning("The cluster has no worker left (%s); its work continues here.", reply)
        return reply

    def _ask(self, request: Request) -> Any:
        cluster, worker = self._cluster, self._worker
        future = cluster.client.submit(_serve_remotely, self._name, request, workers=[worker], pure=False)
        while not cluster.closed:
            try:
                return future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                if trouble := cluster.trouble_with(worker):
                    return WorkerLost(trouble)
        return WorkerLost("the run had ended")

    def _explain(self, error: Exception) -> Exception:
        """A loss is worth another try. Any other failure would only repeat."""
        from distributed import KilledWorker

        cause = _root_cause(error)
        if trouble := self._cluster.trouble_with(self._worker):
            return WorkerLost(trouble)
        if isinstance(error, KilledWorker | CancelledError | OSError):
            return WorkerLost(f"Dask reported {cause}")
        return CapexpError(
            f"The Dask cluster could not run a task ({cause}). The scheduler needs capexp "
            f"{version('capexp')} as the workers do, with the same versions of Python and Dask as here."
        )

    def close(self) -> None:
        self._cluster.close()


def connect(address: str, workers: int | None) -> list[Remote]:
    """A channel for each of the cluster's workers, or `workers` channels spread over them."""
    cluster = Cluster(address)
    try:
        deadline = time.monotonic() + FIRST_WORKER_SECONDS
        while len(found := cluster.workers()) < (workers or 1) and time.monotonic() < deadline:
            time.sleep(0.2)
        if not found:
            if idle := next(iter(cluster.statuses() or ()), None):
                raise CapexpError(f"No worker at {address} takes tasks: {cluster.trouble_with(idle)}.")
            raise CapexpError(
                f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
            )
        _check_versions(cluster)
    except BaseException:
        cluster.close()
        raise
    return [Remote(cluster) for _ in range(workers or len(found))]


def _check_versions(cluster: Cluster) -> None:
    try:
        versions = cluster.client.run(_installed_version, on_error="return")
    except Exception as error:
        raise CapexpError(f"The Dask workers could not be reached ({_root_cause(error)}).") from error
    ours = version("capexp")
    mismatched = [
        f"{worker} ({_root_cause(theirs) if isinstance(theirs, BaseException) else f'has {theirs}'})"
        for worker, theirs in versions.items()
        if theirs != ours
    ]
    if mismatched:
        raise CapexpError(f"Install capexp {ours} on these Dask workers: {', '.join(mismatched)}.")

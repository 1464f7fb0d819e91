"""Workers on a Dask cluster. Everything travels through the scheduler, so no file system is shared."""

import contextlib
import logging
import sys
import threading
import time
import uuid
from importlib.metadata import version
from typing import Any

from capexp.errors import CapexpError, InputError
from capexp.solver.pool import Channel, InProcess, WorkerLost
from capexp.solver.worker import Request, serve_or_fail

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60
POLL_SECONDS = 1

_logger = logging.getLogger(__name__)
_held: dict[str, dict[str, Any]] = {}  # on a Dask worker: each channel's objects


def _serve_remotely(channel: str, request: Request) -> Any:
    objects = _held.setdefault(channel, {})
    if request.target not in objects and request.target not in request.installs:
        return WorkerLost()
    return serve_or_fail(objects, request)


def _release(channels: list[str]) -> None:
    for channel in channels:
        _held.pop(channel, None)


def _installed_version() -> str:
    return version("capexp")


class Cluster:
    """The connection, and which Dask worker serves each channel."""

    def __init__(self, address: str) -> None:
        if sys.modules.get("dask", True) is None:  # hidden by the command, to start faster
            del sys.modules["dask"]
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: install capexp with its [cluster] extra.") from None
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check --scheduler."
            ) from None
        self.homes: dict[str, str] = {}
        self.closed = False
        self._lock = threading.Lock()

    def workers(self) -> list[str]:
        if self.client.status != "running":
            return []
        try:
            ask = self.client.scheduler.identity
            known = self.client.sync(ask, n_workers=-1, callback_timeout=CONNECT_SECONDS)["workers"]
            # A worker that has paused for lack of memory would never take its task.
            return sorted(address for address, worker in known.items() if worker["status"] == "running")
        except Exception:  # Dask reports a lost scheduler in many ways
            return []

    def rehome(self, channel: str) -> str | None:
        """Gives the channel to the live worker that has the fewest, if there is any."""
        with self._lock:
            self.homes[channel] = ""
            taken = list(self.homes.values())
            self.homes[channel] = min(self.workers(), key=taken.count, default="")
            return self.homes[channel] or None

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            with contextlib.suppress(Exception):  # the cluster may be gone, and the results are what matters
                self.client.run(_release, list(self.homes), callback_timeout=CONNECT_SECONDS)
            with contextlib.suppress(Exception):
                self.client.close(timeout=CONNECT_SECONDS)


class Remote:
    """One share of the work. It moves to another worker when its own is lost, or here if none is left."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._name = cluster, uuid.uuid4().hex
        self._home = cluster.rehome(self._name)
        self._local = InProcess()

    def request(self, request: Request) -> Any:
        if self._home is None:
            return self._local.request(request)
        try:
            reply = self._ask(self._home, request)
        except Exception as error:  # Dask reports a lost worker or scheduler in many ways
            reply = WorkerLost(error)
        if isinstance(reply, WorkerLost):
            self._home = None if self._cluster.closed else self._cluster.rehome(self._name)
            if self._home is None and not self._cluster.closed:
                _logger.warning("The cluster has no worker left; its work continues on this machine.")
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _ask(self, home: str, request: Request) -> Any:
        cluster = self._cluster
        future = cluster.client.submit(_serve_remotely, self._name, request, workers=[home], pure=False)
        while not cluster.closed:
            try:
                return future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                if home not in cluster.workers():
                    break
        return WorkerLost()

    def close(self) -> None:
        self._cluster.close()


def connect(address: str, workers: int | None) -> list[Channel]:
    """A channel for each of the cluster's workers, or `workers` channels spread over them."""
    cluster = Cluster(address)
    try:
        deadline = time.monotonic() + FIRST_WORKER_SECONDS
        while len(found := cluster.workers()) < (workers or 1) and time.monotonic() < deadline:
            time.sleep(0.2)
        if not found:
            raise CapexpError(
                f"The scheduler at {address} has no workers. Start some with `dask worker {address}`."
            )
        versions = cluster.client.run(_installed_version, on_error="return")
        if strangers := [worker for worker, theirs in versions.items() if theirs != version("capexp")]:
            raise CapexpError(
                f"Install capexp {version('capexp')} on these Dask workers: {', '.join(strangers)}."
            )
    except BaseException:
        cluster.close()
        raise
    return [Remote(cluster) for _ in range(workers or len(found))]

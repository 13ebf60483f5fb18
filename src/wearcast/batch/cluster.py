"""`map` on a Dask cluster, for batch forecasts and comparison grids.

    with executor(scheduler) as run:        # None, "local" or an address
        for result in run(function, jobs):  # as the built-in map: lazy, and in order
            ...

The function and the jobs must pickle. The function goes to each worker once, so put what all jobs share into it
with functools.partial. Jobs and results travel over Dask's connections: workers need no shared disk.
"""

import asyncio
import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from wearcast.errors import InputError
from wearcast.runtime.parallel import Map, process_wide, usable_cores
from wearcast.runtime.version import __version__

LOCAL = "local"
# Seconds to wait for the scheduler, for a first worker, and for a worker to come back when all are lost.
CONNECT_WAIT, WORKER_WAIT, RETURN_WAIT = 3.0, 10.0, 60.0
_LOOPBACK = "127.0.0.1"
_POLL = 1.0


@contextmanager
def executor(scheduler: str | None) -> Iterator[Map]:
    """Yield a `map` that runs in this process (None), on a worker for each core ("local"), or on a cluster."""
    if scheduler is None:
        yield map
        return
    if not find_spec("distributed"):
        raise InputError("--scheduler needs Dask; install it with: pip install 'wearcast[dask]'")
    from distributed import Client

    with ExitStack() as stack:
        stack.enter_context(_quiet())
        address = stack.enter_context(_local_cluster()) if scheduler == LOCAL else _checked(scheduler)
        try:
            if scheduler != LOCAL:
                asyncio.run(asyncio.wait_for(_greet(address), CONNECT_WAIT))
            client = stack.enter_context(Client(address, timeout=WORKER_WAIT, set_as_default=False))
        except (OSError, EOFError, MemoryError) as error:  # another server's reply passes for a huge length
            raise InputError(f"no Dask scheduler answers at {address} (waited {CONNECT_WAIT:g} s)") from error
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot connect to a Dask scheduler at {address}: {error}") from error
        cluster = _Cluster(client, address)
        cluster.check_workers()
        yield cluster.map


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address

    def check_workers(self) -> None:
        """Another version on a worker would give other numbers in silence."""

        # Defined here, it travels by value, so that a worker without wearcast can still answer.
        def installed() -> str | None:
            from importlib.metadata import PackageNotFoundError, version

            try:
                return version("wearcast")
            except PackageNotFoundError:
                return None

        with self._faults():
            self._threads(WORKER_WAIT)
            for worker, found in self.client.run(installed, on_error="ignore").items():
                if found != __version__:
                    has = f"wearcast {found}" if found else "no wearcast"
                    raise InputError(f"the Dask worker {worker} has {has}; install wearcast {__version__} on it")

    def map(self, function: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        """Two jobs for each worker thread are under way at a time, which bounds the memory."""
        from distributed.protocol.pickle import dumps

        running: deque[Any] = deque()
        # A task, where scattered data would die with its worker. As bytes, Dask does not search it for tasks.
        with self._faults():
            shared = self.client.submit(pickle.loads, dumps(function), pure=False)
        for job in jobs:
            with self._faults():
                running.append(self.client.submit(_call, shared, dumps(job), pure=False))
                room = 2 * self._threads(RETURN_WAIT)
            while len(running) > room:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def _result(self, future: Any) -> Any:
        with self._faults():
            while True:
                try:
                    failed, answer = future.result(timeout=_POLL)
                    break
                except TimeoutError:
                    self._threads(RETURN_WAIT)
        if failed:
            raise answer
        return answer

    def _threads(self, patience: float) -> int:
        """How many jobs the workers can run at once. Dask itself would wait for a worker for ever."""
        deadline = time.monotonic() + patience
        while True:
            if self.client.status != "running":
                raise CancelledError
            if threads := sum(self.client.nthreads().values()):
                return threads
            if time.monotonic() > deadline:
                raise InputError(f"the Dask scheduler at {self.address} has no workers (waited {patience:g} s)")
            time.sleep(_POLL / 10)

    @contextmanager
    def _faults(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except KilledWorker as error:
            raise InputError("one job killed several Dask workers in turn; they may need more memory") from error
        except (OSError, CancelledError, ClosedClientError) as error:
            raise InputError(f"lost the Dask scheduler at {self.address}; run the command again") from error


def _call(function: Callable[[Any], Any], job: bytes) -> tuple[bool, Any]:
    """The job's own error comes back as a value, so that it is not taken for a fault of the cluster."""
    try:
        return False, function(pickle.loads(job))
    except Exception as error:
        return True, error


async def _greet(address: str) -> None:
    """Dask's own time limit leaves out the handshake, so a client would wait for ever on a port that stays silent."""
    from distributed.comm import connect
    from distributed.security import Security

    (await connect(address, **Security().get_connection_args("client"))).abort()


def _checked(address: str) -> str:
    """Dask would fill in a missing host or port with defaults of its own."""
    whole = address if "://" in address else f"tcp://{address}"
    try:
        parts = urlsplit(whole)
        if parts.scheme in ("tcp", "tls") and parts.hostname and parts.port and not parts.path.strip("/"):
            return f"{parts.scheme}://{parts.netloc}"
    except ValueError:
        pass
    raise InputError(f"--scheduler takes '{LOCAL}' or an address such as tcp://HOST:8786, got {address!r}")


@contextmanager
def _local_cluster() -> Iterator[str]:
    import dask.config
    from distributed import LocalCluster

    # Dask serves its status pages even without a dashboard, by default on every interface.
    pages = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
    with (
        # By default a worker hands freed memory back at once, and must then fetch it anew for every array.
        dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}),
        TemporaryDirectory(prefix="wearcast-dask-", ignore_cleanup_errors=True) as scratch,
        LocalCluster(
            host=_LOOPBACK,
            n_workers=usable_cores(),
            threads_per_worker=1,
            processes=True,
            dashboard_address=None,
            scheduler_kwargs=pages,
            silence_logs=logging.CRITICAL,
            local_directory=scratch,
        ) as cluster,
    ):
        yield cluster.scheduler_address


@process_wide
@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks of faults that are told here in one line, and takes a part of a fleet for a large graph.

    It does both from threads of its own, so these settings cannot be kept to the caller's thread.
    """
    import dask

    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"}):
            yield
    finally:
        log.setLevel(level)

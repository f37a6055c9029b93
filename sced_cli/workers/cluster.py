"""The workers of a Dask cluster. The case travels with the work, so no disk is shared."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from sced_cli.base.errors import CaseError
from sced_cli.published.version import __version__
from sced_cli.workers.workers import WorkerLost, Workers

_CONNECT_S = 10
_POLL_S = 2
_WITHOUT_WORKERS_S = 60


class Cluster(Workers):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise CaseError.at("--scheduler", "needs Dask: pip install 'sced[cluster]'") from None
        # Dask, Tornado and asyncio log faults that get mended, and tracebacks for those reported here in
        # a line. Their loggers have levels of their own, so no parent's level would silence them all.
        for name in (*logging.root.manager.loggerDict, "tornado.application", "tornado.general"):
            if name.startswith(("distributed", "tornado", "asyncio")):
                logging.getLogger(name).disabled = True
        self.address = address
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except ValueError as error:
            cause = f"{address} is not an address like tcp://HOST:8786: {error}"
            raise CaseError.at("--scheduler", cause) from None
        except (OSError, TypeError) as error:
            raise WorkerLost(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._last_seen = time.monotonic()

    @property
    def size(self) -> int:
        return max(1, self._threads())

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Any:
        # A worker of another version may lack any of our modules, and must still say so. So the work travels
        # as bytes, and an inner function, which Dask sends whole, opens them.
        def checked(version: str, call: bytes) -> Any:
            if (own := import_module("sced_cli").__version__) != version:
                raise RuntimeError(f"a worker has sced {own}, but this is {version}")
            work, arguments = pickle.loads(call)
            return work(*arguments)

        # Dask warns of a large case, which has no other way to travel.
        with self._explaining(), warnings.catch_warnings(action="ignore"):
            return self._client.submit(checked, __version__, pickle.dumps((work, arguments)), pure=False)

    def result(self, future: Any) -> Any:
        patience = _POLL_S
        with self._explaining():
            while True:
                try:
                    return future.result(timeout=patience)
                except TimeoutError:
                    # A timeout also abandons the download, so on a slow link the next try needs longer.
                    patience = 2 * patience if future.done() else _POLL_S
                    self._check_for_workers()

    def wait(self, futures: Iterable[Any]) -> None:
        super().wait(futures)
        self._check_for_workers()

    def close(self) -> None:
        self._client.close()

    def _threads(self) -> int:
        with self._explaining():
            threads: int = sum(self._client.nthreads().values())
        if threads:
            self._last_seen = time.monotonic()
        return threads

    def _check_for_workers(self) -> None:
        """Dask runs a dead worker's work again, but would wait for ever if none were left."""
        if not self._threads() and time.monotonic() - self._last_seen > _WITHOUT_WORKERS_S:
            raise WorkerLost(f"the scheduler at {self.address} has no workers")

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except WorkerLost:
            raise
        except Exception as error:  # Dask raises again whatever a worker or a connection did.
            if self._client.status != "running":
                raise WorkerLost(f"lost the connection to the Dask scheduler at {self.address}") from None
            cause = str(error) or type(error).__name__
            raise WorkerLost(f"the cluster at {self.address} failed: {cause}") from None

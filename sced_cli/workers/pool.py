"""Other processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, ProcessPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from sced_cli.base.interrupts import POLL_S
from sced_cli.workers.workers import WorkerDied, Workers

# Windows can wait on only so many processes at once.
_MOST_ON_WINDOWS = 61


class Pool(Workers):
    def __init__(self, size: int) -> None:
        self._size = min(size, _MOST_ON_WINDOWS) if sys.platform == "win32" else size
        self._others = set(multiprocessing.active_children())
        self._executor: ProcessPoolExecutor | None = None

    @property
    def size(self) -> int:
        return self._size

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Any:
        if self._executor is None:
            # A fork would copy the solver's threads, and this process's lock on the folder.
            spawning = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(self._size, spawning, _become_worker)
        with self._noticing_death(), _interrupts_held():
            return self._executor.submit(work, *arguments)

    def result(self, future: Any) -> Any:
        with self._noticing_death():
            return super().result(future)

    def wait(self, futures: Iterable[Any]) -> None:
        wait(futures, timeout=POLL_S, return_when=FIRST_COMPLETED)

    def close(self) -> None:
        if self._executor is None:
            return
        for worker in set(multiprocessing.active_children()) - self._others:
            worker.kill()
        self._executor.shutdown(cancel_futures=True)
        self._executor = None

    @contextmanager
    def _noticing_death(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor:
            self.close()
            raise WorkerDied("a worker process died") from None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the blocked signal, so Ctrl-C cannot catch one starting up and print its traceback."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, {signal.SIGINT}) if mask else None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)

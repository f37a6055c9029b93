"""What all kinds of workers have in common, and the plainest kind: this process."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self, TypeVar

from sced_cli.base.interrupts import POLL_S

Output = TypeVar("Output")


class WorkerLost(RuntimeError):
    """Work could not be run. What is already done is unharmed."""


class WorkerDied(WorkerLost):
    """A process has died, and taken all work under way with it. New work gets new processes."""


class Workers:
    """These do each piece of work at once, in this process. Other kinds hand it to other processes."""

    @property
    def size(self) -> int:
        return 1

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """Start some work, and give a future that says whether it is `done()`."""
        from concurrent.futures import Future

        future: Future[Any] = Future()
        future.set_result(work(*arguments))
        return future

    def result(self, future: Any) -> Any:
        while not future.done():
            self.wait([future])
        return future.result(timeout=0)

    def wait(self, futures: Iterable[Any]) -> None:
        """Wait a moment for any of these to be done."""
        time.sleep(POLL_S)

    def close(self) -> None:
        """Give up any work that is still under way."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def in_order(self, work: Callable[..., Output], calls: Iterable[tuple[Any, ...]]) -> Iterator[Output]:
        """Only a few calls are under way at once, which keeps memory flat however many there are."""
        pending: deque[Any] = deque()
        for arguments in calls:
            pending.append(self.submit(work, *arguments))
            while len(pending) > 3 * self.size:
                yield self.result(pending.popleft())
        while pending:
            yield self.result(pending.popleft())


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

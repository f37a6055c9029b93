"""Threads for calls of HiGHS, which can run side by side since it releases the interpreter's lock."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from sced_cli.base.interrupts import POLL_S, SOLVER_THREAD

Piece = TypeVar("Piece")
Found = TypeVar("Found")
# More threads than this mostly wait for that lock.
_THREADS = 2


def for_each(work: Callable[[Piece], None], pieces: Iterable[Piece]) -> None:
    """Work on the pieces in threads. They share nothing, so no result depends on which is first."""
    pool = ThreadPoolExecutor(_THREADS)
    try:
        try:
            outcomes = pool.map(work, pieces)
        except RuntimeError:
            # A thread could not be started.
            raise MemoryError from None
        list(outcomes)
    finally:
        pool.shutdown(cancel_futures=True)


def begin(work: Callable[[], Found]) -> Callable[[], Found]:
    """Begin the work in a thread. Return a function that waits for its result, and that Ctrl-C can stop."""
    outcome: Future[Found] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    def result() -> Found:
        while thread.is_alive():
            thread.join(POLL_S)
        return outcome.result()

    thread = threading.Thread(target=run, name=SOLVER_THREAD)
    try:
        thread.start()
    except RuntimeError:
        # There was no room for a thread.
        raise MemoryError from None
    return result

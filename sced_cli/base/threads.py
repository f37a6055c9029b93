"""Work that HiGHS does side by side, since it lets go of Python while it runs."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")
# More threads than this mostly wait for each other's Python.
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

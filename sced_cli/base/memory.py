"""Recognising that memory has run out, and handing freed memory back to the system."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def is_out_of_memory(error: BaseException) -> bool:
    """Say whether an error means that memory ran out."""
    if isinstance(error, SystemError):
        # When even the MemoryError cannot be made, Python reports a call that failed for no reason.
        return "without" in str(error) or "exception set" in str(error)
    return isinstance(error, MemoryError)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Keep the garbage collector from searching again and again through objects that are all in use."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def return_freed() -> None:
    """Make the GNU C library give back what was freed, since a large solve's blocks seldom fit the holes."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)

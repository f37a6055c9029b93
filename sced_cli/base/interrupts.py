"""Ctrl-C, and the signals that mean the same."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# On Windows, a wait without a timeout cannot be interrupted.
POLL_S = 0.1

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


def treat_stops_as_ctrl_c() -> None:
    """A signal that is ignored, as under `nohup`, stays so."""
    for stop in _STOPS:
        if signal.getsignal(stop) == signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)


@contextmanager
def interrupts_deferred(*, only_the_first: bool = False) -> Iterator[None]:
    """For a step that must not be left half done. The signal takes effect after it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {stop: handler for stop in _STOPS if callable(handler := signal.getsignal(stop))}

    def catch(number: int, _: object) -> None:
        if caught and only_the_first:
            raise KeyboardInterrupt
        caught.append(number)

    for stop in before:
        signal.signal(stop, catch)
    try:
        yield
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
        if caught:
            signal.raise_signal(caught[0])

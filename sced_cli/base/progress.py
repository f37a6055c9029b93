"""Lines of progress, and not a bar, so that the log of a scheduler or of CI has them too."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TextIO

from sced_cli.base.printable import wrapped_for

FIRST_LINE_S = 3.0
_CLEAR_LINE = "\r\x1b[2K"


def say(text: str, stream: TextIO) -> None:
    """Write a line of progress. A stream that has closed does not stop the work."""
    with suppress(OSError, ValueError):
        # Another process may be drawing a bar on this line.
        start = _CLEAR_LINE if stream.isatty() else ""
        stream.write(f"{start}{wrapped_for(stream, text)}\n")
        stream.flush()


class _Listener:
    _BETWEEN_LINES_S = 5.0

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._started = time.monotonic()
        self._next_line_s = FIRST_LINE_S

    def hear(self, subject: str, standing: str) -> None:
        elapsed_s = time.monotonic() - self._started
        if elapsed_s >= self._next_line_s:
            self._next_line_s = elapsed_s + self._BETWEEN_LINES_S
            say(f"{subject}: after {elapsed_s:.0f} s, {standing}", self._stream)


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def told_to(stream: TextIO) -> Iterator[None]:
    """Send reports of progress to a stream. Only commands do so, since the Python API prints nothing."""
    token = _listener.set(_Listener(stream))
    try:
        yield
    finally:
        _listener.reset(token)


def report(subject: str, standing: str) -> None:
    """Report progress. It may be called often, since a line is written only every few seconds."""
    if listener := _listener.get():
        listener.hear(subject, standing)

"""Lines of progress, and not a bar, so that the log of a scheduler or of CI has them too."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TextIO

from sced_cli.base.wrapping import for_stream

FIRST_LINE_S = 3.0
_CLEAR_LINE = "\r\x1b[2K"


def say(text: str, stream: TextIO) -> None:
    # Another process may be drawing a bar on this line.
    with suppress(OSError, ValueError):
        stream.write(f"{_CLEAR_LINE * stream.isatty()}{for_stream(text, stream)}\n")
        stream.flush()


class _Listener:
    _BETWEEN_LINES_S = 5.0

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._started, self._next = stream, time.monotonic(), FIRST_LINE_S

    def hear(self, subject: str, standing: str) -> None:
        if (elapsed := time.monotonic() - self._started) >= self._next:
            self._next = elapsed + self._BETWEEN_LINES_S
            say(f"{subject}: after {elapsed:.0f} s, {standing}", self._stream)


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def told_to(stream: TextIO) -> Iterator[None]:
    """For a command. The Python API prints nothing."""
    token = _listener.set(_Listener(stream))
    try:
        yield
    finally:
        _listener.reset(token)


def report(subject: str, standing: str) -> None:
    """As often as you like: a line is written only every few seconds."""
    if listener := _listener.get():
        listener.hear(subject, standing)

"""Telling whoever waits for a search over binaries how it is going."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import NamedTuple

from sced_cli.wrapping import for_stream

# Lines and not a bar, so that the log of a scheduler or of CI has them too.
FIRST_LINE_S, _LONGEST_SILENCE_S = 3.0, 30.0
_CLEAR_LINE = "\r\x1b[2K"


class Standing(NamedTuple):
    """`cost` is infinite until there is a schedule."""

    cost: float
    gap: float
    target_gap: float

    def __str__(self) -> str:
        if not isfinite(self.cost):
            return "no schedule yet"
        return (
            f"best cost {self.cost:,.2f}, gap {100 * self.gap:.3g} %, aiming for {100 * self.target_gap:g} %"
        )


@dataclass(frozen=True)
class Watcher:
    """With `keeps_best`, Ctrl-C ends a search with its best schedule, and raises only if there is none."""

    keeps_best: bool = False
    subject: str = ""
    advised: threading.Event = field(default_factory=threading.Event)

    def about(self, subject: str) -> "Watcher":
        return replace(self, subject=self.subject + subject)

    @contextmanager
    def watching(self, standing: Callable[[], Standing]) -> Iterator[None]:
        over = threading.Event()
        teller = threading.Thread(target=self._tell, args=(standing, over), daemon=True)
        # With no room for a thread, the search goes on in silence.
        with suppress(RuntimeError):
            teller.start()
        try:
            yield
        finally:
            over.set()

    def say(self, text: str) -> None:
        # Another process may be drawing a bar on this line.
        with suppress(OSError, ValueError):
            sys.stderr.write(
                f"{_CLEAR_LINE * sys.stderr.isatty()}{for_stream(f'search: {text}', sys.stderr)}\n"
            )
            sys.stderr.flush()

    def _tell(self, standing: Callable[[], Standing], over: threading.Event) -> None:
        started, pause = time.monotonic(), FIRST_LINE_S
        while not over.wait(pause):
            if not self.advised.is_set():
                self.advised.set()
                self.say("it ends sooner with a wider --gap (0.001 is 0.1 %) or with --time-limit SECONDS")
                if self.keeps_best:
                    self.say("Ctrl-C ends it now, and keeps the best secure schedule")
            elapsed = time.monotonic() - started
            self.say(f"{self.subject}after {elapsed:.0f} s, {standing()}")
            pause = min(max(elapsed / 2, FIRST_LINE_S), _LONGEST_SILENCE_S)

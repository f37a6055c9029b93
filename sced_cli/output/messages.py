"""Plain lines of output; and warnings, errors and progress, which go to standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice
from math import ceil
from typing import TextIO

from sced_cli.base.printable import printable, wrapped_for
from sced_cli.base.progress import report

_MOST_ERRORS = 200


def tell(line: object, stream: TextIO | None = None, indent: int | None = None) -> None:
    stream = stream or sys.stdout
    print(wrapped_for(stream, printable(line), indent), file=stream, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}", sys.stderr)


def complain(errors: Iterable[object]) -> None:
    remaining = iter(errors)
    for error in islice(remaining, _MOST_ERRORS):
        tell(f"error: {error}", sys.stderr)
    if more := sum(1 for _ in remaining):
        tell(f"error: and {more:,} more", sys.stderr)


def describe(error: OSError, fallback: object = "the output") -> str:
    """Says why a file could not be written. `fallback` names it if the error does not."""
    path = error.filename or fallback
    # Windows reports a file that Excel has open only as a lack of permission.
    in_use = isinstance(error, PermissionError) and os.path.isfile(str(path))
    hint = "; if another program has it open, close it there" if in_use else ""
    return f"cannot write {path}: {error.strerror or error}{hint}"


@contextmanager
def progress(
    unit: str, total: int, done: int = 0, *, wanted: bool = True, in_logs: bool = False
) -> Iterator[Callable[[int], None]]:
    """Yields a function that takes how many are done. A terminal gets a bar, and with `in_logs` a log gets
    lines. The time left follows from the pace so far, without the ones that were `done` at the start.
    """
    started = time.monotonic()
    most = done

    def standing(completed: int) -> str:
        nonlocal most
        most = max(most, completed)
        text = f"{most:,} of {total:,} {unit}"
        if done < most < total:
            seconds = (time.monotonic() - started) * (total - most) / (most - done)
            text += f", about {timedelta(seconds=ceil(seconds))} left"
        return text

    if not (wanted and sys.stderr.isatty()):
        yield lambda completed: report("progress", standing(completed)) if in_logs else None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    parts = (BarColumn(), TimeElapsedColumn(), "{task.description}")
    with Progress(*parts, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(standing(done), total=total, completed=done)
        yield lambda completed: bar.update(task, description=standing(completed), completed=most)

"""Where a line may break: between words, but never within a key, a path, or a number with its unit."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TextIO

_UNIT = r"(?:MWh?|MVA|[MG]VA·s|MW·s|Hz(?:/s)?|min|[sh%]|[$£€¥₩₹]\S*|[A-Z]{3}(?:/\S+)?)(?=[\s,.;:)]|$)"
_WORD = re.compile(rf"(?:`[^`]{{1,40}}`|\d {_UNIT}|\b(?:interval|line|row|point|bus|gap) \d|[^ ])+")


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    # Only now, since every command loads this module at its start.
    from rich.cells import cell_len

    return cell_len(text)


def words(text: str) -> list[str]:
    return _WORD.findall(text)


def line_spans(text: str, width: int, indent: int = 0) -> Iterator[tuple[int, int]]:
    """The start and end of each line. Those after the first have `indent` less room.

    A word that is longer than a line has one to itself.
    """
    start = end = 0
    room = width
    for word in _WORD.finditer(text):
        if end > start and width_of(text[start : word.end()]) > room:
            yield start, end
            start, room = word.start(), width - indent
        end = word.end()
    yield start, end


def wrapped(text: str, width: int, indent: int = 0) -> str:
    return ("\n" + " " * indent).join(text[start:end] for start, end in line_spans(text, width, indent))


def for_stream(text: str, stream: TextIO, indent: int | None = None) -> str:
    """A terminal would cut a long line anywhere. In a pipe or a log it stays one line, to be searched."""
    indent = indent or len(text) - len(text.lstrip()) + 2
    return wrapped(text, terminal_width(stream), indent) if stream.isatty() else text


def terminal_width(stream: TextIO) -> int:
    """80 for a pipe, so that piped output is the same wherever it is run from."""
    with suppress(ValueError):
        if (given := int(os.environ.get("COLUMNS", ""))) > 0:
            return given
    with suppress(OSError, ValueError):
        return os.get_terminal_size(stream.fileno()).columns or 80
    return 80

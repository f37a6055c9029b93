"""Users' text made safe to show, and numbers as people read them."""

import math
import shutil
import textwrap
from decimal import Decimal
from typing import TextIO

# Python counts the no-break space and the ideographic space as unprintable, but they are harmless.
_OTHER_SPACES = "\u00a0\u3000"


def printable(text: object) -> str:
    """Return the text with control characters spelled out, so that it cannot drive the terminal."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(map(_spelled_out, text))


def _spelled_out(character: str) -> str:
    if character.isprintable() or character in _OTHER_SPACES:
        return character
    return character.encode("unicode_escape").decode("ascii")


def wrapped_for(stream: TextIO, text: str, indent: int | None = None) -> str:
    """Wrap a message between words for a terminal. In a pipe or a log it stays one line, to be searched."""
    if not stream.isatty():
        return text
    if indent is None:
        indent = len(text) - len(text.lstrip()) + 2
    return textwrap.fill(
        text,
        width=shutil.get_terminal_size().columns,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def figure(value: float | None, decimals: int = 2) -> str:
    """Write a number with commas between thousands, or a dash if there is none."""
    if value is None or math.isnan(value):
        return "-"
    # Adding 0.0 turns a negative zero into a plain one.
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percentage(fraction: float) -> str:
    """Write a fraction in percent, to three digits and never with an exponent."""
    # What is less than a solver can tell from 0 is 0.
    percent = 100 * round(fraction, 8) + 0.0
    three_digits = Decimal(f"{percent:.3g}")
    return f"{three_digits:,f} %"


def counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun if count == 1 else noun + ending}"

"""Users' text made safe to show, and numbers as people read them."""

from decimal import Decimal


def printable(text: object) -> str:
    """With control characters spelled out, so that it cannot drive the terminal."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\u00a0\u3000" else ascii(c)[1:-1] for c in text)


def figure(value: float | None, decimals: int = 2) -> str:
    return "-" if value is None or value != value else f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percentage(fraction: float) -> str:
    """To three digits, and never with an exponent. What is less than a solver can tell from 0 is 0."""
    return f"{Decimal(f'{100 * round(fraction, 8) + 0.0:.3g}'):,f} %"


def counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun if count == 1 else noun + ending}"

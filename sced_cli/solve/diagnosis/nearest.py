"""The nearest value of a key that works, in few enough digits to be typed."""

from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from sced_cli.case.fields import Series

# A limit is loosened by these factors in turn.
_LOOSER = (1.1, 1.3, 1.6, 2, 3, 5, 10, 30, 100, 1000)
_DIGITS = 5


def multiples(given: float, below: float = float("inf")) -> list[float]:
    """Give a ladder of ever looser values for a limit."""
    return [step for factor in _LOOSER if (step := rounded(given * factor, up=True)) < below]


def loosened(given: Series, level: float, sign: int) -> Series:
    """Raise a key to a level, or for a `sign` of −1 lower it, in the intervals where it is tighter."""
    looser = max if sign > 0 else min
    # Adding 0.0 turns -0.0 into 0.0.
    if isinstance(given, tuple):
        return tuple(looser(one, level) + 0.0 for one in given)
    return looser(given, level) + 0.0


def as_json(value: Series) -> float | list[float]:
    return list(value) if isinstance(value, tuple) else value


def rounded(value: float, *, up: bool) -> float:
    context = Context(prec=_DIGITS, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return float(context.create_decimal(repr(round(value, 8)))) + 0.0


def nearest_working(works: Callable[[float], bool], failing: float, ladder: Iterable[float]) -> float | None:
    """Find the value nearest `failing` that works, to five digits.

    Loosening a limit does not always help (a higher RoCoF limit makes virtual inertia need more
    headroom), so `ladder` is climbed until a step works, and only then is that step halved.
    """
    for working in ladder:
        if works(working):
            break
        failing = working
    else:
        return None
    while abs(working - failing) > 1e-7:
        middle = float(f"{(working + failing) / 2:.{_DIGITS}g}")
        if not min(working, failing) < middle < max(working, failing):
            break
        if works(middle):
            working = middle
        else:
            failing = middle
    # So small a value works only within the solver's tolerance.
    return 0.0 if 0 < abs(working) < 1e-6 and works(0.0) else working

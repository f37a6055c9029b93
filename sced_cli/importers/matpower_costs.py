"""A row of mpc.gencost as offers."""

from decimal import Decimal
from itertools import pairwise

from sced_cli.importers.draft import Keys
from sced_cli.importers.matpower_file import MatrixRow, short

_PIECEWISE, _POLYNOMIAL = 1, 2
_FIRST_FIGURE = 5
# Relative. However many digits its points have, the slopes of a straight curve may fall by this much.
_ROUNDING = 1e-4

# An output, and the cost of an hour at it.
Corner = tuple[float, float]


def offers(cost: MatrixRow, origin: float, p_max: float) -> Keys:
    """For an output that counts from `origin`."""
    model, count = cost.get("model"), cost.get("n")
    if model not in (_PIECEWISE, _POLYNOMIAL) or count < 0 or not count.is_integer():
        raise cost.refusal(f"model {model:g} with n = {count:g} is unknown: 1 is piecewise and 2 polynomial")
    columns = range(_FIRST_FIGURE, _FIRST_FIGURE + int(count) * (2 if model == _PIECEWISE else 1))
    numbers = [cost.finite(column, "a cost") for column in columns]
    if model == _PIECEWISE:
        points = [(mw - origin, money) for mw, money in zip(numbers[::2], numbers[1::2], strict=True)]
        return _blocks(_convex(cost, points), p_max)
    *higher, c2, c1, c0 = [0.0, 0.0, 0.0, *numbers]
    if any(higher) or c2 < 0:
        raise cost.refusal("a cost must be at most quadratic, and must not curve downwards")
    at_origin = c0 + (c1 + c2 * origin) * origin
    return {"energy_offer": c1 + 2 * c2 * origin, "energy_quadratic": c2, "no_load_cost": at_origin}


def _convex(cost: MatrixRow, points: list[Corner]) -> list[Corner]:
    """Without the points that rounding has lifted above the line between their neighbours."""
    if len(points) < 2 or any(b[0] <= a[0] for a, b in pairwise(points)):
        raise cost.refusal("a piecewise cost needs two or more points, in rising order of output")
    hull: list[Corner] = []
    for point in points:
        while len(hull) > 1 and short(_slope(hull[-2], hull[-1])) > short(_slope(hull[-1], point)):
            hull.pop()
        hull.append(point)
    slopes = [_slope(a, b) for a, b in pairwise(points)]
    if all(later >= slope - _ROUNDING * max(abs(slope), 1) for slope, later in pairwise(slopes)):
        return hull
    typed = cost.cells[_FIRST_FIGURE - 1 :][: 2 * len(points)]
    in_mw, in_money = _last_digit(typed[::2]), _last_digit(typed[1::2])
    # Outputs without decimals are round by choice.
    in_mw = in_mw if in_mw < 1 else 0
    for a, b in pairwise(hull):
        slope = _slope(a, b)
        # A point and the line beneath it may each be off by half a digit.
        allowed = 1.001 * (in_money + abs(slope) * in_mw)
        if any(money - a[1] - slope * (mw - a[0]) > allowed for mw, money in points if a[0] < mw < b[0]):
            raise cost.refusal("a piecewise cost must not curve downwards")
    return hull


def _last_digit(typed: list[str]) -> float:
    """Its worth in the largest figure, whether all have as many decimals or as many significant digits."""
    figures = [Decimal(text) for text in typed]
    finest = min(int(one.as_tuple().exponent) for one in figures)
    most_digits = max(len(one.as_tuple().digits) for one in figures)
    return 10.0 ** min(0, max(finest, max(one.adjusted() for one in figures) - most_digits + 1))


def _slope(a: Corner, b: Corner) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _blocks(points: list[Corner], p_max: float) -> Keys:
    """The first and last pieces go on in a straight line, as they do in MATPOWER."""
    slopes = [_slope(a, b) for a, b in pairwise(points)]
    at_zero = max(money - slope * mw for slope, (mw, money) in zip(slopes, points, strict=False))
    ends = [*(mw for mw, _ in points[1:-1]), max(points[-1][0], p_max)]
    blocks = [
        {"up_to_mw": short(end), "offer": short(slope)} for end, slope in zip(ends, slopes, strict=True)
    ]
    return {"no_load_cost": short(at_zero), "energy_blocks": blocks}

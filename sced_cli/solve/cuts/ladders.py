"""Nadir planes that a long horizon would otherwise ask for one round after another.

A battery ties the prices of many intervals together, so a plane added in one of them moves the solution
along a plane of the next, as far as that cone's planes lie apart. A ladder of planes around the slope that
a cone is priced at keeps such moves short. Where a round takes most of a second, they cost far less.
"""

from collections.abc import Iterator, Mapping
from math import exp, log

Cone = tuple[int, int]

SHORTEST_HORIZON = 240
# These distances are in the logarithm of the slope.
_FINE_RUNGS = [1e-4, 1e-3, 1e-2]
_COARSE_RUNGS = [2e-3, 8e-3]
_FAR_MOVE = 2e-3
_LIKE_SLOPE = 1e-2
_TIED_INTERVALS = 96
# The way from a solution to the planes that hold it is cut into so many parts.
_PARTS = 4


def ladders(
    intervals: int, priced: Mapping[Cone, float], unsettled: Mapping[Cone, list[float]]
) -> Iterator[tuple[Cone, float, float]]:
    """Each plane's cone, its slope, and how near a plane that is there already makes it needless.

    An `unsettled` cone comes with the slopes of its solution and of the planes that hold it.
    """
    # While many are unsettled, prices are still too far off for a ladder to be in the right place.
    if intervals < SHORTEST_HORIZON or 4 * len(unsettled) > intervals:
        return
    rungs = dict.fromkeys(unsettled, _FINE_RUNGS)
    for (k, t), slopes in unsettled.items():
        move = log(max(slopes) / min(slopes))
        for part in range(1, _PARTS):
            yield (k, t), min(slopes) * exp(move * part / _PARTS), 0.4 * _FINE_RUNGS[0]
        if move < _FAR_MOVE:
            continue
        for near in range(t - _TIED_INTERVALS, t + _TIED_INTERVALS):
            if (k, near) in priced and abs(priced[k, near] / priced[k, t] - 1) < _LIKE_SLOPE:
                rungs.setdefault((k, near), _COARSE_RUNGS)
    for cone, steps in rungs.items():
        for step in steps:
            yield cone, priced[cone] * exp(-step), 0.4 * step
            yield cone, priced[cone] * exp(step), 0.4 * step

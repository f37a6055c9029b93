"""What a scan was asked for in vain: a factor that moves no result, or a column without a value."""

import math
from collections import deque
from collections.abc import Iterable, Sequence

from sced_cli.sweep.plan import Plan

# The rows of one point, with each cell as sweep.csv has it.
Rows = Sequence[Sequence[str]]


def idle_warnings(plan: Plan, header: Sequence[str], points: Iterable[Rows]) -> list[str]:
    """Reads only as many points as it takes to clear every doubt, which is usually a few."""
    empty = {header.index(target.path): target.path for target in plan.asked if target.path in header}
    sizes, axes = list(map(len, plan.factors)), iter(plan.axes)
    # For each factor of --scale: the points from one of its values to the next, and how many it has.
    still = {}
    for at, factor in enumerate(plan.factors):
        axis, *_ = (next(axes) for _ in factor[0])
        if axis.scales and (sizes[at] > 1 or factor[0] == (1,)):
            still[axis.column] = math.prod(sizes[at + 1 :]), sizes[at]
    first = len(plan.axes) + 1
    earlier: deque[Rows] = deque(maxlen=max((stride for stride, _ in still.values()), default=0))
    for index, rows in enumerate(points):
        empty = {at: path for at, path in empty.items() if not any(row[at] for row in rows)}
        still = {
            path: (stride, size)
            for path, (stride, size) in still.items()
            if not index // stride % size or _are_alike(earlier[-stride], rows, first)
        }
        if not (empty or still):
            break
        earlier.append(rows)
    return [f"--scale {path}: changes no result at any point" for path in still] + [
        f"the column {path} is empty at every point" for path in empty.values()
    ]


def _are_alike(one: Rows, other: Rows, first: int) -> bool:
    """From the column `first` on, but for a solver's noise."""
    return len(one) == len(other) and all(
        a == b or _are_close(a, b)
        for row, twin in zip(one, other, strict=True)
        for a, b in zip(row[first:], twin[first:], strict=True)
    )


def _are_close(one: str, other: str) -> bool:
    try:
        return math.isclose(float(one), float(other), rel_tol=1e-8, abs_tol=1e-7)
    except ValueError:
        return False

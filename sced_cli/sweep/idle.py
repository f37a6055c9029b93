"""What a scan was asked for in vain: a factor that moves no result, or a column without a value."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sced_cli.sweep.plan import Plan

# These are the rows of one point, with each cell as sweep.csv has it.
Rows = Sequence[Sequence[str]]


class _Scale(NamedTuple):
    """A factor of --scale has `size` values, with `stride` points from one of them to the next."""

    path: str
    stride: int
    size: int

    def is_at_first_value(self, point: int) -> bool:
        return point // self.stride % self.size == 0


def idle_warnings(plan: Plan, header: Sequence[str], points: Iterable[Rows]) -> list[str]:
    """Read only as many points as it takes to rule out every warning, which is usually a few."""
    empty = {header.index(target.path): target.path for target in plan.asked if target.path in header}
    idle = _scales_of(plan)
    first_result = len(plan.axes) + 1
    earlier: deque[Rows] = deque(maxlen=max((scale.stride for scale in idle), default=0))
    for index, rows in enumerate(points):
        empty = {at: path for at, path in empty.items() if not any(row[at] for row in rows)}
        idle = [
            scale
            for scale in idle
            if scale.is_at_first_value(index) or _are_alike(earlier[-scale.stride], rows, first_result)
        ]
        if not empty and not idle:
            break
        earlier.append(rows)
    warnings = [f"--scale {scale.path}: changes no result at any point" for scale in idle]
    warnings += [f"the column {path} is empty at every point" for path in empty.values()]
    return warnings


def _scales_of(plan: Plan) -> list[_Scale]:
    """List the factors of --scale that can be judged: those with several values, or with only 1."""
    sizes = [len(factor) for factor in plan.factors]
    scales = []
    for position, (factor, axes) in enumerate(zip(plan.factors, plan.axes_by_factor, strict=True)):
        axis = plan.axes[axes.start]
        if axis.scales and (sizes[position] > 1 or factor[0] == (1,)):
            scales.append(_Scale(axis.column, stride=math.prod(sizes[position + 1 :]), size=sizes[position]))
    return scales


def _are_alike(one: Rows, other: Rows, first: int) -> bool:
    """Tell whether two points agree from the column `first` on, but for a solver's noise."""
    if len(one) != len(other):
        return False
    return all(
        cell == other_cell or _are_close(cell, other_cell)
        for row, other_row in zip(one, other, strict=True)
        for cell, other_cell in zip(row[first:], other_row[first:], strict=True)
    )


def _are_close(one: str, other: str) -> bool:
    try:
        return math.isclose(float(one), float(other), rel_tol=1e-8, abs_tol=1e-7)
    except ValueError:
        return False

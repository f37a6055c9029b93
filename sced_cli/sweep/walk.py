"""One model walked through the points of its inputs, solving only where the answer is not yet known.

A linear program's optimum is linear in its bounds for as long as its duals stay the same, and its
duals are linear in its costs for as long as its optimum does. So where two points share one half of
their solution, every point on the line between them has that half too, and a blend of the other.
"""

import numpy as np

from sced_cli.case.inputs import Array
from sced_cli.model.program import Iterate
from sced_cli.solve.optimise import Optimiser
from sced_cli.solve.reading import Solution

_STRIDE_GROWTH = 4
_SAME = 1e-10


class Walk:
    """`solutions` lacks the points that need a solve of their own; `infeasible` names some of those."""

    def __init__(self, optimiser: Optimiser) -> None:
        self._optimiser, self._model = optimiser, optimiser.model
        self.solutions: dict[int, Solution | None] = {}
        self.infeasible: list[int] = []
        moving = self._model.program.moving_columns
        moves_costs = {attribute == "cost" for attribute, _, _ in moving}
        self._shared_half = "values" if True in moves_costs else "duals"
        self._numbers: Array | None = None
        if len(moves_costs) == 1 and not self._model.rows_move:
            self._numbers = np.concatenate(
                [values[:, (values != values[0]).any(axis=0)] for _, _, values in moving], axis=1
            )

    def run(self) -> None:
        point, stride, last = 0, 1, len(self._model.x.points) - 1
        self._solve(0)
        while point < last:
            target = min(point + stride, last)
            if self._bridge(point, target):
                point, stride = target, stride * _STRIDE_GROWTH
            elif target == point + 1:
                point, stride = target, 1
                self._solve(point)
            else:
                stride = max(1, (target - point) // _STRIDE_GROWTH)

    def _solve(self, point: int) -> Solution | None:
        if point not in self.solutions:
            answer = self._optimiser.relaxed_optimum(point)
            iterate, model = answer.iterate, self._model
            physical = iterate is not None and model.storage.overflowing(iterate) is None
            self.solutions[point] = Solution.of(model, iterate) if iterate and physical else None
            if answer.status == "infeasible":
                self.infeasible.append(point)
        return self.solutions[point]

    def _bridge(self, first: int, last: int) -> bool:
        """Fill in the points between these two, if they follow from them."""
        shares = self._shares(first, last)
        if shares is None or (start := self.solutions[first]) is None or (end := self._solve(last)) is None:
            return False
        # Planes added on the way have duals that the earlier solution lacks: zeros.
        size = max(len(start.priced.duals), len(end.priced.duals))
        ends = {"values": np.array([start.priced.values, end.priced.values]), "duals": np.zeros((2, size))}
        for row, solution in zip(ends["duals"], (start, end), strict=True):
            row[: len(solution.priced.duals)] = solution.priced.duals
        one, other = ends[self._shared_half]
        if (np.abs(one - other) > _SAME * (1 + np.abs(one))).any():
            return False
        values, duals = (low + shares[:, None] * (high - low) for low, high in ends.values())
        for at, share in enumerate(shares.tolist()):
            blend = Iterate(
                values[at], duals[at], (1 - share) * start.priced.objective + share * end.priced.objective
            )
            unit_duals = [
                (k, t, weight * per_loss, weight * per_inertia, weight * per_ramp)
                for weight, solution in ((1 - share, start), (share, end))
                for k, t, per_loss, per_inertia, per_ramp in solution.unit_nadir_duals
            ]
            self.solutions.setdefault(first + 1 + at, Solution(blend, blend, unit_duals))
        return True

    def _shares(self, first: int, last: int) -> Array | None:
        """How far each point between these two lies along the line that joins them; None if one is off it."""
        if self._numbers is None:
            return None
        offsets = self._numbers[first + 1 : last + 1] - self._numbers[first]
        widest = np.abs(offsets[-1]).argmax()
        shares: Array = offsets[:-1, widest] / (offsets[-1, widest] or 1)
        off_line = np.abs(offsets[:-1] - shares[:, None] * offsets[-1]) > 1e-13 * np.abs(
            self._numbers[first : last + 1]
        ).max(axis=0)
        return None if off_line.any() or ((shares < 0) | (shares > 1)).any() else shares

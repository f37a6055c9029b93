"""One model walked through the points of its inputs, solving only where the answer is not yet known.

A linear program's optimum is linear in its bounds for as long as its duals stay the same, and its
duals are linear in its costs for as long as its optimum does. So where two points share one half of
their solution, every point on the line between them has that half too, and a blend of the other.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.solve.prices.kinks import Pricer
from sced_cli.solve.reading import Solution
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import overflowing

_STRIDE_GROWTH = 4
_SAME = 1e-10


class Walk:
    """`solutions` lacks the points that need a solve of their own; `infeasible` names some of those."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._model, self._pricer = relaxation, relaxation.model, Pricer(relaxation)
        self.solutions: dict[int, Solution | None] = {}
        self.infeasible: list[int] = []
        moving = self._model.program.moving
        moves = {part.numbers for part in moving}
        self._costs_move = "cost" in moves
        self._numbers: Array | None = None
        linear = moves <= {"lower", "upper"} or moves == {"cost"}
        if moving and linear and not any(curve.moves for curve in relaxation.curves):
            self._numbers = np.concatenate([part.by_point for part in moving], axis=1)

    def run(self) -> None:
        point, stride, last = 0, 1, len(self._model.case.points) - 1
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
            answer = self._relaxation.solve_at(point)
            found, model = answer.solution, self._model
            self.solutions[point] = (
                self._pricer.priced(found) if found and not overflowing(model, found).any() else None
            )
            if answer.status == "infeasible":
                self.infeasible.append(point)
        return self.solutions[point]

    def _bridge(self, first: int, last: int) -> bool:
        """Fill in the points between these two, if they follow from them."""
        shares = self._shares(first, last)
        if shares is None or (start := self.solutions[first]) is None or (end := self._solve(last)) is None:
            return False
        if not self._share_a_half(start, end):
            return False
        one, other = start.dispatched, end.dispatched

        def blended(low: Array, high: Array) -> Array:
            return np.asarray(low + shares[:, None] * (high - low))

        values = blended(one.values, other.values)
        duals = blended(self._duals(start.priced), self._duals(end.priced))
        charges = {name: blended(low, end.charges[name]) for name, low in start.charges.items()}
        for at, share in enumerate(shares.tolist()):
            blend = LpSolution(values[at], (1 - share) * one.objective + share * other.objective, duals[at])
            own = {name: charge[at] for name, charge in charges.items()}
            self.solutions.setdefault(first + 1 + at, Solution(blend, blend, own))
        return True

    def _share_a_half(self, start: Solution, end: Solution) -> bool:
        one, other = start.dispatched, end.dispatched
        # At a kink, neither a price's range nor, as costs move, its top need be straight between the two.
        if (start.face or end.face) and (self._costs_move or self._relaxation.options.audit):
            return False
        if self._costs_move:
            return _same(one.values, other.values)
        cuts = sorted(one.cut_duals | other.cut_duals)

        def all_duals(found: Solution) -> Array:
            of_cuts = [found.dispatched.cut_duals.get(cut, 0) for cut in cuts]
            of_rows = self._duals(found.dispatched), self._duals(found.priced)
            return np.concatenate([*of_rows, of_cuts, *found.charges.values()])

        return _same(all_duals(start), all_duals(end))

    def _duals(self, solution: LpSolution) -> Array:
        """With zeros for the rows that have joined since."""
        missing = len(self._model.program.row_lower) + 1 - len(solution.duals)
        return np.append(solution.duals, np.zeros(missing)) if missing else solution.duals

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


def _same(one: Array, other: Array) -> bool:
    return not (np.abs(one - other) > _SAME * (1 + np.abs(one))).any()

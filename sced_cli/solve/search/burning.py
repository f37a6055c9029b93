"""Batteries that the linear program lets burn energy, and ruling that out."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.solve.prices.kinks import Pricer
from sced_cli.solve.reading import Solution
from sced_cli.solve.relaxation import Relaxation

# Relative. Two refined solutions of one optimum differ by less than this.
SAME_COST = 1e-8
_OVERFLOW_MWH = 1e-7
_DIRECTION_ATTEMPTS = 3


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / max(abs(cost), 1.0)


def overflowing(model: Model, solution: LpSolution) -> Array:
    """For each resource, whether its output is possible only by burning energy."""
    case, lp, storage = model.case, model.program, model.storage
    if case.count == 1 or not case.physical_losses or not storage.lossy.any():
        return np.zeros((1, len(case.names), 1), dtype=bool)
    output, one_way = lp.value(model.decisions.p, solution.values), lp.now(storage.one_way)
    drawn = np.maximum(output / one_way, output * one_way) * lp.now(case.hours)
    excess = lp.value(storage.initial, solution.values)[:, :1] - drawn.cumsum(axis=1) - lp.now(case.soc_max)
    found: Array = (lp.now(storage.lossy) & (excess > _OVERFLOW_MWH)).any(axis=1)[None, :, None]
    return found


class Burning:
    def __init__(self, relaxation: Relaxation, for_prices: bool) -> None:
        """Unless a solution is wanted `for_prices`, any of its duals will do."""
        self._relaxation, self._model = relaxation, relaxation.model
        self._pricer = Pricer(relaxation) if for_prices else None
        self._exact = np.zeros((1, len(self._model.case.names), 1), dtype=bool)

    def avoided(self, relaxed: LpSolution) -> tuple[Solution | None, Array | None]:
        """A solution that no battery burns energy for, and the batteries for which that came at a cost."""
        original, burning = self._solution(relaxed), overflowing(self._model, relaxed) & ~self._exact
        if not burning.any():
            return original, None
        directed, best = relaxed, None
        for _ in range(_DIRECTION_ATTEMPTS):
            if (solution := self._with_directions_of(directed)) is None:
                break
            found = solution.dispatched
            if best and relative_gap(directed.objective, found.objective) <= SAME_COST:
                break
            if relative_gap(found.objective, relaxed.objective) <= SAME_COST:
                # A tie: the first duals price this solution too, and owe nothing to the ceiling.
                return original._replace(dispatched=found), None
            directed, best = found, solution
        return best, burning

    def bound_by_chord(self, batteries: Array) -> None:
        """This leaves less to burn, and so raises the bound, without binaries."""
        self._model.storage.add_loss_chord(batteries)

    def make_exact(self, batteries: Array) -> None:
        """With binaries."""
        self._exact |= batteries
        self._model.storage.add_exact_losses(batteries)

    def directions(self, solution: Solution) -> Array:
        """The values of the binaries that allow this solution, if they are the program's first."""
        lp, storage = self._model.program, self._model.storage
        discharging = lp.value(self._model.decisions.p, solution.dispatched.values) > 0
        return np.asarray(discharging[self._model.case.full(storage.lossy & self._exact)[0]], dtype=float)

    def _solution(self, found: LpSolution) -> Solution:
        return self._pricer.priced(found) if self._pricer else Solution.of(self._model, found)

    def _with_directions_of(self, solution: LpSolution) -> Solution | None:
        lp, storage = self._model.program, self._model.storage
        discharging = lp.value(self._model.decisions.p, solution.values)[None] > 0
        ceiling = storage.add_directed_ceiling(
            storage.lossy.any(axis=2, keepdims=True) & ~self._exact, discharging
        )
        found = self._relaxation.solve(np.inf).solution
        directed = self._solution(found) if found else None
        lp.change("upper", lp.cells(ceiling).column, np.inf)
        return directed

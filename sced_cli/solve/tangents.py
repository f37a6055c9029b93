"""Where quadratic offers get their tangents, until output and prices have settled."""

import numpy as np

from sced_cli.arrays import Array
from sced_cli.lp.cuts import Label
from sced_cli.lp.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.model.quadratic import Squares
from sced_cli.solve.curve import Curve

_FIRST_TANGENTS = 5
# Of a unit's size. Tangents this close together differ by just more than the solver can see.
_RESOLUTION = 4e-6


class Tangents(Curve):
    def __init__(self, model: Model, squares: Squares) -> None:
        self._model, self._lp, self._squares = model, model.program, squares
        self._cells = np.nonzero(model.case.full(squares.where)[0])
        self._step = _RESOLUTION * squares.size[self._cells]
        # For each tangent: its cell (as an index into `_cells`), the output where it touches, and its cut.
        self._cell, self._touch, self._cut = np.empty(0, dtype=int), np.empty(0), np.empty(0, dtype=int)
        self._spread(_FIRST_TANGENTS)

    def refine(self, solution: LpSolution) -> bool:
        """Touch the curve at the output, and on both sides of where the duals put the marginal cost."""
        lp, decisions = self._lp, self._model.decisions
        state = (lp.value(decisions.on, solution.values) + lp.now(self._model.case.always_on))[self._cells]
        running = state > 1e-6
        output = lp.value(decisions.p, solution.values)[self._cells] / np.where(running, state, 1)
        weight, count = np.abs(self._duals(solution)), len(output)
        total = np.bincount(self._cell, weight, count)
        priced = np.bincount(self._cell, weight * self._touch, count) / np.where(total > 0, total, 1)
        at_corner = running & (np.bincount(self._cell, weight > 0, count) > 1)
        added = [
            self._add(output, running),
            self._add(priced - self._step, at_corner),
            self._add(priced + self._step, at_corner),
        ]
        return any(added)

    def add_likely_cuts(self) -> None:
        self._spread(4 * _FIRST_TANGENTS - 3)

    def after_move(self, last: LpSolution | None) -> None:
        if last is None:
            return
        kept = (np.arange(len(self._cut)) < _FIRST_TANGENTS * len(self._step)) | (self._duals(last) != 0)
        for cut in self._cut[~kept].tolist():
            self._lp.cuts.drop(cut)
        self._cell, self._touch, self._cut = self._cell[kept], self._touch[kept], self._cut[kept]

    def _duals(self, solution: LpSolution) -> Array:
        return np.array([solution.cut_duals.get(cut, 0.0) for cut in self._cut.tolist()])

    def _spread(self, count: int) -> None:
        for outputs in np.linspace(self._squares.low[self._cells], self._squares.high[self._cells], count):
            self._add(outputs, np.ones(len(outputs), dtype=bool))

    def _add(self, outputs: Array, wanted: Array) -> bool:
        distance = np.full(len(outputs), np.inf)
        np.minimum.at(distance, self._cell, np.abs(self._touch - outputs[self._cell]))
        new = np.flatnonzero(wanted & (distance > 1.5 * self._step))
        cuts = [
            self._lp.cuts.add(Label("tangent", self._lp.names[k], t), k, self._squares.tangent(k, t, a))
            for k, t, a in zip(*(array[new].tolist() for array in (*self._cells, outputs)), strict=True)
        ]
        self._cell, self._touch = np.append(self._cell, new), np.append(self._touch, outputs[new])
        self._cut = np.append(self._cut, np.array(cuts, dtype=int))
        return bool(cuts)

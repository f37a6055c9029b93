"""Where quadratic offers get their tangents, until output and prices have settled."""

from collections.abc import Collection, Container, Iterator

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut, Label
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.model.resources.quadratic import Squares
from sced_cli.solve.cuts.curve import Curve, Touch

_FIRST_TANGENTS = 5
# Tangents that are this share of a unit's size apart differ by just more than the solver can see.
_RESOLUTION = 4e-6
_OFF = 1e-6


class Tangents(Curve):
    name = "tangent"

    def __init__(self, model: Model, squares: Squares) -> None:
        self._model = model
        self._lp = model.program
        self._squares = squares
        self._cells = np.nonzero(model.case.full(squares.where)[0])
        self._step = _RESOLUTION * squares.size[self._cells]
        # For each tangent: its cell (as an index into `_cells`), the output where it touches, and its cut.
        self._cell = np.empty(0, dtype=int)
        self._touch = np.empty(0)
        self._cut = np.empty(0, dtype=int)

    def start(self, known: Collection[Touch]) -> None:
        self._spread(_FIRST_TANGENTS)
        if known:
            k, t, outputs = map(np.array, zip(*known, strict=True))
            number = np.full(self._model.case.shape[1:], -1)
            number[self._cells] = np.arange(len(self._step))
            cells = number[k, t]
            self._append(cells[cells >= 0], outputs[cells >= 0])

    def touches(self) -> Iterator[tuple[int, Touch]]:
        places = (array[self._cell].tolist() for array in self._cells)
        return zip(self._cut.tolist(), map(Touch, *places, self._touch.tolist()), strict=True)

    def refine(self, solution: LpSolution) -> bool:
        """Touch the curve at the output, and on both sides of where the duals put the marginal cost."""
        lp = self._lp
        decisions = self._model.decisions
        online = lp.value(decisions.on, solution.values) + lp.now(self._model.case.fleet.always_on)
        state = online[self._cells]
        running = state > _OFF
        output = lp.value(decisions.p, solution.values)[self._cells] / np.where(running, state, 1)
        weight = np.abs(self._duals(solution))
        count = len(output)
        total = np.bincount(self._cell, weight, count)
        priced = np.bincount(self._cell, weight * self._touch, count) / np.where(total > 0, total, 1)
        at_corner = running & (np.bincount(self._cell, weight > 0, count) > 1)
        added = [
            self._add(output, wanted=running),
            self._add(priced - self._step, wanted=at_corner),
            self._add(priced + self._step, wanted=at_corner),
        ]
        return any(added)

    def spare_cuts(self, solution: LpSolution, holding: Container[int], near: float) -> Iterator[Cut]:
        """A unit that is off, and could be partly on, lies on all of its tangents."""
        lp = self._lp
        if not self._model.case.fleet.committable.any():
            return
        on = lp.columns(self._model.decisions.on)[self._cells]
        off = (on >= 0) & (solution.values[on] <= _OFF) & (lp.upper[on] > 0)
        yield from (lp.cuts[cut] for cut in self._cut[off[self._cell]].tolist() if cut not in holding)

    def add_likely_cuts(self) -> None:
        self._spread(4 * _FIRST_TANGENTS - 3)

    def after_move(self, last: LpSolution | None) -> None:
        if last is None:
            return
        kept = (np.arange(len(self._cut)) < _FIRST_TANGENTS * len(self._step)) | (self._duals(last) != 0)
        for cut in self._cut[~kept].tolist():
            self._lp.cuts.drop(cut)
        self._cell = self._cell[kept]
        self._touch = self._touch[kept]
        self._cut = self._cut[kept]

    def _duals(self, solution: LpSolution) -> Array:
        return np.array([solution.cut_duals.get(cut, 0.0) for cut in self._cut.tolist()])

    def _spread(self, count: int) -> None:
        for outputs in np.linspace(self._squares.low[self._cells], self._squares.high[self._cells], count):
            self._add(outputs, np.ones(len(outputs), dtype=bool))

    def _add(self, outputs: Array, wanted: Array) -> bool:
        """Add a tangent at each wanted output that has none nearby, and say whether any was added."""
        distance = np.full(len(outputs), np.inf)
        np.minimum.at(distance, self._cell, np.abs(self._touch - outputs[self._cell]))
        new = np.flatnonzero(wanted & (distance > 1.5 * self._step))
        self._append(new, outputs[new])
        return len(new) > 0

    def _append(self, cells: Array, outputs: Array) -> None:
        places = (array[cells].tolist() for array in self._cells)
        cuts = [
            self._lp.cuts.add(Label(self.name, self._lp.names[k], t), k, self._squares.tangent(k, t, a))
            for k, t, a in zip(*places, outputs.tolist(), strict=True)
        ]
        self._cell = np.append(self._cell, cells)
        self._touch = np.append(self._touch, outputs)
        self._cut = np.append(self._cut, np.array(cuts, dtype=int))

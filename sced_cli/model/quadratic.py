"""Quadratic offers, as tangents that are refined until output and prices have settled."""

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.model.decisions import Decisions
from sced_cli.model.lazy import Refiner
from sced_cli.model.program import Iterate, Label, Program

_FIRST_TANGENTS = 5
# Of a unit's size. Tangents this close together differ by just more than the solver can see.
_RESOLUTION = 4e-6
_SQUARE_AT_FULL_OUTPUT = 1e3


class QuadraticOffers(Refiner):
    """y ≥ 2a·p − a²·u at each tangent point a, so that y stands for p²; scaled to a like size for all."""

    def __init__(self, lp: Program, x: Inputs, v: Decisions) -> None:
        self.lp, self.x, self.v = lp, x, v
        self.cells = np.nonzero(x.full(x.available & (x.quadratic > 0)).any(axis=0))
        # A p_max that stands for "no limit" must not coarsen the tangents.
        useful = x.demand.max() + np.maximum(-x.p_min, 0).sum(axis=1).max()
        low, high = x.full(x.p_min).min(axis=0), x.full(np.clip(useful, x.p_min, x.p_max)).max(axis=0)
        self.size = np.maximum(np.maximum(-low, high), 1e-3)
        self.scale = _SQUARE_AT_FULL_OUTPUT / self.size**2
        cost = x.hours * x.quadratic / self.scale
        self.square = lp.add_variables("square", x.available & (x.quadratic > 0), cost=cost)
        # For each tangent: its cell (as an index into `cells`), its point and its row.
        self.cell, self.point, self.row = np.empty(0, dtype=int), np.empty(0), np.empty(0, dtype=int)
        self.range = low[self.cells], high[self.cells]
        self._spread(_FIRST_TANGENTS)

    def refine(self, iterate: Iterate) -> bool:
        """Touch the curve at the output, and on both sides of where the duals put the marginal cost."""
        state = self.v.online(iterate)[self.cells]
        running = state > 1e-6
        output = self.v.energy(iterate)[self.cells] / np.where(running, state, 1)
        weight = np.abs(iterate.duals[self.row])
        total = np.bincount(self.cell, weight, len(output))
        priced = np.bincount(self.cell, weight * self.point, len(output)) / np.where(total > 0, total, 1)
        at_corner = running & (np.bincount(self.cell, weight > 0, len(output)) > 1)
        step = _RESOLUTION * self.size[self.cells]
        added = [
            self._add(output, running),
            self._add(priced - step, at_corner),
            self._add(priced + step, at_corner),
        ]
        return any(added)

    def anticipate(self) -> None:
        self._spread(4 * _FIRST_TANGENTS - 3)

    def follow(self, iterate: Iterate | None) -> None:
        if iterate is None:
            return
        kept = np.arange(len(self.row)) < _FIRST_TANGENTS * len(self.cells[0])
        kept |= iterate.duals[self.row] != 0
        for row in self.row[~kept].tolist():
            self.lp.drop_row(row)
        self.cell, self.point, self.row = self.cell[kept], self.point[kept], self.row[kept]

    def _spread(self, count: int) -> None:
        for points in np.linspace(*self.range, count):
            self._add(points, np.ones(len(points), dtype=bool))

    def _add(self, points: Array, wanted: Array) -> bool:
        distance = np.full(len(points), np.inf)
        np.minimum.at(distance, self.cell, np.abs(self.point - points[self.cell]))
        new = np.flatnonzero(wanted & (distance > 1.5 * _RESOLUTION * self.size[self.cells]))
        rows = []
        for k, t, a in zip(*(array[new].tolist() for array in (*self.cells, points)), strict=True):
            scale = float(self.scale[k, t])
            tangent = 2 * a * scale * self.v.p[k][t] - a * a * scale * self.v.state(k, t)
            rows.append(self.lp.add_row(Label("tangent", self.x.names[k], t), self.square[k][t] >= tangent))
        self.cell, self.point = np.append(self.cell, new), np.append(self.point, points[new])
        self.row = np.append(self.row, np.array(rows, dtype=int))
        return bool(rows)

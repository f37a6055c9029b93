"""The three `--nadir` methods: where the nadir limit gets its linear rows.

All speak of planes and their slopes s. With several speeds of response, a plane's s is its instant.
"""

from collections.abc import Collection, Container, Iterable, Iterator
from math import exp, log, sqrt

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut, Label
from sced_cli.lp.pulp_versions import Constraint
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.lp.solving.working_set import TOLERANCE, top_by_interval
from sced_cli.model.dispatch import Model
from sced_cli.model.security.contingency import Contingencies, Loss
from sced_cli.model.security.mccormick import add_envelope
from sced_cli.model.security.nadir import Ranges, kappa_of
from sced_cli.solve.cuts.curve import Curve, Touch
from sced_cli.solve.cuts.ladders import ladders
from sced_cli.solve.cuts.nadir_shapes import Measure, Shapes
from sced_cli.solve.speed.screening import UNITS_PER_ROUND

# Stands in for a trip's index to mean the loss L, met by the full totals.
AGGREGATE = -1
# In log s. A plane this near a solution holds its nadir to 1e-9 and its prices to 1e-4.
_RESOLUTION = 3e-5
_PLANES_FOR_BRANCHING = 24
_PLANES_KEPT = 6


class Nadir(Curve):
    """What the three methods share: every interval's cone, and a unit's own once it is violated."""

    def __init__(self, model: Model, losses: Contingencies, grid: int) -> None:
        self.model, self.lp, self.losses, self.grid = model, model.program, losses, grid
        self.shapes, self.ranges = Shapes(losses.event), Ranges(model.case, losses.event)
        self.name = losses.event.depth
        self.shape, self.moves = self.shapes.at(self.lp.point), len(self.shapes.numbers) > 1
        self._without_rows: Array = np.array(losses.credible.any(axis=0))
        # By the id of its `Loss`, the last measure and the solution that it was of.
        self._measured: dict[int, tuple[LpSolution, Measure]] = {}

    def start(self, known: Collection[Touch]) -> None:
        self.cover(AGGREGATE, np.ones(self.lp.intervals, dtype=bool))

    def cover(self, k: int, intervals: Array) -> None:
        """Add the method's first rows for the cones of one loss."""
        raise NotImplementedError

    def refine(self, solution: LpSolution) -> bool:
        if self.model.case.security != "each_unit":
            return False
        loss, most, _ = self.measure(self.losses.unit, solution)
        excess = np.where(self._without_rows & self.lp.now(self.losses.credible), loss - most, 0)
        violated = top_by_interval(excess, UNITS_PER_ROUND)
        self._without_rows &= ~violated
        for k in np.flatnonzero(violated.any(axis=1)).tolist():
            self.cover(k, violated[k])
        return bool(violated.any())

    def measure(self, met: Loss, solution: LpSolution) -> Measure:
        if id(met) not in self._measured or self._measured[id(met)][0] is not solution:
            found = self.shape.measure(met, lambda term: self.lp.value(term, solution.values))
            self._measured[id(met)] = solution, found
        return self._measured[id(met)][1]


class McCormick(Nadir):
    def cover(self, k: int, intervals: Array) -> None:
        self.lp.check_deadline()
        aggregate, ranges = k == AGGREGATE, self.ranges
        owner, met = ("", self.losses.system) if aggregate else (self.losses.names[k], self.losses.of_unit(k))
        edges = np.linspace(ranges.least_inertia if aggregate else 0, ranges.most_inertia, self.grid + 1)
        kappa = kappa_of(self.losses.event).item()
        rows = add_envelope(self.lp, owner, met, intervals[None, None], edges, kappa, ranges)
        self.losses.unit_rows += [] if aggregate else rows


class Grid(Nadir):
    """A plane for each point L_g of a geometric grid of the loss, at s = L_g / (κ·I_ref)."""

    def __init__(self, model: Model, losses: Contingencies, grid: int) -> None:
        # For each (k, t), the slope of each of its cuts.
        self.planes: dict[tuple[int, int], dict[int, float]] = {}
        super().__init__(model, losses, grid)

    def start(self, known: Collection[Touch]) -> None:
        for k, t, s in known:
            self.planes.setdefault((k, t), {})
            self._add_plane(k, t, s, ())
            if k != AGGREGATE:
                self._without_rows[k, t] = False
        self.cover(AGGREGATE, np.array([(AGGREGATE, t) not in self.planes for t in range(self.lp.intervals)]))

    def touches(self) -> Iterator[tuple[int, Touch]]:
        return ((cut, Touch(k, t, s)) for (k, t), planes in self.planes.items() for cut, s in planes.items())

    def worth_keeping(self, tight: Collection[int]) -> Iterator[tuple[int, Touch]]:
        """With the next plane on each side, or a cone would give way as soon as its solution moved."""
        for (k, t), planes in self.planes.items():
            by_slope = sorted(planes, key=planes.__getitem__)
            at = [place for place, cut in enumerate(by_slope) if cut in tight]
            for cut in by_slope[max(at[0] - 1, 0) : at[-1] + 2] if at else by_slope:
                yield cut, Touch(k, t, planes[cut])

    def spare_cuts(self, solution: LpSolution, holding: Container[int], near: float) -> Iterator[Cut]:
        for cut in (self.lp.cuts[number] for number, _ in self.touches() if number not in holding):
            activity = sum(weight * solution.values.item(column) for column, weight in cut.terms.items())
            if activity - near <= cut.lower:
                yield cut

    def cover(self, k: int, intervals: Array) -> None:
        for t in np.flatnonzero(intervals).tolist():
            self.lp.check_deadline()
            self.planes[k, t] = {}
            self._add_grid(k, t, self.grid)

    def _add_grid(self, k: int, t: int, count: int) -> None:
        # Of L/I, which the RoCoF limit keeps below 1.
        low, high, ranges = 0.0, 1.0, self.ranges
        if k == AGGREGATE:
            low = ranges.least_loss[t] / ranges.most_inertia[t] if ranges.most_inertia[t] else 0
            high = min(high, ranges.most_loss[t] / ranges.least_inertia[t] if ranges.least_inertia[t] else 1)
        earlier = list(self.planes[k, t].values())
        last: list[float] = []
        for s in self.shape.grid(low, high, count):
            # The slopes rise, so of the new planes only the last can be near.
            if self._add_plane(k, t, s, earlier + last):
                last = [s]

    def _add_plane(
        self, k: int, t: int, s: float, neighbours: Iterable[float], spacing: float = 1.5 * _RESOLUTION
    ) -> bool:
        s, low, high = self.shape.around(s, spacing)
        for other in neighbours:
            if low <= other <= high:
                return False
        self.planes[k, t][self.lp.cuts.add(self._label(k, t), k, self._plane(k, s))] = s
        return True

    def _label(self, k: int, t: int) -> Label:
        return Label(self.name, "" if k == AGGREGATE else self.losses.names[k], t)

    def _plane(self, k: int, s: float) -> Constraint:
        return self.shape.row(self.losses.system if k == AGGREGATE else self.losses.unit, s)


class RefinedGrid(Grid):
    """The grid, then planes where the solution lies, until it is on the cone and priced as if it were."""

    def __init__(self, model: Model, losses: Contingencies, grid: int) -> None:
        self._last_slopes: dict[tuple[int, int], float] = {}
        self._point = model.program.point
        super().__init__(model, losses, grid)

    def refine(self, solution: LpSolution) -> bool:
        system = self.measure(self.losses.system, solution)
        units = self.measure(self.losses.unit, solution) if len(self.planes) > self.lp.intervals else system
        duals, priced, unsettled = solution.cut_duals, {}, {}
        for (k, t), planes in self.planes.items():
            (loss, most, own), at = (system, (0, t)) if k == AGGREGATE else (units, (k, t))
            active = [(s, duals[cut]) for cut, s in planes.items() if duals.get(cut, 0) > 0]
            if loss.item(at) <= TOLERANCE or not (active or loss.item(at) > most.item(at)):
                continue
            slopes = self._wanted_slopes(own.item(at), active)
            self._last_slopes[k, t] = slopes[0]
            priced[k, t] = active[0][0] if len(active) == 1 else slopes[-1]
            if sum(self._add_plane(k, t, s, planes.values()) for s in slopes):
                unsettled[k, t] = [slopes[0], *(s for s, _ in active)]
        for (k, t), s, spacing in ladders(self.lp.intervals, priced, unsettled):
            self._add_plane(k, t, s, self.planes[k, t].values(), spacing)
        return super().refine(solution) or bool(unsettled)

    @staticmethod
    def _wanted_slopes(own: float, active: list[tuple[float, float]]) -> list[float]:
        if len(active) < 2:
            return [own]
        # On the edge between two planes, the duals already tell the slope that the prices ask
        # for. Two planes close around it reach in one round what halving reaches in ten.
        priced = sqrt(sum(dual * s for s, dual in active) / sum(dual / s for s, dual in active))
        return [own, priced * exp(-_RESOLUTION), priced * exp(_RESOLUTION)]

    def reached(self, solution: LpSolution, near: float) -> Iterator[Array]:
        for _, on_cone, at_corners in self._reached(solution, near):
            yield on_cone
            yield from at_corners.values()

    def spare_cuts(self, solution: LpSolution, holding: Container[int], near: float) -> Iterator[Cut]:
        """A cone's close planes are one row, and a cone that has none may be reached all the same."""
        for met, on_cone, at_corners in self._reached(solution, near):
            for row, t in np.argwhere(on_cone).tolist():
                k = AGGREGATE if met is self.losses.system else row
                held = [s for cut, s in self.planes.get((k, t), {}).items() if cut in holding]
                slopes = {s for s, on_row in at_corners.items() if on_row.item(row, t)}
                slopes |= set() if held else {self.measure(met, solution).at.item(row, t)}
                for s in sorted(slopes.difference(held)):
                    yield self.lp.cuts.written_out(self._label(k, t), k, self._plane(k, s))

    def _reached(self, solution: LpSolution, near: float) -> Iterator[tuple[Loss, Array, dict[float, Array]]]:
        each_unit = self.model.case.security == "each_unit"
        for met in (self.losses.system, self.losses.unit)[: 1 + each_unit]:
            loss, most, _ = self.measure(met, solution)
            on_cone = loss > np.maximum(most - near, near)
            if met is self.losses.unit:
                on_cone &= self.lp.now(self.losses.credible)
            corners = self.shape.at_corners(met, lambda term: self.lp.value(term, solution.values))
            yield met, on_cone, {s: loss > limit - near for s, limit in corners.items()}

    def add_likely_cuts(self) -> None:
        for k, t in self.planes if self.grid < _PLANES_FOR_BRANCHING else ():
            self._add_grid(k, t, _PLANES_FOR_BRANCHING)

    def after_move(self, last: LpSolution | None) -> None:
        """Planes outlive any change but one of shape. A unit's own go where it is no credible loss."""
        rewrite, credible = self.shapes.differ(self._point, self.lp.point), self.lp.now(self.losses.credible)
        self._point = self.lp.point
        if rewrite:
            self.shape = self.shapes.at(self._point)
        for (k, t), planes in list(self.planes.items()):
            if k != AGGREGATE and not credible[k, t]:
                self._without_rows[k, t] = True
                for cut in self.planes.pop((k, t)):
                    self.lp.cuts.drop(cut)
                continue
            # An idle plane may save a round, which is worth less than rewriting it at every point.
            if last is not None and len(planes) > (1 if rewrite else _PLANES_KEPT):
                self._drop_idle(planes, last, least_left=1 if rewrite else 2)
            if rewrite and len(planes) == 1 and (k, t) in self._last_slopes:
                # Turned to the last solution, a lone plane is most often near enough to the next.
                planes[next(iter(planes))] = self._last_slopes[k, t]
            for cut, s in planes.items() if rewrite else ():
                planes[cut] = self.shape.around(s, 0)[0]
                self.lp.cuts.replace(cut, k, self._plane(k, planes[cut]))

    def _drop_idle(self, planes: dict[int, float], last: LpSolution, least_left: int) -> None:
        active = [cut for cut in planes if last.cut_duals.get(cut, 0) > 0] or [max(planes)]
        idle = sorted(planes.keys() - active, key=lambda cut: abs(log(planes[cut] / planes[active[0]])))
        for cut in idle[max(least_left - len(active), 0) :]:
            self.lp.cuts.drop(cut)
            del planes[cut]


METHODS: dict[str, type[Nadir]] = {"cuts": RefinedGrid, "grid": Grid, "mccormick": McCormick}

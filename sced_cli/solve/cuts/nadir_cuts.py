"""The three `--nadir` methods, which give the nadir limit its linear rows.

The limit is a cone for each trip k and interval t. A plane that touches the cone is known by its slope.
With several speeds of response, the "slope" is the instant at which the plane holds the frequency.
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
from sced_cli.solve.cuts.ladders import Cone, ladders
from sced_cli.solve.cuts.nadir_shapes import Measure, Shapes
from sced_cli.solve.speed.screening import UNITS_PER_ROUND

# This stands in for a trip's index to mean the loss L, met by the full totals.
AGGREGATE = -1
# A plane this near a solution, in the logarithm of the slope, holds its nadir to 1e-9 and prices to 1e-4.
_RESOLUTION = 3e-5
_HELD_TO = 1e-9
_PLANES_FOR_BRANCHING = 24
_PLANES_KEPT = 6
_ROWS_KEPT = 1024

# The slope of each plane of one cone, by the number of its cut.
Planes = dict[int, float]


class Nadir(Curve):
    """Every method holds the aggregate cones of an island's trips, and any other cone once it is violated."""

    def __init__(self, model: Model, losses: Contingencies, grid: int) -> None:
        self.model = model
        self.lp = model.program
        self.losses = losses
        self.grid = grid
        self.name = f"{losses.event.depth} {losses.event.owner}".strip()
        self.ranges = Ranges(model.case, losses.event)
        self.shapes = Shapes(losses.event)
        self.shape = self.shapes.at(self.lp.point)
        self.moves = len(self.shapes.numbers) > 1
        self._without_rows: Array = np.array(losses.credible.any(axis=0))
        self._aggregate_without_rows = np.ones(self.lp.intervals, dtype=bool)
        # By the id of a `Loss`, this holds the last solution that was measured, and its measure.
        self._measured: dict[int, tuple[LpSolution, Measure]] = {}

    def start(self, known: Collection[Touch]) -> None:
        if self.losses.event.kind == "trip":
            self._cover_aggregate(self._aggregate_without_rows)

    def add_likely_cuts(self) -> None:
        self._cover_aggregate(self._aggregate_without_rows)

    def _cover_aggregate(self, intervals: Array) -> bool:
        """Give rows to the aggregate cones of these intervals, and say whether there were any."""
        if not intervals.any():
            return False
        self.cover(AGGREGATE, intervals)
        self._aggregate_without_rows = self._aggregate_without_rows & ~intervals
        return True

    def cover(self, k: int, intervals: Array) -> None:
        """Add the method's first rows for the cones of one trip, in the intervals that are marked."""
        raise NotImplementedError

    def refine(self, solution: LpSolution) -> bool:
        """Give rows to the violated cones that have none. Of the units' cones, only the worst get them."""
        if self._aggregate_without_rows.any():
            system = self.measure(self.losses.system, solution)
            is_violated = (system.loss - system.most)[0] > TOLERANCE
            return self._cover_aggregate(self._aggregate_without_rows & is_violated)
        if not self.losses.holds_units:
            return False
        units = self.measure(self.losses.unit, solution)
        candidates = self._without_rows & self.lp.now(self.losses.credible)
        excess = np.where(candidates, units.loss - units.most, 0)
        violated = top_by_interval(excess, UNITS_PER_ROUND)
        self._without_rows &= ~violated
        for k in np.flatnonzero(violated.any(axis=1)).tolist():
            self.cover(k, violated[k])
        return bool(violated.any())

    def measure(self, loss: Loss, solution: LpSolution) -> Measure:
        """Find where the solution lies against the cones of a loss, once for each solution."""
        last = self._measured.get(id(loss))
        if last is not None and last[0] is solution:
            return last[1]
        measure = self.shape.measure(loss, lambda term: self.lp.value(term, solution.values))
        self._measured[id(loss)] = solution, measure
        return measure

    def _owner(self, k: int) -> str:
        return self.losses.event.owner if k == AGGREGATE else self.losses.names[k]


class McCormick(Nadir):
    """A piecewise McCormick envelope stands in for the product of inertia and response."""

    def cover(self, k: int, intervals: Array) -> None:
        self.lp.check_deadline()
        loss = self.losses.system if k == AGGREGATE else self.losses.of_unit(k)
        least_inertia = self.ranges.least_inertia if k == AGGREGATE else 0
        edges = np.linspace(least_inertia, self.ranges.most_inertia, self.grid + 1)
        kappa = kappa_of(self.losses.event).item()
        rows = add_envelope(self.lp, self._owner(k), loss, intervals[None, None], edges, kappa, self.ranges)
        if k != AGGREGATE:
            self.losses.unit_rows += rows


class Grid(Nadir):
    """Each point L_g of a geometric grid of the loss gets a plane, with the slope L_g / (κ·I_ref)."""

    def __init__(self, model: Model, losses: Contingencies, grid: int) -> None:
        super().__init__(model, losses, grid)
        self.planes: dict[Cone, Planes] = {}
        # Like intervals ask for the very same planes, and PuLP is slow to write one.
        self._rows: dict[tuple[bool, float], Constraint] = {}

    def start(self, known: Collection[Touch]) -> None:
        for k, t, slope in known:
            self.planes.setdefault((k, t), {})
            self._add_plane(k, t, slope, neighbours=())
            if k == AGGREGATE:
                self._aggregate_without_rows[t] = False
            else:
                self._without_rows[k, t] = False
        super().start(known)

    def touches(self) -> Iterator[tuple[int, Touch]]:
        for (k, t), planes in self.planes.items():
            for cut, slope in planes.items():
                yield cut, Touch(k, t, slope)

    def worth_keeping(self, tight: Collection[int]) -> Iterator[tuple[int, Touch]]:
        """Keep the tight planes and the next on each side, or a cone would give way when a solution moved."""
        for (k, t), planes in self.planes.items():
            kept = sorted(planes, key=planes.__getitem__)
            tight_places = [place for place, cut in enumerate(kept) if cut in tight]
            if tight_places:
                kept = kept[max(tight_places[0] - 1, 0) : tight_places[-1] + 2]
            for cut in kept:
                yield cut, Touch(k, t, planes[cut])

    def spare_cuts(self, solution: LpSolution, holding: Container[int], near: float) -> Iterator[Cut]:
        for number, _ in self.touches():
            if number in holding:
                continue
            cut = self.lp.cuts[number]
            activity = sum(weight * solution.values.item(column) for column, weight in cut.terms.items())
            if activity - near <= cut.lower:
                yield cut

    def cover(self, k: int, intervals: Array) -> None:
        for t in np.flatnonzero(intervals).tolist():
            self.lp.check_deadline()
            self.planes[k, t] = {}
            self._add_grid(k, t, self.grid)

    def _add_grid(self, k: int, t: int, count: int) -> None:
        least, most = self._loss_per_inertia(k, t)
        earlier = list(self.planes[k, t].values())
        last_added: list[float] = []
        for slope in self.shape.grid(least, most, count):
            # The slopes rise, so of the new planes only the last can be near.
            if self._add_plane(k, t, slope, neighbours=earlier + last_added):
                last_added = [slope]

    def _loss_per_inertia(self, k: int, t: int) -> tuple[float, float]:
        """Return the range of L/I on a cone. The RoCoF limit keeps it below 1."""
        ranges = self.ranges
        least = 0.0
        most = 1.0
        if k == AGGREGATE and ranges.most_inertia[t]:
            least = ranges.least_loss[t] / ranges.most_inertia[t]
        if k == AGGREGATE and ranges.least_inertia[t]:
            most = min(most, ranges.most_loss[t] / ranges.least_inertia[t])
        return least, most

    def _add_plane(
        self, k: int, t: int, slope: float, neighbours: Iterable[float], spacing: float = 1.5 * _RESOLUTION
    ) -> bool:
        """Add a plane unless a neighbour's slope is within `spacing` of it, and say whether it was added."""
        slope, low, high = self.shape.around(slope, spacing)
        for other in neighbours:
            if low <= other <= high:
                return False
        cut = self.lp.cuts.add(self._label(k, t), k, self._plane(k, slope))
        self.planes[k, t][cut] = slope
        return True

    def _label(self, k: int, t: int) -> Label:
        return Label(self.losses.event.depth, self._owner(k), t)

    def _plane(self, k: int, slope: float) -> Constraint:
        is_aggregate = k == AGGREGATE
        if (is_aggregate, slope) not in self._rows:
            if len(self._rows) > _ROWS_KEPT:
                self._rows.clear()
            loss = self.losses.system if is_aggregate else self.losses.unit
            self._rows[is_aggregate, slope] = self.shape.row(loss, slope)
        return self._rows[is_aggregate, slope]


class RefinedGrid(Grid):
    """Planes join the grid where the solution lies, until it is on the cone and priced as if it were."""

    def __init__(self, model: Model, losses: Contingencies, grid: int) -> None:
        super().__init__(model, losses, grid)
        self._last_slopes: dict[Cone, float] = {}
        self._point = model.program.point

    def refine(self, solution: LpSolution) -> bool:
        duals = solution.cut_duals
        holding = {cut for cut, dual in duals.items() if dual > 0}
        priced: dict[Cone, float] = {}
        unsettled: dict[Cone, list[float]] = {}
        system = self.measure(self.losses.system, solution)
        for (k, t), planes in self.planes.items():
            measure = system if k == AGGREGATE else self.measure(self.losses.unit, solution)
            cell = (0 if k == AGGREGATE else k, t)
            loss = measure.loss.item(cell)
            is_violated = loss > measure.most.item(cell) * (1 + _HELD_TO)
            if loss <= TOLERANCE or (not is_violated and holding.isdisjoint(planes)):
                continue
            binding = [(slope, duals[cut]) for cut, slope in planes.items() if cut in holding]
            own_slope = measure.at.item(cell)
            wanted = _wanted_slopes(own_slope, binding)
            self._last_slopes[k, t] = own_slope
            priced[k, t] = binding[0][0] if len(binding) == 1 else wanted[-1]
            held = len(planes)
            for slope in wanted:
                self._add_plane(k, t, slope, neighbours=planes.values())
            if len(planes) > held:
                unsettled[k, t] = [own_slope, *(slope for slope, _ in binding)]
        for (k, t), slope, spacing in ladders(self.lp.intervals, priced, unsettled):
            self._add_plane(k, t, slope, neighbours=self.planes[k, t].values(), spacing=spacing)
        return super().refine(solution) or bool(unsettled)

    def reached(self, solution: LpSolution, near: float) -> Iterator[Array]:
        for _, on_cone, at_corners in self._reached(solution, near):
            yield on_cone
            yield from at_corners.values()

    def spare_cuts(self, solution: LpSolution, holding: Container[int], near: float) -> Iterator[Cut]:
        """A cone's close planes count as one row, and a cone that no plane holds may still be reached."""
        for loss, on_cone, at_corners in self._reached(solution, near):
            for row, t in np.argwhere(on_cone).tolist():
                k = AGGREGATE if loss is self.losses.system else row
                held = [slope for cut, slope in self.planes.get((k, t), {}).items() if cut in holding]
                if held and not at_corners:
                    continue
                slopes = {slope for slope, on_corner in at_corners.items() if on_corner.item(row, t)}
                if not held:
                    slopes.add(self.measure(loss, solution).at.item(row, t))
                for slope in sorted(slopes.difference(held)):
                    yield self.lp.cuts.written_out(self._label(k, t), k, self._plane(k, slope))

    def _reached(self, solution: LpSolution, near: float) -> Iterator[tuple[Loss, Array, dict[float, Array]]]:
        """Yield each secured loss, with masks of where the solution is on its cone and on each corner."""
        secured = [self.losses.system]
        if self.losses.holds_units:
            secured.append(self.losses.unit)
        for loss in secured:
            size, most, _ = self.measure(loss, solution)
            on_cone = size > np.maximum(most - near, near)
            if loss is self.losses.unit:
                on_cone &= self.lp.now(self.losses.credible)
            corners = self.shape.at_corners(loss, lambda term: self.lp.value(term, solution.values))
            yield loss, on_cone, {slope: size > limit - near for slope, limit in corners.items()}

    def add_likely_cuts(self) -> None:
        if self.grid < _PLANES_FOR_BRANCHING:
            for k, t in self.planes:
                self._add_grid(k, t, _PLANES_FOR_BRANCHING)
        super().add_likely_cuts()

    def after_move(self, last: LpSolution | None) -> None:
        """Planes outlive any change but one of shape. A unit's own go where it is no credible loss."""
        is_reshaped = self.shapes.differ(self._point, self.lp.point)
        self._point = self.lp.point
        if is_reshaped:
            self.shape = self.shapes.at(self._point)
            self._rows.clear()
        credible = self.lp.now(self.losses.credible)
        for (k, t), planes in list(self.planes.items()):
            if k != AGGREGATE and not credible[k, t]:
                self._drop_cone(k, t)
            elif is_reshaped:
                # An idle plane may save a round, which is worth less than rewriting it at every point.
                if last is not None and len(planes) > 1:
                    self._drop_idle(planes, last, least_left=1)
                self._rewrite_planes(k, t)
            elif last is not None and len(planes) > _PLANES_KEPT:
                self._drop_idle(planes, last, least_left=2)

    def _drop_cone(self, k: int, t: int) -> None:
        self._without_rows[k, t] = True
        for cut in self.planes.pop((k, t)):
            self.lp.cuts.drop(cut)

    def _rewrite_planes(self, k: int, t: int) -> None:
        planes = self.planes[k, t]
        if len(planes) == 1 and (k, t) in self._last_slopes:
            # Turned to the last solution, a lone plane is most often near enough to the next.
            (only_cut,) = planes
            planes[only_cut] = self._last_slopes[k, t]
        for cut, slope in planes.items():
            planes[cut], _, _ = self.shape.around(slope, spacing=0)
            self.lp.cuts.replace(cut, k, self._plane(k, planes[cut]))

    def _drop_idle(self, planes: Planes, last: LpSolution, least_left: int) -> None:
        """Drop the planes that did not bind, but for the nearest that it takes to leave `least_left`."""
        binding = [cut for cut in planes if last.cut_duals.get(cut, 0) > 0] or [max(planes)]
        binding_slope = planes[binding[0]]
        idle = sorted(planes.keys() - binding, key=lambda cut: abs(log(planes[cut] / binding_slope)))
        spared = max(least_left - len(binding), 0)
        for cut in idle[spared:]:
            self.lp.cuts.drop(cut)
            del planes[cut]


def _wanted_slopes(own_slope: float, binding: list[tuple[float, float]]) -> list[float]:
    """Choose a cone's next planes, from the solution's slope and each binding plane's slope and dual."""
    if len(binding) < 2:
        return [own_slope]
    # On the edge between two planes, the duals already tell the slope that the prices ask
    # for. Two planes close around it reach in one round what halving reaches in ten.
    inertia_worth = sum(dual * slope for slope, dual in binding)
    response_worth = sum(dual / slope for slope, dual in binding)
    priced = sqrt(inertia_worth / response_worth)
    return [own_slope, priced * exp(-_RESOLUTION), priced * exp(_RESOLUTION)]


METHODS: dict[str, type[Nadir]] = {"cuts": RefinedGrid, "grid": Grid, "mccormick": McCormick}

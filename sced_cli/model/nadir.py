"""The nadir limit (I/2ρ)·(R/T) ≥ L²/4Δf, which is the cone L ≤ κ·√(I·R) with κ = √(2Δf/ρT).

Each slope s > 0 gives a plane that touches the cone along R/I = s²:  L ≤ (κ/2)·(s·I + R/s).
"""

from collections.abc import Iterable, Iterator
from math import exp, log, sqrt

import numpy as np
import pulp

from sced_cli.case.inputs import Array
from sced_cli.model.contingency import AGGREGATE, Contingencies
from sced_cli.model.frequency import UNITS_PER_ROUND
from sced_cli.model.lazy import TOLERANCE_MW, Refiner, worst
from sced_cli.model.program import Iterate, Label
from sced_cli.model.pulp_versions import Constraint, linear

# In log s. A plane this near a solution holds its nadir to 1e-9 and its prices to 1e-4.
_RESOLUTION = 3e-5
_PLANES_FOR_BRANCHING = 24
_PLANES_KEPT = 6


class Nadir(Refiner):
    """What the three methods share: every interval's cone, and a unit's own once it is violated."""

    def __init__(self, events: Contingencies, grid: int) -> None:
        self.events, self.lp, self.x, self.grid = events, events.lp, events.x, grid
        self.kappas = np.sqrt(2 * self.x.nadir_limit / (self.x.rocof_limit * self.x.pfr_time))
        self.kappa = float(self.lp.now(self.kappas)[0, 0])
        self.least, self.most = events.ranges()
        self.uncovered = events.credible[0].copy()
        self.planes: dict[tuple[int, int], dict[int, float]] = {}
        for t in range(self.x.count):
            self.lp.check_deadline()
            self.cover(AGGREGATE, t)

    def cover(self, k: int, t: int) -> None:
        """Add the method's first rows for one cone."""
        raise NotImplementedError

    def refine(self, iterate: Iterate) -> bool:
        if self.x.security != "each_unit":
            return False
        loss, inertia, ramp, _ = self.events.unit_values(iterate)
        excess = loss - self.kappa * np.sqrt(np.maximum(inertia, 0) * np.maximum(ramp, 0))
        violated = np.argwhere(worst(excess * self.uncovered, UNITS_PER_ROUND)).tolist()
        for k, t in violated:
            self.lp.check_deadline()
            self.uncovered[k, t] = False
            self.cover(k, t)
        return bool(violated)

    def restate(self, admitted: Array) -> None:
        for (k, t), planes in self.planes.items():
            for row, s in planes.items() if k != AGGREGATE and admitted[k, t] else ():
                self.lp.replace_row(row, self._plane(k, t, s))

    def _plane(self, k: int, t: int, s: float) -> Constraint:
        """(s·I + R/s)/2 − L/κ ≥ 0, a form in which a sweep of κ moves one coefficient."""
        loss, inertia, ramp, _ = self.events.event(k, t)
        terms = [(inertia, s / 2), (ramp, 1 / (2 * s)), (loss, -1 / self.kappa)]
        return (linear(terms) if k == AGGREGATE else pulp.lpSum(part * weight for part, weight in terms)) >= 0

    def label(self, family: str, k: int, t: int) -> Label:
        return Label(family, "" if k == AGGREGATE else self.x.names[k], t)

    def unit_duals(self, iterate: Iterate) -> Iterator[tuple[int, int, float, float, float]]:
        """(k, t, the worth of a MW less loss, of a MW more inertia, of a MW more ramp) in k's own cone."""
        for (k, t), planes in self.planes.items():
            for row, s in planes.items() if k != AGGREGATE else ():
                if dual := iterate.duals[row]:
                    yield k, t, dual / self.kappa, dual * s / 2, dual / (2 * s)


class Grid(Nadir):
    """A plane for each point L_g of a geometric grid of the loss, at s = L_g / (κ·I_ref)."""

    def cover(self, k: int, t: int) -> None:
        self.planes[k, t] = {}
        self._add_grid(k, t, self.grid)

    def _add_grid(self, k: int, t: int, count: int) -> None:
        # On the cone s = L/(κ·I). With I ≥ L and R ≥ L, the loss lies between κ²·I and I.
        low, high = self.kappa**2, 1.0
        if k == AGGREGATE:
            (least_loss, least_inertia, _), (most_loss, most_inertia, _) = self.least[:, t], self.most[:, t]
            low = max(low, least_loss / most_inertia if most_inertia else 0)
            high = min(high, most_loss / least_inertia if least_inertia else 1)
        high = max(low, high)
        earlier = list(self.planes[k, t].values())
        last: list[float] = []
        for g in range(1, count + 1):
            s = float(low * (high / low) ** (g / count) / self.kappa)
            # The slopes rise, so of the new planes only the last can be near.
            if self._add_plane(k, t, s, earlier + last):
                last = [s]

    def _add_plane(self, k: int, t: int, s: float, neighbours: Iterable[float]) -> bool:
        planes, near = self.planes[k, t], 1.5 * _RESOLUTION * s
        for other in neighbours:
            if abs(other - s) <= near:
                return False
        planes[self.lp.add_row(self.label("nadir", k, t), self._plane(k, t, s))] = s
        return True


class Cuts(Grid):
    """The grid, then planes where the solution lies, until it is on the cone and priced as if it were."""

    def __init__(self, events: Contingencies, grid: int) -> None:
        self._last_slopes: dict[tuple[int, int], float] = {}
        super().__init__(events, grid)

    def refine(self, iterate: Iterate) -> bool:
        system = self.events.aggregate_values(iterate)
        units = self.events.unit_values(iterate) if len(self.planes) > self.x.count else system
        added = False
        for (k, t), planes in self.planes.items():
            values, at = (system, (0, t)) if k == AGGREGATE else (units, (k, t))
            loss, inertia, ramp = values.loss.item(at), values.inertia.item(at), values.ramp.item(at)
            active = [(s, dual) for row, s in planes.items() if (dual := iterate.duals.item(row)) > 0]
            if slopes := list(self._wanted_slopes(loss, max(inertia, 0), max(ramp, 0), active)):
                self._last_slopes[k, t] = slopes[0]
            for s in slopes:
                added |= self._add_plane(k, t, s, planes.values())
        return super().refine(iterate) or added

    def _wanted_slopes(
        self, loss: float, inertia: float, ramp: float, active: list[tuple[float, float]]
    ) -> Iterator[float]:
        if loss <= TOLERANCE_MW or not (active or loss > self.kappa * sqrt(inertia * ramp)):
            return
        # I or R may still be zero, where √(R/I) is no slope; a steep plane then moves it off zero.
        yield sqrt(max(ramp, 1e-6 * loss) / max(inertia, 1e-6 * loss))
        if len(active) > 1:
            # On the edge between two planes, the duals already tell the slope that the prices ask
            # for. Two planes close around it reach in one round what halving reaches in ten.
            priced = sqrt(sum(dual * s for s, dual in active) / sum(dual / s for s, dual in active))
            yield priced * exp(-_RESOLUTION)
            yield priced * exp(_RESOLUTION)

    def anticipate(self) -> None:
        for k, t in self.planes if self.grid < _PLANES_FOR_BRANCHING else ():
            self._add_grid(k, t, _PLANES_FOR_BRANCHING)

    def follow(self, iterate: Iterate | None) -> None:
        """Planes outlive a change of demand or offers, but not of κ or of a unit's own inertia."""
        previous, self.kappa = self.kappa, self.lp.now(self.kappas).item()
        inertia_moves = len(self.events.v.synchronous_inertia) > 1
        for (k, t), planes in self.planes.items():
            restate = self.kappa != previous or (inertia_moves and k != AGGREGATE)
            # An idle plane may save a round, which is worth less than restating it at every point.
            if iterate is not None and len(planes) > (1 if restate else _PLANES_KEPT):
                self._drop_idle(planes, iterate, least_left=1 if restate else 2)
            if restate and len(planes) == 1 and (k, t) in self._last_slopes:
                # Turned to the last solution, a lone plane is most often near enough to the next.
                planes[next(iter(planes))] = self._last_slopes[k, t]
            for row, s in planes.items() if restate else ():
                self.lp.replace_row(row, self._plane(k, t, s))

    def _drop_idle(self, planes: dict[int, float], iterate: Iterate, least_left: int) -> None:
        active = [row for row in planes if iterate.duals.item(row) > 0] or [max(planes)]
        if len(active) == len(planes):
            return
        idle = sorted(planes.keys() - active, key=lambda row: abs(log(planes[row] / planes[active[0]])))
        for row in idle[max(least_left - len(active), 0) :]:
            self.lp.drop_row(row)
            del planes[row]

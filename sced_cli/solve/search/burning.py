"""Stores and DC links that the linear program lets burn energy, and ruling that out.

A mask of *burners* has the resources first, and then the links.
"""

from collections.abc import Iterator

import numpy as np

from sced_cli.base.arrays import Array, over_time
from sced_cli.lp.program import Bounds
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.model.network.transmission import Transmission
from sced_cli.result.check.charge import Limits, at_both_ends, follow_charge
from sced_cli.solve.outcome import Settled
from sced_cli.solve.relaxation import Relaxation

# Two refined solutions of one optimum differ by less than this share of their cost.
SAME_COST = 1e-8
_OVERFLOW_MWH = 1e-7
_BURNT_MW = 1e-7
_DIRECTION_ATTEMPTS = 3


def relative_gap(cost: float, bound: float) -> float:
    return max(cost - bound, 0.0) / max(abs(cost), 1.0)


def overflowing(model: Model, solution: LpSolution) -> Array:
    """Mark the burners whose part in the solution is possible only by burning energy."""
    burners = _overflowing_stores(model, solution)
    if model.network is None:
        return burners
    sends_both_ways = np.minimum(*_link_losses(model.network, model, solution)) > _BURNT_MW
    links = np.asarray(sends_both_ways.any(axis=1) & model.case.physical_losses)
    return np.append(burners, links[None, :, None], axis=1)


def _link_losses(network: Transmission, model: Model, solution: LpSolution) -> list[Array]:
    """Give the losses at every `to_bus`, and at every `from_bus`."""
    return np.split(model.program.value(network.links.loss, solution.values), 2)


def _overflowing_stores(model: Model, solution: LpSolution) -> Array:
    case = model.case
    lp = model.program
    storage = model.storage
    if not storage.may_overflow or not case.physical_losses or not storage.lossy.any():
        return np.zeros((1, len(case.names), 1), dtype=bool)
    output, planned, room, start = (
        lp.value(variable, solution.values)[None]
        for variable in (model.decisions.p, storage.E, storage.A, storage.initial)
    )
    stores = case.stores.at(lp.point)
    is_cyclic = np.isnan(lp.now(case.state.stored)) & (case.count == case.definition.interval_count)
    initial = np.where(is_cyclic, np.nan, start[:, :, :1])
    # The program's own course keeps every floor, so one that is no lower keeps them too.
    limits = Limits(floor=planned, ceiling=stores.ceiling(at_both_ends(room, initial)))
    charge = follow_charge(stores, initial, output, limits, may_burn=False)
    excess = np.maximum(charge.stored - limits.ceiling, charge.at_start + room - stores.soc_max)
    left_over = charge.stored[:, :, -1:] - charge.at_start[:, :, :1]
    burns = (excess > _OVERFLOW_MWH).any(axis=2, keepdims=True) | (is_cyclic & (left_over > _OVERFLOW_MWH))
    return np.asarray(burns & lp.now(storage.lossy).any(axis=1, keepdims=True))


class Burning:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._model = relaxation.model
        self._network = self._model.network
        self._resources = len(self._model.case.names)
        links = len(self._network.grid.links.lines) if self._network else 0
        self._exact = np.zeros((1, self._resources + links, 1), dtype=bool)

    def avoided(self, relaxed: LpSolution) -> tuple[Settled | None, Array | None]:
        """Return a dispatch in which nothing burns energy, and the burners for which that costs more."""
        if not (burning := overflowing(self._model, relaxed) & ~self._exact).any():
            return Settled(self._relaxation, relaxed), None
        best: Settled | None = None
        for _ in range(_DIRECTION_ATTEMPTS):
            if (found := self._with_directions_of(best.solution if best else relaxed)) is None:
                break
            if best and relative_gap(best.solution.objective, found.solution.objective) <= SAME_COST:
                break
            if relative_gap(found.solution.objective, relaxed.objective) <= SAME_COST:
                # A tie, so its prices need owe nothing to the ceiling.
                return found._replace(held=()), None
            best = found
        return best, burning

    def bound_by_chord(self, burners: Array) -> None:
        """Hold losses under their chord, which leaves less to burn and raises the bound without binaries."""
        self._model.storage.add_loss_chord(burners[:, : self._resources])

    def make_exact(self, burners: Array) -> None:
        """Give these burners binaries for their directions, so that they can burn nothing."""
        self._exact |= burners
        batteries, links = np.split(burners, [self._resources], axis=1)
        self._model.storage.add_exact_losses(batteries)
        if self._network and links.any():
            self._network.links.add_exact_losses(links)

    def directions(self, solution: LpSolution) -> Array:
        """Give the values of the binaries that allow this solution, if they are the program's first."""
        lp, case = self._model.program, self._model.case
        batteries, links = np.split(self._exact, [self._resources], axis=1)
        discharging = lp.value(self._model.decisions.p, solution.values) > 0
        values = discharging[case.full(self._model.storage.lossy & batteries)[0]]
        if self._network:
            has_binary = over_time(self._network.links.sends_both_ways & links, case.count)[0]
            values = np.append(values, self._sends_forward(self._network, solution)[has_binary])
        return np.asarray(values, dtype=float)

    def _sends_forward(self, network: Transmission, solution: LpSolution) -> Array:
        return np.asarray(np.greater_equal(*_link_losses(network, self._model, solution)))

    def _with_directions_of(self, solution: LpSolution) -> Settled | None:
        held = (*self._battery_directions(solution), *self._link_directions(solution))
        with self._model.program.holding(*held):
            found = self._relaxation.solve(np.inf).solution
        return Settled(self._relaxation, found, held) if found else None

    def _battery_directions(self, solution: LpSolution) -> Iterator[Bounds]:
        lp, storage = self._model.program, self._model.storage
        if not storage.may_overflow:
            return
        discharging = lp.value(self._model.decisions.p, solution.values)[None] > 0
        batteries = storage.lossy.any(axis=2, keepdims=True) & ~self._exact[:, : self._resources]
        bounded = storage.add_directed_ceiling(batteries, discharging)
        columns = np.concatenate([lp.cells(variable).column for variable in bounded])
        ceiling = Bounds(columns, -np.inf, lp.upper[columns])
        lp.change("upper", columns, np.inf)
        yield ceiling

    def _link_directions(self, solution: LpSolution) -> Iterator[Bounds]:
        """A link may lose nothing at the end from which it sends."""
        if self._network is None:
            return
        forward = self._sends_forward(self._network, solution)
        is_open = np.tile(~self._exact[0, self._resources :], (2, 1))
        is_sending_end = np.vstack([~forward, forward])
        columns = self._model.program.columns(self._network.links.loss)[is_sending_end & is_open]
        yield Bounds(columns[columns >= 0], 0.0, 0.0)

"""Variations on an infeasible window, each solved to learn one thing about it."""

import time
from collections.abc import Collection, Container, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, over_time
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.edits import only
from sced_cli.case.schema import Case
from sced_cli.lp.program import Bounds, Program
from sced_cli.model.dispatch import Model
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.prices.bus_prices import binding_outages
from sced_cli.solve.reading import Solution, read_prices
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import overflowing

# A diagnosis names at most so many causes of one kind.
MOST_LISTED = 5
# A smaller slack is not taken for a cause.
LEAST_SLACK_MW = NEGLIGIBLE_MW / 10
_IMBALANCE = ("surplus", "load_shed")
# This stands for the slacks of all imposed rows.
_MISSED = "missed"


class Miss(NamedTuple):
    """An imposed row that cannot be held, and by how much it is missed."""

    t: int
    family: str
    owner: str
    size: float


class Uncovered(NamedTuple):
    """By event and interval, the part of a loss that is `missing` and the part that is `covered`.

    `losses` are those of the trips that bind in each event's direction, by event, trip and interval.
    """

    missing: Array
    covered: Array
    losses: Array


class Undecided(Exception):
    """A trial ran out of time, or the solver failed on it."""


class Trials:
    """Questions about the present `point` of the case. A model is kept, to be asked again at the next."""

    def __init__(self, arrays: CaseArrays, seconds: float, solved: Program) -> None:
        """A question on any other limit may miss, at no cost, the imposed rows that `solved` has."""
        self.arrays = arrays
        self._seconds = seconds
        self._imposed = {family.name for family in solved.imposed_rows}
        self._kept: dict[tuple[object, bool], _LeastSlack] = {}
        self.move_to(0)

    def move_to(self, point: int) -> None:
        self.point = point
        self._deadline = time.monotonic() + self._seconds

    def at_point(self, array: Array) -> Array:
        """Give an array of the case at the present point, by owner and interval."""
        return np.asarray(over_time(array, self.arrays.count)[self.point if len(array) > 1 else 0])

    def solves(self, case: Case) -> bool:
        return self._solve(_model(self.arrays.window(case)), gap=1) is not None

    def least_imbalance(self, limits: tuple[str, ...]) -> Array | None:
        """Find the smallest change of demand, by island and interval, that can be met, or None."""
        slack = self._least(_IMBALANCE, limits, free=())
        if slack is None:
            return None
        change = slack["surplus"] - slack["load_shed"]
        grid = self.arrays.network
        return grid.by_island(change[None])[0] if grid and self.arrays.definition.areas else change

    def least_uncovered(self, limits: tuple[str, ...], *, any_demand: bool) -> Uncovered:
        """Find how much of each event's loss these limits leave uncovered."""
        slack = self._least(("uncovered_contingency",), limits, free=_IMBALANCE if any_demand else ())
        if slack is None:
            raise Undecided
        return Uncovered(slack["uncovered_contingency"], slack["covered"], slack["losses"])

    def least_overload(self, limits: tuple[str, ...]) -> dict[str, Array] | None:
        """Find the least `line_overload`, with the `flows` and `outages` at which it occurs."""
        return self._least(("line_overload",), limits, free=(), network=True)

    def least_imbalance_by_bus(self, limits: tuple[str, ...]) -> Array | None:
        """Find the smallest change of each bus's demand with which the lines keep their limits."""
        slack = self._least(_IMBALANCE, limits, free=(), network=True)
        return None if slack is None else slack["surplus"] - slack["load_shed"]

    def least_misses(self, limits: tuple[str, ...]) -> list[Miss]:
        if not self._imposed or (found := self._least((_MISSED,), limits, free=(), network=True)) is None:
            return []
        missed = np.argwhere(found[_MISSED].T > LEAST_SLACK_MW).tolist()
        names, owners = found["rows"].T.tolist()
        return [Miss(t, names[at], owners[at], found[_MISSED].item(at, t)) for t, at in missed]

    def solves_if_free(self, members: Sequence[int]) -> bool:
        """Say whether the window has a dispatch if these resources may enter it in any state."""
        free = np.isin(np.arange(len(self.arrays.names)), members)
        state = self.arrays.state
        output = np.where(free[:, None], np.nan, state.output)
        hours = np.where(free[:, None], np.inf, state.hours)
        held_on, held_off = (~free[:, None] * held for held in (state.held_on, state.held_off))
        state = state._replace(output=output, hours=hours, held_on=held_on, held_off=held_off)
        arrays = self.arrays.replace(state=state)
        model = _model(arrays)
        free &= arrays.stores.is_storage[0, :, 0]
        columns = model.program.columns(model.storage.initial)[free, 0]
        model.program.bound(
            Bounds(columns, arrays.stores.soc_min[0, free, 0], arrays.stores.soc_max[0, free, 0])
        )
        return self._solve(model, gap=1) is not None

    def hold_alone(self, case: Case, members: Sequence[int], count: int = 0) -> bool:
        """Say whether these resources can keep their own limits for `count` intervals, at any demand."""
        arrays = self.arrays.window(only(case, members), members, count)
        if arrays.count < self.arrays.count:
            nothing = np.zeros_like(arrays.stores.soc_final_min)
            arrays = arrays.replace(
                stores=arrays.stores.replace(soc_final_min=nothing, soc_window_min=nothing)
            )
        trial = _LeastSlack(arrays, self._imposed, costly=(), limits=(), free=_IMBALANCE, network=False)
        return self._solve(trial.model, gap=1) is not None

    def _least(
        self, costly: tuple[str, ...], limits: tuple[str, ...], free: tuple[str, ...], network: bool = False
    ) -> dict[str, Array] | None:
        """Minimise the `costly` slacks. Without `network`, no AC line limits the dispatch."""

        def trial() -> _LeastSlack:
            return _LeastSlack(self.arrays, self._imposed, costly, limits, free, network=network)

        if len(self.arrays.points) == 1:
            once = trial()
            return once.amounts(self._solve(once.model, gap=1e-6))
        question = (costly, limits, free)
        if (question, network) not in self._kept:
            self._kept[question, network] = trial()
        return self._kept[question, network].at(self.point)

    def _solve(self, model: Model, gap: float) -> Solution | None:
        seconds = self._deadline - time.monotonic()
        if seconds <= 0:
            raise Undecided
        outcome = optimise(model, Options(gap=gap, time_limit=seconds))
        if outcome.status == "failed":
            raise Undecided
        return outcome.settled and Solution.of(model, outcome.settled.solution)


class _LeastSlack:
    """This model minimises the `costly` slacks alone. One that the case prices counts as zero."""

    def __init__(
        self,
        arrays: CaseArrays,
        imposed: set[str],
        costly: Sequence[str],
        limits: Collection[str],
        free: Sequence[str],
        *,
        network: bool,
    ) -> None:
        if not network:
            arrays = _without_ac_limits(arrays)
        self._allowed = set(arrays.penalties)
        penalties = arrays.penalties | dict.fromkeys((*costly, *free), np.ones((1, 1, 1)))
        self.model = _model(arrays.replace(penalties=penalties), limits, loose=imposed)
        lp = self.model.program
        decisions = self.model.decisions
        slacks = {"load_shed": [decisions.shed], "surplus": [decisions.surplus]}
        slacks["uncovered_contingency"] = list(decisions.uncovered.values())
        slacks["line_overload"] = [self.model.network.overload] if self.model.network else []
        by_key = {key: list(map(lp.columns, variables)) for key, variables in slacks.items()}
        by_key[_MISSED] = [family.number for family in lp.slacks]
        self._columns = {key: np.vstack(by_key[key]) for key in costly}
        lp.change_at_every_point("cost", np.arange(len(lp.cost)), 0.0)
        for columns in (self._columns[key] for key in set(costly) - self._allowed):
            # Later is cheaper, so a shortfall shows where it can no longer be put off.
            cost = np.broadcast_to(np.linspace(1.01, 1, arrays.count), columns.shape)
            lp.change_at_every_point("cost", columns[columns >= 0], cost[columns >= 0])
        if network or "load_shed" not in (*costly, *free):
            return
        if grid := arrays.network:
            # A bus that only joins two links has no demand to change.
            most = np.where(grid.island < grid.islands_in_use, np.inf, 0.0)[:, None]
            unbounded = [] if "surplus" in self._allowed else ["surplus"]
            if not limits:
                unbounded.append("load_shed")
            for key in unbounded:
                columns = lp.columns(slacks[key][0])
                upper = np.broadcast_to(most, columns.shape)
                lp.change_at_every_point("upper", columns[columns >= 0], upper[columns >= 0])
            return
        if arrays.areas.damping.any():
            rise, fall = (0 if key in self._allowed else slacks[key][0] for key in _IMBALANCE)
            self.model.totals.load.move_with_demand(rise - fall)
        if not limits:
            lp.change_at_every_point("upper", lp.columns(decisions.shed)[0], np.inf)

    def amounts(self, solution: Solution | None) -> dict[str, Array] | None:
        """Return each slack by owner and interval, and the `losses` that bind, by event and trip."""
        if solution is None:
            return None
        model = self.model
        case = model.case
        lp = model.program
        values = solution.dispatched.values
        charges = read_prices(model, [solution], case).loss
        output = lp.value(model.decisions.p, values)[None]
        binding = []
        for event in case.events:
            lost = case.fleet.trips.total(event.stakes.loss(event.sign * output))[0]
            binding.append(np.where(charges[event.name][0] * case.horizon.weight[0] > 1e-7, lost, 0))
        amounts = {"losses": np.array(binding)}
        amounts["covered"] = np.array([lp.value(losses.L, values)[0] for losses in model.secured])
        for key, columns in self._columns.items():
            amounts[key] = np.zeros(columns.shape) if key in self._allowed else values[columns]
        if _MISSED in amounts:
            amounts["rows"] = np.array([(one.name, owner) for one in lp.slacks for owner in one.owners])
        if model.network and "line_overload" in amounts:
            amounts["outages"] = binding_outages(model.network, solution.priced.duals, model.case.count)
            amounts["flows"] = model.network.flows(values)
        return amounts

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.model, Options())

    def at(self, point: int) -> dict[str, Array] | None:
        solution = self._relaxation.solve_at(point).solution
        if solution is None or overflowing(self.model, solution).any():
            raise Undecided
        return self.amounts(Solution.of(self.model, solution))


def _without_ac_limits(arrays: CaseArrays) -> CaseArrays:
    """Put one area at one bus. Several keep their network, since its links and ties make their events."""
    if arrays.network is None or not arrays.definition.areas:
        return arrays.replace(network=None)
    grid = copy(arrays.network)
    is_link = grid.topology.is_link[None, :, None]
    grid.rating = grid.rating._replace(forward=np.where(is_link, grid.rating.forward, np.inf))
    emergency = grid.emergency_rating
    grid.emergency_rating = emergency._replace(forward=np.full_like(emergency.forward, np.inf))
    return arrays.replace(network=grid)


def _model(arrays: CaseArrays, limits: Collection[str] | None = None, loose: Container[str] = ()) -> Model:
    return Model(arrays.linear(), limits, Program(arrays.names, arrays.count, loose=loose))

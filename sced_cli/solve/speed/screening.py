"""A first guess at the rows and columns that matter. A poor guess costs rounds, and never the optimum.

In a large fleet most offers are never taken, few units could set the loss, and few ramps bind.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.events import EVENTS
from sced_cli.lp.solving.working_set import WorkingSet, top_by_interval
from sced_cli.model.dispatch import Model
from sced_cli.model.security.contingency import Contingencies
from sced_cli.model.security.nadir import largest_loss

# Below this many offers, or a tenth as many in an interval, the extra rounds cost more than they save.
SMALLEST_SCREENED = 500
UNITS_PER_ROUND = 5
_RAMPS = ("ramp_up", "ramp_down", "committed_ramp_up", "committed_ramp_down")
LAZY = dict.fromkeys((*_RAMPS, *(event.largest for event in EVENTS))) | {
    f"unit_{limit}": UNITS_PER_ROUND for event in EVENTS for limit in event.limits
}
_LARGEST_UNITS_AT_START = 10
# The first offers cover the largest loss, and the demand with that loss, so many times.
_RESERVE_MARGIN = 1.5
_ENERGY_MARGIN = 1.05


def first_working_set(model: Model) -> WorkingSet:
    waiting = None if model.case.fleet.committable.any() else _waiting_columns(model)
    working = WorkingSet(model.program, LAZY, waiting, constants=constants_of(model))
    for losses in model.secured:
        size = losses.event.trips.total(losses.event.most + losses.event.least)[0]
        largest = top_by_interval(
            np.where(_could_be_largest(model, losses), size, 0), _LARGEST_UNITS_AT_START
        )
        working.add_rows(losses.loss_rows.number[largest])
    return working


def constants_of(model: Model) -> Array | None:
    """Return the constant columns of a network, which has several for each line, most in no row."""
    return model.network.constants if model.network else None


def add_likely_rows(model: Model, working: WorkingSet) -> None:
    """Add the rows that may be needed ahead of branching, where another round costs a whole search."""
    working.add_all_but_lazy_families()
    for family in model.program.row_families:
        if family.name in _RAMPS:
            working.add_rows(family.members)
    for losses in model.secured:
        working.add_rows(losses.loss_rows.number[_could_be_largest(model, losses)])


def _could_be_largest(model: Model, losses: Contingencies) -> Array:
    case = model.case
    event = losses.event
    certain = largest_loss(event, event.least * case.fleet.always_on)
    return np.asarray((losses.credible & (event.trips.total(event.stakes.loss(event.most)) >= certain))[0])


def _waiting_columns(model: Model) -> Array | None:
    """All offers but the cheapest that would meet the need with a margin; and with them, the constants."""
    case = model.case
    program = model.program
    offers = _bus_slacks(model)
    # One order of merit says nothing of what each of several areas needs, or a congested horizon.
    if len(case.areas.names) == 1 and not (case.network and case.count > 1):
        loss = largest_loss(case.events[0], case.fleet.p_max * case.fleet.available)[0]
        offers = np.concatenate([_dear_reserves(model, loss), _dear_blocks(model, loss), offers])
    return np.append(offers, np.flatnonzero(program.lower == program.upper)) if len(offers) else None


def _bus_slacks(model: Model) -> Array:
    """Return the slacks of a large network's buses, each of which would be in the row of every line."""
    lp = model.program
    decisions = model.decisions
    columns = np.append(lp.cells(decisions.shed).column, lp.cells(decisions.surplus).column)
    return columns if len(columns) >= SMALLEST_SCREENED * lp.intervals else columns[:0]


def _dear_reserves(model: Model, loss: Array) -> Array:
    case = model.case
    lp = model.program
    reserves = *case.fall.responses, case.fall.sustained
    columns = np.array([lp.columns(model.decisions.services[name]) for name in reserves])
    offer = np.append(lp.cost, 0)[columns].sum(axis=0)
    size = case.full(case.fleet.cap[case.fall.sustained] * case.fleet.available)[0]
    screened = case.fleet.is_generator[0] & (columns >= 0).any(axis=0)
    waiting = columns[:, _beyond(_RESERVE_MARGIN * loss, size, offer, screened)]
    return np.asarray(waiting[waiting >= 0])


def _dear_blocks(model: Model, loss: Array) -> Array:
    case = model.case
    lp = model.program

    def by_block(array: Array) -> Array:
        return np.asarray(case.full(array)[0, case.fleet.blocks.owner])

    columns = lp.columns(model.decisions.blocks)
    low, high, offer = (np.append(numbers, 0)[columns] for numbers in (lp.lower, lp.upper, lp.cost))
    # A unit may be unable to ramp down from where it starts, so those blocks stay.
    unused = (
        (low == 0) & (high > 0) & ~(by_block(case.state.output) > np.maximum(case.fleet.blocks.start[0], 0))
    )
    screened = unused & by_block(case.fleet.is_generator & (case.fleet.quadratic == 0))
    size = np.where(by_block(case.stores.is_storage), 0, high - low)
    need = _ENERGY_MARGIN * (case.demand[0] + loss) - low.sum(axis=0)
    return np.asarray(columns[_beyond(need, size, offer, screened)])


def _beyond(need: Array, size: Array, offer: Array, screened: Array) -> Array:
    """The screened cells that come after `need` is met, in the order of their offers."""
    if min(screened.sum(), 10 * screened.sum(axis=0).max()) < SMALLEST_SCREENED:
        return np.zeros_like(screened)
    order = offer.argsort(axis=0, kind="stable")
    ordered = np.take_along_axis(size, order, axis=0)
    needless = np.empty_like(screened)
    np.put_along_axis(needless, order, ordered.cumsum(axis=0) - ordered > need, axis=0)
    return np.asarray(screened & needless)

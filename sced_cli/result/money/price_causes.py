"""Two causes of a price that surprises: a commitment that hides a service's worth, and a ramp limit."""

from collections.abc import Callable, Iterable

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.frequency import AT_LIMIT, Losses, given_to_group
from sced_cli.result.check.limited_by import ReachedLimits
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Dispatch, Prices
from sced_cli.result.tables.table import joined

# Prices are exact to this, times the larger of 1 and their size.
PRICE_TOLERANCE = 1e-3
_NO_PRICE = 1e-6
_NONE = np.full((1, 1, 1), None)


def unpriced_services(
    case: CaseArrays, dispatch: Dispatch, prices: Prices, secured: Iterable[Losses]
) -> Array:
    """Name the services that are free only because the schedule is fixed.

    Such a service holds a limit that would be reached without one of the committed units.
    """
    if prices.if_relaxed is None:
        return _NONE
    committed = case.fleet.is_switched & dispatch.is_on
    needed = dict.fromkeys(case.services, np.array(False))
    for event, who, loss, totals, simulated in secured:
        is_member = committed & event.group.has
        given = given_to_group(case, dispatch, event)
        left = {name: (total - given[name] * is_member).clip(0) for name, total in totals.items()}
        without_one = Losses(event, who, np.broadcast_to(loss, committed.shape), left)
        in_group = np.isin(np.arange(len(case.areas.names)), event.group.areas)[None, :, None]
        rate, depth, cover = (
            ((share >= AT_LIMIT) & is_member).any(axis=1, keepdims=True) & in_group
            for share in without_one.less(dispatch.uncovered[event.key]).usage().values()
        )
        if simulated:
            # The formula says nothing of how far real governors would let frequency move.
            depth = np.zeros_like(depth)
        tight = dict.fromkeys(event.responses, depth) | {event.inertia: rate | depth, event.sustained: cover}
        needed |= {name: needed[name] | where for name, where in tight.items()}
    worth = {name: needed[name] & (price > PRICE_TOLERANCE) for name, price in prices.if_relaxed.items()}
    unpriced = {name: (price <= _NO_PRICE) & worth[name] for name, price in prices.services.items()}
    return joined({name: by_area.any(axis=1, keepdims=True) for name, by_area in unpriced.items()})


def ramp_setters(
    case: CaseArrays, dispatch: Dispatch, prices: Prices, limits: Callable[[], ReachedLimits]
) -> Array:
    """Name the resource whose ramp limit puts the energy price outside all offers, where one does.

    To give more in a dear interval, it must give more in a cheap one that its ramp ties to it, and the price
    carries that loss; and the other way round. Or its ramp alone keeps it from ending a shortage.
    """
    # The mean price of several islands is not what any one resource is paid.
    if prices.relaxed or case.held or not case.fleet.is_ramped.any() or len(case.areas.islands) > 1:
        return _NONE
    price = prices.energy
    offers = case.fleet.available & ((case.fleet.p_max > 0) | (case.fleet.p_min < 0))
    margin = PRICE_TOLERANCE * np.maximum(np.abs(price), 1)
    dearest = np.where(offers, _offer_at(case, case.fleet.p_max), -np.inf).max(axis=1, keepdims=True)
    cheapest = np.where(offers, _offer_at(case, case.fleet.p_min), np.inf).min(axis=1, keepdims=True)
    above = price > dearest + margin
    below = price < cheapest - margin
    unexplained = _without_other_cause(case, prices)
    above = above & unexplained
    below = below & unexplained
    if not (above | below).any():
        return _NONE
    found = limits()
    gain = price - _offer_at(case, dispatch.energy / dispatch.scale)
    sets = np.zeros(dispatch.energy.shape, dtype=bool)
    for outside, opposed, room, slack in (
        (above, gain < -margin, case.fleet.p_max * dispatch.scale - dispatch.energy, dispatch.shed),
        (below, gain > margin, dispatch.energy - case.fleet.p_min * dispatch.scale, dispatch.surplus),
    ):
        held = outside & found.reached["ramp"] & (room > NEGLIGIBLE_MW)
        would_do = (room * held).sum(axis=1, keepdims=True) >= slack - NEGLIGIBLE_MW
        sets |= held & np.where(slack > NEGLIGIBLE_MW, would_do, _tied_to(opposed, found.ramped))
    first_setter = np.where(sets.any(axis=1), sets.argmax(axis=1), -1)
    names: Array = np.array([*case.names, None], dtype=object)[first_setter]
    return names[:, None]


def _without_other_cause(case: CaseArrays, prices: Prices) -> Array:
    """Mark where no line, rule or reserve has a price, since each can put energy outside the offers too."""
    free = np.ones((1, 1, 1), dtype=bool)
    if prices.network:
        free = free & (prices.network.lines <= _NO_PRICE).all(axis=1, keepdims=True)
    reserve_prices = (prices.services[reserve.name][:, 0] for reserve in case.reserves)
    for price in (*prices.rules.values(), *reserve_prices):
        free = free & (price[:, None] <= _NO_PRICE)
    return free


def _offer_at(case: CaseArrays, output: Array) -> Array:
    blocks = case.fleet.blocks
    # The blocks that end at the least output are empty, so the offer there is that of the next one.
    least = np.minimum(case.fleet.p_min + NEGLIGIBLE_MW, case.fleet.p_max)
    begun = np.where(np.maximum(output, least)[:, blocks.owner] > blocks.start, blocks.offer, -np.inf)
    return np.asarray(np.maximum.reduceat(begun, blocks.first, axis=1) + 2 * case.fleet.quadratic * output)


def _tied_to(marked: Array, ramped: Array) -> Array:
    """The cells that an unbroken run of ramps at their limit joins to a marked one."""
    begins = ~ramped
    begins[:, :, 0] = True
    run = begins.cumsum().reshape(begins.shape)
    return np.asarray(np.bincount(run.ravel(), marked.ravel())[run] > 0)


def is_unique(price: Array | float, low: Array | float, high: Array | float) -> bool:
    """Say whether the audit's range is within a price's tolerance in every interval. NaN is an open end."""
    # A held dispatch may have no price at all, of which there is nothing to say.
    return bool(np.all((high - low <= PRICE_TOLERANCE * np.maximum(1, np.abs(price))) | np.isnan(price)))

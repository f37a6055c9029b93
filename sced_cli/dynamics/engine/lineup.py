"""Who meets each of a block of losses, packed into arrays with a column for each loss.

Equal units share a row, with their number as its weight. A row that a loss does not need has a weight of 0.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.engine.governors import Design
from sced_cli.dynamics.engine.relays import Relays

NOBODY = -1
Columns = TypeVar("Columns", bound=tuple[Array, ...])


class Responders(NamedTuple):
    """Units that follow frequency. Each bound is a departure from the output at rest."""

    # A place in the list of designs, or NOBODY for a unit with no governor.
    design: Array
    rating: Array
    deadband_hz: Array
    # These six are per unit: the gain, the output at rest, the bounds of the valve, and those of the power.
    gain: Array
    start: Array
    low: Array
    high: Array
    least: Array
    most: Array
    # Virtual inertia: D, the lag of its measurement, and in MW the room that it shares and its own cap.
    inertia: Array
    inertia_lag_s: Array
    room_below: Array
    room_above: Array
    inertia_cap: Array
    # Products that may run out of room, per unit: the room that they share with the governor, and a row
    # for each product with its size. A product that always has room is among the relays' `megawatts`.
    product_room: Array
    products: Array


class Upsets(NamedTuple):
    """Sudden losses. That of load has a `sign` of −1. `inertia` is M, and `damping` is B."""

    sign: Array
    loss: Array
    inertia: Array
    damping: Array
    nominal_hz: Array


class Seating(NamedTuple):
    """The rows in which some responders are simulated, with a column for each loss.

    `kind` is a place among the responders, and `weight` counts the equal units that share the row.
    `governor` is that unit's row among all the governors' rows.
    """

    kind: Array
    weight: Array
    governor: Array


class Lineup(NamedTuple):
    """`banks` hold the governors of one form each. Virtual inertia is `instant` or `measured`."""

    designs: Sequence[Design]
    responders: Responders
    upsets: Upsets
    relays: Relays
    banks: list[Seating]
    instant: Seating
    measured: Seating

    def only(self, losses: Array) -> "Lineup":
        return self._replace(
            upsets=taken(self.upsets, losses),
            relays=taken(self.relays, losses),
            banks=[taken(bank, losses) for bank in self.banks],
            instant=taken(self.instant, losses),
            measured=taken(self.measured, losses),
        )


def taken(arrays: Columns, index: Array) -> Columns:
    """Take `index` along the last axis of each of the arrays."""
    return type(arrays)(*(array.take(index, axis=-1) for array in arrays))


def line_up(
    designs: Sequence[Design],
    responders: Responders,
    survivors: Array,
    shares: Array,
    upsets: Upsets,
    relays: Relays,
) -> Lineup:
    """Pack the `survivors`, which have a row for each loss, of places among the responders or NOBODY.

    `shares` says how much of each is left.
    """
    losses = len(survivors)
    kinds = len(responders.design)
    # One number stands for each pair of a loss and a kind, so that equal units can be counted.
    pairs = (np.arange(losses)[:, None] * kinds + survivors)[survivors != NOBODY]
    pairs, place = np.unique(pairs, return_inverse=True)
    weights = np.bincount(place, shares[survivors != NOBODY], len(pairs))
    loss, kind = np.divmod(pairs, max(kinds, 1))
    governor = np.full(len(pairs), NOBODY)

    def packed(members: Array) -> tuple[Seating, Array]:
        column = loss[members]
        row = np.arange(len(column)) - np.searchsorted(column, column)
        shape = row.max(initial=-1) + 1, losses
        # Any member's figures serve to fill the gaps.
        filler = kind[members][0] if len(column) else 0
        rows = Seating(np.full(shape, filler), np.zeros(shape), np.full(shape, NOBODY))
        for array, values in zip(rows, (kind, weights, governor), strict=True):
            array[row, column] = values[members]
        return rows, row

    forms = [design.form for design in designs]
    # The last entry is what NOBODY looks up.
    form = np.array([*map(forms.index, forms), NOBODY])[responders.design[kind]]
    banks: list[Seating] = []
    for one in np.unique(form[form != NOBODY]):
        bank, row = packed(form == one)
        governor[form == one] = row + sum(len(earlier.kind) for earlier in banks)
        banks.append(bank)
    is_virtual = responders.inertia[kind] > 0
    is_measured = responders.inertia_lag_s[kind] > 0
    instant, _ = packed(is_virtual & ~is_measured)
    measured, _ = packed(is_virtual & is_measured)
    return Lineup(designs, responders, upsets, relays, banks, instant, measured)

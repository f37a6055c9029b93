"""What frequency does after a loss, worked out from the dispatch."""

from functools import partial
from typing import NamedTuple

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.arrays import CaseArrays
from sced_cli.result.solution import Dispatch
from sced_cli.services import DROOP, INERTIA, RAMP

NEGLIGIBLE_MW = 1e-6
_AT_LIMIT = 1 - 1e-5


class Events(NamedTuple):
    """Losses along the resource axis, each with what meets it.

    `who` is the lost resource's index; one past the last resource stands for the floor.
    """

    who: Array
    loss: Array
    services: dict[str, Array]

    def pick(self, index: Array) -> "Events":
        picked = partial(np.take_along_axis, indices=index, axis=1)
        services = {name: picked(amount) for name, amount in self.services.items()}
        return Events(picked(self.who), picked(self.loss), services)

    def less(self, uncovered: Array) -> "Events":
        """The same events once relays have shed `uncovered`."""
        return self._replace(loss=np.maximum(self.loss - uncovered, 0))

    def rocof(self, case: CaseArrays) -> Array:
        """ρ·L/I; infinite without inertia."""
        return _ratio(case.rocof_limit * self.loss, self.services[INERTIA], self.loss)

    def nadir(self, case: CaseArrays) -> Array:
        """L²·T·ρ / (2·I·R); infinite where R < L, since the fall is then never arrested."""
        depth = _ratio(
            self.loss**2 * case.pfr_time * case.rocof_limit,
            2 * self.services[INERTIA] * self.services[RAMP],
            self.loss,
        )
        return np.where(self.services[RAMP] < self.loss * (1 - 1e-6) - NEGLIGIBLE_MW, np.inf, depth)

    def nadir_time(self, case: CaseArrays) -> Array:
        """L·T/R"""
        return np.where(
            np.isinf(self.nadir(case)),
            np.inf,
            _ratio(self.loss * case.pfr_time, self.services[RAMP], self.loss),
        )

    def usage(self, case: CaseArrays) -> dict[str, Array]:
        """Each figure as a share of its limit."""
        return {
            "rocof": self.rocof(case) / case.rocof_limit,
            "nadir": self.nadir(case) / case.nadir_limit,
            "droop": _ratio(self.loss, self.services[DROOP], self.loss),
        }


class Frequency:
    """`units` are the single losses, each without its own services; `secured` are those the case promises."""

    def __init__(self, case: CaseArrays, dispatch: Dispatch) -> None:
        self.case, self.uncovered = case, dispatch.uncovered
        shape = dispatch.energy.shape
        floor = np.broadcast_to(case.floor, (shape[0], 1, shape[2]))
        loss = np.concatenate([np.maximum(dispatch.energy, 0) * case.credible, floor], axis=1)
        who = np.broadcast_to(np.arange(shape[1] + 1)[None, :, None], loss.shape)
        self.totals = {name: own.sum(axis=1, keepdims=True) for name, own in dispatch.services.items()}
        left = {
            name: np.concatenate([np.maximum(total - dispatch.services[name], 0), total], axis=1)
            for name, total in self.totals.items()
        }
        self.units = Events(who, loss, left)
        largest = loss.max(axis=1, keepdims=True)
        setter = (loss >= largest - NEGLIGIBLE_MW).argmax(axis=1, keepdims=True)
        self.secured = self.units if case.security == "each_unit" else Events(setter, largest, self.totals)

    def headline(self) -> Events:
        """The secured loss that comes nearest a limit; among equals, the largest."""
        if self.secured is not self.units:
            return self.secured
        usage = np.maximum.reduce(list(self.units.usage(self.case).values()))
        return self.units.pick(_largest_of_the_worst(usage, self.units.loss))

    def deepest(self, events: Events) -> Events:
        return events.pick(_largest_of_the_worst(events.nadir(self.case), events.loss))

    def binding(self) -> Array:
        """The limits that are reached or passed, joined by `+`."""
        usage = self.secured.less(self.uncovered).usage(self.case)
        code = sum(2**bit * (share.max(axis=1) >= _AT_LIMIT) for bit, share in enumerate(usage.values()))
        names = ["+".join(name for bit, name in enumerate(usage) if at >> bit & 1) or None for at in range(8)]
        binding: Array = np.array(names, dtype=object)[code * (self.case.security != "none")]
        return binding[:, None]


def _ratio(numerator: Array, denominator: Array, loss: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss > NEGLIGIBLE_MW, numerator / np.maximum(denominator, 0), 0.0)


def _largest_of_the_worst(badness: Array, loss: Array) -> Array:
    worst = badness >= badness.max(axis=1, keepdims=True) * (1 - 1e-7)
    index: Array = np.where(worst, loss.round(6), -1).argmax(axis=1, keepdims=True)
    return index

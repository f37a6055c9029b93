"""What frequency does after a loss, worked out from the dispatch."""

from typing import NamedTuple

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.result.solution import Dispatch

NEGLIGIBLE_MW = 1e-6
_AT_LIMIT = 1 - 1e-5


class Events(NamedTuple):
    """Losses along the resource axis, each with what meets it.

    `who` is the lost resource's index; one past the last resource stands for the floor.
    """

    who: Array
    loss: Array
    inertia: Array
    ramp: Array
    droop: Array

    def pick(self, index: Array) -> "Events":
        return Events(*(np.take_along_axis(array, index, axis=1) for array in self))

    def less(self, uncovered: Array) -> "Events":
        """The same events once relays have shed `uncovered`."""
        return self._replace(loss=np.maximum(self.loss - uncovered, 0))

    def rocof(self, x: Inputs) -> Array:
        """ρ·L/I; infinite without inertia."""
        return _ratio(x.rocof_limit * self.loss, self.inertia, self.loss)

    def nadir(self, x: Inputs) -> Array:
        """L²·T·ρ / (2·I·R); infinite where R < L, since the fall is then never arrested."""
        depth = _ratio(self.loss**2 * x.pfr_time * x.rocof_limit, 2 * self.inertia * self.ramp, self.loss)
        return np.where(self.ramp < self.loss * (1 - 1e-6) - NEGLIGIBLE_MW, np.inf, depth)

    def nadir_time(self, x: Inputs) -> Array:
        """L·T/R"""
        return np.where(np.isinf(self.nadir(x)), np.inf, _ratio(self.loss * x.pfr_time, self.ramp, self.loss))

    def usage(self, x: Inputs) -> dict[str, Array]:
        """Each figure as a share of its limit."""
        return {
            "rocof": self.rocof(x) / x.rocof_limit,
            "nadir": self.nadir(x) / x.nadir_limit,
            "droop": _ratio(self.loss, self.droop, self.loss),
        }


class Frequency:
    """`units` are the single losses, each without its own services; `secured` are those the case promises."""

    def __init__(self, x: Inputs, dispatch: Dispatch) -> None:
        self.x, self.uncovered = x, dispatch.uncovered
        shape = dispatch.energy.shape
        floor = np.broadcast_to(x.floor, (shape[0], 1, shape[2]))
        loss = np.concatenate([np.maximum(dispatch.energy, 0) * x.credible, floor], axis=1)
        who = np.broadcast_to(np.arange(shape[1] + 1)[None, :, None], loss.shape)
        services = (dispatch.inertia, dispatch.ramp, dispatch.droop)
        self.totals = [service.sum(axis=1, keepdims=True) for service in services]
        left = [
            np.concatenate([np.maximum(total - own, 0), total], axis=1)
            for total, own in zip(self.totals, services, strict=True)
        ]
        self.units = Events(who, loss, *left)
        largest = loss.max(axis=1, keepdims=True)
        setter = (loss >= largest - NEGLIGIBLE_MW).argmax(axis=1, keepdims=True)
        self.secured = self.units if x.security == "each_unit" else Events(setter, largest, *self.totals)

    def headline(self) -> Events:
        """The secured loss that comes nearest a limit; among equals, the largest."""
        if self.secured is not self.units:
            return self.secured
        usage = np.maximum.reduce(list(self.units.usage(self.x).values()))
        return self.units.pick(_largest_of_the_worst(usage, self.units.loss))

    def deepest(self, events: Events) -> Events:
        return events.pick(_largest_of_the_worst(events.nadir(self.x), events.loss))

    def binding(self) -> Array:
        """The limits that are reached or passed, joined by `+`."""
        usage = self.secured.less(self.uncovered).usage(self.x)
        code = sum(2**bit * (share.max(axis=1) >= _AT_LIMIT) for bit, share in enumerate(usage.values()))
        names = ["+".join(name for bit, name in enumerate(usage) if at >> bit & 1) or None for at in range(8)]
        binding: Array = np.array(names, dtype=object)[code * (self.x.security != "none")]
        return binding[:, None]


def _ratio(numerator: Array, denominator: Array, loss: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss > NEGLIGIBLE_MW, numerator / np.maximum(denominator, 0), 0.0)


def _largest_of_the_worst(badness: Array, loss: Array) -> Array:
    worst = badness >= badness.max(axis=1, keepdims=True) * (1 - 1e-7)
    index: Array = np.where(worst, loss.round(6), -1).argmax(axis=1, keepdims=True)
    return index

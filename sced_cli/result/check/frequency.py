"""What frequency does after a loss, worked out from the dispatch."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.services import DROOP, INERTIA, RAMP
from sced_cli.published.columns import FLOOR
from sced_cli.result.check.swing import NEGLIGIBLE_MW, Response, Swing
from sced_cli.result.solution import Dispatch
from sced_cli.result.tables.table import joined

AT_LIMIT = 1 - 1e-5


def loss_names(case: CaseArrays) -> list[str]:
    """Of the single resources and trip groups, and last of the floor."""
    return [*case.trips.names, FLOOR]


class Events(NamedTuple):
    """Losses along the resource axis, each with what meets it. `who` is its place among `loss_names`."""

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

    def swing(self, case: CaseArrays) -> Swing:
        """Where there is no inertia, it is not to be believed."""
        inertia = self.services[INERTIA] / case.rocof_limit
        responses = {
            name: Response(self.services[name].clip(0), *timing) for name, timing in case.responses.items()
        }
        return Swing(self.loss, np.where(inertia > 0, inertia, 1), case.damping, responses)

    def nadir(self, case: CaseArrays) -> Array:
        """Infinite where the fall is never arrested. For one ramp it is L²·T·ρ / (2·I·R), if R ≥ L."""
        if not case.single_ramp:
            return self._if_it_falls(self.swing(case).nadir()[0])
        depth = _ratio(
            self.loss**2 * case.pfr_time * case.rocof_limit,
            2 * self.services[INERTIA] * self.services[RAMP],
            self.loss,
        )
        return np.where(self.services[RAMP] < self.loss * (1 - 1e-6) - NEGLIGIBLE_MW, np.inf, depth)

    def nadir_time(self, case: CaseArrays) -> Array:
        """Infinite where frequency never stops falling, even if damping holds it above some level."""
        return self._if_it_falls(self.swing(case).nadir()[1])

    def cover(self, case: CaseArrays) -> Array:
        """Dr + B·min(qss, Δf)"""
        cover: Array = self.services[DROOP] + case.damping * np.minimum(case.qss_limit, case.nadir_limit)
        return cover

    def usage(self, case: CaseArrays) -> dict[str, Array]:
        """Each figure as a share of its limit."""
        return {
            "rocof": self.rocof(case) / case.rocof_limit,
            "nadir": self._credited_nadir(case) / case.nadir_limit,
            "droop": _ratio(self.loss, self.cover(case), self.loss),
        }

    def _credited_nadir(self, case: CaseArrays) -> Array:
        """As the dispatch was cleared, unless the true nadir is deeper and past the limit."""
        nadir = self.nadir(case)
        if not case.damping.any():
            return nadir
        credited = self._if_it_falls(self.swing(case).credited_fall(case.nadir_limit))
        return np.where(nadir * AT_LIMIT > case.nadir_limit, np.maximum(nadir, credited), credited)

    def _if_it_falls(self, figure: Array) -> Array:
        return np.where(self.loss > NEGLIGIBLE_MW, np.where(self.services[INERTIA] > 0, figure, np.inf), 0.0)


class Frequency:
    """`units` are the single losses, each without its own services; `secured` are those the case promises."""

    def __init__(self, case: CaseArrays, dispatch: Dispatch) -> None:
        self.case, self.uncovered = case, dispatch.uncovered
        shape = dispatch.energy.shape
        floor = np.broadcast_to(case.floor, (shape[0], 1, shape[2]))
        # By trip, what can be lost. It is negative where a trip draws power.
        self.outputs = case.trips.total(dispatch.energy * case.credible)
        loss = np.concatenate([np.maximum(self.outputs, 0), floor], axis=1)
        who = np.broadcast_to(np.arange(loss.shape[1])[None, :, None], loss.shape)
        self.totals = {name: own.sum(axis=1, keepdims=True) for name, own in dispatch.services.items()}
        self.totals[INERTIA] = self.totals[INERTIA] + case.background_inertia
        left = {
            name: np.concatenate(
                [np.maximum(total - case.trips.total(dispatch.services[name]), 0), total], axis=1
            )
            for name, total in self.totals.items()
        }
        self.units = Events(who, loss, left)
        largest = loss.max(axis=1, keepdims=True)
        setter = (loss >= largest - NEGLIGIBLE_MW).argmax(axis=1, keepdims=True)
        self.secured = self.units if case.security == "each_unit" else Events(setter, largest, self.totals)

    @cached_property
    def headline(self) -> Events:
        """The secured loss that comes nearest a limit; among equals, the largest."""
        if self.secured is not self.units:
            return self.secured
        usage = np.maximum.reduce(list(self.units.usage(self.case).values()))
        return self.units.pick(_largest_of_the_worst(usage, self.units.loss))

    def deepest(self, events: Events) -> Events:
        return events.pick(_largest_of_the_worst(events.nadir(self.case), events.loss))

    @cached_property
    def reached(self) -> dict[str, Array]:
        """For each limit, the secured losses that reach or pass it."""
        usage = self.secured.less(self.uncovered).usage(self.case)
        return {name: (share >= AT_LIMIT) & (self.case.security != "none") for name, share in usage.items()}

    def binding(self) -> Array:
        return joined({name: losses.max(axis=1, keepdims=True) for name, losses in self.reached.items()})

    @cached_property
    def ties(self) -> Array:
        """Among `loss_names`, those that are as large as the headline's."""
        loss = self.headline.loss
        as_large: Array = np.isclose(self.units.loss, loss, rtol=1e-7, atol=NEGLIGIBLE_MW)
        return as_large & (loss > NEGLIGIBLE_MW)

    def held_losses(self) -> Array:
        """Among `loss_names`, those that could be no larger without more inertia or reserves."""
        held: Array = np.logical_or.reduce(list(self.reached.values()))
        return held if self.secured is self.units else held & self.ties


def _ratio(numerator: Array, denominator: Array, loss: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(loss > NEGLIGIBLE_MW, numerator / np.maximum(denominator, 0), 0.0)


def _largest_of_the_worst(badness: Array, loss: Array) -> Array:
    worst = badness >= badness.max(axis=1, keepdims=True) * (1 - 1e-7)
    index: Array = np.where(worst, loss.round(6), -1).argmax(axis=1, keepdims=True)
    return index

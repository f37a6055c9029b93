"""The losses to be secured, and what is left to meet each of them."""

from typing import NamedTuple

import numpy as np

from sced_cli.case.inputs import Array, Inputs, over_time
from sced_cli.model.decisions import Decisions
from sced_cli.model.lazy import LazyRows, worst
from sced_cli.model.program import EVERYWHERE, SYSTEM, Iterate, Program
from sced_cli.model.pulp_versions import Expression
from sced_cli.model.totals import Totals

# Stands in for a resource's index to mean the loss L, met by the full totals.
AGGREGATE = -1
_LARGEST_UNITS_AT_START = 10


class Event(NamedTuple):
    """A loss, with the inertia and reserves that meet it: as expressions, or as their values."""

    loss: Expression
    inertia: Expression
    ramp: Expression
    droop: Expression


class Contingencies:
    def __init__(self, lp: Program, x: Inputs, v: Decisions, totals: Totals) -> None:
        self.lp, self.x, self.v, self.totals = lp, x, v, totals
        self.credible = over_time(x.credible & x.available & (x.p_max > 0), x.count)
        # The loss is at least this, whatever is dispatched.
        self.certain = np.maximum(
            x.floor, (x.p_min * (self.credible & v.always_on)).max(axis=1, keepdims=True)
        )
        self.largest = lp.add_variables("contingency", owners=SYSTEM)
        self._add_floor()
        self._add_largest_loss()

    def _add_floor(self) -> None:
        """min_contingency ≤ L + u"""
        loss, uncovered = self.largest[0], self.v.uncovered[0]
        self.floor_rows = self.lp.add_rows(
            "contingency_floor",
            EVERYWHERE & (self.x.floor > 0),
            lambda _, t, floor: loss[t] + uncovered[t] >= floor,
            self.x.floor,
            owners=SYSTEM,
        )

    def _add_largest_loss(self) -> None:
        """p_k ≤ L + u"""
        v, loss = self.v, self.largest
        wanted = self.credible & (self.x.p_max >= self.certain)
        size = np.where(wanted, self.x.p_max + self.x.p_min, 0).max(axis=0)
        self.loss_rows = self.lp.add_rows(
            "largest_loss",
            worst(size, _LARGEST_UNITS_AT_START)[None],
            lambda k, t: loss[0][t] + v.uncovered[0][t] - v.p[k][t] >= 0,
        )
        self.lazy = LazyRows(
            self.loss_rows, wanted, lambda it: v.energy(it) - loss.values(it) - v.uncovered.values(it)
        )

    def event(self, k: int, t: int) -> Event:
        """(L, I, R, Dr), or for a unit (p_k − u, I − i_k, R − r_k, Dr − d_k)."""
        v, totals = self.v, self.totals
        inertia, ramp, droop = totals.inertia[0][t], totals.ramp[0][t], totals.droop[0][t]
        if k == AGGREGATE:
            return Event(self.largest[0][t], inertia, ramp, droop)
        own_inertia = v.i[k][t] + float(self.lp.now(v.synchronous_inertia)[k, 0]) * v.state(k, t)
        return Event(
            v.p[k][t] - v.uncovered[0][t], inertia - own_inertia, ramp - v.r[k][t], droop - v.d[k][t]
        )

    def aggregate_values(self, iterate: Iterate) -> Event:
        totals = self.totals
        return Event(
            self.largest.values(iterate),
            totals.inertia.values(iterate),
            totals.ramp.values(iterate),
            totals.droop.values(iterate),
        )

    def unit_values(self, iterate: Iterate) -> Event:
        v, system = self.v, self.aggregate_values(iterate)
        return Event(
            np.where(self.credible[0], v.energy(iterate) - v.uncovered.values(iterate), 0.0),
            system.inertia - v.inertia(iterate),
            system.ramp - v.r.values(iterate),
            system.droop - v.d.values(iterate),
        )

    def ranges(self) -> tuple[Array, Array]:
        """The least and the most that (L, I, R) can be in each interval, for laying out grids."""
        x, v = self.x, self.v

        def total(array: Array) -> Array:
            return np.asarray(self.lp.now(over_time(array, x.count)).sum(axis=0))

        biggest = np.maximum(x.floor, (x.p_max * self.credible).max(axis=1, keepdims=True))
        least_loss = self.certain * ("uncovered_contingency" not in x.penalties)
        inertia = (v.synchronous_inertia + x.virtual_d_max * x.rocof_limit) * x.available
        least = [total(least_loss), total(v.synchronous_inertia * v.always_on), np.zeros(x.count)]
        return np.array(least), np.array([total(biggest), total(inertia), total(x.ramp_cap * x.available)])

"""What a guided window makes of the energy that each store holds at its end."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.horizon import Horizon
from sced_cli.case.facts import largest
from sced_cli.case.guide import Guide
from sced_cli.case.schema import Case

# A store is near its aim within so many hours of full output, or this share of the hours that are left.
_NEAR_H = 24
_NEAR_SHARE_OF_THE_REST = 0.25
# Off its aim, a MWh is worth more or less than in the plan by these shares of the usual price.
_NEAR_SPREAD = 0.05
_FAR_SPREAD = 0.5


class Miss(NamedTuple):
    """A band of `width` MWh, which begins `beyond` MWh off the aim. `side` is 1 above it and −1 below."""

    name: str
    side: int
    beyond: Array
    width: Array
    worth: Array


class Aims(NamedTuple):
    """Each MWh by which a store ends above its `level` earns the worth of its band, and each below costs it.

    That money only steers the window. It is no part of any cost that is published.
    """

    level: Array
    misses: tuple[Miss, ...]

    @classmethod
    def of(cls, case: Case, guide: Guide, horizon: Horizon) -> "Aims | None":
        """Read the aims of each window from the plan. The last window of a case has none."""
        ends = horizon.firsts + horizon.count
        if ends[0] == case.interval_count or not guide.stores:
            return None
        level, worth, near, capacity = np.zeros((4, len(ends), len(case.resources), 1))
        hours_left = (case.interval_count - ends) * horizon.hours.item(0)
        for k, store in enumerate(case.resources):
            if plan := guide.stores.get(store.name):
                level[:, k, 0] = plan.level[ends]
                worth[:, k, 0] = plan.worth[ends]
                capacity[:, k] = store.soc_max_mwh
                near_h = np.minimum(_NEAR_H, _NEAR_SHARE_OF_THE_REST * hours_left)
                near[:, k, 0] = near_h * abs(largest(store.p_max_mw))

        def miss(name: str, side: int, beyond: Array, width: Array, spread: float) -> Miss:
            # With a worth below 0, a store would gain by burning its energy.
            changed = np.maximum(worth, 0) - side * spread * np.maximum(worth, guide.usual_price)
            return Miss(name, side, beyond, width, np.maximum(changed, 0))

        at_aim = np.zeros_like(near)
        return cls(
            level,
            (
                miss("far_below_aim", -1, near, capacity, _FAR_SPREAD),
                miss("below_aim", -1, at_aim, near, _NEAR_SPREAD),
                miss("above_aim", 1, at_aim, near, _NEAR_SPREAD),
                miss("far_above_aim", 1, near, capacity, _FAR_SPREAD),
            ),
        )

    def value(self, stored: Array) -> Array:
        """Give what the energy at the end is worth beyond that of the aim, from its course in the window."""
        above = stored[:, :, -1:] - self.level
        return np.asarray(
            sum(
                one.side * one.worth * np.clip(one.side * above - one.beyond, 0, one.width)
                for one in self.misses
            )
        )

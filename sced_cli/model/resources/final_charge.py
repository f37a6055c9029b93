"""What a window holds back for `soc_final_min_mwh`, where a ramp limit delays a store's charging.

From the window's last output p, the store can at best run at q_j = max(lowest_j, p − F_j) in each later
interval j, with F_j the ramp down that has added up by then. The energy that this draws is convex in p,
so "enough is left" is a set of lines:  E ≥ least + slope·p.
"""

from functools import lru_cache

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.edits import only
from sced_cli.case.schema import Case
from sced_cli.lp.families import Parts
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.model.resources.ramps import moves_of


def add_final_charge(lp: Program, case: CaseArrays, p: Variable, E: Variable) -> None:
    ends = (case.horizon.firsts + case.count).tolist()
    if ends[0] == case.definition.interval_count:
        return
    fleet = case.fleet
    # Such a unit may bring its output down faster than its ramp, by stopping.
    can_drop = fleet.committable & (~fleet.can_draw | fleet.has_stop_limit)
    is_delayed = (case.stores.soc_final_min > 0) & fleet.is_ramped & ~can_drop
    for k in np.flatnonzero(is_delayed.any(axis=0)).tolist():
        store = _whole_horizon(only(case.definition, [k]))
        _add_lines(lp, case, k, [store.lines(end) for end in ends], p, E)


def _add_lines(
    lp: Program, case: CaseArrays, k: int, by_window: list[Array], p: Variable, E: Variable
) -> None:
    count = max(1, *map(len, by_window))
    table = np.full((len(by_window), count, 2), np.nan)
    for rows, lines in zip(table, by_window, strict=True):
        rows[: len(lines)] = lines
    least = table[:, :, :1]
    slope = table[:, :, 1:]
    p, E = (lp.select(variable, np.array([k])) for variable in (p, E))
    names = Parts((f"{case.names[k]} line {n + 1}" for n in range(count)), np.full(count, k))
    where = case.horizon.is_last & ~np.isnan(least)
    lp.add_rows(
        "final_charge", where, lambda least, slope: least + slope * p <= E, least, slope, owners=names
    )


class _Store:
    def __init__(self, alone: Case) -> None:
        case = CaseArrays(alone)
        self._hours = case.horizon.hours.item()
        self._stores = case.stores
        self._inflow = case.full(case.stores.inflow)[0, 0]
        self._final = case.stores.soc_final_min.item()
        self._empty = case.stores.soc_min.item()
        up, down = (moves.given(case) for moves in moves_of(case))
        up, self._down, self._available, low, self._high = (
            case.full(array)[0, 0]
            for array in (up, down, case.fleet.available, case.fleet.p_min, case.fleet.p_max)
        )
        if case.fleet.committable.any():
            low = np.minimum(low, 0)
        # The lowest output that can be both reached and left in time.
        lowest = np.where(self._available, low, 0.0)
        for t in np.flatnonzero(self._available[1:]) + 1:
            lowest[t] = max(lowest[t], lowest[t - 1] - self._down[t])
        for t in np.flatnonzero(self._available[:-1])[::-1]:
            lowest[t] = max(lowest[t], lowest[t + 1] - up[t + 1])
        self._lowest = lowest

    def lines(self, end: int) -> Array:
        """(least, slope) for a window that ends before the interval of index `end`."""
        h = self._hours
        charging = self._stores.charge_efficiency.item()
        discharging = self._stores.discharge_efficiency.item()
        inflow = self._inflow[end:]
        lowest = self._lowest[end:]
        if not len(lowest):
            return np.empty((0, 2))
        # p bears on later intervals only until the store is next out.
        unbroken = np.logical_and.accumulate(self._available[end:])
        fallen = self._down[end:][unbroken].cumsum()
        top = self._high[end - 1]
        # An interval's draw bends where p − F passes its lowest output, and where it passes zero.
        bends = np.concatenate([lowest[unbroken], np.maximum(lowest[unbroken], 0)]) + np.tile(fallen, 2)
        worth = self._stores.worth_now(0, len(lowest))[1:]
        steeper = h * np.outer([charging, 1 / discharging - charging], worth[unbroken]).ravel()
        order = bends.argsort()[: (bends < top).sum()]
        least = self._final * worth[-1] + h * worth @ (self._stores.drawn(lowest).ravel() - inflow)
        reaching = _lines(least, bends[order], steeper[order])
        # Nor may it run empty on the way, while its output is still coming down.
        covered = (fallen + inflow[unbroken] * discharging)[fallen < top]
        lasting = _lines(self._empty, covered, np.full(len(covered), h / discharging))
        lines = np.concatenate([reaching, lasting[1:]])
        return np.asarray(lines[lines[:, 0] + lines[:, 1] * top > self._empty])


def _lines(level: float, bends: Array, steeper: Array) -> Array:
    """The pieces of a function that is `level` up to the first of `bends`, and gets steeper at each."""
    return np.column_stack([level - np.append(0, steeper * bends).cumsum(), np.append(0, steeper).cumsum()])


_whole_horizon = lru_cache(maxsize=64)(_Store)

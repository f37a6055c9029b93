"""Which of the schedules within its gap a window would rather end with."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.model.dispatch import Model

# A stop is spared if that costs less than this share of the start that may follow.
_SHARE_OF_A_START = 0.25


class Preferences(NamedTuple):
    """`like` is `Dispatch.online`, by resource and interval, of this window as entered in a similar state.

    A window that others follow `spares_stops`: it does not stop a unit for a trifle if its start is dear.
    No later window might repay that start, and the unit would stay off for weeks.
    """

    like: Array | None = None
    spares_stops: bool = False


NO_PREFERENCES = Preferences()


class Stop(NamedTuple):
    """The `places` among the binaries at which a unit is off, and the most that keeping it on may cost."""

    places: Array
    trifle: float


def lasting_stops(model: Model, schedule: Array, kept: int, least_start_cost: float) -> Iterator[Stop]:
    """Give the stops in the `kept` intervals that last to the window's end, the cheapest to spare first."""
    case = model.case
    lp = model.program
    columns = lp.columns(model.decisions.on)
    is_off = np.isin(columns, lp.binaries[: len(schedule)][schedule == 0])
    start_cost = case.full(case.fleet.start_costs.hottest)[0, :, -1]
    stays_off = (is_off[:, 1:] >= is_off[:, :-1]).all(axis=1)
    may_run = (~is_off | (lp.upper[columns] == 1)).all(axis=1)
    stops = case.state.is_on[0, :, 0] & is_off[:, kept - 1] & stays_off & may_run
    forced_mwh = (case.full(case.fleet.p_min)[0] * is_off).sum(axis=1)
    units = np.flatnonzero(stops & (start_cost > least_start_cost))
    for k in units[(forced_mwh[units] / start_cost[units]).argsort(kind="stable")].tolist():
        yield Stop(lp.binaries.searchsorted(columns[k, is_off[k]]), _SHARE_OF_A_START * start_cost[k])

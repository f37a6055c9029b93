"""A battery's energy, worked out from its output alone."""

from typing import NamedTuple

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.arrays import CaseArrays
from sced_cli.result.solution import Dispatch
from sced_cli.services import DROOP, INERTIA, RAMP


class Energy(NamedTuple):
    """MWh, but `loss` in MW. Meaningful only where a resource is storage."""

    stored: Array
    loss: Array
    burnt: Array
    pfr: Array
    inertia: Array


def conversion_loss(case: CaseArrays, output: Array) -> Array:
    one_way = np.sqrt(case.efficiency)
    loss: Array = np.maximum(output / one_way, output * one_way) - output
    return loss


def stored_energy(case: CaseArrays, dispatch: Dispatch) -> Energy:
    """Relaxed losses let a battery burn any amount; this reports the least that its output needs."""
    loss = conversion_loss(case, dispatch.energy)
    stored = case.state.stored - ((dispatch.energy + loss) * case.hours).cumsum(axis=2)
    burnt = np.zeros_like(stored)
    if not case.physical_losses:
        burnt_so_far = np.maximum.accumulate(np.maximum(stored - case.soc_max, 0) * case.is_storage, axis=2)
        burnt = np.diff(burnt_so_far, axis=2, prepend=0)
        stored, loss = stored - burnt_so_far, loss + burnt / case.hours
    seconds = 3600 * case.hours
    r, d, i = (dispatch.services[name] for name in (RAMP, DROOP, INERTIA))
    pfr = (r * case.pfr_time / 2 + d * (seconds - case.pfr_time)) / 3600
    return Energy(stored, loss, burnt, pfr, i / case.rocof_limit * case.nadir_limit / 3600)

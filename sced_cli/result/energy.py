"""A battery's energy, worked out from its output alone."""

from typing import NamedTuple

import numpy as np

from sced_cli.case.inputs import Array, Inputs
from sced_cli.result.solution import Dispatch


class Energy(NamedTuple):
    """MWh, but `loss` in MW. Meaningful only where a resource is storage."""

    stored: Array
    loss: Array
    burnt: Array
    pfr: Array
    inertia: Array


def conversion_loss(x: Inputs, output: Array) -> Array:
    one_way = np.sqrt(x.efficiency)
    loss: Array = np.maximum(output / one_way, output * one_way) - output
    return loss


def stored_energy(x: Inputs, dispatch: Dispatch) -> Energy:
    """Relaxed losses let a battery burn any amount; this reports the least that its output needs."""
    loss = conversion_loss(x, dispatch.energy)
    stored = x.state.stored - ((dispatch.energy + loss) * x.hours).cumsum(axis=2)
    burnt = np.zeros_like(stored)
    if not x.physical_losses:
        burnt_so_far = np.maximum.accumulate(np.maximum(stored - x.soc_max, 0) * x.is_storage, axis=2)
        burnt = np.diff(burnt_so_far, axis=2, prepend=0)
        stored, loss = stored - burnt_so_far, loss + burnt / x.hours
    seconds = 3600 * x.hours
    pfr = (dispatch.ramp * x.pfr_time / 2 + dispatch.droop * (seconds - x.pfr_time)) / 3600
    return Energy(stored, loss, burnt, pfr, dispatch.inertia / x.rocof_limit * x.nadir_limit / 3600)

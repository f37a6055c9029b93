"""A battery's energy, worked out from its output alone."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.solution import Dispatch


class Energy(NamedTuple):
    """MWh, but `loss` in MW. Meaningful only where a resource is storage."""

    stored: Array
    loss: Array
    burnt: Array
    pfr: Array
    inertia: Array


def conversion_loss(case: CaseArrays, output: Array) -> Array:
    one_way = np.sqrt(case.efficiency)
    return np.asarray(np.maximum(output / one_way, output * one_way) - output)


def follow_charge(case: CaseArrays, initial: Array, output: Array) -> tuple[Array, Array, Array]:
    """Stored, lost and burnt. Relaxed losses let a battery burn any amount: this is the least."""
    loss = conversion_loss(case, output)
    stored = initial - ((output + loss) * case.hours).cumsum(axis=2)
    if case.physical_losses:
        return stored, loss, np.zeros_like(stored)
    burnt_so_far = np.maximum.accumulate(np.maximum(stored - case.soc_max, 0) * case.is_storage, axis=2)
    burnt = np.diff(burnt_so_far, axis=2, prepend=0)
    return stored - burnt_so_far, loss + burnt / case.hours, burnt


def stored_energy(case: CaseArrays, dispatch: Dispatch) -> Energy:
    stored, loss, burnt = follow_charge(case, case.state.stored, dispatch.energy)
    fall, last = case.fall, case.fall.last_full
    pfr = dispatch.services[fall.sustained] * (3600 * case.hours - last)
    for name, (delay, full) in fall.responses.items():
        pfr = pfr + dispatch.services[name] * ((full - delay) / 2 + (last - full))
    inertia = dispatch.services[fall.inertia] / case.rocof_limit * fall.depth_limit
    return Energy(stored, loss, burnt, pfr / 3600, inertia / 3600)

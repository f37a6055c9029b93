"""How far each resource can physically move from its output, whatever the dispatch has sold of it."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.dynamics.engine.integrator import DURATION_S
from sced_cli.result.check.energy import stored_energy
from sced_cli.result.solution import Dispatch


def power_room(case: CaseArrays, output: Array, sign: int, share: Array | float = 1.0) -> Array:
    """The MW by which output can go up, for a `sign` of 1, or down, for one of −1, with a `share` online."""
    is_load = _is_part_of_demand(case)
    if sign > 0:
        return np.where(is_load, case.demand, share * case.fleet.governor_max - output).clip(min=0)
    return np.where(is_load, np.inf, output - share * case.fleet.p_min).clip(min=0)


def _is_part_of_demand(case: CaseArrays) -> Array:
    """A load on a relay has no power of its own, so its limits say nothing of what it can drop."""
    series = (resource.p_max_mw for resource in case.resources)
    # A solar farm at night is no load.
    has_power_at_times = np.array([isinstance(one, tuple) and any(one) for one in series]).reshape(1, -1, 1)
    has_no_power = (case.fleet.p_max == 0) & ~has_power_at_times & ~case.fleet.can_draw
    return np.asarray(
        has_no_power & (case.fleet.headroom_factor == 0) & ~case.fleet.is_generator & ~case.stores.is_storage
    )


def energy_room(case: CaseArrays, dispatch: Dispatch, sign: int) -> Array:
    """The move that a store's charge can keep up for a whole run, from either end of the interval."""
    if not case.stores.is_storage.any():
        return np.full((1, 1, 1), np.inf)
    stores = case.stores
    energy = stored_energy(case, dispatch)
    if sign > 0:
        mwh = (np.minimum(energy.at_start, energy.stored) - stores.soc_min) * stores.discharge_efficiency
    else:
        room = stores.soc_max - np.maximum(energy.at_start, energy.stored)
        mwh = np.where(stores.has_inflow, np.inf, room / stores.charge_efficiency)
    # Even an empty battery can stop charging, and a full one can stop discharging.
    by_stopping = np.maximum(-sign * dispatch.energy, 0)
    return np.where(case.stores.is_storage, by_stopping + np.maximum(mwh, 0) * 3600 / DURATION_S, np.inf)

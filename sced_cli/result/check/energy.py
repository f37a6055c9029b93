"""A store's energy, and the energy behind its services, worked out from a dispatch."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.keys import or_else
from sced_cli.result.check.charge import Limits, at_both_ends, follow_charge
from sced_cli.result.solution import Dispatch


class Energy(NamedTuple):
    """A store's figures, in MWh but for `loss` and `spill` in MW. They mean nothing for other resources."""

    at_start: Array
    stored: Array
    loss: Array
    spill: Array
    burnt: Array
    # What its upward services must be able to deliver, and what that takes from the store.
    pfr: Array
    inertia: Array
    held: Array
    # This is the room that its downward services need.
    room: Array


def stored_energy(
    case: CaseArrays,
    dispatch: Dispatch,
    stated_spill: Array | None = None,
    stated_charge: Array | None = None,
) -> Energy:
    """What a table states, which is NaN elsewhere, settles the spill and the start of a cyclic store."""
    stores = case.stores
    pfr, inertia, reserves = _behind_services(case, dispatch, "up")
    held = (pfr + inertia + reserves) / stores.discharge_efficiency
    room = stores.charge_efficiency * sum(_behind_services(case, dispatch, "down")) * ~stores.has_inflow
    initial = case.state.stored
    floor = stores.soc_min + at_both_ends(held, initial)
    floor = np.maximum(floor, stores.soc_final * case.horizon.is_last)
    ceiling = stores.ceiling(at_both_ends(room, initial))
    if stated_charge is not None:
        initial = or_else(initial, stated_charge[:, :, -1:])
        ceiling = np.fmin(ceiling, stated_charge)
    charge = follow_charge(
        stores,
        initial,
        dispatch.energy,
        Limits(floor, ceiling),
        may_burn=not case.physical_losses,
        stated_spill=stated_spill,
    )
    return Energy(
        at_start=charge.at_start,
        stored=charge.stored,
        loss=stores.drawn(dispatch.energy) - dispatch.energy + charge.burnt / stores.hours,
        spill=charge.spilt / stores.hours,
        burnt=charge.burnt,
        pfr=pfr,
        inertia=inertia,
        held=held,
        room=room,
    )


def _behind_services(case: CaseArrays, dispatch: Dispatch, direction: str) -> tuple[Array, Array, Array]:
    """The MWh that response, inertia and reserves would deliver, or absorb."""
    pfr = inertia = reserves = np.zeros_like(dispatch.energy)
    for event in case.directions:
        if event.direction != direction:
            continue
        last = event.last_full
        pfr = dispatch.services[event.sustained] * (3600 * case.horizon.sustained_h - last)
        for name, (delay, full) in event.responses.items():
            pfr = pfr + dispatch.services[name] * ((full - delay) / 2 + (last - full))
        # A generator's inertia comes from its rotor, and not from its store.
        virtual = dispatch.services[event.inertia] * ~case.fleet.is_generator
        inertia = virtual / event.rocof_limit * event.depth_limit
    for reserve in case.reserves:
        if reserve.direction == direction:
            reserves = reserves + dispatch.services[reserve.name] * reserve.duration_h
    return pfr / 3600, inertia / 3600, reserves

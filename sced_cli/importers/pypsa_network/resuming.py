"""A span that is cut from a solved network begins and ends where the solution does."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.importers.pypsa_network.parts import Part
from sced_cli.importers.pypsa_network.reading import Source
from sced_cli.importers.pypsa_network.units import Unit

# The attributes for a store's energy, for that at its start, and for whether it is cyclic.
_OF_STORES = {
    "StorageUnit": ("state_of_charge", "state_of_charge_initial", "cyclic_state_of_charge"),
    "Store": ("e", "e_initial", "e_cyclic"),
}


def resume(source: Source) -> None:
    """Replace the initial state of each store and committable generator by the solved one."""
    span = source.span
    for component, (energy, initial, cyclic) in _OF_STORES.items():
        for part in source.parts[component]:
            if span.first or part[cyclic]:
                # A cyclic store begins with what it has after the network's last snapshot.
                before = source.whole(part, energy, default=0)[span.first - 1]
                kept = (1 - part.optional_series("standing_loss")[0]) ** span.store_hours
                part.static |= {initial: before * kept, cyclic: False}
    if not span.first:
        return
    for part in source.parts["Generator"]:
        part.static["p_init"] = source.whole(part, "p", default=0)[span.first - 1]
        if part["committable"]:
            _resume_commitment(part, source.whole(part, "status", default=1)[: span.first] > 0.5)


def keep_final_energy(unit: Unit) -> None:
    final = float(np.clip(unit.solved["soc_mwh"][-1], 0, unit.keys["soc_max_mwh"]))
    # The margin is for the tolerance of the solver that found it.
    unit.keys["soc_final_min_mwh"] = final * (1 - 1e-7)


def _resume_commitment(part: Part, online: Array) -> None:
    same, other = ("up_time_before", "down_time_before")
    if not online[-1]:
        same, other = other, same
    changes = np.flatnonzero(online != online[-1])
    lasted = len(online) - 1 - changes[-1] if len(changes) else len(online) + part[same]
    was_never_on = not online.any() and not (part[same] or part[other])
    part.static |= {same: 0 if was_never_on else int(lasted), other: 0}

"""The inertia, response and unit size that a resource gets from its carrier."""

import numpy as np

from sced_cli.importers.draft import Keys
from sced_cli.importers.pypsa_network.carriers import MACHINE, Carrier
from sced_cli.importers.pypsa_network.units import Unit

# A solved output below this many MW is the solver's rounding.
_IDLE_MW = 1e-6


def place(unit: Unit, carrier: Carrier | None) -> None:
    """Choose between generators and inverters. Only a generator is committed, and it draws only to pump."""
    draws = unit.keys["p_min_mw"].min() < 0 and not unit.has_store
    spins = carrier.kind == MACHINE if carrier else not unit.has_store
    unit.is_machine = "committable" in unit.keys or (spins and not draws)


def equip(unit: Unit, carrier: Carrier, offers: Keys) -> None:
    keys = unit.keys
    if not (keys["p_max_mw"].any() or keys["p_min_mw"].any()):
        return
    if carrier.droop_pct and keys["p_max_mw"].any():
        keys |= {"droop_pct": carrier.droop_pct, **offers}
    if carrier.governor:
        keys["governor"] = carrier.governor
    is_own_unit = "committable" in keys and keys["p_min_mw"].any()
    if carrier.unit_mw and not is_own_unit:
        keys["unit_mw"] = carrier.unit_mw
    if not keys["p_max_mw"].any():
        return
    if unit.is_machine and carrier.kind == MACHINE:
        keys["inertia_h_s"] = carrier.inertia_h_s
        if not is_own_unit:
            _make_fleet(unit, carrier)
    elif carrier.inertia_h_s and carrier.kind != MACHINE and not unit.is_machine:
        keys["inertia_max_h_s"] = carrier.inertia_h_s


def _make_fleet(unit: Unit, carrier: Carrier) -> None:
    """Let only what is online give inertia, and give it a least output or a cost, so that it has a price."""
    keys = unit.keys
    low = keys["p_min_mw"]
    high = keys["p_max_mw"]
    if carrier.no_load_cost_per_mw:
        keys["no_load_cost"] = keys.get("no_load_cost", 0) + carrier.no_load_cost_per_mw * high.max()
    if (is_still := (high == 0) & (low == 0)).any():
        keys["outage"] = is_still
    least = np.minimum(carrier.least_output_pct / 100 * high.max(), high)
    if (low >= least).all() and low.any():
        # The network itself keeps all of it running.
        return
    keys["committable"] = True
    if (low > 0).any():
        unit.limits["at_least"] = low
    keys["p_min_mw"] = least = np.where(low < 0, low, least)
    if keys.get("initial_mw", np.inf) < least[0]:
        del keys["initial_mw"]

    # PyPSA does not say how much of a fleet is online, so it is the most that the output allows.
    output = unit.solved["energy_mw"]
    share = np.ones(len(output))
    if carrier.unit_mw:
        share = np.clip(np.divide(output, least, out=share, where=least > 0), 0, 1)
    unit.solved["online"] = np.where(abs(output) > _IDLE_MW, share, 0)

"""PyPSA's storage units, and its stores with the links that charge and discharge them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.importers.draft import Keys
from sced_cli.importers.pypsa_network.attributes import BUSES
from sced_cli.importers.pypsa_network.parts import Part, Refused
from sced_cli.importers.pypsa_network.span import Span
from sced_cli.importers.pypsa_network.units import Unit

# A case takes a percentage up to 1 for a fraction.
_LEAST_EFFICIENCY = 0.01


class LinkedStore(NamedTuple):
    """A store that is alone at its bus, with at most one link each way to the bus `grid`."""

    store: Part
    grid: str
    charger: Part | None
    discharger: Part | None


class _Way(NamedTuple):
    """Charging or discharging, as the grid sees it: the MW, and the cost of a MWh."""

    most: Array
    cost: Array
    efficiency: float


def linked_stores(parts: dict[str, list[Part]]) -> list[LinkedStore]:
    at_bus: dict[str, list[Part]] = defaultdict(list)
    for component, ends in BUSES.items():
        for part in parts[component]:
            for end in ends:
                at_bus[part[end]].append(part)
    found = []
    for store in parts["Store"]:
        links = [part for part in at_bus[store["bus"]] if part is not store]
        if not all(part.component == "Link" and _is_free_and_one_way(part) for part in links):
            continue
        chargers = [link for link in links if link["bus1"] == store["bus"]]
        dischargers = [link for link in links if link["bus0"] == store["bus"]]
        grids = {link["bus0"] for link in chargers} | {link["bus1"] for link in dischargers}
        if len(chargers) <= 1 and len(dischargers) <= 1 and len(grids) == 1:
            found.append(
                LinkedStore(store, grids.pop(), next(iter(chargers), None), next(iter(dischargers), None))
            )
    # Two stores that are joined only to each other are behind no bus of the grid.
    own_buses = {one.store["bus"] for one in found}
    return [one for one in found if one.grid not in own_buses]


def _is_free_and_one_way(link: Part) -> bool:
    return not link.optional_series("p_min_pu").any() and bool(np.isnan(link.optional_series("p_set")).all())


def storage_unit(part: Part, span: Span) -> Unit:
    if (part.series("p_min_pu") > 0).any() or (part.series("p_max_pu") < 0).any():
        raise Refused(part, "p_min_pu", "is above 0, or p_max_pu is below 0, so PyPSA has no solution either")
    inflow = part.series("inflow")
    if (inflow < 0).any():
        raise Refused(part, "inflow", "is negative")
    low, high = part.power_range()
    charge = _Way(-low, np.zeros(part.count), _efficiency(part, "efficiency_store", is_used=low.min() < 0))
    discharge = _Way(
        high, part.series("marginal_cost"), _efficiency(part, "efficiency_dispatch", is_used=high.max() > 0)
    )
    keys = _power_keys(part, charge, discharge)
    if quadratic := part.amount("marginal_cost_quadratic"):
        if low.min() < 0:
            raise Refused(
                part, "marginal_cost_quadratic", "is set, and a case would apply it to charging too"
            )
        keys["energy_quadratic"] = quadratic
    initial = None if part["cyclic_state_of_charge"] else "state_of_charge_initial"
    keys |= _energy_keys(
        part, span, least=0, most=part.size * part["max_hours"], initial=initial, inflow=inflow
    )
    solved = {"energy_mw": part.solved("p"), "soc_mwh": part.solved("state_of_charge") * span.store_scale}
    unit = Unit(part, part["bus"], keys, solved)
    if (high < 0).any():
        unit.limits["at_most"] = high
    return unit


def bare_store(part: Part, span: Span) -> Unit:
    """A store on a bus of the grid has no limit on its power, beyond filling within one interval."""
    most = np.full(part.count, part.size * part.amount("e_max_pu") / span.store_hours)
    cost = part.series("marginal_cost")
    keys = _power_keys(part, _Way(most, -cost, 1), _Way(most, cost, 1))
    return _store(part, part["bus"], span, keys, output=part.solved("p"))


def linked_store(linked: LinkedStore, span: Span) -> Unit:
    """A link's size and cost refer to what it takes in. The store's cost is earned back as it charges."""
    store, grid, charger, discharger = linked
    stored_cost = store.series("marginal_cost")
    nothing = np.zeros(store.count)
    charge = discharge = _Way(nothing, nothing, 1)
    output = nothing
    if charger:
        efficiency = _efficiency(charger, "efficiency")
        cost = charger.series("marginal_cost") - efficiency * stored_cost
        charge = _Way(charger.power_range()[1], cost, efficiency)
        output = output - charger.solved("p0")
    if discharger:
        efficiency = _efficiency(discharger, "efficiency")
        cost = (discharger.series("marginal_cost") + stored_cost) / efficiency
        discharge = _Way(efficiency * discharger.power_range()[1], cost, efficiency)
        output = output - discharger.solved("p1")
    return _store(store, grid, span, _power_keys(store, charge, discharge), output=output)


def _store(part: Part, bus: str, span: Span, keys: Keys, output: Array) -> Unit:
    keys |= _energy_keys(
        part,
        span,
        least=part.size * part.amount("e_min_pu"),
        most=part.size * part.amount("e_max_pu"),
        initial=None if part["e_cyclic"] else "e_initial",
        inflow=np.zeros(part.count),
    )
    return Unit(part, bus, keys, {"energy_mw": output, "soc_mwh": part.solved("e") * span.store_scale})


def _efficiency(part: Part, attribute: str, *, is_used: bool = True) -> float:
    if not is_used:
        return 1.0
    efficiency = part.steady(attribute)
    if not _LEAST_EFFICIENCY < efficiency <= 1:
        raise Refused(part, attribute, f"must be above {_LEAST_EFFICIENCY:g} and at most 1")
    return efficiency


def _power_keys(part: Part, charge: _Way, discharge: _Way) -> Keys:
    keys: Keys = {"p_max_mw": np.maximum(discharge.most, 0), "p_min_mw": -charge.most}
    bid = -charge.cost
    if charge.most.max() <= 0 or np.array_equal(bid, discharge.cost):
        keys["energy_offer"] = discharge.cost
    elif discharge.most.max() <= 0:
        keys["energy_offer"] = bid
    elif (bid > discharge.cost).any():
        raise Refused(part, "marginal_cost", "pays it to charge and discharge at once, which a case forbids")
    else:
        top = float(discharge.most.max())
        keys["energy_blocks"] = [{"up_to_mw": 0, "offer": bid}, {"up_to_mw": top, "offer": discharge.cost}]
    keys["charge_efficiency_pct"] = 100 * charge.efficiency
    keys["discharge_efficiency_pct"] = 100 * discharge.efficiency
    return keys


def _energy_keys(
    part: Part, span: Span, *, least: float, most: float, initial: str | None, inflow: Array
) -> Keys:
    """`initial` names the attribute that gives the energy at the start. A cyclic store has none."""
    scale = span.store_scale
    loss = part.amount("standing_loss")
    if loss >= 1:
        raise Refused(part, "standing_loss", "must be below 1")
    kept = (1 - loss) ** span.store_hours
    keys: Keys = {"soc_max_mwh": most * scale}
    if least:
        keys["soc_min_mwh"] = least * scale
    if loss:
        keys["self_discharge_pct_per_h"] = 100 * (1 - kept ** (1 / span.hours))
    if initial is None:
        keys["soc_cyclic"] = True
    else:
        energy = part[initial]
        margin = 1e-6 * max(most, 1)
        if not least * kept - margin <= energy <= most + margin:
            raise Refused(part, initial, "lies outside what the store can hold")
        # PyPSA spares the first energy its standing loss, so the case starts with that much more.
        keys["soc_initial_mwh"] = float(np.clip(energy / kept, least, most)) * scale
        if (left_over := energy - most * kept) > margin:
            inflow = inflow.copy()
            inflow[0] += left_over / span.store_hours
    if inflow.any():
        keys["inflow_mw"] = inflow
    return keys

"""Limits on sums over all snapshots: PyPSA's global constraints, and each generator's own."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.importers.pypsa_network.parts import Part, Refused
from sced_cli.importers.pypsa_network.units import Unit

# These bind only sizes, and every size is fixed.
_ON_SIZES = (
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
    "tech_capacity_expansion_limit",
)
_BOUNDS = {"<=": ("at_most",), ">=": ("at_least",), "==": ("at_least", "at_most")}


class Budget(NamedTuple):
    """Bounds on the sum of the units' output, each times its rate, in every snapshot."""

    name: str
    rates: dict[Unit, Array]
    bounds: dict[str, float]


def own_budgets(units: list[Unit]) -> Iterator[Budget]:
    for unit in units:
        part = unit.part
        if part.component == "Generator":
            bounds = {"at_least": part["e_sum_min"], "at_most": part["e_sum_max"]}
            if bounds := {key: bound for key, bound in bounds.items() if math.isfinite(bound)}:
                yield Budget(f"energy of {part.name}", {unit: np.full(part.count, 1 / part["sign"])}, bounds)


def global_budget(constraint: Part, units: list[Unit], carriers: list[Part]) -> Budget | None:
    """Give None for a constraint that binds no output."""
    kind = constraint["type"]
    attribute = constraint["carrier_attribute"]
    if kind in _ON_SIZES:
        return None
    if kind == "operational_limit":
        per_carrier = {attribute: 1.0}
    elif kind == "primary_energy":
        if any(attribute not in carrier.static for carrier in carriers):
            raise Refused(constraint, "carrier_attribute", f"is {attribute}, which the carriers do not have")
        per_carrier = {carrier.name: carrier[attribute] for carrier in carriers if carrier[attribute]}
    else:
        raise Refused(constraint, "type", f"is {kind or 'empty'}, which PyPSA itself does not enforce")
    if constraint["sense"] not in _BOUNDS:
        raise Refused(constraint, "sense", f"must be one of {', '.join(_BOUNDS)}")

    rates = {}
    for unit in units:
        part = unit.part
        if part["carrier"] not in per_carrier:
            continue
        if not unit.has_store:
            efficiency = part.series("efficiency") if kind == "primary_energy" else np.ones(part.count)
            if not efficiency.all():
                raise Refused(part, "efficiency", f"is 0, so {constraint.name} cannot count its fuel")
            rates[unit] = per_carrier[part["carrier"]] / (efficiency * part["sign"])
        elif not (part.static.get("cyclic_state_of_charge") or part.static.get("e_cyclic")):
            raise Refused(part, "carrier", f"makes {constraint.name} count the energy that leaves its store")
    if not rates or not math.isfinite(constraint["constant"]):
        return None
    return Budget(constraint.name, rates, dict.fromkeys(_BOUNDS[constraint["sense"]], constraint["constant"]))

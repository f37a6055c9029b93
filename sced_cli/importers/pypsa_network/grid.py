"""Buses with their loads, lines, transformers and links."""

import math

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from sced_cli.base import limits
from sced_cli.base.arrays import Array
from sced_cli.importers.draft import Keys
from sced_cli.importers.pypsa_network.parts import UNLIMITED, Findings, Part, Refused

_ELECTRIC = ("ac", "dc", "", "electricity", "elec", "low voltage")
# PyPSA's impedances are per unit of 1 MVA.
_BASE_MVA = 100
# A line without impedance gets this share of the smallest that any other has.
_NEGLIGIBLE = 1e-7


def check_electric(bus: Part) -> None:
    if bus["carrier"].casefold() not in _ELECTRIC:
        cause = f"is {bus['carrier']}; a case has only electricity, and stores that are alone at their bus, "
        raise Refused(bus, "carrier", cause + "behind one charging and one discharging link")


def demand_of(load: Part) -> Array:
    return np.asarray(-load["sign"] * load.series("p_set"))


def branch(part: Part, carriers: dict[str, str]) -> Keys:
    """Give the keys of a line or a transformer. Outside AC grids, flows divide by resistance."""
    carrier = carriers[part["bus0"]]
    if carrier != carriers[part["bus1"]]:
        raise Refused(part, "bus1", "has another carrier than bus0; join the two by a link")
    impedance = part["x_pu_eff" if carrier == "AC" else "r_pu_eff"]
    if not math.isfinite(impedance):
        raise Refused(part, "x", "gives no finite impedance; look at its s_nom, num_parallel and v_nom")
    keys: Keys = {"reactance_pu": impedance * _BASE_MVA}
    if part.component == "Transformer" and (shift := part.steady("phase_shift")):
        keys["phase_shift_deg"] = shift
    limit = part.series("s_max_pu") * part.size
    has_angle = part.component == "Transformer" or part["carrier"] == "AC"
    if has_angle and math.isfinite(part["v_ang_max"]) and part["x_pu_eff"]:
        if "phase_shift_deg" in keys:
            raise Refused(part, "v_ang_max", "with a phase shift gives each direction its own limit")
        limit = np.minimum(limit, math.radians(part["v_ang_max"]) / part["x_pu_eff"])
    if limit.min() < UNLIMITED:
        keys["limit_mw"] = limit
    return keys


def fill_zero_reactances(branches: dict[Part, Keys], refused: Findings) -> None:
    """Give each branch without impedance a negligible one. Around a loop of them, PyPSA's flow is free."""
    smallest = min(
        (abs(keys["reactance_pu"]) for keys in branches.values() if keys["reactance_pu"]), default=1
    )
    joined = DisjointSet(part[end] for part in branches for end in ("bus0", "bus1"))
    for part, keys in branches.items():
        if not keys["reactance_pu"]:
            keys["reactance_pu"] = max(smallest * _NEGLIGIBLE, limits.LEAST_REACTANCE)
            if not joined.merge(part["bus0"], part["bus1"]):
                refused.add(part, "x", "(or r, outside an AC grid) is 0 all around a loop; use links there")


def link(part: Part, inexact: Findings) -> tuple[Keys, Keys]:
    """Give the keys of a link, and those of a rule for a limit on its flow that they cannot hold."""
    low, high = part.power_range()
    efficiency = part.steady("efficiency")
    if not 0 < efficiency <= 1:
        raise Refused(part, "efficiency", "must be above 0 and at most 1")
    keys: Keys = {"controllable": True, "limit_mw": np.maximum(high, 0)}
    if not np.array_equal(low, -keys["limit_mw"]):
        keys["min_flow_mw"] = low
    if efficiency < 1:
        keys["loss_pct"] = 100 * (1 - efficiency)
        if low.min() < 0:
            cause = (
                "is below 1 on a link that can run in reverse, where PyPSA gains power and a case loses it"
            )
            inexact.add(part, "efficiency", cause)
    if (cost := part.series("marginal_cost")).any():
        keys["flow_offer"] = cost
    return keys, {"at_most": high} if high.min() < 0 else {}

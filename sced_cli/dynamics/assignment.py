"""Which governor each resource has, and what had to be assumed for that."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import listing
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.governors import governor_of, governors_of, takes_gain_from_cap
from sced_cli.case.copies import as_written
from sced_cli.case.dynamics import AS_SOLD, MODELS, Governor
from sced_cli.case.edits import edited
from sced_cli.case.schema import Case
from sced_cli.dynamics.engine.governors import EQUATIONS, Design
from sced_cli.dynamics.engine.lineup import NOBODY

# A lag that is not 0 counts as at least this, since a step cannot be much longer than the shortest lag.
SHORTEST_LAG_S = 0.001


def deadbands(case: CaseArrays) -> Array:
    shared = case.system_key("deadband_hz", np.nan, at=("dynamics", None))
    own = case.key("deadband_hz", np.nan)
    return np.where(np.isnan(own), np.where(np.isnan(shared), usual_deadband(case.nominal), shared), own)


def usual_deadband(nominal_hz: Array | float) -> Array:
    return np.where(nominal_hz == 50, 0.015, 0.036)


class _Stated(NamedTuple):
    """Per unit. The gain is NaN where it is left out. No power is had at or below `least_start`."""

    gain: float = math.nan
    low: float = -math.inf
    high: float = math.inf
    least_start: float = -math.inf


class Fitting:
    """The governors of a case's resources, as arrays. `design` is a place among `designs`, or NOBODY."""

    def __init__(self, case: CaseArrays) -> None:
        names = list(map(governor_of, case.resources))
        moves = any(section == "governors" for section, _ in case.points[0])
        self.designs: list[Design] = []
        stated, places = list[_Stated](), []
        for edits in case.points if moves else case.points[:1]:
            known = governors_of(edited(case.definition, edits) if moves else case.definition)
            used = [known[name] for name in dict.fromkeys(names) if name in known]
            place = {governor.name: len(self.designs) + at for at, governor in enumerate(used)}
            places.append([place.get(name, NOBODY) for name in names])
            self.designs += map(_design, used)
            stated += map(_stated, used)
        self.design = np.array(places)[:, :, None]
        # The last entry is what NOBODY looks up.
        self._gain, self.low, self.high, self.least_start = np.array([*stated, _Stated()]).T[:, self.design]
        self.is_as_sold = np.array([name == AS_SOLD for name in names]).reshape(1, -1, 1)
        self._case = case

    def gain(self, ramp: str, depth_limit: Array) -> Array:
        """In MW/Hz: the governor's own, or else the one that the dispatch model implies."""
        case = self._case
        from_droop = case.p_max / (case.key("droop_pct", np.nan) / 100 * case.nominal)
        factor = np.where(case.is_generator, case.system_key("gain_factor", at=("dynamics", None)), 1)
        implied = np.where(np.isnan(from_droop), factor * case.cap[ramp] / depth_limit, from_droop)
        gain = np.where(np.isnan(self._gain), implied, self._gain * case.rating / case.nominal)
        return np.where((self.design != NOBODY) & (case.rating > 0), gain, 0.0)


def _design(governor: Governor) -> Design:
    model, given, lags = MODELS[governor.model], governor.given, EQUATIONS[governor.model].lags
    values = {key: given.get(key, 0.0) for key in (*model.required, *model.zero_by_default)}
    return Design(
        governor.model, values | {key: max(values[key], SHORTEST_LAG_S) for key in lags if values[key]}
    )


def _stated(governor: Governor) -> _Stated:
    model, given = MODELS[governor.model], governor.given
    gain = given.get(model.gain, math.nan)
    stated = _Stated(1 / gain if model.gain == "R" else gain)
    if model.bounds:
        low, high = model.bounds
        stated = stated._replace(low=given.get(low, -math.inf), high=given.get(high, math.inf))
    if governor.model != "HYGOV":
        return stated
    # Its bounds are on the gate.
    low_power, high_power, shut = (
        given["At"] * (gate - given["qNL"]) for gate in (stated.low, stated.high, 0)
    )
    return _Stated(stated.gain, low_power, high_power, shut)


def assumptions_about(case: Case, responding: set[str]) -> list[str]:
    """`responding` are the names of the resources whose governor took part in some event."""
    known, said = governors_of(case), []
    resources = [one for one in case.resources if one.name in responding]
    unnamed, capped = defaultdict(list), []
    for resource in resources:
        name = governor_of(resource)
        if resource.governor is None:
            unnamed[name].append(resource.name)
        if takes_gain_from_cap(resource, known):
            capped.append(resource.name)
    for name, members in unnamed.items():
        said.append(f"The governor {name} ({_described(known[name])}) for {listing(members)}.")
    if capped:
        factor = f", times {case.dynamics.gain_factor:g} for a machine" * (case.dynamics.gain_factor != 1)
        said.append(
            f"With no droop given, the gain of {listing(capped)} is the ramp cap over the limit on "
            f"frequency{factor}."
        )
    if case.dynamics.deadband_hz is None and any(one.deadband_hz is None for one in resources):
        said.append(f"A deadband of {usual_deadband(case.system.nominal_frequency_hz):g} Hz.")
    lags = [(one.name, one.given.get(key)) for one in case.governors for key in EQUATIONS[one.model].lags]
    lags += ((one.name, one.inertia_lag_s) for one in as_written(case).inverters)
    if short := list(dict.fromkeys(name for name, seconds in lags if seconds and seconds < SHORTEST_LAG_S)):
        said.append(f"A lag of {SHORTEST_LAG_S:g} s in place of a shorter one, for {listing(short)}.")
    return said


def _described(governor: Governor) -> str:
    return f"{governor.model}: " + ", ".join(f"{key} {value:g}" for key, value in governor.given.items())

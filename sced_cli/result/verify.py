"""The checker: every constraint, recomputed from a dispatch. It shares no code with the model."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from sced_cli.case.inputs import Array, Inputs, before
from sced_cli.columns import FLOOR
from sced_cli.result.energy import Energy
from sced_cli.result.frequency import Events, Frequency
from sced_cli.result.solution import Dispatch

TOLERANCE = 1e-6
FREQUENCY_LIMITS = ("rocof", "nadir", "droop_cover")


class Violation(NamedTuple):
    """`size` is how far past the limit; None where the figure does not exist, as for an unarrested fall."""

    constraint: str
    resource: str | None
    interval: int
    size: float | None
    unit: str

    def __str__(self) -> str:
        whose = f" of {self.resource}" if self.resource else ""
        size = "without bound" if self.size is None else f"by {self.size:.6g} {self.unit}".rstrip()
        return f"{self.constraint}{whose} is broken {size} in interval {self.interval}"


class Check(NamedTuple):
    """`amount` must not pass `limit`, wherever it applies."""

    constraint: str
    amount: Array | float
    limit: Array | float
    applies: Array | bool = True
    unit: str = "MW"
    system: bool = False
    who: Array | None = None


def find_violations(
    x: Inputs,
    dispatch: Dispatch,
    energy: Energy,
    frequency: Frequency,
    tolerance: float = TOLERANCE,
    extra: tuple[Check, ...] = (),
) -> dict[int, list[Violation]]:
    """The violations of each point that has any. `tolerance` is relative to a limit, or to 1 MW or MWh."""
    checks = chain(
        _system(x, dispatch),
        _output(x, dispatch),
        _reserves(x, dispatch),
        _storage(x, energy),
        _ramps(x, dispatch),
        _minimum_times(x, dispatch),
        _security(x, frequency.secured.less(dispatch.uncovered)) if x.security != "none" else (),
        extra,
    )
    names = [*x.names, FLOOR]
    found: dict[int, list[Violation]] = {}
    for check in checks:
        excess = np.subtract(check.amount, check.limit)
        least_scale = 0 if check.unit.startswith("Hz") else 1
        # Written so that NaN fails.
        suspect = ~(excess <= tolerance * least_scale) & check.applies
        if not suspect.any():
            continue
        broken = suspect & ~(excess <= tolerance * np.abs(check.limit))
        shape = (len(dispatch.energy), broken.shape[1], x.count)
        for point, k, t in np.argwhere(np.broadcast_to(broken, shape)).tolist():
            size = float(np.broadcast_to(excess, shape)[point, k, t])
            owner = None if check.system else names[k if check.who is None else check.who[point, k, t]]
            violation = Violation(
                check.constraint, owner, x.first + t + 1, size if np.isfinite(size) else None, check.unit
            )
            found.setdefault(point, []).append(violation)
    return found


def _system(x: Inputs, dispatch: Dispatch) -> Iterator[Check]:
    supply = dispatch.energy.sum(axis=1, keepdims=True) + dispatch.shed - dispatch.surplus
    yield Check("balance_over", supply, x.demand, system=True)
    yield Check("balance_short", -supply, -x.demand, system=True)
    for key, amount, most in (
        ("load_shed", dispatch.shed, x.demand),
        ("surplus", dispatch.surplus, 1e300),
        ("uncovered_contingency", dispatch.uncovered, 1e300),
    ):
        yield Check(key, amount, most if key in x.penalties else 0.0, system=True)
        yield Check(key, -amount, 0.0, system=True)


def _output(x: Inputs, dispatch: Dispatch) -> Iterator[Check]:
    online, output = dispatch.online, dispatch.energy
    wrong_state = np.where(x.committable, online & ~x.available, online != x.available)
    yield Check("online", wrong_state * 1.0, 0.0, unit="")
    yield Check("p_max", output, x.p_max * online)
    yield Check("p_min", -output, -x.p_min * online)
    given = x.synchronous_d * x.rocof_limit * online
    yield Check("synchronous_inertia", dispatch.inertia, given, x.is_generator)
    yield Check("synchronous_inertia", -dispatch.inertia, -given, x.is_generator)
    yield Check("inertia_max", dispatch.inertia, x.virtual_d_max * x.rocof_limit * online, ~x.is_generator)


def _reserves(x: Inputs, dispatch: Dispatch) -> Iterator[Check]:
    online, p, r, d, i = dispatch[:5]
    generator, inverter = x.is_generator & online, ~x.is_generator & online
    yield Check("negative_reserve", -np.minimum(np.minimum(r, d), i), 0.0)
    yield Check("pfr_ramp_max", r, x.ramp_cap * online)
    yield Check("pfr_droop_max", d, x.droop_cap * online)
    yield Check("droop_within_ramp", d, r)
    yield Check("governor_headroom", p + r, x.governor_max, generator)
    yield Check("droop_headroom", p + d, x.p_max, generator & (d > 0))
    yield Check("inverter_headroom", p + r + i, x.p_max, inverter & (r + i > 0))
    yield Check("inverter_footroom", i / x.efficiency - p, -x.p_min, inverter & (i > 0))


def _storage(x: Inputs, energy: Energy) -> Iterator[Check]:
    if not x.is_storage.any():
        return
    held = (energy.pfr + energy.inertia) / np.sqrt(x.efficiency)
    backed, last = x.is_storage & (held > 0), np.arange(x.count) == x.count - 1
    yield Check("soc_max", energy.stored, x.soc_max, x.is_storage, "MWh")
    yield Check("soc_min", -energy.stored, -x.soc_min, x.is_storage, "MWh")
    yield Check("soc_final_min", -energy.stored, -x.soc_final, x.is_storage & last & (x.soc_final > 0), "MWh")
    yield Check(
        "reserve_energy_start", x.soc_min + held, before(energy.stored, x.state.stored), backed, "MWh"
    )
    yield Check("reserve_energy_end", x.soc_min + held, energy.stored, backed, "MWh")


def _ramps(x: Inputs, dispatch: Dispatch) -> Iterator[Check]:
    if np.isinf(x.ramp_limit).all():
        return
    previous, was_online = before(dispatch.energy, x.state.output), before(dispatch.online, x.state.online)
    p_min = x.full(x.p_min)
    crossed = np.where(dispatch.online, p_min, before(p_min, p_min[:, :, :1]))
    limit = np.where(dispatch.online == was_online, x.ramp_limit, np.maximum(x.ramp_limit, crossed))
    yield Check("ramp", np.abs(dispatch.energy - previous), limit, np.isfinite(limit) & ~np.isnan(previous))


def _minimum_times(x: Inputs, dispatch: Dispatch) -> Iterator[Check]:
    if not x.committable.any():
        return
    online = dispatch.online
    switches = x.committable & (online != before(online, x.state.online))
    held = hours_in_state(x, online)[:, :, :-1]
    # An outage ends a run, whatever its length.
    yield Check("min_up", -held, -x.min_up_h, switches & ~online & x.available, "h")
    yield Check("min_down", -held, -x.min_down_h, switches & online, "h")


def hours_in_state(x: Inputs, online: Array) -> Array:
    """How long each resource has been on, or off, at the start of each interval and after the last."""
    steps = np.arange(x.count)
    last_switch = np.maximum.accumulate(np.where(online != before(online, x.state.online), steps, -1), axis=2)
    at_end = np.where(
        last_switch < 0, x.state.hours + (steps + 1) * x.hours, (steps + 1 - last_switch) * x.hours
    )
    return np.concatenate([np.broadcast_to(x.state.hours, (*online.shape[:2], 1)), at_end], axis=2)


def _security(x: Inputs, events: Events) -> Iterator[Check]:
    yield Check("rocof", events.rocof(x), x.rocof_limit, unit="Hz/s", who=events.who)
    yield Check("nadir", events.nadir(x), x.nadir_limit, unit="Hz", who=events.who)
    yield Check("droop_cover", events.loss, events.droop, who=events.who)

"""Small questions about a case, its resources and their series, asked before it becomes arrays."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sced_cli.case.fields import Series
from sced_cli.case.operator.keys import MIN_INERTIA
from sced_cli.case.schema import Area, Case, Generator, Inverter, Line, Resource, System, kinds

_COMMITMENT_KEYS = (
    "startup_cost",
    "min_up_h",
    "min_down_h",
    "initial_hours",
    "must_run",
    "startup_costs",
    "shutdown_cost",
)
# The keys that limit output at each move, from below and from above.
SWITCH_LIMITS = {
    "start": ("startup_min_mw", "startup_max_mw"),
    "stop": ("shutdown_min_mw", "shutdown_max_mw"),
}


def largest(series: Series) -> float:
    return max(series) if isinstance(series, tuple) else series


def smallest(series: Series) -> float:
    return min(series) if isinstance(series, tuple) else series


def is_nonzero(series: Series) -> bool:
    return any(series) if isinstance(series, tuple) else bool(series)


def value_at(series: Any, index: int) -> Any:
    return series[index] if isinstance(series, tuple) else series


class Excess(NamedTuple):
    """One value exceeds another in interval `t`. If either is a series, `when` says so in words."""

    t: int
    one: float
    other: float
    when: str


def first_above(one: Series | None, other: Series | None) -> Excess | None:
    """Find the first interval in which `one` is above `other`."""
    if one is None or other is None:
        return None
    varies = isinstance(one, tuple) or isinstance(other, tuple)
    for t, (value, limit) in enumerate(side_by_side(one, other)):
        if value > limit:
            return Excess(t, value, limit, f" in interval {t + 1}" if varies else "")
    return None


def side_by_side(*all_series: Series) -> Iterator[tuple[float, ...]]:
    """Give the values that several series have in each interval, or once if none of them varies."""
    count = min((len(series) for series in all_series if isinstance(series, tuple)), default=1)
    return zip(*(one if isinstance(one, tuple) else (one,) * count for one in all_series), strict=False)


def most_offered(resource: Resource) -> Series:
    """Give the smaller of `p_max_mw` and `offered_mw`."""
    if resource.offered_mw is None:
        return resource.p_max_mw
    least = tuple(map(min, side_by_side(resource.p_max_mw, resource.offered_mw)))
    varies = isinstance(resource.p_max_mw, tuple) or isinstance(resource.offered_mw, tuple)
    return least if varies else least[0]


def subject_of(resource: Resource) -> str:
    return f"{'generators' if isinstance(resource, Generator) else 'inverters'}.{resource.name}"


def copy_count(entry: Resource) -> int:
    return 1 if entry.count is None else entry.count


def size_of(case: Case) -> int:
    """Count the resources, buses and lines, by which the memory for each interval grows."""
    return sum(map(copy_count, case.resources)) + len(case.buses) + len(case.lines)


def own_value(resource: Resource, key: str) -> Any:
    """Read a built-in key. Give None if the resource has no such key, or a product's key has its name."""
    built_in_model = Generator if isinstance(resource, Generator) else Inverter
    built_in_kind = kinds(built_in_model).get(key)
    if built_in_kind is None or built_in_kind is not kinds(type(resource))[key]:
        return None
    return getattr(resource, key)


def caps_left_to_droop(resource: Resource, kind: str, rises: bool) -> list[str]:
    """List the `ramp` or `droop` caps that `droop_pct` sizes. `rises` says that a rise is secured."""
    if resource.droop_pct is None:
        return []
    keys = [f"pfr_{kind}_max_mw"]
    if rises:
        keys.append(f"pfr_{kind}_down_max_mw")
    return [key for key in keys if getattr(resource, key) is None]


def droop_needs_qss_limit(system: System, resources: Sequence[Resource]) -> bool:
    rises = system.zenith_limit_hz is not None
    return any(caps_left_to_droop(resource, "droop", rises) for resource in resources)


def uses_qss_limit(system: System, resources: Sequence[Resource]) -> bool:
    return bool(system.load_damping_pct_per_hz) or droop_needs_qss_limit(system, resources)


def help_offered(line: Line, case: Case) -> list[str]:
    """Name the case's services on which a line has a cap."""
    services = (name for name, one in case.services.items() if one.role in ("response", "cover"))
    return [name for name in services if is_nonzero(getattr(line, f"{name}_max_mw"))]


def drops_load_floor(case: Case) -> bool:
    """Tell whether neither an event nor a reserve follows the least loss of load."""
    sizes_a_reserve = any(reserve.direction == "down" and reserve.share_of_loss for reserve in case.reserves)
    return case.system.zenith_limit_hz is None and not sizes_a_reserve


def has_periods(case: Case) -> bool:
    return any(rule.over_h for rule in case.rules)


def has_requirements(case: Case) -> bool:
    """Tell whether a service is needed whatever the loss, so that the settlement has a row for it."""
    services = case.services.values()
    has_inertia_floor = any(rule.key == MIN_INERTIA for rule in case.keyed_rules)
    return has_inertia_floor or any(one.paid_by == "requirement" for one in services)


def has_commitment(case: Case) -> bool:
    """Tell whether any unit must be wholly on or off by the solver's choice, which takes a search."""
    return any(unit.committable and not unit.is_divisible for unit in case.generators)


def has_ramp_limit(resource: Resource) -> bool:
    """Tell whether anything limits the change from the resource's `initial_mw`."""
    keys = "ramp_mw_per_min", "ramp_down_mw_per_min", *SWITCH_LIMITS["stop"]
    return any(own_value(resource, key) is not None for key in keys)


def has_switch_limit(unit: Generator, move: str) -> bool:
    return any(own_value(unit, key) is not None for key in SWITCH_LIMITS[move])


def rating_of(resource: Resource) -> float:
    """Give the resource's `rating_mva`, which by default is its largest `p_max_mw`."""
    rating: float | None = vars(resource)["rating_mva"]
    return largest(resource.p_max_mw) if rating is None else rating


def has_virtual_inertia(inverter: Inverter) -> bool:
    return bool(largest(inverter.inertia_max_mws_per_hz) or inverter.inertia_max_h_s)


def switches(unit: Generator) -> list[str]:
    """List the moves that the unit may have to make, of `start` and `stop`."""
    is_scheduled = unit.committable or isinstance(unit.online, tuple)
    moves = []
    if is_scheduled or isinstance(unit.outage, tuple) or not unit.initial_online:
        moves.append("start")
    if is_scheduled:
        moves.append("stop")
    return moves


def idle_commitment_keys(unit: Generator, case: Case) -> list[str]:
    """List the keys that have no effect because the unit is not committable."""
    if unit.committable:
        return []
    idle = [key for key in _COMMITMENT_KEYS if getattr(unit, key)]
    limits_its_start = unit.ramp_mw_per_min is not None or has_switch_limit(unit, "start")
    if not (unit.initial_online or limits_its_start):
        idle.append("initial_online")
    for move, keys in SWITCH_LIMITS.items():
        if move not in switches(unit):
            idle += [key for key in keys if own_value(unit, key) is not None]
    for reserve in case.reserves:
        key = f"{reserve.name}_offline_max_mw"
        if reserve.direction == "up" and largest(getattr(unit, key)):
            idle.append(key)
    return idle


def is_ever_available(resource: Resource) -> bool:
    if not (copy_count(resource) and resource.size_factor):
        return False
    return any(online and not outage for online, outage in side_by_side(resource.online, resource.outage))


def pays_load(*parts: System | Area) -> bool:
    """Tell whether the load gives inertia or damping, and so has a row in the settlement."""
    return any(largest(part.background_inertia_mws or 0) or part.load_damping_pct_per_hz for part in parts)


def is_derated_by_series(resource: Resource) -> bool:
    """Tell whether the unit counts as out wherever a series puts its p_max below its p_min."""
    varies = isinstance(most_offered(resource), tuple) or isinstance(resource.p_min_mw, tuple)
    return varies and isinstance(resource, Generator) and resource.committable


def technology_of(resource: Resource) -> str:
    """Give the resource's `technology`, or its kind if it has none."""
    if resource.technology:
        return resource.technology
    if not isinstance(resource, Inverter):
        return "generators" if resource.soc_max_mwh is None else "hydro"
    return "inverters" if resource.soc_max_mwh is None else "storage"

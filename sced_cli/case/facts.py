"""Small questions about a case, its resources and their series, asked before it becomes arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sced_cli.case.schema import Case, Generator, Resource, Series, System


def largest(series: Series) -> float:
    return max(series) if isinstance(series, tuple) else series


def smallest(series: Series) -> float:
    return min(series) if isinstance(series, tuple) else series


def value_at(series: Any, index: int) -> Any:
    return series[index] if isinstance(series, tuple) else series


class Excess(NamedTuple):
    """`when` names the interval, if either value is a series."""

    t: int
    one: float
    other: float
    when: str


def first_above(one: Series | None, other: Series | None) -> Excess | None:
    if one is None or other is None:
        return None
    lengths = [len(series) for series in (one, other) if isinstance(series, tuple)]
    for t in range(min(lengths, default=1)):
        if value_at(one, t) > value_at(other, t):
            return Excess(t, value_at(one, t), value_at(other, t), f" in interval {t + 1}" if lengths else "")
    return None


def subject_of(resource: Resource) -> str:
    return f"{'generators' if isinstance(resource, Generator) else 'inverters'}.{resource.name}"


def copy_count(entry: Resource) -> int:
    return 1 if entry.count is None else entry.count


def size_of(case: Case) -> int:
    """Its resources, buses and lines: what each interval takes in memory goes by their number."""
    return sum(map(copy_count, case.resources)) + len(case.buses) + len(case.lines)


def needs_qss_limit(resource: Resource) -> bool:
    return resource.droop_pct is not None and resource.pfr_droop_max_mw is None


def uses_qss_limit(system: System, resources: Sequence[Resource]) -> bool:
    return bool(system.load_damping_pct_per_hz) or any(map(needs_qss_limit, resources))


def has_commitment(case: Case) -> bool:
    return any(unit.committable for unit in case.generators)


def is_ever_available(resource: Resource) -> bool:
    if not (copy_count(resource) and resource.size_factor):
        return False
    flags = resource.online, resource.outage
    count = min((len(series) for series in flags if isinstance(series, tuple)), default=1)
    return any(value_at(resource.online, t) and not value_at(resource.outage, t) for t in range(count))


def pays_load(system: System) -> bool:
    """Whether the load gives inertia or damping, and so has a row in the settlement."""
    return bool(largest(system.background_inertia_mws) or system.load_damping_pct_per_hz)


def is_derated_by_series(resource: Resource) -> bool:
    """Such a unit is in an outage wherever its p_max is below its p_min."""
    varies = isinstance(resource.p_max_mw, tuple) or isinstance(resource.p_min_mw, tuple)
    return varies and isinstance(resource, Generator) and resource.committable

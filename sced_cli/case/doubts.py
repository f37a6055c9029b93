"""Keys that are valid, but have no effect or probably not the one that was meant."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

from sced_cli.case.rules import is_derated_by_series, largest, needs_qss_limit, smallest, value_at
from sced_cli.case.schema import FLEETS, Case, Generator, Resource
from sced_cli.errors import Place, Problem

# The key, and what is doubtful about it.
Doubt = tuple[str, str]

_COMMITMENT_KEYS = {"startup_cost": 0, "min_up_h": 0, "min_down_h": 0, "initial_hours": None}
_MOST_OF_A_KEY = 3


def warnings_about(
    case: Case, place_of: Callable[[str, str], Place | None] = lambda *_: None, keys: Collection[str] = ()
) -> list[str]:
    """`place_of` says where a part, such as `generators.coal`, gives a key. `keys`, if any, narrow it."""
    by_key: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for key, cause in _system(case):
        by_key[key].append(("system", cause))
    for fleet in FLEETS:
        for resource in getattr(case, fleet):
            for key, cause in _resource(resource, case.interval_count):
                by_key[key].append((f"{fleet}.{resource.name}", cause))
    warnings = []
    for key, found in by_key.items():
        if keys and key not in keys:
            continue
        warnings += [
            str(Problem(place_of(part, key) or Place(case.source), cause, f"{part}.{key}"))
            for part, cause in found[:_MOST_OF_A_KEY]
        ]
        if len(found) > _MOST_OF_A_KEY:
            warnings[-1] += f" ({key} is in doubt on {len(found) - _MOST_OF_A_KEY:,} more)"
    return warnings


def _system(case: Case) -> Iterator[Doubt]:
    capped = any(resource.pfr_droop_max_mw is not None for resource in case.resources)
    if case.system.qss_limit_hz is not None and capped and not any(map(needs_qss_limit, case.resources)):
        yield (
            "qss_limit_hz",
            "has no effect: it only sizes droop caps from droop_pct, and pfr_droop_max_mw gives them all",
        )


def _resource(resource: Resource, intervals: int) -> Iterator[Doubt]:
    if resource.droop_pct is not None and None not in (resource.pfr_ramp_max_mw, resource.pfr_droop_max_mw):
        yield "droop_pct", "has no effect, since pfr_ramp_max_mw and pfr_droop_max_mw give both caps"
    yield from _initial_output(resource)
    if isinstance(resource, Generator):
        yield from _commitment(resource, intervals)
        yield from _inertia(resource, intervals)


def _initial_output(resource: Resource) -> Iterator[Doubt]:
    initial = resource.initial_mw
    if initial is None or not vars(resource).get("initial_online", True):
        return
    low, high = smallest(resource.p_min_mw), largest(resource.p_max_mw)
    if not low <= initial <= high:
        idle = initial == 0 and isinstance(resource, Generator)
        hint = "; if the unit was off, set initial_online: false" if idle else ""
        yield "initial_mw", f"{initial:g} is outside the unit's limits of {low:g} to {high:g} MW{hint}"
    elif resource.ramp_mw_per_min is None:
        yield "initial_mw", "has no effect without ramp_mw_per_min"


def _commitment(unit: Generator, intervals: int) -> Iterator[Doubt]:
    if not unit.committable:
        idle = [key for key, default in _COMMITMENT_KEYS.items() if getattr(unit, key) != default]
        idle += ["initial_online"] * (not unit.initial_online and unit.ramp_mw_per_min is None)
        if idle:
            others = f", nor has {' or '.join(idle[1:])}" if idle[1:] else ""
            yield idle[0], f"has no effect without committable: true{others}"
    elif is_derated_by_series(unit) and all(
        value_at(unit.p_max_mw, t) < value_at(unit.p_min_mw, t) for t in range(intervals)
    ):
        yield "p_max_mw", "is below p_min_mw in every interval, so the unit never runs; are the two swapped?"


def _inertia(unit: Generator, intervals: int) -> Iterator[Doubt]:
    key = "inertia_h_s" if unit.inertia_h_s else "inertia_mws_per_hz"
    if not getattr(unit, key) or unit.rating_mva is not None or smallest(unit.p_max_mw) > 0:
        return
    if largest(unit.p_max_mw) == 0:
        if unit.inertia_h_s:
            yield key, "gives no inertia: with a p_max_mw of 0 it needs rating_mva"
        return
    for t in range(intervals):
        limits = value_at(unit.p_min_mw, t), value_at(unit.p_max_mw, t)
        if limits == (0, 0) and value_at(unit.online, t) and not value_at(unit.outage, t):
            yield (
                key,
                (
                    f"the machine keeps its inertia at a p_max_mw of 0, as in interval {t + 1}; "
                    "if it is off there, set online or outage, and if it spins, give its rating_mva"
                ),
            )
            return

"""Keys that are valid, but have no effect or probably not the one that was meant."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator

from sced_cli.base.errors import Place, Problem, quoted, suggestion
from sced_cli.case.checks import dynamics_doubts, inertia_doubts, network_doubts
from sced_cli.case.checks.inertia_doubts import Doubt
from sced_cli.case.facts import (
    copy_count,
    is_derated_by_series,
    largest,
    smallest,
    subject_of,
    uses_qss_limit,
    value_at,
)
from sced_cli.case.schema import Case, Generator, Inverter, Resource
from sced_cli.case.services import BUILT_IN

_COMMITMENT_KEYS = {"startup_cost": 0, "min_up_h": 0, "min_down_h": 0, "initial_hours": None}
_MOST_OF_A_KEY = 3
# Real loads give about 0.5 to 3 % per Hz.
_DAMPING_AS_A_FRACTION = 0.04


def warnings_about(
    case: Case, place_of: Callable[[str, str], Place | None] = lambda *_: None, keys: Collection[str] = ()
) -> list[str]:
    """Of a case as it is written, so once for all the copies of an entry.

    `place_of` says where a part, such as `generators.coal`, gives a key. `keys`, if any, narrow it.
    """
    by_key: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for key, cause in _system(case):
        by_key[key].append(("system", cause))
    for name in case.product_names:
        if not any(_offers(resource, name) for resource in case.resources):
            by_key["name"].append((f"products.{name}", f"no resource offers it: give one a {name}_max_mw"))
    members: Counter[str | None] = Counter()
    for resource in case.resources:
        members[resource.trip_group] += resource.credible_contingency * copy_count(resource)
    is_simulated = dynamics_doubts.speaks_of_dynamics(case)
    for resource in case.resources:
        for key, cause in (*_resource(resource, case, is_simulated), *_trip_group(resource, members)):
            by_key[key].append((subject_of(resource), cause))
    for part, key, cause in (*network_doubts.of_case(case), *dynamics_doubts.of_case(case)):
        by_key[key].append((part, cause))
    warnings = []
    for key, found in by_key.items():
        if keys and key not in keys:
            continue
        for part, cause in found[:_MOST_OF_A_KEY]:
            warnings.append(str(Problem(place_of(part, key) or Place(case.source), cause, f"{part}.{key}")))
        if len(found) > _MOST_OF_A_KEY:
            warnings[-1] += f" ({key} is in doubt on {len(found) - _MOST_OF_A_KEY:,} more)"
    return warnings


def _system(case: Case) -> Iterator[Doubt]:
    system, resources = case.system, case.resources
    capped = any(resource.pfr_droop_max_mw is not None for resource in resources)
    is_used = uses_qss_limit(system, resources) or dynamics_doubts.speaks_of_dynamics(case)
    if system.qss_limit_hz is not None and capped and not is_used:
        cause = "has no effect: it only sizes droop caps from droop_pct, and pfr_droop_max_mw gives them all"
        yield "qss_limit_hz", cause
    if system.pfr_delay_s and not any(map(_offers_ramp, resources)):
        yield "pfr_delay_s", "has no effect, since no resource offers PFR ramp reserve"
    if 0 < (damping := system.load_damping_pct_per_hz) <= _DAMPING_AS_A_FRACTION:
        yield "load_damping_pct_per_hz", f"{damping:g} is in percent; did you mean {100 * damping:g}?"
    yield from inertia_doubts.of_load(case)


def _offers_ramp(resource: Resource) -> bool:
    cap = resource.pfr_ramp_max_mw
    return resource.droop_pct is not None if cap is None else largest(cap) > 0


def _offers(resource: Resource, product: str) -> bool:
    return largest(getattr(resource, f"{product}_max_mw") or 0) > 0


def _services(resource: Resource, case: Case) -> Iterator[Doubt]:
    by_key = {service.name: service.listed_by for service in BUILT_IN if service.listed_by}
    for name in dict.fromkeys((*case.product_names, *by_key)):
        if name in by_key and name not in case.services and _offers(resource, name):
            yield f"{name}_max_mw", f"has no effect without system.{by_key[name]}"
        offer = getattr(resource, f"{name}_offer")
        if (largest(offer) or smallest(offer)) and not _offers(resource, name):
            yield f"{name}_offer", f"has no effect without {name}_max_mw"


def _trip_group(resource: Resource, members: Counter[str | None]) -> Iterator[Doubt]:
    group = resource.trip_group
    if group is not None and not resource.credible_contingency:
        yield "trip_group", "has no effect: with credible_contingency false, it is not lost with its group"
    elif group is not None and members[group] == 1:
        others = (other for other in members if other not in (None, group))
        hint = suggestion(group, map(str, others))
        yield "trip_group", f"no other resource is lost with {quoted(group)}{hint}"


def _factors(inverter: Inverter, products: Collection[str]) -> Iterator[Doubt]:
    virtual, ramps = inertia_doubts.has_virtual_inertia(inverter), _offers_ramp(inverter)
    if inverter.headroom_factor != 1 and not (
        virtual or ramps or any(_offers(inverter, name) for name in products)
    ):
        yield "headroom_factor", "has no effect, since it offers neither inertia nor response"
    if inverter.footroom_factor != 1 and not virtual:
        yield "footroom_factor", "has no effect without virtual inertia"
    if inverter.footroom_relief and not (virtual and inverter.footroom_factor and ramps):
        yield "footroom_relief", "has no effect without both ramp reserve and inertia that needs footroom"


def _charging(battery: Inverter) -> Iterator[Doubt]:
    """A p_min_mw of 0 that is written out is meant, unless the store then has nothing to give either."""
    if not battery.soc_max_mwh or (least := smallest(battery.p_min_mw)) < 0:
        return
    is_empty = battery.soc_initial_mwh == battery.soc_min_mwh
    if least > 0 or is_empty or "p_min_mw" not in battery.model_fields_set:
        hint = "" if is_empty else ", or write 0 if it is only to discharge"
        yield "p_min_mw", f"is {least:g}, so the battery cannot charge; make it negative{hint}"


def _resource(resource: Resource, case: Case, is_simulated: bool) -> Iterator[Doubt]:
    has_both_caps = None not in (resource.pfr_ramp_max_mw, resource.pfr_droop_max_mw)
    if resource.droop_pct is not None and has_both_caps and not is_simulated:
        yield "droop_pct", "has no effect, since pfr_ramp_max_mw and pfr_droop_max_mw give both caps"
    yield from _initial_output(resource)
    yield from _services(resource, case)
    if isinstance(resource, Generator):
        yield from _commitment(resource, case.interval_count)
        yield from inertia_doubts.of_machine(resource, case)
    if isinstance(resource, Inverter):
        yield from _factors(resource, case.product_names)
        yield from _charging(resource)
        yield from inertia_doubts.of_inverter(resource, case.system)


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
        idle += ["initial_online"] if not unit.initial_online and unit.ramp_mw_per_min is None else []
        if idle:
            others = f", nor has {' or '.join(idle[1:])}" if idle[1:] else ""
            yield idle[0], f"has no effect without committable: true{others}"
    elif is_derated_by_series(unit) and all(
        value_at(unit.p_max_mw, t) < value_at(unit.p_min_mw, t) for t in range(intervals)
    ):
        yield "p_max_mw", "is below p_min_mw in every interval, so the unit never runs; are the two swapped?"

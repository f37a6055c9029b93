"""Keys that are valid, but have no effect. Those that would change a result are in `mistakes`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator

from sced_cli.base.errors import Place, Problem, quoted, suggestion
from sced_cli.case.checks import area_warnings, dynamics_warnings, network_warnings, operator_warnings
from sced_cli.case.checks.shapes import KeyFault, PartFault
from sced_cli.case.facts import (
    caps_left_to_droop,
    copy_count,
    drops_load_floor,
    has_ramp_limit,
    has_virtual_inertia,
    idle_commitment_keys,
    is_derated_by_series,
    largest,
    smallest,
    subject_of,
    uses_qss_limit,
)
from sced_cli.case.schema import Case, Generator, Inverter, Line, Resource
from sced_cli.case.services import BUILT_IN, RAMP

_MOST_OF_A_KEY = 3


def warnings_about(
    case: Case,
    *,
    place_of: Callable[[str, str], Place] | None = None,
    keys: Collection[str] = (),
    also: Iterable[PartFault] = (),
) -> list[str]:
    """Warn of a case as it is written, and so only once for all the copies of an entry.

    `place_of` says where a part, such as `generators.coal`, gives a key. `keys`, if any, narrow the
    warnings. `also` are faults that were found elsewhere, and that take the place of ours on their keys.
    """
    by_key: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for part, key, cause in _keys_without_effect(case):
        by_key[key].append((part, cause))
    for part, key, cause in also:
        by_key[key] = [(other, its_cause) for other, its_cause in by_key[key] if other != part]
        by_key[key].append((part, cause))
    warnings = []
    for key, found in by_key.items():
        if keys and key not in keys:
            continue
        for part, cause in found[:_MOST_OF_A_KEY]:
            place = place_of(part, key) if place_of else Place(case.source)
            warnings.append(str(Problem(place, cause, f"{part}.{key}")))
        if len(found) > _MOST_OF_A_KEY:
            warnings[-1] += f" ({key} has a warning on {len(found) - _MOST_OF_A_KEY:,} more)"
    return warnings


def _keys_without_effect(case: Case) -> Iterator[PartFault]:
    for key, cause in _system(case):
        yield "system", key, cause
    yield from _products(case)
    yield from _resources(case)
    yield from network_warnings.of_case(case)
    yield from area_warnings.of_case(case)
    yield from dynamics_warnings.of_case(case)
    yield from operator_warnings.of_case(case)


def _links(case: Case) -> list[Line]:
    return [line for line in case.lines if line.controllable]


def _products(case: Case) -> Iterator[PartFault]:
    providers: list[Resource | Line] = [*case.resources, *_links(case)]
    for product in case.products:
        part = f"products.{product.name}"
        if not any(_offers(one, product.name) for one in providers):
            yield part, "name", f"no resource offers it: give one a {product.name}_max_mw"
        if product.direction == "down" and case.system.zenith_limit_hz is None:
            yield part, "direction", "a downward product has no effect without system.zenith_limit_hz"


def _resources(case: Case) -> Iterator[PartFault]:
    group_sizes: Counter[str | None] = Counter()
    for resource in case.resources:
        group_sizes[resource.trip_group] += copy_count(resource) if resource.credible_contingency else 0
    has_dynamics = dynamics_warnings.speaks_of_dynamics(case)
    for resource in case.resources:
        for key, cause in (*_resource(resource, case, has_dynamics), *_trip_group(resource, group_sizes)):
            yield subject_of(resource), key, cause


def _system(case: Case) -> Iterator[KeyFault]:
    system = case.system
    resources = case.resources
    capped = any(resource.pfr_droop_max_mw is not None for resource in resources)
    is_used = uses_qss_limit(system, resources) or dynamics_warnings.speaks_of_dynamics(case)
    is_used = is_used or any(area.load_damping_pct_per_hz for area in case.areas)
    if system.qss_limit_hz is not None and capped and not is_used:
        cause = "has no effect on a solve, since pfr_droop_max_mw gives all the droop caps that it would size"
        yield "qss_limit_hz", cause
    ramps = [name for name, one in case.services.items() if one.role == "response" and not one.is_own]
    helps = any(_offers(link, name) for link in _links(case) for name in ramps)
    offers_ramp = (_offers_ramp(one, name) for one in resources for name in ramps)
    if system.pfr_delay_s and not (helps or any(offers_ramp)):
        yield "pfr_delay_s", "has no effect, since no resource offers PFR ramp reserve"
    if largest(system.min_load_loss_mw) and drops_load_floor(case):
        yield "min_load_loss_mw", "has no effect without zenith_limit_hz"
    can_lose_load = any(one.credible_contingency and smallest(one.p_min_mw) < 0 for one in resources)
    floors = [system.min_load_loss_mw, *(area.min_load_loss_mw or 0 for area in case.areas)]
    has_loss = can_lose_load or any(map(largest, floors))
    if system.zenith_limit_hz and not (has_loss or area_warnings.loses_load_over_lines(case)):
        cause = "has no loss to secure: no credible resource can draw power, and there is no min_load_loss_mw"
        yield "zenith_limit_hz", cause


def _offers_ramp(resource: Resource, service: str = RAMP) -> bool:
    cap = getattr(resource, f"{service}_max_mw")
    return resource.droop_pct is not None if cap is None else largest(cap) > 0


def _offers(resource: Resource | Line, product: str) -> bool:
    return largest(getattr(resource, f"{product}_max_mw") or 0) > 0


def _services(resource: Resource, case: Case) -> Iterator[KeyFault]:
    products, reserves = case.offered
    # These built-in services exist only if the case gives their key of `system`.
    needed_keys = {
        service.name: service.listed_by
        for service in BUILT_IN
        if service.listed_by and service.name not in products
    }
    for name in (*products, *reserves, *needed_keys):
        cap = getattr(resource, f"{name}_max_mw")
        offer = getattr(resource, f"{name}_offer")
        is_priced = bool(largest(offer) or smallest(offer))
        if name in needed_keys and getattr(case.system, needed_keys[name]) is None:
            if is_priced or _offers(resource, name):
                key = f"{name}_max_mw" if cap else f"{name}_offer"
                yield key, f"has no effect without system.{needed_keys[name]}"
            continue
        is_capped_by_droop = cap is None and resource.droop_pct is not None
        offers_while_off = name in reserves and _offers(resource, f"{name}_offline")
        if is_priced and not (_offers(resource, name) or is_capped_by_droop or offers_while_off):
            yield f"{name}_offer", f"has no effect without {name}_max_mw"


def _trip_group(resource: Resource, group_sizes: Counter[str | None]) -> Iterator[KeyFault]:
    group = resource.trip_group
    if group is not None and not resource.credible_contingency:
        yield "trip_group", "has no effect: with credible_contingency false, it is not lost with its group"
    elif group is not None and group_sizes[group] == 1:
        others = (other for other in group_sizes if other not in (None, group))
        hint = suggestion(group, map(str, others))
        yield "trip_group", f"no other resource is lost with {quoted(group)}{hint}"


def _factors(inverter: Inverter, products: Collection[str]) -> Iterator[KeyFault]:
    virtual = has_virtual_inertia(inverter)
    ramps = _offers_ramp(inverter)
    offers_a_service = virtual or ramps or any(_offers(inverter, name) for name in products)
    if inverter.headroom_factor != 1 and not offers_a_service:
        yield "headroom_factor", "has no effect, since it offers neither inertia nor response"
    if inverter.footroom_factor != 1 and not virtual:
        yield "footroom_factor", "has no effect without virtual inertia"
    if inverter.footroom_relief and not (virtual and inverter.footroom_factor and ramps):
        yield "footroom_relief", "has no effect without both ramp reserve and inertia that needs footroom"
    if inverter.inertia_max_h_s is None and inverter.rating_mva is not None and inverter.governor is None:
        yield "rating_mva", "has no effect without inertia_max_h_s"


def _store(store: Resource) -> Iterator[KeyFault]:
    if store.soc_cyclic and store.soc_initial_mwh is not None:
        yield "soc_initial_mwh", "has no effect, since soc_cyclic lets the solver choose the start"
    if not store.soc_max_mwh or store.has_inflow or smallest(store.p_min_mw) != 0:
        return
    if store.soc_cyclic:
        yield "soc_cyclic", "leaves the store nothing to give, since it has no inflow_mw and cannot charge"
    elif store.soc_initial_mwh == store.soc_min_mwh:
        yield "p_min_mw", "is 0, so the store cannot charge, and it starts empty"


def _resource(resource: Resource, case: Case, has_dynamics: bool) -> Iterator[KeyFault]:
    rises = case.system.zenith_limit_hz is not None
    sizes_a_cap = any(caps_left_to_droop(resource, kind, rises) for kind in ("ramp", "droop"))
    is_idle_in_a_solve = resource.droop_pct is not None and not sizes_a_cap
    if is_idle_in_a_solve and not (has_dynamics and dynamics_warnings.droop_sets_gain(resource, case)):
        yield "droop_pct", "has no effect, since pfr_ramp_max_mw and pfr_droop_max_mw give both caps"
    was_online = vars(resource).get("initial_online", True)
    if resource.initial_mw is not None and was_online and not has_ramp_limit(resource):
        yield "initial_mw", "has no effect without ramp_mw_per_min"
    yield from _services(resource, case)
    yield from _store(resource)
    if isinstance(resource, Generator):
        yield from _commitment(resource, case)
    if isinstance(resource, Inverter):
        other_services = [name for name, one in case.services.items() if one.is_own or one.listed_by]
        yield from _factors(resource, other_services)


def _commitment(unit: Generator, case: Case) -> Iterator[KeyFault]:
    if idle := idle_commitment_keys(unit, case):
        others = f", nor has {' or '.join(idle[1:])}" if idle[1:] else ""
        yield idle[0], f"has no effect without committable: true{others}"
    elif is_derated_by_series(unit) and largest(unit.p_max_mw) == 0 < smallest(unit.p_min_mw):
        yield "p_max_mw", "is 0 in every interval, so the unit never runs"
    p_min = smallest(unit.p_min_mw)
    before_a_stop = p_min if unit.initial_mw is None else min(p_min, unit.initial_mw)
    for key, lowest in (("startup_min_mw", p_min), ("shutdown_min_mw", before_a_stop)):
        least = vars(unit)[key]
        if least is not None and least <= lowest and key not in idle:
            yield key, f"has no effect, since it is not above p_min_mw ({p_min:g})"

"""Keys of a simulation that have no effect."""

from collections.abc import Iterator, Mapping

from sced_cli.case.area_keys import widest_depth_limit
from sced_cli.case.arrays.governors import (
    governor_of,
    governors_of,
    has_gain_to_keep,
    has_ramp_cap,
    takes_gain_from_cap,
)
from sced_cli.case.checks.shapes import KeyFault, PartFault
from sced_cli.case.dynamics import Governor
from sced_cli.case.facts import has_virtual_inertia, rating_of, subject_of
from sced_cli.case.schema import Case, Inverter, Resource


def speaks_of_dynamics(case: Case) -> bool:
    """Tell whether the case is written to be simulated, so that a simulation's keys are meant."""
    section = case.dynamics.deadband_hz is not None or case.dynamics.load_shedding or case.governors
    names_a_governor = any(resource.governor for resource in case.resources)
    return case.system.is_simulated or bool(section) or names_a_governor


def droop_sets_gain(resource: Resource, case: Case) -> bool:
    """Tell whether the resource's governor would take its gain from the ramp cap but for `droop_pct`."""
    return takes_gain_from_cap(resource.model_copy(update={"droop_pct": None}), governors_of(case))


def of_case(case: Case) -> Iterator[PartFault]:
    limit = widest_depth_limit(case)
    for key, cause in _section(case):
        yield "dynamics", key, cause
    if case.solver.max_rounds is not None and not case.system.is_simulated:
        yield "solver", "max_rounds", "has no effect unless system.security is simulated"
    used = set(map(governor_of, case.resources)) if case.governors else set()
    for governor in case.governors:
        if governor.name not in used:
            yield f"governors.{governor.name}", "name", "has no effect, since no resource has this governor"
    for product in case.products:
        for key in ("trigger_hz", "full_at_hz"):
            if key in product.model_fields_set and getattr(product, key) > limit:
                yield f"products.{product.name}", key, too_late(getattr(product, key), limit)
    governors = governors_of(case) if any(resource.governor for resource in case.resources) else {}
    for resource in case.resources:
        for key, cause in _resource(resource, governors):
            yield subject_of(resource), key, cause


def too_late(hertz: float, limit: float) -> str:
    """Say that a response waits for a deviation that the frequency limit never allows."""
    return f"{hertz:g} Hz lies beyond the limit of {limit:g} Hz, so the response comes too late"


def _section(case: Case) -> Iterator[KeyFault]:
    dynamics = case.dynamics
    for number, stage in enumerate(dynamics.load_shedding, start=1):
        if not stage.share_of_demand:
            yield "load_shedding", f"stage {number} has no effect, since its share_of_demand is 0"
    if dynamics.gain_factor != 1 and not has_gain_to_keep(case):
        yield "gain_factor", "has no effect, since no machine takes its gain from its ramp cap"


def _resource(resource: Resource, governors: Mapping[str, Governor]) -> Iterator[KeyFault]:
    has_no_governor = resource.governor is not None and resource.governor not in governors
    if resource.deadband_hz is not None and has_no_governor:
        yield "deadband_hz", f"has no effect with the governor {resource.governor}"
    if resource.governor in governors:
        if not rating_of(resource):
            yield "governor", "has no effect on a resource that is rated 0"
        elif takes_gain_from_cap(resource, governors) and not has_ramp_cap(resource):
            yield "governor", "has no gain: give droop_pct or pfr_ramp_max_mw, or give the governor a droop"
    if isinstance(resource, Inverter) and resource.inertia_lag_s and not has_virtual_inertia(resource):
        yield "inertia_lag_s", "has no effect without virtual inertia"

"""Keys of reserves, rules and starts that can have no effect."""

from collections.abc import Iterator

from sced_cli.case.checks.shapes import KeyFault, PartFault
from sced_cli.case.facts import largest, subject_of
from sced_cli.case.operator.keys import Reserve
from sced_cli.case.schema import Case, Generator, Resource


def of_case(case: Case) -> Iterator[PartFault]:
    for reserve in case.reserves:
        for key, cause in _reserve(reserve, case):
            yield f"reserves.{reserve.name}", key, cause
    for resource in case.resources:
        for key, cause in _offline(resource, case):
            yield subject_of(resource), key, cause
    if case.system.max_nonsynchronous_pct is not None and not case.inverters:
        yield "system", "max_nonsynchronous_pct", "has no effect, since the case has no inverters"


def _reserve(reserve: Reserve, case: Case) -> Iterator[KeyFault]:
    name = reserve.name
    providers = [one for one in case.resources if largest(getattr(one, f"{name}_max_mw"))]
    if not (providers or any(largest(getattr(one, f"{name}_offline_max_mw")) for one in case.resources)):
        yield "name", f"no resource offers it: give one a {name}_max_mw"
    is_in_a_rule = any(term.sum == f"{name}_mw" for rule in case.rules for term in rule.terms)
    if not (largest(reserve.requirement_mw) or reserve.share_of_loss or is_in_a_rule):
        yield "requirement_mw", "is 0, as is share_of_loss, so none of this reserve is needed"
    if providers and reserve.uses_ramp and not any(_has_ramp(one, reserve.direction) for one in providers):
        yield "uses_ramp", "has no effect, since no resource that offers it has a ramp limit"
    has_store = any(one.soc_max_mwh is not None for one in providers)
    if providers and reserve.duration_h is not None and not has_store:
        yield "duration_h", "has no effect, since no battery offers it, nor any other store"


def _has_ramp(resource: Resource, direction: str) -> bool:
    falls = direction == "down" and resource.ramp_down_mw_per_min is not None
    return falls or resource.ramp_mw_per_min is not None


def _offline(resource: Resource, case: Case) -> Iterator[KeyFault]:
    for reserve in case.reserves:
        key = f"{reserve.name}_offline_max_mw"
        if largest(getattr(resource, key)):
            if reserve.direction == "down":
                yield key, "has no effect: a unit that is off can give only an upward reserve"
            elif not isinstance(resource, Generator):
                yield key, "has no effect, since only a committable generator can be off"

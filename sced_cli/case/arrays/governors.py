"""Which governor a resource has, and where its gain comes from."""

import re
from collections.abc import Mapping

from sced_cli.case.dynamics import MODELS, Governor, built_in_governors
from sced_cli.case.facts import largest
from sced_cli.case.schema import Case, Generator, Resource

_SAID_BY = {
    "hydro": {"hydro", "hydroelectric", "hydropower"},
    "steam": {"steam", "st"},
    "gas": {"gas", "ng", "lng", "ccgt", "ocgt", "gt"},
}


def governor_of(resource: Resource) -> str:
    if resource.governor is not None:
        return resource.governor
    if not isinstance(resource, Generator):
        return "inverter"
    words = set(re.findall("[a-z]+", (resource.technology or "").casefold()))
    default = "steam" if resource.soc_max_mwh is None else "hydro"
    return next((name for name, said in _SAID_BY.items() if said & words), default)


def governors_of(case: Case) -> dict[str, Governor]:
    """A case's own entry takes the place of a built-in one of the same name."""
    return built_in_governors() | {governor.name: governor for governor in case.governors}


def takes_gain_from_cap(resource: Resource, governors: Mapping[str, Governor]) -> bool:
    """Say whether the gain must come from the ramp cap, since no droop is given anywhere."""
    governor = governors.get(governor_of(resource))
    return (
        resource.droop_pct is None
        and governor is not None
        and getattr(governor, MODELS[governor.model].gain) is None
    )


def has_ramp_cap(resource: Resource) -> bool:
    """Say whether the resource has a cap on PFR ramp reserve in either direction."""
    caps = (value for key, value in vars(resource).items() if re.fullmatch("pfr_ramp(_down)?_max_mw", key))
    return any(cap is not None and largest(cap) > 0 for cap in caps)


def has_gain_to_keep(case: Case) -> bool:
    """Say whether `gain_factor` has anything to multiply."""
    governors = governors_of(case)
    return any(takes_gain_from_cap(unit, governors) and has_ramp_cap(unit) for unit in case.generators)

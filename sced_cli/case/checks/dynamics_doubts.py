"""Keys of a simulation that have no effect, or probably not the one that was meant."""

from collections.abc import Iterator

from sced_cli.case.schema import Case


def speaks_of_dynamics(case: Case) -> bool:
    """Whether it is written to be simulated, so that a key which only a simulation reads is meant."""
    section = case.dynamics.deadband_hz is not None or case.dynamics.load_shedding or case.governors
    return bool(section) or any(resource.governor for resource in case.resources)


def of_case(case: Case) -> Iterator[tuple[str, str, str]]:
    """The part in doubt, its key and the cause."""
    for governor in case.governors:
        if governor.R is not None and governor.R >= 1:
            cause = f"{governor.R:g} is per unit, not in percent; did you mean {governor.R / 100:g}?"
            yield f"governors.{governor.name}", "R", cause

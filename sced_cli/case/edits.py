"""Changes to a validated case: one point of a sweep, or one trial of a diagnosis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sced_cli.case.fields import Section
from sced_cli.case.schema import Case, kinds

# A part of a case: its section, and its position if that is a fleet.
Address = tuple[str, int | None]
Edits = dict[Address, dict[str, Any]]

SYSTEM: Address = ("system", None)


def part_at(case: Case, address: Address) -> Section:
    section, member = address
    part: Section = getattr(case, section) if member is None else getattr(case, section)[member]
    return part


def resource_address(case: Case, k: int) -> Address:
    split = len(case.generators)
    return ("generators", k) if k < split else ("inverters", k - split)


def edited(case: Case, edits: Edits) -> Case:
    """The values are taken as they are, without validation."""
    changed: dict[str, Any] = {}
    for (section, member), update in edits.items():
        part = part_at(case, (section, member)).model_copy(update=update)
        if member is None:
            changed[section] = part
        else:
            if section not in changed:
                changed[section] = list(getattr(case, section))
            changed[section][member] = part
    changed |= {section: tuple(fleet) for section, fleet in changed.items() if isinstance(fleet, list)}
    new = replace(case, **changed) if changed else case
    # As in a file, it is the series that make a horizon.
    if case.interval_count == 1 or not _replaces_series(case, edits):
        return new
    terms = (term for rule in new.rules for term in rule.terms)
    parts = new.system, *new.resources, *new.buses, *new.lines, *new.reserves, *new.rules, *terms
    return new if any(map(_has_series, parts)) else replace(new, interval_count=1)


def _replaces_series(case: Case, edits: Edits) -> bool:
    return any(
        isinstance(getattr(part_at(case, address), key), tuple) and not isinstance(value, tuple)
        for address, update in edits.items()
        for key, value in update.items()
    )


def _has_series(part: Section) -> bool:
    return any(kind.series and isinstance(vars(part)[key], tuple) for key, kind in kinds(type(part)).items())


def only(case: Case, members: Sequence[int]) -> Case:
    """With these resources and no others, and no network."""
    split = len(case.generators)
    generators = tuple(case.generators[k] for k in members if k < split)
    inverters = tuple(case.inverters[k - split] for k in members if k >= split)
    return replace(_without_network(case), generators=generators, inverters=inverters, entries=None)


def _without_network(case: Case) -> Case:
    """As if all of it stood at one bus."""
    if not case.buses:
        return case
    return replace(case, system=case.system.model_copy(update={"demand_mw": case.demand}), buses=(), lines=())


def with_system(case: Case, key: str, value: Any) -> Case:
    return edited(case, {SYSTEM: {key: value}})

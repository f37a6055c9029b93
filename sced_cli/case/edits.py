"""Changes to a validated case: one point of a sweep, or one trial of a diagnosis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sced_cli.case.fields import Section
from sced_cli.case.schema import Case, kinds

# A part of a case: its section, and its position if that section is a list.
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
    """Apply the edits to a case. Their values are taken as they are, without validation."""
    if not edits:
        return case
    sections: dict[str, Any] = {}
    lists: dict[str, list[Section]] = {}
    for (section, member), update in edits.items():
        part = part_at(case, (section, member)).model_copy(update=update)
        if member is None:
            sections[section] = part
            continue
        if section not in lists:
            lists[section] = list(getattr(case, section))
        lists[section][member] = part
    sections |= {section: tuple(entries) for section, entries in lists.items()}
    changed = replace(case, **sections)
    # As in a file, it is the series that make a horizon.
    if case.interval_count > 1 and _replaces_series(case, edits) and not _has_any_series(changed):
        return replace(changed, interval_count=1)
    return changed


def _has_any_series(case: Case) -> bool:
    terms = [term for rule in case.rules for term in rule.terms]
    blocks = [block for resource in case.resources for block in resource.energy_blocks]
    parts = (case.system, *case.resources, *case.buses, *case.lines, *case.reserves, *case.rules, *terms)
    return any(map(has_series, (*parts, *case.areas, *blocks)))


def _replaces_series(case: Case, edits: Edits) -> bool:
    return any(
        isinstance(getattr(part_at(case, address), key), tuple) and not (isinstance(value, tuple) and value)
        for address, update in edits.items()
        for key, value in update.items()
    )


def has_series(part: Section) -> bool:
    return any(kind.series and isinstance(vars(part)[key], tuple) for key, kind in kinds(type(part)).items())


def only(case: Case, members: Sequence[int]) -> Case:
    """Keep only the resources at these positions. The network goes, unless it places them in areas."""
    split = len(case.generators)
    generators = tuple(case.generators[k] for k in members if k < split)
    inverters = tuple(case.inverters[k - split] for k in members if k >= split)
    return replace(_without_network(case), generators=generators, inverters=inverters, entries=None)


def _without_network(case: Case) -> Case:
    """Put all resources and all demand at one bus."""
    if not case.buses or case.areas:
        return case
    return replace(case, system=case.system.model_copy(update={"demand_mw": case.demand}), buses=(), lines=())


def with_system(case: Case, key: str, value: Any) -> Case:
    return edited(case, {SYSTEM: {key: value}})

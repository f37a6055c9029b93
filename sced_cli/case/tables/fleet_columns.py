"""The key that each column of a fleet's table gives, and the unit in which it gives it."""

import re
from collections.abc import Collection
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Problem
from sced_cli.case.reading.hints import key_hint
from sced_cli.case.tables.header_units import (
    Conversion,
    conversion_of,
    names_with_units,
    units_in_brackets,
    units_under,
)
from sced_cli.case.tables.reference import TableReference, stray_column_advice
from sced_cli.case.tables.units import KEY_UNITS, factor_between, unit_of_key
from sced_cli.files.tables.table import InputTable, column_key


class Target(NamedTuple):
    """A key of an entry, or a key of the numbered item of one of the entry's lists."""

    key: str
    list_key: str = ""
    number: int = 0


class FleetColumn(NamedTuple):
    at: int
    conversion: Conversion


class _NumberedHeaders(NamedTuple):
    """The headers of a list's items. The number stands before or after the item's key."""

    pattern: re.Pattern[str]
    short_keys: dict[str, str]
    examples: tuple[str, str]


_LISTS = {
    "energy_blocks": _NumberedHeaders(
        pattern=re.compile(r"(?:energy_)?(?:blocks?_?)?(\d*)_?(up_to_mw|mw|offer)_?(\d*)"),
        short_keys={"mw": "up_to_mw"},
        examples=("block_1_up_to_mw", "block_1_offer"),
    ),
    "startup_costs": _NumberedHeaders(
        pattern=re.compile(r"start_?(?:up_?)?(?:costs?_?)?(\d*)_?(after_h|after|cost)_?(\d*)"),
        short_keys={"after": "after_h"},
        examples=("startup_1_after_h", "startup_1_cost"),
    ),
}
_UNIT_ENDINGS = [ending for ending in KEY_UNITS if ending.startswith("_")]


def fleet_columns(
    table: InputTable,
    reference: TableReference,
    keys: Collection[str],
    ignored: Collection[int],
    problems: list[Problem],
) -> dict[Target, FleetColumn]:
    """Match the columns to `keys`. A column that only chooses the rows need not be a key."""
    stated_units = {table.require(name): unit for name, unit in reference.column_units.items()}
    columns: dict[Target, FleetColumn] = {}
    for at, header in enumerate(table.header):
        if at in ignored or not table.holds_data(at):
            continue
        stated = stated_units.get(at)
        other_units = units_under(table, at)
        found = _read_header(header, keys, [stated] if stated else other_units)
        if found is None:
            if at not in reference.choosing_columns(table):
                problems.append(Problem(table.header_place(at), _unknown_column(table, at, keys)))
            continue
        target, header_units = found
        if target in columns:
            problems.append(Problem(table.header_place(at), "this column appears twice"))
        wanted = unit_of_key(target.key)
        if (stated, wanted) == ("h", "%/h"):
            # Stored cases may name a share per hour by its hour alone.
            stated = None
        conversion = Conversion()
        try:
            if wanted:
                remedy = f"unit: {{'{header}': UNIT}}"
                said = header_units + other_units
                conversion = conversion_of(table, at, wanted=wanted, said=said, stated=stated, remedy=remedy)
            elif stated:
                raise CaseError.at(table.header_place(at), f"`unit` names {target.key}, which has no unit")
        except CaseError as error:
            problems += error.problems
        columns[target] = FleetColumn(at, conversion)
    return columns


def _read_header(
    header: str, keys: Collection[str], other_units: list[str]
) -> tuple[Target, list[str]] | None:
    """Give a header's key, with the units that the header gives it. `other_units` are given elsewhere."""
    if target := _target_named(header, keys):
        return target, _unit_in_name(header, target) + units_in_brackets(header)
    readings = [(name, [unit]) for name, unit in names_with_units(header)]
    if other_units:
        readings.append((header, other_units))
    misfits: dict[Target, list[str]] = {}
    for name, units in readings:
        for ending in ("", *_UNIT_ENDINGS):
            target = _target_named(name + ending, keys)
            if target and (wanted := unit_of_key(target.key)):
                said = _unit_in_name(name, target) + units
                # `Inertia` and `Initial` each begin several keys, which only the unit tells apart.
                if factor_between((other_units or units)[0], wanted):
                    return target, said
                misfits.setdefault(target, said)
    return misfits.popitem() if len(misfits) == 1 else None


def _unit_in_name(name: str, target: Target) -> list[str]:
    """A header that spells out a key such as p_max_mw gives that key's unit."""
    wanted = unit_of_key(target.key)
    endings = (ending for ending in _UNIT_ENDINGS if target.key.endswith(ending))
    spells_unit = any(_letters(name).endswith(_letters(ending)) for ending in endings)
    return [wanted] if wanted and spells_unit else []


def _target_named(name: str, keys: Collection[str]) -> Target | None:
    # A governor has keys that differ only in case, so the exact one comes first.
    letters = _letters(name)
    for key in (name, *(key for key in keys if key.replace("_", "").casefold() == letters)):
        if key in keys and key not in _LISTS:
            return Target(key)
    for list_key, headers in _LISTS.items():
        found = headers.pattern.fullmatch(column_key(name))
        if list_key in keys and found:
            number_before, key, number_after = found.groups()
            number = number_before or number_after
            # `Startup cost ($000)` is a cost in thousands, and no numbered item.
            if bool(number_before) != bool(number_after) and not number.endswith("000"):
                return Target(headers.short_keys.get(key, key), list_key, int(number))
    return None


def _letters(name: str) -> str:
    return column_key(name).replace("_", "")


def _unknown_column(table: InputTable, at: int, keys: Collection[str]) -> str:
    known = [key for key in keys if key not in _LISTS]
    known += [header for key, headers in _LISTS.items() if key in keys for header in headers.examples]
    names = table.cells(table.require("name"))
    advice = stray_column_advice(may_choose_rows=len(set(names)) < len(names))
    return f"unknown column{key_hint(table.keys[at], known)} ({advice})"

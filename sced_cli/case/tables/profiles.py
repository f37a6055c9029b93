"""Profiles: tables with a column for each entry, which give all those entries a series for one key."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Problem, quoted, suggestion
from sced_cli.case.fields import Section, bus_name
from sced_cli.case.reading.hints import key_hint
from sced_cli.case.reading.profiled import Profile
from sced_cli.case.schema import FLEETS, NETWORK_LISTS, block_key, kinds
from sced_cli.case.tables.header_units import names_with_units, units_beside, units_in, units_under
from sced_cli.case.tables.reference import TableReference, stray_column_advice
from sced_cli.case.tables.series_reader import SeriesReader
from sced_cli.case.tables.series_times import SeriesTable
from sced_cli.case.tables.units import factor_between
from sced_cli.files.document import Items
from sced_cli.files.tables.reader import NoHeader
from sced_cli.files.tables.table import InputTable, column_key
from sced_cli.files.times.columns import ColumnReader
from sced_cli.files.times.headers import time_name

_SECTIONS = (*FLEETS, *NETWORK_LISTS, "areas")
_MOST_HINTS = 10
# Larger factors are more likely MW or percent. A plant may run a little over its nameplate.
_LARGEST_FACTOR_OF_CAPACITY = 1.1
_LARGEST_FACTOR_OF_OTHER_MW = 5


class _Heading(NamedTuple):
    """The entry that a header names, and the units that it gives."""

    name: str
    units: list[str]


class EntryNames:
    """The names of a list's entries, as a table may write them."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = set(names)
        self._alike = defaultdict(list)
        for name in names:
            self._alike[column_key(name)].append(name)

    def heading(self, header: str) -> _Heading | None:
        if name := self.named(header):
            return _Heading(name, [])
        for words, unit in names_with_units(header):
            if (name := self.named(words)) and (units := units_in(f"({unit})")):
                return _Heading(name, units)
        return None

    def named(self, text: str) -> str | None:
        """Match a name as it is written, or else but for letter case and spacing, if only one fits."""
        for name in (text, bus_name(text)):
            if name in self._names:
                return name
        key = column_key(text)
        alike = self._alike.get(key, [])
        return alike[0] if key and len(alike) == 1 else None


def target_of(reference: TableReference, models: Mapping[str, type[Section]]) -> tuple[str, str]:
    """Give the list and the key that a profile sets."""
    place = reference.node.place_of("sets")
    section, _, key = (reference.sets or "").strip().removeprefix("network.").partition(".")
    if section not in _SECTIONS or not key:
        cause = f"`sets` must be one of {', '.join(_SECTIONS)} and then a key, such as inverters.p_max_mw"
        raise CaseError.at(place, cause)
    keys = models[section].model_fields
    if section in FLEETS and block_key(key):
        return section, key
    if key == "energy_blocks":
        cause = "sets: name one block's key, such as block_2_offer; a row for each unit goes under `bids`"
        raise CaseError.at(place, cause)
    if key not in keys:
        raise CaseError.at(place, f"sets: unknown key {quoted(key)} in {section}{key_hint(key, keys)}")
    kind = kinds(models[section]).get(key)
    if kind is None or not kind.series:
        raise CaseError.at(place, f"sets: {key} cannot vary by interval")
    if reference.is_per_unit and not kind.is_number:
        raise CaseError.at(reference.node.place_of("per_unit"), f"per_unit: {key} is not a number")
    return section, key


def read_profile(
    reader: SeriesReader,
    reference: TableReference,
    path: Path,
    *,
    target: tuple[str, str],
    names: Collection[str],
    layer: int,
    warnings: list[str],
) -> Profile:
    """Read the column of each entry. `names` are those of all the entries that the profile could set."""
    section, key = target
    read, headings = _open(reader, reference, path, section, names)
    table = read.table
    table.require_rows()
    ignored = reference.ignored_columns(table, warnings)
    read.values |= ignored
    known = {*headings, *ignored}
    known |= ColumnReader(table, reader.grid, reference.time).claimed(known)
    _refuse_strays(table, known | reference.choosing_columns(table), section, names)
    if not headings:
        raise CaseError.at(table.header_place(), f"no column names one of the {section}")

    columns: dict[str, Items] = {}
    states_unit = "per_unit" in reference.node or reference.unit is not None
    units_of_all = units_beside(table)
    for at, heading in headings.items():
        if heading.name in columns:
            raise CaseError.at(table.header_place(at), f"a second column for {heading.name}")
        said = heading.units + units_under(table, at) or units_of_all
        _check_per_unit(reference, table, at, key, [reference.unit] if reference.unit else said)
        conversion = reader.conversion(reference, table, at, key, said)
        columns[heading.name] = reader.column(read, at, key, conversion)
        states_unit = states_unit or bool(said)
    if reference.is_per_unit and key.endswith("_mw") and reference.unit is None:
        _refuse_large_factors(columns.values(), key)
    return Profile(
        section=section,
        key=key,
        is_per_unit=reference.is_per_unit,
        layer=layer,
        place=reference.node.place,
        columns=columns,
        states_unit=states_unit,
        excepted=reference.excepted,
    )


def _open(
    reader: SeriesReader, reference: TableReference, path: Path, section: str, names: Collection[str]
) -> tuple[SeriesTable, dict[int, _Heading]]:
    """Open the table, and find the columns that name entries."""
    entries = EntryNames(names)

    def headings(table: InputTable) -> dict[int, _Heading]:
        others = reference.ignored_columns(table, []) | reference.choosing_columns(table)
        others |= set(map(table.require, reference.time.columns or ()))
        found = {at: entries.heading(header) for at, header in enumerate(table.header) if at not in others}
        return {at: heading for at, heading in found.items() if heading}

    example = next(iter(names), section)
    try:
        read = reader.open(reference, path, example, headings, lambda cell: bool(entries.heading(cell)))
    except NoHeader:
        # No column names an entry, and each is then refused by its own name.
        read = reader.open(reference, path, example, headings, lambda cell: bool(time_name(cell).part))
    return read, headings(read.table)


def _refuse_strays(table: InputTable, known: set[int], section: str, names: Collection[str]) -> None:
    strays = [at for at in range(len(table.header)) if at not in known and table.holds_data(at)]
    problems = []
    for number, at in enumerate(strays):
        hint = suggestion(table.header[at], names) if number < _MOST_HINTS else ""
        cells = table.cells(at)
        repeats = 1 < len(set(cells)) <= len(cells) / 2
        advice = stray_column_advice(may_choose_rows=repeats and not str(cells[0])[:1].isdigit())
        problems.append(Problem(table.header_place(at), f"names none of the {section}{hint} ({advice})"))
    if problems:
        raise CaseError(problems)


def _check_per_unit(
    reference: TableReference, table: InputTable, at: int, key: str, units: list[str]
) -> None:
    """Refuse a column whose unit is at odds with `per_unit`."""
    for unit in units:
        if reference.is_per_unit and factor_between(unit, "MW", interval_min=60):
            cause = f"is in {unit}, but per_unit reads factors; leave per_unit out, or give `unit: p.u.`"
            raise CaseError.at(table.header_place(at), cause)
        if not reference.is_per_unit and key.endswith("_mw") and factor_between(unit, "p.u."):
            cause = f"is in {unit}, but {key} is in MW; give `per_unit: true`, or `unit: MW`"
            raise CaseError.at(table.header_place(at), cause)


def _refuse_large_factors(columns: Collection[Items], key: str) -> None:
    column = max(columns, key=max)
    factor = max(column)
    if factor > (_LARGEST_FACTOR_OF_CAPACITY if key == "p_max_mw" else _LARGEST_FACTOR_OF_OTHER_MW):
        cause = (
            f"with per_unit, {factor:g} means that many times the entry's own {key}; leave per_unit out if "
            "the cells are in MW, give `unit: percent` for percentages, or `unit: p.u.` if it is meant"
        )
        raise CaseError.at(column.place_of(column.index(factor)), cause)

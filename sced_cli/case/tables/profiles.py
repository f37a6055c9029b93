"""Profiles: tables with a column for each entry, which give all those entries a series for one key."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from sced_cli.base.errors import CaseError, Place, Problem, quoted, suggestion
from sced_cli.case.fields import Section, bus_name
from sced_cli.case.reading.hints import key_hint
from sced_cli.case.schema import FLEETS, NETWORK_LISTS, kinds
from sced_cli.case.tables.fleet import ignored_columns
from sced_cli.case.tables.reference import TableReference
from sced_cli.case.tables.series_reader import SeriesReader
from sced_cli.files.document import Items
from sced_cli.files.tables.reader import NoHeader
from sced_cli.files.tables.table import InputTable, column_key
from sced_cli.files.times.headers import time_name
from sced_cli.files.times.table_time import column_reader

_SECTIONS = (*FLEETS, *NETWORK_LISTS)
_MOST_HINTS = 10
# A share of a figure in MW that is larger than this is more likely in MW itself, or in percent.
_LARGEST_FACTOR = 5


@dataclass
class Profile:
    """`layer` counts the files from the deepest base, and `columns` are by the entries' names."""

    section: str
    key: str
    is_per_unit: bool
    layer: int
    place: Place
    columns: dict[str, Items]


def target_of(reference: TableReference, models: Mapping[str, type[Section]]) -> tuple[str, str]:
    """The list and the key that a profile sets."""
    place = reference.node.place_of("sets")
    section, _, key = (reference.sets or "").strip().removeprefix("network.").partition(".")
    if section not in _SECTIONS or not key:
        cause = f"`sets` must be one of {', '.join(_SECTIONS)} and then a key, such as inverters.p_max_mw"
        raise CaseError.at(place, cause)
    if key not in (keys := models[section].model_fields):
        raise CaseError.at(place, f"sets: unknown key {quoted(key)} in {section}{key_hint(key, keys)}")
    if not ((kind := kinds(models[section]).get(key)) and kind.series):
        raise CaseError.at(place, f"sets: {key} cannot vary by interval")
    if reference.is_per_unit and "enum" in kind.json:
        raise CaseError.at(reference.node.place_of("per_unit"), f"per_unit: {key} is not a number")
    return section, key


def read_columns(
    reader: SeriesReader,
    reference: TableReference,
    path: Path,
    target: tuple[str, str],
    names: Collection[str],
    warnings: list[str],
) -> dict[str, Items]:
    """By entry. `names` are those of all the entries that the profile could set."""
    (section, key), entries = target, _Entries(names)

    def named_in(table: InputTable) -> dict[int, str]:
        others = ignored_columns(table, reference.ignored, []) | reference.choosing_columns(table)
        others |= set(map(table.require, reference.time.columns or ()))
        found = ((at, entries.named(header)) for at, header in enumerate(table.header) if at not in others)
        return {at: name for at, name in found if name is not None}

    first = next(iter(names), section)
    try:
        read = reader.open(reference, path, first, named_in, lambda cell: entries.named(cell) is not None)
    except NoHeader:
        # No column names an entry, and each is then refused by its own name.
        read = reader.open(reference, path, first, named_in, lambda cell: bool(time_name(cell).part))
    table, named = read.table, named_in(read.table)
    if not table.rows:
        raise CaseError.at(table.header_place(), "the table has no rows")
    left_out = ignored_columns(table, reference.ignored, warnings)
    for at in left_out:
        read.values.setdefault(at, "")
    known = {*named, *left_out}
    of_time = column_reader(table, reader.grid, reference.time).claimed(known)
    _refuse_strays(table, known | of_time | reference.choosing_columns(table), section, names)
    if not named:
        raise CaseError.at(table.header_place(), f"no column names one of the {section}")
    columns: dict[str, Items] = {}
    for at, name in named.items():
        if name in columns:
            raise CaseError.at(table.header_place(at), f"a second column for {name}")
        columns[name] = reader.column(read, at, key, as_factors=reference.is_per_unit)
    if reference.is_per_unit and key.endswith("_mw"):
        warnings += _large_factors(columns.values())
    return columns


class _Entries:
    def __init__(self, names: Collection[str]) -> None:
        self._names, self._alike = set(names), defaultdict(list)
        for name in names:
            self._alike[column_key(name)].append(name)

    def named(self, header: str) -> str | None:
        """As written, or else but for letter case and spacing, if that leaves one entry."""
        exact = [name for name in (header, bus_name(header)) if name in self._names]
        alike = self._alike.get(column_key(header) or " ", [])
        return exact[0] if exact else alike[0] if len(alike) == 1 else None


def _refuse_strays(table: InputTable, known: set[int], section: str, names: Collection[str]) -> None:
    strays = [at for at in range(len(table.header)) if at not in known and table.holds_data(at)]
    problems = []
    for number, at in enumerate(strays):
        hint = suggestion(table.header[at], names) if number < _MOST_HINTS else ""
        cause = f"names none of the {section}{hint} (to leave it out, name it in `ignore_columns`"
        repeats = 1 < len({cells[at] for cells in table.rows}) <= len(table.rows) / 2
        is_label = repeats and not any(map(str.isdigit, str(table.rows[0][at])[:1]))
        cause += "; to choose rows by it, give `where`)" if is_label else ")"
        problems.append(Problem(table.header_place(at), cause))
    if problems:
        raise CaseError(problems)


def _large_factors(columns: Collection[Items]) -> list[str]:
    large = max(columns, key=max)
    if max(large) <= _LARGEST_FACTOR:
        return []
    place = large.place_of(large.index(max(large)))
    return [f"{place}: with per_unit, {max(large):g} means that many times the entry's own value"]

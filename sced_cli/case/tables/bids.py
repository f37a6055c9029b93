"""An operator's table of bids: a row for each unit and interval, and a column for each band."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError, Place, Problem, listing, quoted, suggestion
from sced_cli.case.tables.header_units import conversion_of, units_in, units_under
from sced_cli.case.tables.long_rows import LongRows, by_interval, long_rows
from sced_cli.case.tables.profiles import EntryNames
from sced_cli.case.tables.reference import TableReference
from sced_cli.case.tables.series_reader import SeriesReader
from sced_cli.files.document import Items
from sced_cli.files.tables.table import InputTable, column_key


@dataclass
class Bands:
    """The columns of a table that one key names, such as `widths`."""

    key: str
    place: Place
    # The number of the file that names the table, counted from the deepest base.
    layer: int
    rows: LongRows
    columns: list[int]
    # There is a row for each band, and a column for each of the table's rows. An empty cell is NaN.
    numbers: Array
    # These are the units that the table has and the case lacks.
    strangers: list[str]

    def of(self, name: str) -> Array:
        """Give a unit's numbers by band and interval."""
        return self.numbers[:, self.rows.of_unit[name]]

    def place_of(self, name: str, band: int, interval: int) -> Place:
        rows = self.rows.of_unit[name]
        return self.rows.table.place(rows[min(interval, len(rows) - 1)], self.columns[band])

    def series(self, name: str, band: int, values: Array) -> Items:
        """Make a series whose values can be traced to the cells of a unit's band."""
        table = self.rows.table
        series = Items(self.place_of(name, band, 0), table.header[self.columns[band]])
        series.lines = [table.lines[row] for row in self.rows.of_unit[name]]
        series.extend(values.tolist())
        return series

    @cached_property
    def ever_fall(self) -> bool:
        """Tell whether any band is less than the one before it, other than the zeros that fill up a row."""
        return bool((np.diff(without_padding(self.numbers), axis=0) < 0).any())


def without_padding(bands: Array) -> Array:
    """Make NaN of the zeros that follow a row's last band above zero."""
    is_positive = bands > 0
    is_past_first = np.logical_or.accumulate(is_positive)
    is_past_last = ~np.logical_or.accumulate(is_positive[::-1])[::-1]
    return np.where((bands == 0) & is_past_first & is_past_last, np.nan, bands)


def read_bids(
    reader: SeriesReader,
    reference: TableReference,
    path: Path,
    *,
    names: Collection[str],
    layer: int,
    warnings: list[str],
) -> list[Bands]:
    """Read the bands of those units that are among `names`."""
    table = reader.selected(reference, path, reference.name_column)
    table.require_rows()
    name_column = table.require(reference.name_column)
    columns = {key: _band_columns(table, key, wanted) for key, wanted in reference.bands.items()}
    values = [name_column, *(at for of_key in columns.values() for at in of_key)]
    for at in values:
        if values.count(at) > 1:
            raise CaseError.at(table.header_place(at), "the bids name this column twice")
    of_unit, strangers = _keep_units(table, name_column, names)
    if strangers:
        warnings.append(f"{table.source}: the case has no {listing(strangers)}, whose bids are left out")
    rows = long_rows(table, of_unit, reader.grid, reference.time, values)
    if rows.intervals:
        reader.tables["bids", id(rows)] = rows.intervals
    return [
        Bands(
            key=key,
            place=reference.node.place_of(key),
            layer=layer,
            rows=rows,
            columns=of_key,
            numbers=np.array([_numbers(table, at, key, reference, reader.grid.step) for at in of_key]),
            strangers=strangers,
        )
        for key, of_key in columns.items()
    ]


def spread_days(reader: SeriesReader, all_bands: Sequence[Bands]) -> None:
    """Turn the bands that are given by the day into bands by interval."""
    timed = [bands.rows.intervals for bands in all_bands if bands.rows.intervals]
    for bands in all_bands:
        bands.rows = by_interval(bands.rows, timed, reader.grid)


def _band_columns(table: InputTable, key: str, wanted: Sequence[str]) -> list[int]:
    """Find the columns of a list of headers, or of one header in which `*` stands for the band's number."""
    if len(wanted) > 1 or "*" not in wanted[0]:
        return [table.require(header) for header in wanted]
    before, _, after = wanted[0].partition("*")
    pattern = re.compile(rf"{column_key(before)}_?(\d+)_?{column_key(after)}")
    numbered: dict[int, int] = {}
    for at, header in enumerate(table.header):
        without_unit = column_key(re.split(r"[(\[]", header)[0])
        if found := pattern.fullmatch(table.keys[at]) or pattern.fullmatch(without_unit):
            if int(found[1]) in numbered:
                raise CaseError.at(table.header_place(at), f"{key}: a second column for band {int(found[1])}")
            numbered[int(found[1])] = at
    if not numbered:
        hint = suggestion(f"{before}1{after}", table.header)
        raise CaseError.at(table.header_place(), f"{key}: no column fits {quoted(wanted[0])}{hint}")
    for number in range(1, len(numbered) + (0 not in numbered)):
        if number not in numbered:
            raise CaseError.at(table.header_place(), f"{key}: no column {quoted(f'{before}{number}{after}')}")
    return [numbered[number] for number in sorted(numbered)]


def _keep_units(table: InputTable, at: int, names: Collection[str]) -> tuple[dict[str, list[int]], list[str]]:
    """Drop the rows of units that the case lacks. Give each other unit's rows, and the names dropped."""
    written = [table.text(row, at) for row in range(len(table.rows))]
    if "" in written:
        raise CaseError.at(table.place(written.index(""), at), "this row names no unit")
    known = EntryNames(names)
    meant = {text: known.named(text) for text in dict.fromkeys(written)}
    strangers = [text for text, name in meant.items() if name is None]
    if len(strangers) == len(meant):
        cause = f"no row names a resource of the case; it holds {listing(list(map(quoted, strangers)))}"
        raise CaseError.at(table.header_place(at), cause)
    kept = [(row, name) for row, text in enumerate(written) if (name := meant[text])]
    table.keep([row for row, _ in kept])
    of_unit = defaultdict(list)
    for row, (_, name) in enumerate(kept):
        of_unit[name].append(row)
    return of_unit, strangers


def _numbers(table: InputTable, at: int, key: str, reference: TableReference, step: float) -> list[float]:
    """Read a column. Bids repeat themselves, so each different cell is read only once."""
    # The band's number is no multiple of a unit that follows it.
    header = re.sub(r"^([^(\[\d]*)\d+", r"\1 ", table.header[at])
    conversion = conversion_of(
        table,
        at,
        wanted="$/MWh" if key == "offers" else "MW",
        said=units_in(header) + units_under(table, at),
        stated=reference.column_units.get(key),
        remedy=f"unit: {{{key}: UNIT}}",
        interval_min=step,
    )
    cells = table.cells(at)
    read = {}
    problems = []
    for row, cell in enumerate(cells):
        if cell in read:
            continue
        read[cell] = np.nan
        try:
            if not table.is_blank(row, at):
                read[cell] = conversion.number(table, row, at)
        except ValueError as error:
            problems.append(Problem(table.place(row, at), str(error)))
    if problems:
        raise CaseError(problems)
    return [read[cell] for cell in cells]

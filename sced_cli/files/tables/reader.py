"""The one reader of tables: fleets, series, sweep points, dispatches and the importers' sources."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, Problem, listing, quoted, suggestion
from sced_cli.files.tables import margins
from sced_cli.files.tables.margins import SPREADSHEET_ERROR, Row
from sced_cli.files.tables.table import NO_VALUE, RECALCULATE, UNCALCULATED, InputTable
from sced_cli.files.text import decode, read_bytes

# A table of one column takes the first of these, which leaves a decimal comma within its cell.
_DELIMITERS = "\t;,"
_ROWS_ABOVE_HEADER = 50
_ROWS_OF_MARGINS = 100
_XLSX_SIGNATURE = b"PK\x03\x04"
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


class NoHeader(CaseError):
    """The file was read, but no row of it has the column that was wanted."""


class _Parts(NamedTuple):
    """The rows of a file or a sheet, parted at the header."""

    titles: list[Row]
    header: Row
    body: Iterable[Row]


class _WantedHeader(NamedTuple):
    """The test for a cell of the header row, and an example of such a cell for messages."""

    fits: Callable[[str], bool]
    example: str


def read_table(
    path: Path,
    is_header: Callable[[str], bool],
    wanted: str,
    warnings: list[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    most_rows: tuple[int, str] | None = None,
    most_bytes: int = limits.FILE_BYTES,
    converts_units: bool = False,
) -> InputTable:
    """Read CSV or xlsx. The header is the first row with a cell that `is_header` knows.

    `wanted` describes such a cell, and `most_rows` is a limit with what it counts. A row of units
    under the header is refused, unless the caller `converts_units` and so reads `InputTable.units`.
    """
    source = str(path)
    data = read_bytes(path, most_bytes)
    if data.startswith(_XLS_SIGNATURE):
        raise CaseError.at(source, "is an old or encrypted Excel file; save it as .xlsx or CSV")
    header = _WantedHeader(is_header, wanted)
    if data.startswith(_XLSX_SIGNATURE):
        if encoding is not None:
            warnings.append(f"{source} is a workbook, so `encoding` has no effect")
        table = _read_workbook(data, source, header, warnings, sheet=sheet, most_rows=most_rows)
    else:
        if sheet is not None:
            warnings.append(f"{source} is not a workbook, so `sheet` has no effect")
        text = decode(data, source, warnings, encoding)
        readings = {delimiter: _csv_rows(text, delimiter, source) for delimiter in _DELIMITERS}
        found = _with_header(readings, header, source)
        delimiter = max(found, key=lambda delimiter: len(found[delimiter].header.cells))
        table = _table(source, found[delimiter], warnings, most_rows, delimiter=delimiter)
    if any(table.units) and not converts_units:
        cause = "has a second header row; remove it, and give each value in the unit of its column's name"
        raise CaseError.at(table.header_place(), cause)
    return table


def _read_workbook(
    data: bytes,
    source: str,
    header: _WantedHeader,
    warnings: list[str],
    *,
    sheet: str | None,
    most_rows: tuple[int, str] | None,
) -> InputTable:
    # Importing openpyxl takes a good part of a small solve's time.
    from sced_cli.files.tables.workbook import Workbook

    book = Workbook(data, source)
    found = _with_header(book.sheets(sheet), header, source)
    fitting = [name for name in found if book.is_visible(name)] or list(found)
    if len(fitting) > 1:
        names = listing([quoted(name) for name in fitting])
        raise CaseError.at(source, f"the sheets {names} each have such a table; choose one with `sheet`")
    name = fitting[0]
    if sheet is None and not book.is_visible(name):
        warnings.append(f"{source}: read the hidden sheet {quoted(name)}, since no other fits")
    table = _table(source, found[name], warnings, most_rows, delimiter="")
    if hidden := sorted(book.hidden_rows(name).intersection(table.lines)):
        more = f", as are {len(hidden) - 1} more" if len(hidden) > 1 else ""
        place = Place(source, hidden[0], "")
        warnings.append(f"{place}: is hidden in the workbook{more}; hidden rows are read too")
    return table


def _csv_rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any("\n" in cell and cell.count(delimiter) > 1 for cell in cells):
                raise csv.Error("a quote opened here runs on over the rows below")
            yield Row(line, list(map(str.strip, cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise CaseError.at(Place(source, line, ""), f"not valid CSV: {error}") from None


def _with_header(
    readings: Mapping[str, Iterator[Row]], header: _WantedHeader, source: str
) -> dict[str, _Parts]:
    """Keep the readings, one for each delimiter or each sheet, in which there is a header."""
    found = {}
    first_cells: list[str] = []
    failure = None
    for label, rows in readings.items():
        head: list[Row] = []
        try:
            head.extend(islice(rows, _ROWS_ABOVE_HEADER))
        except CaseError as error:
            # Quotes that are broken under one delimiter may be sound under another.
            failure = error
            rows = _raising(error)
        first_cells += [str(cell) for row in head[:5] for cell in row.filled]
        index = margins.header_index(head, header.fits)
        if index is not None:
            found[label] = _Parts(head[:index], head[index], chain(head[index + 1 :], rows))
    if found:
        return found
    if errors := list(filter(SPREADSHEET_ERROR.fullmatch, first_cells)):
        hint = f"; one reads {errors[0]}"
    else:
        hint = suggestion(header.example, [cell for cell in first_cells if set(cell).isdisjoint(_DELIMITERS)])
    raise failure or NoHeader.at(source, f"no header row with a column {quoted(header.example)}{hint}")


def _raising(error: CaseError) -> Iterator[Row]:
    """Put off an error until the rows are read, which they are only if this reading is chosen."""
    yield from ()
    raise error


def _table(
    source: str, parts: _Parts, warnings: list[str], most_rows: tuple[int, str] | None, *, delimiter: str
) -> InputTable:
    table = InputTable(source, list(map(str, parts.header.cells)), parts.header.line, delimiter)
    _check_header(table)
    body = parts.body
    if table.header[0] == "I" and len(table.header) > 4:
        body = _own_report(table.header, body)
    # A table that is far too long is refused without being read to its end.
    limit = most_rows[0] + _ROWS_OF_MARGINS if most_rows else None
    filled = (row for row in body if row.cells.count("") < len(row.cells) and not margins.is_remark(row))
    rows = list(islice(filled, limit))
    is_cut_short = len(rows) == limit

    _take_units(table, rows)
    footer = _take_footer(rows, source, warnings)
    table.titles = [row.text for row in parts.titles + footer if row.filled]
    if most_rows and (is_cut_short or len(rows) > most_rows[0]):
        raise CaseError.at(source, f"has more than the limit of {most_rows[0]:,} {most_rows[1]}")

    _check_rows(table, rows)
    width = len(table.header)
    table.rows = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    table.lines = [row.line for row in rows]
    return table


def _take_units(table: InputTable, rows: list[Row]) -> None:
    """Move any further header rows from the top of `rows` into the table's units."""
    while len(rows) > 1 and margins.continues_header(rows[0], table.header, below=rows[1]):
        cells = rows.pop(0).cells
        for column, cell in enumerate(cells[: len(table.header)]):
            if cell.casefold() not in NO_VALUE:
                table.units[column] = f"{table.units[column]} {cell}".strip()


def _take_footer(rows: list[Row], source: str, warnings: list[str]) -> list[Row]:
    """Remove the footer from `rows` and return it, with a warning unless it is plainly one."""
    end = margins.footer_index(rows)
    footer = rows[end:]
    del rows[end:]
    if footer and not margins.is_sign_off(footer[0], rows_above=end):
        place = Place(source, footer[0].line, "")
        warnings.append(f"{place}: {quoted(footer[0].text)} holds no figures, and is taken for a footer")
    return footer


def _own_report(header: list[str], body: Iterable[Row]) -> Iterator[Row]:
    """In a file of several reports, a row begins with C for a remark, I for a header and D for data."""
    is_own = True
    for row in body:
        if row.cells[:1] == ["I"]:
            is_own = list(map(str, row.filled)) == list(filter(None, header))
        elif is_own and row.cells[:1] != ["C"]:
            yield row


def _check_header(table: InputTable) -> None:
    for column, name in enumerate(table.header):
        if SPREADSHEET_ERROR.fullmatch(name):
            cause = "the header is a spreadsheet's error; mend its formula"
            raise CaseError.at(table.header_place(column), cause)
        if name is UNCALCULATED:
            raise CaseError.at(table.header_place(), f"a header is {RECALCULATE}")


def _check_rows(table: InputTable, rows: list[Row]) -> None:
    """Refuse rows whose cells have shifted, and rows of data that someone may have commented out."""
    named = [column for column, name in enumerate(table.header) if name]
    # Unnamed columns to the left hold a data frame's index.
    unnamed = [column for column in range(named[0], named[-1]) if column not in named]
    problems = []
    for line, cells in rows:
        stray = cells[named[-1] + 1 :]
        if unnamed:
            stray = [cells[column] for column in unnamed if column < len(cells)] + stray
        if stray.count("") < len(stray):
            first = next(cell for cell in stray if cell != "")
            cause = f"{quoted(first)} stands under no header (an unquoted comma in a name or number?)"
            problems.append(Problem(Place(table.source, line, ""), cause))
        elif _is_commented_out(cells[0]):
            cause = f"{quoted(cells[0])} begins with #, but its row has data; remove the row, or the #"
            problems.append(Problem(Place(table.source, line, ""), cause))
    if problems:
        raise CaseError(problems)


def _is_commented_out(cell: object) -> bool:
    """`#2` is a name, and `#N/A` is reported by whatever reads it."""
    if not isinstance(cell, str) or not cell.startswith("#"):
        return False
    return bool(re.match(r"#+ ?[^\W\d]", cell)) and not SPREADSHEET_ERROR.fullmatch(cell)

"""The one reader of tables: fleets, series, sweep points, dispatches and the importers' sources."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

from sced_cli.errors import CaseError, Place, Problem, quoted, suggestion
from sced_cli.files import scalars
from sced_cli.files.text import decode, read_bytes

Row = tuple[int, list[Any]]

_ROWS_ABOVE_HEADER = 50
_REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description"})
_LABEL_COLUMNS = frozenset({"name", "technology", "resource", "date", "time", *_REMARKS})


def column_key(header: object) -> str:
    """A header without its letter case, spaces and brackets: `P max (MW)` is `p_max_mw`."""
    return re.sub(r"[\W_]+", "_", str(header).casefold().replace("%", " pct").replace("/", " per ")).strip(
        "_"
    )


@dataclass
class Table:
    """Cells are stripped text, or a workbook's numbers, flags and dates. An empty cell is ''."""

    source: str
    header: list[str]
    header_line: int
    delimiter: str = ""
    rows: list[list[Any]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    @cached_property
    def keys(self) -> list[str]:
        return [column_key(name) for name in self.header]

    def find(self, name: str) -> int | None:
        """The column called `name`: as written, or else but for case and spacing."""
        key = column_key(name)
        matches = [index for index, written in enumerate(self.header) if written == name]
        matches = matches or [index for index, other in enumerate(self.keys) if other == key and key]
        if len(matches) > 1:
            raise CaseError.at(self.header_place(matches[1]), f"the column {quoted(name)} appears twice")
        return matches[0] if matches else None

    def require(self, name: str) -> int:
        index = self.find(name)
        if index is None:
            cause = f"no column {quoted(name)}{suggestion(name, self.header)}"
            raise CaseError.at(Place(self.source, self.header_line, ""), cause)
        return index

    def place(self, row: int, column: int | None = None) -> Place:
        return Place(self.source, self.lines[row], "" if column is None else self.header[column])

    def header_place(self, column: int) -> Place:
        return Place(self.source, self.header_line, self.header[column])

    def text(self, row: int, column: int) -> str:
        cell = self.rows[row][column]
        return (
            str(int(cell))
            if isinstance(cell, float) and cell.is_integer()
            else str(cell).replace("\xa0", " ")
        )

    def holds_data(self, column: int) -> bool:
        """Not so for a column without a header, or one of remarks."""
        return self.header[column][:1] not in ("", "#") and self.keys[column] not in _REMARKS

    def number(self, row: int, column: int) -> float:
        """Raises `ValueError` with the cause; the caller knows whose value it is."""
        cell = self.rows[row][column]
        if cell == "":
            raise ValueError("the cell is empty")
        percent = self.keys[column].endswith("_pct")
        return scalars.to_number(cell, percent=percent, decimal_mark=lambda: self._decimal_mark)

    @cached_property
    def _decimal_mark(self) -> str | None:
        numeric = [index for index, key in enumerate(self.keys) if key not in _LABEL_COLUMNS]
        cells = (row[index] for row in self.rows for index in numeric)
        texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
        marks = {scalars.evident_decimal_mark(text) for text in texts} - {None}
        if marks:
            return marks.pop() if len(marks) == 1 else None
        # Semicolons come from places that write a thousand as 1.000.
        return None if self.delimiter == ";" else "."


def read_table(
    path: Path,
    is_header: Callable[[str], bool],
    wanted: str,
    warnings: list[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    most_rows: tuple[int, str] | None = None,
) -> Table:
    """Read CSV or xlsx. The header is the first row with a cell that `is_header` knows.

    `wanted` describes such a cell, and `most_rows` is a limit with what it counts.
    """
    source, data = str(path), read_bytes(path)
    readings: dict[str, Iterator[Row]]
    if data.startswith(b"PK\x03\x04"):
        from sced_cli.files.workbook import sheet_rows

        readings = sheet_rows(data, source, sheet)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CaseError.at(source, "is an old or encrypted Excel file; save it as .xlsx or CSV")
    else:
        text = decode(data, source, warnings, encoding)
        readings = {delimiter: _csv_rows(text, delimiter, source) for delimiter in "\t;,"}

    found, seen, failure = {}, [], None
    for label, rows in readings.items():
        head: list[Row] = []
        try:
            head.extend(islice(rows, _ROWS_ABOVE_HEADER))
        except CaseError as error:
            # Quotes that are broken under one delimiter may be sound under another.
            failure = error
            rows = _raising(error)
        seen += [str(cell) for _, cells in head[:5] for cell in cells]
        if (at := _header_index(head, is_header)) is not None:
            found[label] = (head[at], chain(head[at + 1 :], rows))
    if not found:
        hint = suggestion(wanted, [cell for cell in seen if cell and not re.search("[,;\t]", cell)])
        raise failure or CaseError.at(source, f"no header row with a column {quoted(wanted)}{hint}")
    if len(found) > 1 and data.startswith(b"PK\x03\x04"):
        warnings.append(
            f"{source} has several fitting sheets; read {quoted(next(iter(found)))} (set `sheet`)"
        )
        found = dict([next(iter(found.items()))])
    label = max(found, key=lambda label: len(found[label][0][1]))
    (line, header), body = found[label]
    table = Table(source, [str(cell) for cell in header], line, label)
    _fill(table, body, warnings, most_rows)
    return table


def _raising(error: CaseError) -> Iterator[Row]:
    yield from ()
    raise error


def _csv_rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(cell.count(delimiter) > 1 and "\n" in cell for cell in cells):
                raise csv.Error("a quote opened here runs on over the rows below")
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise CaseError.at(Place(source, line, ""), f"not valid CSV: {error}") from None


def _header_index(head: list[Row], is_header: Callable[[str], bool]) -> int | None:
    fitting = [at for at, (_, cells) in enumerate(head) if any(is_header(str(cell)) for cell in cells)]
    # A one-word title can be a column's name too.
    wide = [at for at in fitting if sum(cell != "" for cell in head[at][1]) > 1]
    return next(iter(wide or fitting), None)


def _fill(table: Table, body: Iterable[Row], warnings: list[str], most_rows: tuple[int, str] | None) -> None:
    width = len(table.header)
    first_named = next(index for index, name in enumerate(table.header) if name)
    problems, short = [], []
    for line, cells in body:
        filled = len(cells) - cells.count("")
        if not filled or (filled == 1 and width > 1 and str(cells[0]).startswith("# ")):
            continue
        # Unnamed columns to the left hold a data frame's index; to the right they mean a shifted row.
        stray = [
            cell
            for index, cell in enumerate(cells)
            if cell != "" and index > first_named and (index >= width or not table.header[index])
        ]
        if stray:
            cause = f"{quoted(stray[0])} stands under no header (an unquoted comma in a name or number?)"
            problems.append(Problem(Place(table.source, line, ""), cause))
        if len(table.delimiter) == 1 and any(table.header[len(cells) :]):
            short.append(line)
        table.rows.append(cells + [""] * (width - len(cells)))
        table.lines.append(line)
        if most_rows and len(table.rows) > most_rows[0]:
            raise CaseError.at(table.source, f"has more than the limit of {most_rows[0]:,} {most_rows[1]}")
    if problems:
        raise CaseError(problems)
    if short:
        warnings.append(
            f"{table.source}, row {short[0]}: fewer cells than the header; the rest count as empty"
        )

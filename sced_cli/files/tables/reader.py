"""The one reader of tables: fleets, series, sweep points, dispatches and the importers' sources."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from sced_cli.base.errors import CaseError, Place, Problem, quoted, suggestion
from sced_cli.files.tables.table import RECALCULATE, UNCALCULATED, InputTable
from sced_cli.files.text import decode, read_bytes

NumberedRow = tuple[int, list[Any]]

_ROWS_ABOVE_HEADER = 50
_EXCEL_ERROR = re.compile(r"#(?:REF!|N/A|NAME\?|VALUE!|DIV/0!|NULL!|NUM!|SPILL!|CALC!|BEZUG!|WERT!|NV)")
_CREDIT = re.compile(
    r"(?i)(?:(?:data )?sources?|notes?|quelle|fuente|fonte|bron|출처|disclaimer|licen[cs]e) ?:|©|copyright "
    r"|(?:generated|downloaded|exported|created|last updated)(?::| on | at | by | from )"
)
_END = re.compile(r"(?i)\W*(?:end of (?:report|file|data)|eof)\W*|(?-i:FTR)")


class NoHeader(CaseError):
    """The file was read, but no row of it has the column that was wanted."""


def read_table(
    path: Path,
    is_header: Callable[[str], bool],
    wanted: str,
    warnings: list[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    most_rows: tuple[int, str] | None = None,
) -> InputTable:
    """Read CSV or xlsx. The header is the first row with a cell that `is_header` knows.

    `wanted` describes such a cell, and `most_rows` is a limit with what it counts.
    """
    source, data = str(path), read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CaseError.at(source, "is an old or encrypted Excel file; save it as .xlsx or CSV")
    if not data.startswith(b"PK\x03\x04"):
        text = decode(data, source, warnings, encoding)
        if most_rows and text.count("\n") > most_rows[0]:
            _refuse_by_count(text, source, most_rows)
        if sheet is not None:
            warnings.append(f"{source} is not a workbook, so `sheet` has no effect")
        readings = {delimiter: _csv_rows(text, delimiter, source) for delimiter in "\t;,"}
        found = _with_header(readings, is_header, wanted, source)
        delimiter = max(found, key=lambda delimiter: len(found[delimiter][0][1]))
        return _table(source, delimiter, *found[delimiter], warnings, most_rows)

    from sced_cli.files.tables.workbook import Workbook

    book = Workbook(data, source)
    if encoding is not None:
        warnings.append(f"{source} is a workbook, so `encoding` has no effect")
    found = _with_header(book.sheets(sheet), is_header, wanted, source)
    name, *others = [name for name in found if book.is_visible(name)] or found
    if others:
        warnings.append(f"{source} has several fitting sheets; read {quoted(name)} (set `sheet`)")
    if sheet is None and not book.is_visible(name):
        warnings.append(f"{source}: read the hidden sheet {quoted(name)}, since no other fits (set `sheet`)")
    table = _table(source, "", *found[name], warnings, most_rows)
    if book.has_unconfirmed_results:
        warnings.append(
            f"{source} asks to be recalculated, so the results of its formulas may be out of date"
        )
    if hidden := sorted(book.hidden_rows(name).intersection(table.lines)):
        more = f", as are {len(hidden) - 1} more" if len(hidden) > 1 else ""
        warnings.append(
            f"{source}, row {hidden[0]}: is hidden in the workbook{more}; hidden rows are read too"
        )
    return table


def _with_header(
    readings: dict[str, Iterator[NumberedRow]], is_header: Callable[[str], bool], wanted: str, source: str
) -> dict[str, tuple[NumberedRow, Iterator[NumberedRow]]]:
    """The header and the body under each delimiter, or in each sheet, that has one."""
    found: dict[str, tuple[NumberedRow, Iterator[NumberedRow]]] = {}
    seen, failure = [], None
    for label, rows in readings.items():
        head: list[NumberedRow] = []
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
        hint = next((f"; one reads {cell}" for cell in seen if _EXCEL_ERROR.fullmatch(cell)), hint)
        raise failure or NoHeader.at(source, f"no header row with a column {quoted(wanted)}{hint}")
    return found


def _table(
    source: str,
    delimiter: str,
    header: NumberedRow,
    body: Iterable[NumberedRow],
    warnings: list[str],
    most_rows: tuple[int, str] | None,
) -> InputTable:
    table = InputTable(source, [str(cell) for cell in header[1]], header[0], delimiter)
    for at, name in enumerate(table.header):
        if _EXCEL_ERROR.fullmatch(name):
            cause = "the header is a spreadsheet's error; mend its formula"
            raise CaseError.at(table.header_place(at), cause)
        if name is UNCALCULATED:
            raise CaseError.at(table.header_place(), f"a header is {RECALCULATE}")
    rows = _own_records(table, body) if table.header[0] == "I" and len(table.header) > 4 else body
    _fill(table, _without_footer(table, rows, warnings), warnings, most_rows)
    return table


def _refuse_by_count(text: str, source: str, most_rows: tuple[int, str]) -> None:
    """Parsing millions of rows only to count them takes many seconds. `_fill` judges a close call."""
    # Lines that may hold no row: titles, empty ones, remarks, and those within quotes.
    head = text.split("\n", _ROWS_ABOVE_HEADER)[:-1]
    doubtful = sum(any(map(str.isalpha, line)) for line in head)
    doubtful += len(re.findall(r"\n[ \t,;]*(?=[\n#])", text))
    doubtful += "".join(text.split('"')[1::2]).count("\n")
    if text.count("\n") + (not text.endswith("\n")) - doubtful > most_rows[0]:
        raise _too_many(source, most_rows)


def _too_many(source: str, most_rows: tuple[int, str]) -> CaseError:
    return CaseError.at(source, f"has more than the limit of {most_rows[0]:,} {most_rows[1]}")


def _raising(error: CaseError) -> Iterator[NumberedRow]:
    yield from ()
    raise error


def _csv_rows(text: str, delimiter: str, source: str) -> Iterator[NumberedRow]:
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


def _header_index(head: list[NumberedRow], is_header: Callable[[str], bool]) -> int | None:
    fitting = [at for at, (_, cells) in enumerate(head) if any(is_header(str(cell)) for cell in cells)]
    if not fitting:
        return None
    # A one-word title can be a column's name too.
    wide = [at for at in fitting if sum(cell != "" for cell in head[at][1]) > 1]
    first, *later = wide or fitting
    # So can a word in a block of titles, which has no figures under it.
    for at in later:
        if not any(_is_figure(cell) for _, cells in head[first : at + 1] for cell in cells[1:]):
            first = at
    return first


def _is_figure(cell: object) -> bool:
    return not isinstance(cell, str) or bool(re.fullmatch(r"[+−-]?[\d.,' ]*\d(?:[eE][+-]?\d+)? ?%?", cell))


def _own_records(table: InputTable, body: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
    """In a file of several reports, a row begins with C for a remark, I for a header and D for data."""
    is_own = True
    for line, cells in body:
        if cells[:1] == ["I"]:
            is_own = [str(cell) for cell in cells if cell != ""] == list(filter(None, table.header))
        elif is_own and cells[:1] != ["C"]:
            yield line, cells


def _without_footer(
    table: InputTable, body: Iterable[NumberedRow], warnings: list[str]
) -> Iterator[NumberedRow]:
    """A footer is a credit, an end mark, or prose after an empty line, with only prose below it."""
    held: list[NumberedRow] = []
    is_apart = False
    for line, cells in body:
        words = [cell for cell in cells if cell != ""] if is_apart or cells[:1] == [""] else cells
        if words.count("") == len(words):
            is_apart = True
            continue
        first = words[0] if isinstance(words[0], str) and not words[0][:1].isdigit() else ""
        is_prose = (is_apart or held) and " " in first and not any(map(_is_figure, words))
        if is_prose or (first and (_CREDIT.match(first) or _END.fullmatch(first))):
            held.append((line, cells))
        else:
            yield from held
            held = []
            yield line, cells
        is_apart = False
    text = next((str(cell) for _, cells in held for cell in cells if cell != ""), "")
    if text and not text.startswith("# ") and not _CREDIT.match(text) and not _END.fullmatch(text):
        warnings.append(f"{table.source}, row {held[0][0]}: {quoted(text)} is taken for a footer")


def _fill(
    table: InputTable, body: Iterable[NumberedRow], warnings: list[str], most_rows: tuple[int, str] | None
) -> None:
    width = len(table.header)
    first_named = next(index for index, name in enumerate(table.header) if name)
    unnamed = [index for index in range(first_named, width) if not table.header[index]]
    problems, short = [], []
    for line, cells in body:
        filled = len(cells) - cells.count("")
        if filled == 1 and width > 1 and str(cells[0]).startswith("# "):
            continue
        # Unnamed columns to the left hold a data frame's index; to the right they mean a shifted row.
        stray = [
            cells[at] for at in (*unnamed, *range(width, len(cells))) if at < len(cells) and cells[at] != ""
        ]
        if stray:
            cause = f"{quoted(stray[0])} stands under no header (an unquoted comma in a name or number?)"
            problems.append(Problem(Place(table.source, line, ""), cause))
        if table.delimiter and any(table.header[len(cells) :]):
            short.append(line)
        table.rows.append(cells + [""] * (width - len(cells)))
        table.lines.append(line)
        if most_rows and len(table.rows) > most_rows[0]:
            raise _too_many(table.source, most_rows)
    if problems:
        raise CaseError(problems)
    if short:
        warnings.append(
            f"{table.source}, row {short[0]}: fewer cells than the header; the rest count as empty"
        )

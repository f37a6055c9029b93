"""Some of a table's rows, chosen by their cells: one region, say, of a table that has them all."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection

from sced_cli.base.errors import CaseError, listing, quoted, suggestion
from sced_cli.files.tables.table import UNCALCULATED, InputTable
from sced_cli.files.times.headers import time_name

# Each column, with the values that it may have.
Where = tuple[tuple[str, tuple[str, ...]], ...]


def rows_where(table: InputTable, where: Where, warnings: list[str]) -> InputTable:
    """A copy, which the caller may change."""
    rows = list(range(len(table.rows)))
    for number, (name, values) in enumerate(where):
        at = table.require(name)
        cells = {row: _plain(table.text(row, at)) for row in rows}
        known = dict.fromkeys(cells.values())
        for value in (value for value in values if _plain(value) not in known):
            hint = suggestion(value, known) or (
                f"; it holds {listing(list(map(quoted, known)))}" if known else ""
            )
            among = " among those that the other keys leave" if number else ""
            raise CaseError.at(table.header_place(at), f"where: no row has {quoted(value)}{among}{hint}")
        wanted = set(map(_plain, values))
        alike = set(map(_letters, wanted)) - {""}
        for cell in (cell for cell in known if cell not in wanted and _letters(cell) in alike):
            place = table.place(next(row for row in rows if cells[row] == cell), at)
            warnings.append(f"{place}: `where` leaves out {quoted(cell)}; to read it too, add it to a list")
        rows = [row for row in rows if cells[row] in wanted]
    return table.only(rows)


def where_hint(table: InputTable, values: Collection[int], is_sound: Callable[[InputTable], bool]) -> str:
    """The end of a message, if the table is sound once its rows are told apart by some of its columns."""
    labels = [at for at in range(len(table.header)) if at not in values and _divides_evenly(table, at)]
    for columns in (*([at] for at in labels), labels):
        where = tuple((table.header[at], (table.text(0, at),)) for at in columns)
        if where and is_sound(rows_where(table, where, [])):
            keys = ", ".join(f"{_as_yaml(name)}: {_as_yaml(cell)}" for name, (cell,) in where)
            return f"; the table holds several series, so choose one with `where`, such as {{{keys}}}"
    return ""


def _divides_evenly(table: InputTable, at: int) -> bool:
    if not table.header[at] or table.header.count(table.header[at]) > 1 or time_name(table.header[at]).part:
        return False
    counts = Counter(cells[at] for cells in table.rows)
    sizes = sorted(counts.values(), reverse=True)
    return UNCALCULATED not in counts and len(sizes) > 1 and 2 * sizes[1] >= sizes[0] > 1


def _plain(text: str) -> str:
    """Without what a spreadsheet or a data frame adds to a whole number, a date or a flag."""
    text = re.sub(r"^(-?\d+)\.0+$|^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1\2", text.replace("\xa0", " ").strip())
    return text.casefold() if text.casefold() in ("true", "false") else text


def _letters(text: str) -> str:
    """What is left of a name however it is typed. Empty for a figure, whose every mark counts."""
    text = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\W_]", "", text) if any(map(str.isalpha, text)) else ""


def _as_yaml(text: str) -> str:
    return text if re.fullmatch(r"\w[\w ./-]*", text) else "'" + text.replace("'", "''") + "'"

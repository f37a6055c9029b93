"""What stands around a table's data: titles, a second header row, remarks and a footer."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sced_cli.files.tables.table import NO_VALUE

SPREADSHEET_ERROR = re.compile(r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NULL!|NUM!|SPILL!|CALC!|BEZUG!|WERT!|NV)")

_FIGURE = re.compile(r"[+−-]?[\d.,'’\s]*\d([eE][+-]?\d+)?\s?%?")
_BEGINS_WITH_FIGURE = re.compile(r"\W*\d")
_YEAR = re.compile(r"(19|20)\d\d\.?")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|.*[%$€£¥].*|(.*[\W\d])?([kmgt]?(w|va)[·.]?[hse]?|hz|eur|usd|gbp|aud)(\W.*)?"
    r"|s|sec|seconds|h|hours|min|minutes|p\.?u\.?"
)
_LABEL_OF_UNITS = re.compile(r"(?i)\W*(units?|einheit|unité|text|string|utc|yyyy.*|dd\W.*|mm\W.*|hh\W.*)?\W*")
_CREDIT = re.compile(
    r"(?i)((data )?sources?|notes?|quelle|fuente|fonte|bron|출처|disclaimer|licen[cs]e) ?:|©|copyright "
    r"|(generated|downloaded|exported|created|last updated)(:| on | at | by | from )"
)
_END = re.compile(r"(?i)\W*(end of (report|file|data)|eof)\W*")


class Row(NamedTuple):
    """The cells of one row, with the line of the file on which it begins."""

    line: int
    cells: list[Any]

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def text(self) -> str:
        return " ".join(map(str, self.filled))


def is_figure(cell: object) -> bool:
    return not isinstance(cell, str) or bool(_FIGURE.fullmatch(cell))


def header_index(rows: Sequence[Row], is_header: Callable[[str], bool]) -> int | None:
    """Find the header among the first rows of a file. A title may hold the name of a column too."""
    for must_be_wide in (True, False):
        header = None
        for index, row in enumerate(rows):
            has_figures = any(map(is_figure, row.cells[1:]))
            # A title, unlike a header, has no figures under it.
            if header is not None and has_figures:
                break
            if (len(row.filled) > 1) == must_be_wide and any(is_header(str(cell)) for cell in row.cells):
                header = index
                if has_figures:
                    break
        if header is not None:
            return header
    return None


def continues_header(row: Row, header: Sequence[str], below: Row) -> bool:
    """Tell whether a row under the header describes the columns, as a row of units does."""
    if any(map(is_figure, row.cells)):
        return False
    words = [cell for cell in row.filled if cell.casefold() not in NO_VALUE]
    if any(map(_is_unit, words)):
        # A row of data would have its own name or time in the first column.
        label = next((cell for cell, name in zip(row.cells, header, strict=False) if name), "")
        return label in header or _is_unit(label) or bool(_LABEL_OF_UNITS.fullmatch(label))
    # Other words, such as a data frame's second level of headers, have no name or time beside them.
    lacks_label = row.cells[0] == "" and (header[0] == "" or not _is_number(below.cells[0]))
    return lacks_label and not any(map(_BEGINS_WITH_FIGURE.match, words))


def _is_number(cell: object) -> bool:
    """A workbook's dates count as figures, but are no numbers."""
    return isinstance(cell, str | int | float) and is_figure(cell)


def _is_unit(cell: str) -> bool:
    """`MW` and `1000 kW` may both be units, but the second is more likely a value."""
    return bool(_UNIT.fullmatch(cell)) and not re.fullmatch(r"[$€£¥]?\s*[\d.,]+\s*[\w$€£¥/]*", cell)


def is_remark(row: Row) -> bool:
    """Tell whether a row is a comment, which begins with `#` and holds no figures."""
    first = row.cells[0]
    if not isinstance(first, str) or not first.startswith("#") or SPREADSHEET_ERROR.fullmatch(first):
        return False
    return bool(re.match(r"#+( |[^\W\d])", first)) and not any(map(is_figure, row.cells))


def footer_index(rows: Sequence[Row]) -> int:
    """Find where the footer begins among rows that are not empty. Without one, this is their count.

    A footer begins with a credit, an end mark, or prose after an empty line, and has no data below it.
    """
    start = len(rows)
    for index in reversed(range(len(rows))):
        row = rows[index]
        if is_sign_off(row, rows_above=index):
            start = index
        elif not _is_prose(row):
            break
        elif index > 0 and row.line > rows[index - 1].line + 1:
            start = index
    return start


def is_sign_off(row: Row, *, rows_above: int) -> bool:
    """Tell whether a row is a credit or an end mark. `Exported from FR,2000` is neither, but a resource."""
    first, *others = map(str, row.filled)
    figures = list(filter(is_figure, others))
    if first in ("FTR", "EOF"):
        return figures in ([], [str(rows_above)])
    if _CREDIT.match(first):
        may_end_in_year = bool(re.search(r"(?i)[:©\d]|copyright", first))
        return not figures or (may_end_in_year and all(map(_YEAR.fullmatch, figures)))
    return bool(_END.fullmatch(first))


def _is_prose(row: Row) -> bool:
    texts = list(map(str, row.filled))
    return " " in texts[0] and not any(map(_BEGINS_WITH_FIGURE.match, texts))

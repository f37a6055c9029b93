"""A table in memory, and its cells as text and numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, quoted, suggestion
from sced_cli.files import scalars
from sced_cli.files.scalars import Marks
from sced_cli.files.tables.decimal_marks import evident_marks

_REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description"})
NO_VALUE = frozenset({"", "-", "–", "n/a", "#n/a", "n/e", "na", "nan", "null"})
_NAMES = frozenset({"name", "technology", "resource", "bus", "from_bus", "to_bus", "line"})
_LABEL_COLUMNS = _REMARKS | _NAMES | {"date", "time"}
_UNKNOWN_MARKS = Marks()

# This stands in a cell, and is refused only where it is used.
UNCALCULATED = "a formula that was never calculated or may be out of date"
RECALCULATE = f"{UNCALCULATED}; open the workbook, recalculate it and save it again"


def column_key(header: object) -> str:
    """Return a header without its letter case, spaces and brackets: `P max (MW)` is `p_max_mw`."""
    words = str(header).casefold().replace("%", " pct").replace("/", " per ")
    return re.sub(r"[\W_]+", "_", words).strip("_")


@dataclass
class InputTable:
    """Cells are stripped text, or a workbook's numbers, flags and dates. An empty cell is ''."""

    source: str
    header: list[str]
    header_line: int
    delimiter: str = ""
    rows: list[list[Any]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    # The decimal mark that the user states, and how to state it where that can be done.
    decimal_mark: str | None = None
    marks_hint: str = ""
    # For each column, the text of any further header rows, such as its unit.
    units: list[str] = field(default_factory=list)
    # The text of each row above the header, and of the footer.
    titles: list[str] = field(default_factory=list)
    # The file's own rows, if some have been left out since. All of them show how numbers are written.
    all_rows: list[list[Any]] | None = None

    def __post_init__(self) -> None:
        self.units = self.units or [""] * len(self.header)

    @cached_property
    def keys(self) -> list[str]:
        return [column_key(name) for name in self.header]

    def find(self, name: str) -> int | None:
        """Find the column called `name`, as it is written or else whatever its case and spacing."""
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
            raise CaseError.at(self.header_place(), cause)
        return index

    def require_rows(self) -> None:
        if not self.rows:
            raise CaseError.at(self.header_place(), "the table has no rows")

    def place(self, row: int, column: int | None = None) -> Place:
        return Place(self.source, self.lines[row], "" if column is None else self.header[column])

    def header_place(self, column: int | None = None) -> Place:
        return Place(self.source, self.header_line, "" if column is None else self.header[column])

    def text(self, row: int, column: int) -> str:
        cell = self.rows[row][column]
        if cell is UNCALCULATED:
            raise CaseError.at(self.place(row, column), RECALCULATE)
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        return str(cell).replace("\xa0", " ")

    def cells(self, column: int) -> list[Any]:
        return [row[column] for row in self.rows]

    def holds_data(self, column: int) -> bool:
        """Tell whether a column has a header, and is not one of remarks."""
        return self.header[column][:1] not in ("", "#") and self.keys[column] not in _REMARKS

    def is_blank(self, row: int, column: int) -> bool:
        """Tell whether a cell is empty, or holds what publishers write where they have no value."""
        cell = self.rows[row][column]
        return isinstance(cell, str) and cell.casefold() in NO_VALUE

    def number(self, row: int, column: int, *, percent: bool = False) -> float:
        """Read a cell as a number, or raise `ValueError` with the cause, for the caller to place."""
        cell = self.rows[row][column]
        if cell == "":
            raise ValueError("the cell is empty")
        if cell is UNCALCULATED:
            raise ValueError(RECALCULATE)
        percent = percent or self.keys[column].endswith("_pct")
        if decimal := self.decimal_mark:
            thousands = scalars.OTHER_MARK[decimal]
            if isinstance(cell, str) and thousands in cell and decimal not in scalars.readings(cell):
                raise ValueError(f"{quoted(cell)} is not a number with '{decimal}' as its decimal mark")
            marks = Marks(decimal, thousands)
        elif isinstance(cell, str) and cell[-4:-3] in (".", ","):
            # Only a number such as `1,200` needs the other cells to be looked at.
            marks = self._evident_marks[column]
        else:
            marks = _UNKNOWN_MARKS
        try:
            return scalars.to_number(cell, percent=percent, marks=marks)
        except scalars.Ambiguous as error:
            raise ValueError(f"{error}{self.marks_hint}") from None

    def plain_numbers(self, column: int) -> list[float] | None:
        """Read a whole column as `number` would, or give None if some cell needs a closer look."""
        cells = self.cells(column)
        if self.decimal_mark == "," or set(map(type, cells)) != {str}:
            return None
        try:
            numbers = list(map(float, cells))
        except ValueError:
            return None
        may_be_thousands = not self.decimal_mark and any(cell[-4:-3] == "." for cell in cells)
        if may_be_thousands and self._evident_marks[column].decimal != ".":
            return None
        # A NaN fails this test too.
        return numbers if sum(map(abs, numbers)) <= limits.MAGNITUDE else None

    def keep(self, rows: Sequence[int]) -> None:
        self.all_rows = self.all_rows or self.rows
        self.rows = [self.rows[row] for row in rows]
        self.lines = [self.lines[row] for row in rows]

    def only(self, rows: Sequence[int]) -> "InputTable":
        """Return a copy that has only these rows."""
        part = replace(self)
        part.keep(rows)
        return part

    @cached_property
    def _evident_marks(self) -> list[Marks]:
        rows = self.all_rows or self.rows
        columns: list[set[str]] = [set() for _ in self.header]
        for column, key in enumerate(self.keys):
            if key not in _LABEL_COLUMNS:
                columns[column] = {cells[column] for cells in rows if isinstance(cells[column], str)}
        return evident_marks(columns, self.delimiter)

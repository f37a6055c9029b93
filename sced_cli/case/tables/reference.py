"""The keys beside `file` that say how the table of a fleet, a series or a profile is to be read."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar

from sced_cli.base.errors import CaseError, quoted, suggestion
from sced_cli.case.fields import FLEET_TABLE_KEYS, PROFILE_KEYS, SERIES_TABLE_KEYS
from sced_cli.files.document import Node
from sced_cli.files.scalars import OTHER_MARK, Marks, to_flag
from sced_cli.files.tables.reader import read_table
from sced_cli.files.tables.selection import Where
from sced_cli.files.tables.table import InputTable, column_key
from sced_cli.files.times.columns import TimeKeys
from sced_cli.files.times.zones import named_zone

Value = TypeVar("Value")

_KEYS = {"fleet": FLEET_TABLE_KEYS, "series": SERIES_TABLE_KEYS, "profile": PROFILE_KEYS}
_NEEDS_COLUMN = (
    "a table needs `column`, or `layout: day_per_row` if each row is a day; "
    "one with a column for each entry goes under `profiles`"
)


class TableReference:
    def __init__(self, node: Node, kind: Literal["fleet", "series", "profile"]) -> None:
        self.node = node
        for key in node:
            if key not in _KEYS[kind]:
                homes = " or a ".join(other for other, keys in _KEYS.items() if key in keys)
                hint = f"; it is for a {homes}" if homes else suggestion(key, _KEYS[kind])
                raise CaseError.at(node.place_of(key), f"unknown key {quoted(key)}{hint}")
        if not isinstance(node.get("file"), str):
            raise CaseError.at(node.place, "a table needs `file`")
        self.column, self.has_days_as_rows = self._read("column", _text), bool(self._choice("layout"))
        if kind == "series" and self.column is None and not self.has_days_as_rows:
            raise CaseError.at(node.place, _NEEDS_COLUMN)
        if self.column is not None and self.has_days_as_rows:
            raise CaseError.at(node.place_of("layout"), "give `column` or `layout`, not both")
        self.sets, self.is_per_unit = self._read("sets", _text), bool(self._read("per_unit", to_flag))
        self.where = self._read("where", _where) or ()
        self.sheet, self.encoding = self._read("sheet", _text), self._read("encoding", _text)
        self.ignored = self._read("ignore_columns", _names) or ()
        self.marks = self._marks()
        columns, pattern = self._read("time_columns", _names), self._read("time_format", _pattern)
        zone = self._read("time_zone", lambda name: named_zone(_text(name).strip()))
        self.time = TimeKeys(columns, pattern, zone, self._choice("stamps"))

    def read(
        self,
        path: Path,
        wanted: str,
        warnings: list[str],
        is_header: Callable[[str], bool] | None = None,
        most_rows: tuple[int, str] | None = None,
    ) -> InputTable:
        """All its rows. Unless `is_header` says otherwise, the header is the row with the column `wanted`."""
        key = column_key(wanted)
        is_header = is_header or (lambda cell: cell == wanted or bool(key and column_key(cell) == key))
        table = read_table(
            path, is_header, wanted, warnings, sheet=self.sheet, encoding=self.encoding, most_rows=most_rows
        )
        table.marks, table.marks_hint = self.marks, ", or give `decimal_mark` beside `file`"
        return table

    def choosing_columns(self, table: InputTable) -> set[int]:
        """Those that `where` names."""
        return {table.require(name) for name, _ in self.where}

    def _read(self, key: str, read: Callable[[Any], Value]) -> Value | None:
        try:
            return None if self.node.get(key) is None else read(self.node[key])
        except ValueError as error:
            raise CaseError.at(self.node.place_of(key), f"{key}: {error}") from None

    def _choice(self, key: str) -> Any:
        def read(value: Any) -> str:
            if value not in (choices := SERIES_TABLE_KEYS[key]["enum"]):
                raise ValueError(f"{quoted(value)} is not one of {', '.join(map(repr, choices))}")
            return str(value)

        return self._read(key, read)

    def _marks(self) -> Marks | None:
        decimal, thousands = self._choice("decimal_mark"), self._choice("thousands_mark")
        if decimal and decimal == thousands:
            cause = "thousands_mark: is the decimal mark too"
            raise CaseError.at(self.node.place_of("thousands_mark"), cause)
        if decimal or thousands:
            return Marks(decimal or OTHER_MARK.get(thousands), thousands)
        return None


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        raise ValueError("takes one value")
    return str(value)


def _names(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_text, value if isinstance(value, list) else [value])))


def _where(value: Any) -> Where:
    if not isinstance(value, dict) or [] in value.values():
        raise ValueError("expected columns with the cells to keep, such as {REGION: R2}")
    return tuple((name, ("",) if cells is None else _names(cells)) for name, cells in value.items())


def _pattern(value: Any) -> str:
    pattern = _text(value)
    if "%" not in pattern and pattern not in ("excel", "epoch"):
        raise ValueError(f"{quoted(value)} is not excel, epoch, or a pattern such as '%d/%m/%Y %H:%M'")
    return pattern

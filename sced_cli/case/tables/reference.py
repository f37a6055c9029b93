"""The keys beside `file` that say how the table of a fleet, a series, a profile or bids is to be read."""

from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, TypeVar

from sced_cli.base.errors import CaseError, quoted, suggestion
from sced_cli.case.fields import BAND_KEYS, BIDS_KEYS, FLEET_TABLE_KEYS, PROFILE_KEYS, SERIES_TABLE_KEYS
from sced_cli.case.tables.units import parse_unit
from sced_cli.files.document import Node
from sced_cli.files.scalars import OTHER_MARK, to_flag
from sced_cli.files.tables.reader import read_table
from sced_cli.files.tables.selection import Where
from sced_cli.files.tables.table import InputTable, column_key
from sced_cli.files.times.columns import TimeKeys
from sced_cli.files.times.zones import named_zone

Value = TypeVar("Value")
TableKind = Literal["fleet", "series", "profile", "table of bids"]

_KEYS = {
    "fleet": FLEET_TABLE_KEYS,
    "series": SERIES_TABLE_KEYS,
    "profile": PROFILE_KEYS,
    "table of bids": BIDS_KEYS,
}
_NEEDS_COLUMN = (
    "a table needs `column`, or `layout: day_per_row` if each row is a day; "
    "one with a column for each entry goes under `profiles`"
)


def stray_column_advice(*, may_choose_rows: bool) -> str:
    """Say what can be done with a column that the case has no use for."""
    advice = "to leave it out, name it in `ignore_columns`"
    if may_choose_rows:
        advice += "; to choose rows by it, give `where`"
    return advice


class TableReference:
    def __init__(self, node: Node, kind: TableKind) -> None:
        self.node = node
        _check_keys(node, kind)
        self.sheet = self._read("sheet", _text)
        self.encoding = self._read("encoding", _text)
        self.decimal_mark = self._decimal_mark()
        self.where = self._read("where", _where) or ()
        self.ignored = self._read("ignore_columns", _names) or ()
        self.column = self._read("column", _text)
        self.has_days_as_rows = self._choice("layout") == "day_per_row"
        self.sets = self._read("sets", _text)
        self.is_per_unit = bool(self._read("per_unit", to_flag))
        self.excepted = self._read("except", _names) or ()
        self.name_column = self._read("name_column", _text) or "name"
        self.bands = {key: columns for key in BAND_KEYS if (columns := self._read(key, _names))}
        self.time = TimeKeys(
            columns=self._read("time_columns", _names),
            pattern=self._read("time_format", _pattern),
            zone=self._read("time_zone", lambda name: named_zone(_text(name).strip())),
            edge=self._choice("stamps"),
        )
        self.unit: str | None = None
        self.column_units: dict[str, str] = {}
        if kind == "fleet":
            self.column_units = self._read("unit", _units_by_column) or {}
        elif kind == "table of bids":
            self.column_units = self._read("unit", self._units_by_band) or {}
            self._check_bands()
        else:
            self.unit = self._read("unit", _unit)
        if kind == "series" and self.column is None and not self.has_days_as_rows:
            raise CaseError.at(node.place, _NEEDS_COLUMN)
        if self.column is not None and self.has_days_as_rows:
            raise CaseError.at(node.place_of("layout"), "give `column` or `layout`, not both")

    def read(
        self,
        path: Path,
        wanted: str,
        warnings: list[str],
        is_header: Callable[[str], bool] | None = None,
        most_rows: tuple[int, str] | None = None,
    ) -> InputTable:
        """Read all the rows. Unless `is_header` says otherwise, the header has the column `wanted`."""
        wanted_key = column_key(wanted)

        def is_wanted(cell: str) -> bool:
            return cell == wanted or (wanted_key != "" and column_key(cell) == wanted_key)

        table = read_table(
            path,
            is_header or is_wanted,
            wanted,
            warnings,
            sheet=self.sheet,
            encoding=self.encoding,
            most_rows=most_rows,
            converts_units=True,
        )
        table.decimal_mark = self.decimal_mark
        table.marks_hint = ", or give `decimal_mark` beside `file`"
        return table

    def choosing_columns(self, table: InputTable) -> set[int]:
        """Find the columns that `where` names."""
        return {table.require(name) for name, _ in self.where}

    def ignored_columns(self, table: InputTable, warnings: list[str]) -> set[int]:
        """Find the columns that `ignore_columns` names."""
        ignored = set()
        absent = []
        for name in self.ignored:
            key = column_key(name)
            matches = {at for at, header in enumerate(table.header) if header == name}
            matches |= {at for at, other in enumerate(table.keys) if key and other == key}
            ignored |= matches
            if not matches:
                absent.append(name)
        still_read = [key for at, key in enumerate(table.keys) if at not in ignored]
        for name in absent:
            cause = (
                f"ignore_columns names {quoted(name)}, which is not a column{suggestion(name, table.header)}"
            )
            # A slip of the pen would leave in the very column that was to be left out.
            if get_close_matches(column_key(name), still_read, cutoff=0.9):
                raise CaseError.at(self.node.place_of("ignore_columns"), cause)
            warnings.append(f"{table.source}: {cause}")
        return ignored

    def _check_bands(self) -> None:
        if not self.bands:
            cause = (
                "bids need `offers`, `widths` or `ends`, to name their columns, as in `offers: PRICEBAND*`"
            )
            raise CaseError.at(self.node.place, cause)
        if "widths" in self.bands and "ends" in self.bands:
            raise CaseError.at(self.node.place_of("ends"), "give `widths` or `ends`, not both")
        available = self.bands.get("available", ("",))
        if len(available) > 1 or "*" in available[0]:
            raise CaseError.at(self.node.place_of("available"), "available: takes one column")

    def _units_by_band(self, value: Any) -> dict[str, str]:
        if not isinstance(value, dict) or not value.keys() <= self.bands.keys():
            raise ValueError("bids take a unit for each key that names columns, such as {widths: kW}")
        return _units_by_column(value)

    def _read(self, key: str, read: Callable[[Any], Value]) -> Value | None:
        if self.node.get(key) is None:
            return None
        try:
            return read(self.node[key])
        except ValueError as error:
            raise CaseError.at(self.node.place_of(key), f"{key}: {error}") from None

    def _choice(self, key: str) -> Any:
        value = self.node.get(key)
        choices = SERIES_TABLE_KEYS[key]["enum"]
        if value is not None and value not in choices:
            cause = f"{key}: {quoted(value)} is not one of {', '.join(map(repr, choices))}"
            raise CaseError.at(self.node.place_of(key), cause)
        return value

    def _decimal_mark(self) -> str | None:
        """Return the decimal mark, which a point or a comma between the thousands implies too."""
        decimal = self._choice("decimal_mark")
        thousands = self._choice("thousands_mark")
        if decimal and decimal == thousands:
            cause = "thousands_mark: is the decimal mark too"
            raise CaseError.at(self.node.place_of("thousands_mark"), cause)
        return decimal or OTHER_MARK.get(thousands)


def _check_keys(node: Node, kind: TableKind) -> None:
    for key in node:
        if key not in _KEYS[kind]:
            homes = " or a ".join(other for other, keys in _KEYS.items() if key in keys)
            hint = f"; it is for a {homes}" if homes else suggestion(key, _KEYS[kind])
            raise CaseError.at(node.place_of(key), f"unknown key {quoted(key)}{hint}")
    if not isinstance(node.get("file"), str):
        raise CaseError.at(node.place, "a table needs `file`")


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        raise ValueError("takes one value")
    return str(value)


def _names(value: Any) -> tuple[str, ...]:
    listed = value if isinstance(value, list) else [value]
    return tuple(dict.fromkeys(map(_text, listed)))


def _unit(value: Any) -> str:
    if parse_unit(_text(value)) is None:
        examples = "GW, MWh, $/kWh or percent, with a number before it for a multiple, as in 10000 kW"
        raise ValueError(f"{quoted(value)} is not a known unit; give one such as {examples}")
    return str(value)


def _units_by_column(value: Any) -> dict[str, str]:
    if not isinstance(value, dict):
        raise ValueError("a fleet takes a unit for each column, such as {p_max_mw: kW}")
    return {name: _unit(unit) for name, unit in value.items()}


def _where(value: Any) -> Where:
    if not isinstance(value, dict) or [] in value.values():
        raise ValueError("expected columns with the cells to keep, such as {REGION: R2}")
    return tuple((name, ("",) if cells is None else _names(cells)) for name, cells in value.items())


def _pattern(value: Any) -> str:
    pattern = _text(value)
    if "%" not in pattern and pattern not in ("excel", "epoch"):
        raise ValueError(f"{quoted(value)} is not excel, epoch, or a pattern such as '%d/%m/%Y %H:%M'")
    return pattern

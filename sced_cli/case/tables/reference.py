"""The keys beside `file` that say how a fleet's or a series' table is to be read."""

from collections.abc import Callable
from typing import Any, TypeVar

from sced_cli.case.fields import FLEET_TABLE_KEYS, SERIES_TABLE_KEYS
from sced_cli.errors import CaseError, quoted, suggestion
from sced_cli.files.document import Node
from sced_cli.files.scalars import OTHER_MARK, Marks
from sced_cli.files.time_columns import TimeKeys
from sced_cli.files.zones import named_zone

Value = TypeVar("Value")


class TableReference:
    def __init__(self, node: Node, *, is_series: bool) -> None:
        self.node = node
        known = SERIES_TABLE_KEYS if is_series else FLEET_TABLE_KEYS
        for key in node:
            if key not in known:
                other = key in FLEET_TABLE_KEYS | SERIES_TABLE_KEYS
                hint = (
                    f"; it is for a {'fleet' if is_series else 'series'}" if other else suggestion(key, known)
                )
                raise CaseError.at(node.place_of(key), f"unknown key {quoted(key)}{hint}")
        for key in ("file", "column") if is_series else ("file",):
            if not isinstance(node.get(key), str):
                raise CaseError.at(node.place, f"a table needs `{key}`")
        self.sheet, self.encoding = self._read("sheet", _text), self._read("encoding", _text)
        self.ignored = self._read("ignore_columns", _names) or ()
        self.marks = self._marks()
        self.time = TimeKeys(
            self._read("time_columns", _names),
            self._read("time_format", _pattern),
            self._read("time_zone", lambda name: named_zone(_text(name).strip())),
            self._choice("stamps"),
        )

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
            raise CaseError.at(
                self.node.place_of("thousands_mark"), "thousands_mark: is the decimal mark too"
            )
        if decimal or thousands:
            return Marks(decimal or OTHER_MARK.get(thousands), thousands)
        return None


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        raise ValueError("takes one value")
    return str(value)


def _names(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_text, value if isinstance(value, list) else [value])))


def _pattern(value: Any) -> str:
    pattern = _text(value)
    if "%" not in pattern and pattern not in ("excel", "epoch"):
        raise ValueError(f"{quoted(value)} is not excel, epoch, or a pattern such as '%d/%m/%Y %H:%M'")
    return pattern

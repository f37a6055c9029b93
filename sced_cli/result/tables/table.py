"""A result table: columns of equal length, written as CSV or JSON without pandas."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic_core import to_json

from sced_cli.base.arrays import Array

if TYPE_CHECKING:
    import pandas

DECIMALS = 9
_ROWS_AT_ONCE = 20_000
# What a spreadsheet would run, behind any apostrophes: counting those too keeps the guard reversible.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")

# A column as text is a list of its cells, or the one text that they all have.
_Column = list[str] | str


def csv_text(text: str) -> str:
    """One CSV cell that a spreadsheet shows as text and does not run."""
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_header(columns: Iterable[str], texts: Iterable[str]) -> str:
    """Excel reads UTF-8 only behind a byte-order mark; scripts trip on one, so it is there only if needed."""
    header = ",".join(map(csv_text, columns))
    needs_mark = not (header.isascii() and all(text.isascii() for text in texts))
    return f"\ufeff{header}\n" if needs_mark else f"{header}\n"


def tidy(array: Array) -> Array:
    """Remove solver noise, negative zeros and infinities. NaN marks a value that does not exist."""
    return np.where(np.isfinite(array), array.round(DECIMALS) + 0.0, np.nan)


def joined(masks: Mapping[str, Array]) -> Array:
    """Join with `+` the names of the masks that hold in each cell. It is None where none does."""
    return names_held(list(masks), np.stack(np.broadcast_arrays(*masks.values()), axis=-1), "+")


def names_held(names: Sequence[str], held: Array, separator: str) -> Array:
    """Join the names of the masks that hold in each cell, with the masks along the last axis of `held`."""
    rows = held.reshape(-1, len(names))
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    keys = packed.view(f"V{packed.shape[1]}" if packed.shape[1] > 1 else np.uint8).ravel()
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    texts = [separator.join(compress(names, row)) or None for row in rows[first].tolist()]
    return np.asarray(np.array(texts, dtype=object)[index].reshape(held.shape[:-1]))


class Table(dict[str, Array]):
    """Columns by name: floats (NaN for none), integers, booleans, or objects holding text or None."""

    @classmethod
    def join(cls, tables: list["Table"]) -> "Table":
        return cls({name: np.concatenate([table[name] for table in tables]) for name in tables[0]})

    @classmethod
    def empty(cls, columns: Iterable[str]) -> "Table":
        return cls(dict.fromkeys(columns, np.empty(0)))

    @classmethod
    def of_records(cls, records: Sequence[Mapping[str, object]]) -> "Table":
        return cls(
            {name: np.array([record[name] for record in records], dtype=object) for name in records[0]}
        )

    @property
    def length(self) -> int:
        return len(next(iter(self.values()), ()))

    def take(self, rows: Array | slice) -> "Table":
        return Table({name: column[rows] for name, column in self.items()})

    def records(self) -> list[dict[str, Any]]:
        columns = [[None if cell != cell else cell for cell in column.tolist()] for column in self.values()]
        return [dict(zip(self, row, strict=True)) for row in zip(*columns, strict=True)]

    def record(self, row: int) -> dict[str, Any]:
        return self.take(slice(row, row + 1)).records()[0]

    def frame(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(dict(self))

    def csv(self) -> Iterator[str]:
        """The rows, without a header, in pieces of bounded size."""
        for piece in self._pieces():
            rows = piece._rows([_cells(column, csv_text, "") for column in piece.values()], ",")
            yield "\n".join(rows) + "\n"

    def json(self) -> Iterator[str]:
        """The rows as JSON objects. Commas go between them, but not between the pieces."""
        for piece in self._pieces():
            columns: list[_Column] = []
            for name, column in piece.items():
                before = ", " if columns else "{"
                columns += [f"{before}{json.dumps(name)}: ", _cells(column, json.dumps, "null")]
            yield ", ".join(piece._rows([*columns, "}"], ""))

    def _pieces(self) -> Iterator["Table"]:
        for start in range(0, self.length, _ROWS_AT_ONCE):
            yield self.take(slice(start, start + _ROWS_AT_ONCE))

    def _rows(self, columns: list[_Column], separator: str) -> Iterator[str]:
        """Join the cells of each row. Neighbouring columns that never change are joined once for all rows."""
        parts: list[Iterable[str]] = []
        for is_constant, neighbours in groupby(columns, lambda column: isinstance(column, str)):
            if is_constant:
                parts.append([separator.join(map(str, neighbours))] * self.length)
            else:
                parts += neighbours
        return map(separator.join, zip(*parts, strict=True))


def _cells(column: Array, show_text: Callable[[str], str], nothing: str) -> _Column:
    """Most cells repeat, so each distinct value is formatted once."""

    def show(value: Any) -> str:
        if value is None or value != value:
            return nothing
        return show_text(value) if isinstance(value, str) else repr(value).lower()

    if column.dtype == object:
        cells = column.tolist()
        shown = {value: show(value) for value in set(cells)}
        return shown[cells[0]] if len(shown) == 1 else list(map(shown.__getitem__, cells))
    if (column == column[0]).all() or (column != column).all():
        return show(column.item(0))
    distinct, index = np.unique(column, return_inverse=True)
    # This is several times as quick as `repr`, and differs from it only where that writes an exponent.
    texts = np.array(to_json(distinct.tolist()).decode()[1:-1].split(","), dtype=object)
    if column.dtype.kind == "f":
        is_plain = (np.abs(distinct) >= 1e-4) & (np.abs(distinct) < 1e15)
        texts[~is_plain] = list(map(show, distinct[~is_plain].tolist()))
    return list(texts[index].tolist())

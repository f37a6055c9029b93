"""A table's rows as resources, buses or lines, in the shape that the YAML reader gives."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Problem, quoted, suggestion
from sced_cli.case.fields import Section
from sced_cli.case.reading.hints import key_hint
from sced_cli.case.schema import kinds
from sced_cli.case.tables.fleet_totals import check_totals
from sced_cli.case.tables.reference import TableReference
from sced_cli.files.document import Items, RowNode
from sced_cli.files.tables.reader import NoHeader
from sced_cli.files.tables.selection import rows_where
from sced_cli.files.tables.table import InputTable, column_key
from sced_cli.files.times.headers import time_name

_CURRENCY = "(?:_(?:usd|eur|gbp|aud|nzd|cad|chf|nok|sek|dkk|pln|jpy|krw|cny|inr|brl|zar))?"
_MONEY = re.compile(
    rf"(.*offer(?:_?\d+)?|throughput_?cost){_CURRENCY}_per_mw_?h"
    rf"|((?!energy|block|offer).*offer){_CURRENCY}_per_mw_per_h"
    rf"|(no_?load_?cost){_CURRENCY}_per_h(?:r|our)?"
    rf"|(start_?up_?cost(?:_?\d+)?|start_?up_?\d+_?cost|shut_?down_?cost){_CURRENCY}(?:_per_start)?"
)


class _Numbered(NamedTuple):
    """Columns that give a list, a pair for each item. The number stands before or after the item's key."""

    header: re.Pattern[str]
    keys: dict[str, str]
    examples: tuple[str, str]


_LISTS = {
    "energy_blocks": _Numbered(
        re.compile(r"(?:energy_)?(?:blocks?_?)?(\d*)_?(up_to_mw|mw|offer)_?(\d*)"),
        {"mw": "up_to_mw"},
        ("block_1_up_to_mw", "block_1_offer"),
    ),
    "startup_costs": _Numbered(
        re.compile(r"start_?(?:up_?)?(?:costs?_?)?(\d*)_?(after_h|after|cost)_?(\d*)"),
        {"after": "after_h"},
        ("startup_1_after_h", "startup_1_cost"),
    ),
}
# By list, by the item's number and by its key.
_ItemColumns = dict[str, dict[int, dict[str, int]]]


def open_fleet(
    reference: TableReference, path: Path, most_rows: tuple[int, str], warnings: list[str]
) -> InputTable:
    try:
        table = reference.read(path, "name", warnings, most_rows=most_rows)
    except NoHeader as error:
        hint = ""
        with suppress(CaseError):
            reference.read(path, "time", [], lambda cell: bool(time_name(cell).part), most_rows)
            hint = "; a table with a row for each interval and a column for each entry goes under `profiles`"
        raise error.with_hint(hint) from None
    if not table.rows:
        warnings.append(f"{table.source}: has a header but no rows, so it adds no {most_rows[1]}")
    return rows_where(table, reference.where, warnings)


def read_fleet(
    table: InputTable,
    reference: TableReference,
    model: type[Section],
    problems: list[Problem],
    warnings: list[str],
) -> Items:
    """The columns that rows were chosen by need not be keys."""
    keys, texts = model.model_fields, {key for key, kind in kinds(model).items() if not kind.is_number}
    left_out = ignored_columns(table, reference.ignored, warnings)
    if table.find("name") in left_out:
        raise CaseError.at(table.source, "ignore_columns: the table needs its `name` column")
    plain, lists = _classify_columns(table, keys, left_out, reference.choosing_columns(table), problems)
    if "p_max_mw" in plain:
        numeric = [at for key, at in plain.items() if key not in texts]
        numeric += [at for items in lists.values() for columns in items.values() for at in columns.values()]
        check_totals(table, plain["name"], plain["p_max_mw"], numeric, problems, warnings)
    fleet = Items(table.header_place(), "")
    fleet.lines = table.lines
    fleet.extend(_nodes(table, plain, None, texts))
    for key, items in lists.items():
        by_item = (
            _nodes(table, columns, next(iter(columns.values()))) for _, columns in sorted(items.items())
        )
        for resource, *own in zip(fleet, *by_item, strict=True):
            listed = Items(resource.place, "")
            listed.extend(filter(None, own))
            if listed:
                resource.put(key, listed, listed[0].place)
    return fleet


def _nodes(
    table: InputTable, columns: dict[str, int], placed_at: int | None, texts: Collection[str] = ()
) -> list[RowNode]:
    """For each row, those of these cells that are not empty."""
    headers = {key: table.header[column] for key, column in columns.items()}
    nodes = [RowNode(table.place(row, placed_at), headers) for row in range(len(table.rows))]
    for key, column in columns.items():
        # Most figures repeat.
        values: dict[object, object] = {}
        for row, (node, cells) in enumerate(zip(nodes, table.rows, strict=True)):
            if (cell := cells[column]) != "":
                if cell not in values or not isinstance(cell, str):
                    values[cell] = table.text(row, column) if key in texts else _number(table, row, column)
                node[key] = values[cell]
    return nodes


def ignored_columns(table: InputTable, names: Collection[str], warnings: list[str]) -> set[int]:
    ignored = set()
    for name in names:
        key = column_key(name)
        matches = {
            at for at, header in enumerate(table.header) if name == header or key == table.keys[at] != ""
        }
        if not matches:
            hint = suggestion(name, table.header)
            warnings.append(
                f"{table.source}: ignore_columns names {quoted(name)}, which is not a column{hint}"
            )
        ignored |= matches
    return ignored


def _repeats_names(table: InputTable) -> bool:
    at = table.require("name")
    return len({cells[at] for cells in table.rows}) < len(table.rows)


def _without_money_unit(key: str) -> str:
    """`Energy offer ($/MWh)` is `energy_offer`. With another unit, such as per kWh, it stays unknown."""
    found = _MONEY.fullmatch(key)
    return found[found.lastindex or 0] if found else key


def _number(table: InputTable, row: int, column: int) -> float | ValueError:
    """A bad cell becomes its error, which the schema reports in its turn with the resource's name."""
    try:
        return table.number(row, column)
    except ValueError as error:
        return error


def _classify_columns(
    table: InputTable, keys: Collection[str], ignored: set[int], chosen_by: set[int], problems: list[Problem]
) -> tuple[dict[str, int], _ItemColumns]:
    by_letters = {key.replace("_", "").casefold(): key for key in keys if key not in _LISTS}
    examples = [header for key, columns in _LISTS.items() if key in keys for header in columns.examples]
    plain: dict[str, int] = {}
    lists: _ItemColumns = {}
    for column, written in enumerate(map(_without_money_unit, table.keys)):
        if column in ignored or not table.holds_data(column):
            continue
        # A governor has keys that differ only in case.
        if table.header[column] in keys and written.replace("_", "") in by_letters:
            target, key = plain, table.header[column]
        elif written.replace("_", "") in by_letters:
            target, key = plain, by_letters[written.replace("_", "")]
        elif item := _item_of(written, keys):
            listed, number, key = item
            target = lists.setdefault(listed, {}).setdefault(number, {})
        elif column in chosen_by:
            continue
        else:
            hint = key_hint(written, [*by_letters.values(), *examples])
            choice = "; to choose rows by it, give `where`" if _repeats_names(table) else ""
            cause = f"unknown column{hint} (to leave it out, name it in `ignore_columns`{choice})"
            problems.append(Problem(table.header_place(column), cause))
            continue
        if key in target:
            problems.append(Problem(table.header_place(column), "this column appears twice"))
        target[key] = column
    return plain, lists


def _item_of(header: str, keys: Collection[str]) -> tuple[str, int, str] | None:
    """The list that a column belongs to, with the number and the key of its item."""
    for listed, columns in _LISTS.items():
        found = columns.header.fullmatch(header) if listed in keys else None
        if found and bool(found[1]) != bool(found[3]):
            return listed, int(found[1] or found[3]), columns.keys.get(found[2], found[2])
    return None

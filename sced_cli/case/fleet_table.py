"""A table's rows as resources, in the shape that the YAML reader gives."""

import re
from collections.abc import Collection

from sced_cli.errors import Place, Problem, quoted, suggestion
from sced_cli.files.document import Items, Node
from sced_cli.files.tables import Table

_TEXT_KEYS = frozenset(
    {"name", "technology", "online", "credible_contingency", "committable", "initial_online"}
)
_BLOCK = re.compile(r"(?:energy_)?(?:blocks?_?)?(\d*)_?(up_to_mw|mw|offer)_?(\d*)")


def read_fleet(table: Table, keys: Collection[str], problems: list[Problem]) -> Items:
    plain, blocks = _classify_columns(table, keys, problems)
    fleet = Items(Place(table.source, table.header_line, ""), "")
    fleet.lines = table.lines
    for row, cells in enumerate(table.rows):
        resource = Node(table.place(row))
        name = table.text(row, plain["name"])
        for key, column in plain.items():
            if cells[column] != "":
                resource.put(key, _value(table, row, column, key), table.place(row, column))
        offers = Items(table.place(row), "")
        for _, columns in sorted(blocks.items()):
            block = Node(table.place(row, next(iter(columns.values()))))
            for key, column in columns.items():
                if cells[column] != "":
                    block.put(key, _value(table, row, column, key), table.place(row, column))
            if block:
                offers.append(block)
        if offers:
            resource.put("energy_blocks", offers, offers[0].place)
        if name.casefold() in ("total", "totals", "sum", "grand total") and row == len(table.rows) - 1:
            problems.append(
                Problem(table.place(row), f"{quoted(name)} looks like a row of totals; remove it")
            )
        fleet.append(resource)
    return fleet


def _value(table: Table, row: int, column: int, key: str) -> object:
    """A bad cell becomes its error, which the schema reports in its turn with the resource's name."""
    if key in _TEXT_KEYS:
        return table.text(row, column)
    try:
        return table.number(row, column)
    except ValueError as error:
        return error


def _classify_columns(
    table: Table, keys: Collection[str], problems: list[Problem]
) -> tuple[dict[str, int], dict[int, dict[str, int]]]:
    by_letters = {key.replace("_", ""): key for key in keys if key != "energy_blocks"}
    plain: dict[str, int] = {}
    blocks: dict[int, dict[str, int]] = {}
    for column, written in enumerate(table.keys):
        if not table.holds_data(column):
            continue
        block = _BLOCK.fullmatch(written)
        if written.replace("_", "") in by_letters:
            target, key = plain, by_letters[written.replace("_", "")]
        elif block and bool(block[1]) != bool(block[3]):
            target = blocks.setdefault(int(block[1] or block[3]), {})
            key = "offer" if block[2] == "offer" else "up_to_mw"
        else:
            hint = suggestion(written, [*by_letters.values(), "block_1_up_to_mw", "block_1_offer"])
            cause = f"unknown column{hint or '; start its header with # to keep it as a remark'}"
            problems.append(Problem(table.header_place(column), cause))
            continue
        if key in target:
            problems.append(Problem(table.header_place(column), "this column appears twice"))
        target[key] = column
    return plain, blocks

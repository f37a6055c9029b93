"""Rows of a series' table that are totals or averages, and would otherwise pass for intervals."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

from sced_cli.base.errors import CaseError, quoted
from sced_cli.files.tables.table import InputTable
from sced_cli.files.tables.totals import is_mean, is_sum, label_of
from sced_cli.files.times.headers import time_name


def drop_labelled_totals(table: InputTable, warnings: list[str]) -> None:
    """Leave out the rows that have a label such as `Total` where the others have their time."""
    if len(table.header) == 1:
        return
    time_columns = {0, *(at for at, header in enumerate(table.header) if time_name(header).part)}
    totals: dict[int, str] = {}
    for at in time_columns:
        worded = [row for row, cells in enumerate(table.rows) if not _may_be_time(cells[at])]
        labelled = [row for row in worded if label_of(table.rows[row][at])]
        times = len(table.rows) - len(worded)
        other_words = len(worded) - len(labelled)
        if times >= max(1, other_words):
            totals |= {row: table.rows[row][at] for row in labelled}
    if not totals:
        return
    first = min(totals)
    more = f", as are {len(totals) - 1} more" if len(totals) > 1 else ""
    warnings.append(
        f"{table.place(first)}: {quoted(totals[first])} is not an interval, and is left out{more}"
    )
    table.keep([row for row in range(len(table.rows)) if row not in totals])


def _may_be_time(cell: object) -> bool:
    if not isinstance(cell, str) or cell.isdecimal():
        return True
    return bool(re.search(r"\d", cell)) and not label_of(cell)


def refuse_totals(table: InputTable, values: Collection[int], *, is_numbered: bool) -> None:
    """Refuse a row of totals in a table that has no time stamps by which it would stand out."""
    other_columns = [at for at in range(len(table.header)) if at not in values]
    for at in other_columns:
        counts = Counter(table.cells(at))
        for row, cells in enumerate(table.rows):
            if 2 * counts[cells[at]] < len(table.rows) and label_of(cells[at]) == "total":
                cause = f"{quoted(cells[at])} looks like a row of totals; remove it"
                raise CaseError.at(table.place(row, at), cause)
    if is_numbered or len(table.rows) < 3:
        return
    figures = {}
    for at in values:
        with suppress(ValueError):
            figures[at] = table.plain_numbers(at) or [table.number(row, at) for row in range(len(table.rows))]
    for row in (len(table.rows) - 1, 0):
        stands_out = any(_stands_out(table, row, at) for at in other_columns)
        for at, column in figures.items():
            if summary := _summary_of(column[row], column[:row] + column[row + 1 :], stands_out=stands_out):
                cause = (
                    f"{quoted(table.text(row, at))} is the {summary} of the other rows, so it looks like a "
                    "total; remove it, or number the intervals in a column"
                )
                raise CaseError.at(table.place(row, at), cause)


def _stands_out(table: InputTable, row: int, column: int) -> bool:
    """Tell whether a cell is empty or a word, where the other rows all have numbers or one other word."""
    own = table.rows[row][column]
    others = [cells[column] for at, cells in enumerate(table.rows) if at != row]
    others_are_alike = all(map(_may_be_time, others)) or len(set(others)) == 1
    return others_are_alike and not _may_be_time(own) and own != others[0]


def _summary_of(figure: float, others: list[float], *, stands_out: bool) -> str | None:
    """Say whether a figure is the sum or the mean of the others, unless that could well be chance."""
    if is_sum(figure, others) and min(others) >= 0 and (stands_out or sum(map(bool, others)) > 2):
        return "sum"
    if is_mean(figure, others) and (stands_out or (len(others) > 3 and figure not in others)):
        return "mean"
    return None

"""A column of a table as a series."""

import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise

from sced_cli.base.errors import CaseError, Problem, quoted
from sced_cli.files import scalars
from sced_cli.files.document import Items
from sced_cli.files.tables.table import InputTable
from sced_cli.files.tables.totals import is_mean, is_sum, label_of
from sced_cli.files.times.headers import time_name

GAP = "a gap: the cell is empty, and a series needs a value in every interval"


def read_series(
    table: InputTable, column: int, *, flags: bool, as_factors: bool = False, percent: bool = False
) -> Items:
    """A factor may be written as a percentage. `percent` is for a key whose unit that is."""
    series = Items(table.header_place(column), table.header[column])
    series.lines = table.lines
    problems = []
    for row, cells in enumerate(table.rows):
        try:
            if cells[column] == "":
                raise ValueError(GAP)
            if flags:
                series.append(scalars.to_flag(cells[column]))
            elif as_factors and str(cells[column]).endswith("%"):
                series.append(table.number(row, column, percent=True) / 100)
            else:
                series.append(table.number(row, column, percent=percent))
        except ValueError as error:
            problems.append(Problem(table.place(row, column), str(error)))
    if sum(map(bool, table.header)) == 1:
        # With no other column, an empty line cannot be told from a missing value.
        gaps = (line + 1 for line, following in pairwise(table.lines) if following > line + 1)
        problems += (Problem(series.place._replace(line=line), "a gap: the row is empty") for line in gaps)
    if not table.rows:
        problems.append(Problem(series.place, "the table has no rows"))
    if problems:
        raise CaseError(problems)
    return series


def drop_labelled_totals(table: InputTable, warnings: list[str]) -> None:
    """Leave out the rows that have a label such as `Total` where the others have their time."""
    columns = {0, *(at for at, header in enumerate(table.header) if time_name(header).part)}
    totals: dict[int, str] = {}
    for at in columns if len(table.header) > 1 else ():
        worded = [row for row, cells in enumerate(table.rows) if not _may_be_time(cells[at])]
        labelled = [row for row in worded if label_of(table.rows[row][at])]
        if len(table.rows) - len(worded) >= max(1, len(worded) - len(labelled)):
            totals |= {row: table.rows[row][at] for row in labelled}
    if totals:
        first, more = min(totals), f", as are {len(totals) - 1} more" if len(totals) > 1 else ""
        warnings.append(
            f"{table.place(first)}: {quoted(totals[first])} is not an interval, and is left out{more}"
        )
        table.keep([row for row in range(len(table.rows)) if row not in totals])


def _may_be_time(cell: object) -> bool:
    return not isinstance(cell, str) or (bool(re.search(r"\d", cell)) and not label_of(cell))


def check_for_totals(
    table: InputTable, values: Collection[int], warnings: list[str], *, is_numbered: bool
) -> None:
    """For a table without time stamps, in which nothing else would show a row of totals."""
    others = [at for at in range(len(table.header)) if at not in values]
    for at in others:
        counts = Counter(cells[at] for cells in table.rows)
        for row, cells in enumerate(table.rows):
            if 2 * counts[cells[at]] < len(table.rows) and label_of(cells[at]) == "total":
                cause = f"{quoted(cells[at])} looks like a row of totals; remove it"
                raise CaseError.at(table.place(row, at), cause)
    if is_numbered or len(table.rows) < 3:
        return
    figures = {}
    for at in values:
        with suppress(ValueError):
            figures[at] = [table.number(row, at) for row in range(len(table.rows))]
    for row in (len(table.rows) - 1, 0):
        _check_arithmetic(table, row, figures, others, warnings)


def _check_arithmetic(
    table: InputTable, row: int, figures: dict[int, list[float]], others: list[int], warnings: list[str]
) -> None:
    rest = [cells for at, cells in enumerate(table.rows) if at != row]
    # An empty or a worded cell, where every other row has a number or one and the same word.
    stands_out = any(
        len({_may_be_time(cells[at]) or cells[at] for cells in rest}) == 1
        and not _may_be_time(table.rows[row][at])
        and table.rows[row][at] != rest[0][at]
        for at in others
    )
    for at, column in figures.items():
        own, parts = column[row], column[:row] + column[row + 1 :]
        sums, averages = is_sum(own, parts) and min(parts) >= 0, is_mean(own, parts)
        if (stands_out and (sums or averages)) or (sums and sum(map(bool, parts)) > 2):
            cause = f"{quoted(table.text(row, at))} is the {'sum' if sums else 'mean'} of the other rows"
            cause += ", so it looks like a total; remove it, or number the intervals in a column"
            raise CaseError.at(table.place(row, at), cause)
        if averages and len(parts) > 3:
            warnings.append(f"{table.place(row, at)}: is the mean of the other rows; is it an interval?")

"""A column of a table as a series."""

from itertools import pairwise

from sced_cli.base.errors import CaseError, Problem
from sced_cli.case.tables.header_units import Conversion
from sced_cli.files import scalars
from sced_cli.files.document import Items
from sced_cli.files.tables.table import InputTable

GAP = "a gap: the cell is empty, and a series needs a value in every interval"
_AS_WRITTEN = Conversion()


def read_series(
    table: InputTable, column: int, *, flags: bool, conversion: Conversion = _AS_WRITTEN
) -> Items:
    """Read a column of numbers, or with `flags` one of true and false."""
    table.require_rows()
    series = Items(table.header_place(column), table.header[column])
    series.lines = table.lines
    problems = []
    if not flags and (numbers := conversion.plain_numbers(table, column)):
        series.extend(numbers)
    else:
        for row, cells in enumerate(table.rows):
            try:
                if cells[column] == "":
                    raise ValueError(GAP)
                if flags:
                    series.append(scalars.to_flag(cells[column]))
                else:
                    series.append(conversion.number(table, row, column))
            except ValueError as error:
                problems.append(Problem(table.place(row, column), str(error)))
    if len(table.header) - table.header.count("") == 1:
        # With no other column, an empty line cannot be told from a missing value.
        for line, following in pairwise(table.lines):
            if following > line + 1:
                problems.append(Problem(series.place._replace(line=line + 1), "a gap: the row is empty"))
    if problems:
        raise CaseError(problems)
    return series

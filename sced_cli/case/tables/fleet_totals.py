"""Rows of a fleet's table that are totals or averages, and would otherwise pass for resources."""

from collections.abc import Iterator
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Problem, quoted
from sced_cli.files.tables.table import InputTable
from sced_cli.files.tables.totals import TotalLabel, is_mean, is_sum, label_of, names_a_group

# How many of a labelled row's neighbours are tried as the group that it sums up, besides the whole table.
_LARGEST_GROUP = 300


class _Row(NamedTuple):
    """One row of a fleet. `figures` are by column, and leave out the cells that hold no number."""

    name: str
    label: TotalLabel | None
    size: float
    figures: dict[int, float]


def refuse_totals(table: InputTable, *, name: int, size: int, numeric: list[int]) -> None:
    """Refuse each row of totals. `name` and `size` are the columns of `name` and `p_max_mw`."""
    problems = []
    rows = [_read_row(table, index, name, size, numeric) for index in range(len(table.rows))]
    unlabelled = [row for row in rows if not row.label]
    subtotals = _subtotals(rows)
    # These are the rows since the last total, which the next row may sum up.
    group: list[_Row] = []
    group_size = 0.0
    for index, row in enumerate(rows):
        if row.label == "total":
            is_total = True
            remedy = "remove it"
        elif row.label:
            is_total = _label_means_total(rows, index, unlabelled)
            remedy = "remove it, or if it is a resource rename it"
        else:
            closes_group = abs(group_size - row.size) <= 0.5
            is_total = index in subtotals or (closes_group and _is_bare_summary(row, group))
            if index in (0, len(rows) - 1):
                others = [other for other in unlabelled if other is not row]
                is_total = is_total or _sums_up_fleet(row, others)
            remedy = "remove it, or if it is a resource fill in its empty cells or move it among the others"
        if is_total:
            cause = f"{quoted(row.name)} looks like a row of totals; {remedy}"
            problems.append(Problem(table.place(index), cause))
            group = []
            group_size = 0.0
        else:
            group.append(row)
            group_size += row.size
    if problems:
        raise CaseError(problems)


def _read_row(table: InputTable, index: int, name: int, size: int, numeric: list[int]) -> _Row:
    figures = {}
    for column in numeric:
        try:
            figures[column] = table.number(index, column)
        except ValueError:
            continue
    text = table.text(index, name)
    return _Row(name=text, label=label_of(text), size=figures.get(size, 0.0), figures=figures)


def _label_means_total(rows: list[_Row], index: int, unlabelled: list[_Row]) -> bool:
    """Judge a row with a name such as `Total coal`, `Portfolio` or `Peak`, which a resource may have too."""
    row = rows[index]
    is_numbered = any(map(str.isdigit, row.name))
    if label_of(row.name.split()[0]) == "total" and not is_numbered:
        return True
    is_group = names_a_group(row.name)
    if is_group and _lacks_a_figure(row, unlabelled):
        return True
    for group in _groups_around(rows, index, unlabelled):
        if _fitting_figures(row, group) or (is_group and is_sum(row.size, _sizes(group))):
            return True
    return False


def _groups_around(rows: list[_Row], index: int, unlabelled: list[_Row]) -> Iterator[list[_Row]]:
    yield unlabelled
    for length in range(2, _LARGEST_GROUP):
        if length <= index:
            yield rows[index - length : index]
        if index + length < len(rows):
            yield rows[index + 1 : index + 1 + length]


def _sums_up_fleet(row: _Row, others: list[_Row]) -> bool:
    """Judge the first or last row. The sum of two can be chance, as with 100, 100 and 200 MW."""
    if len(others) > 2 and is_sum(row.size, _sizes(others)):
        return True
    return _is_bare_summary(row, others) or _fitting_figures(row, others) > 2


def _subtotals(rows: list[_Row]) -> set[int]:
    """Find the closing rows, if the whole table falls into groups that each end in the sum of their sizes."""
    closing = set()
    longest = 0
    end = len(rows) - 1
    while end >= 0:
        start = end
        size = 0.0
        while start > 0 and size < rows[end].size - 0.5:
            start -= 1
            size += rows[start].size
        if not is_sum(rows[end].size, _sizes(rows[start:end])):
            return set()
        closing.add(end)
        longest = max(longest, end - start)
        end = start - 1
    return closing if longest > 2 else set()


def _is_bare_summary(row: _Row, group: list[_Row]) -> bool:
    """Tell whether a row holds only sums or means of a group, and lacks a figure that all of it has."""
    if not _lacks_a_figure(row, group):
        return False
    needed = 1 if is_sum(row.size, _sizes(group)) else 2
    return _fitting_figures(row, group) >= needed


def _lacks_a_figure(row: _Row, group: list[_Row]) -> bool:
    if not group:
        return False
    lacking = group[0].figures.keys() - row.figures.keys()
    return any(all(column in other.figures for other in group) for column in lacking)


def _fitting_figures(row: _Row, group: list[_Row]) -> int:
    """Count the row's figures that are sums or means of the group. A misfit makes the count 0."""
    sizes = _sizes(group)
    if not is_sum(row.size, sizes) and not is_mean(row.size, sizes):
        return 0
    count = 0
    for column, figure in row.figures.items():
        parts = [other.figures[column] for other in group if column in other.figures]
        weights = sizes if len(parts) == len(sizes) else None
        # A figure that the whole group shares, or a 0 under a nearly empty column, shows nothing.
        shows_nothing = set(parts) == {figure} or (figure == 0 and len(parts) < 2)
        if is_sum(figure, parts) or is_mean(figure, parts) or is_mean(figure, parts, weights):
            count += 1
        elif not shows_nothing:
            return 0
    return count


def _sizes(group: list[_Row]) -> list[float]:
    return [row.size for row in group]

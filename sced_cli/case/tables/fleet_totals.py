"""Rows of a fleet's table that are totals or averages, and would otherwise pass for resources."""

from collections.abc import Iterator
from contextlib import suppress

from sced_cli.base.errors import Problem, quoted
from sced_cli.files.tables.table import InputTable
from sced_cli.files.tables.totals import is_mean, is_sum, label_of

# How many of a row's neighbours are tried as the group that it sums up, besides the whole table.
_LARGEST_GROUP = 300

# A row's figures by column. None is an empty cell.
ByRow = dict[int, float | None]


def check_totals(
    table: InputTable, name: int, size: int, numeric: list[int], problems: list[Problem], warnings: list[str]
) -> None:
    """`name` and `size` are the columns of `name` and `p_max_mw`."""
    rows = [{at: _figure(table, row, at) for at in numeric} for row in range(len(table.rows))]
    labels = [label_of(cells[name]) for cells in table.rows]
    plain = [figures for figures, label in zip(rows, labels, strict=True) if not label]
    always_filled = [at for at in numeric if plain and all(figures[at] is not None for figures in plain)]
    group: list[ByRow] = []
    group_size = 0.0
    for row, (figures, label) in enumerate(zip(rows, labels, strict=True)):
        shown, remedy = quoted(table.text(row, name)), "remove it"
        if label == "total":
            is_total = True
        elif label:
            is_total = any(figures[at] is None for at in always_filled) and _has_bare_label(table, row, name)
            is_total = is_total or any(_signs(figures, one, size) for one in _groups(rows, row, plain))
            remedy = "remove it, or if it is a resource rename it"
        else:
            at_edge = row in (0, len(rows) - 1)
            others = [one for one in plain if one is not figures] if at_edge else []
            closes_group = abs(group_size - (figures[size] or 0)) <= 0.5
            tried = [one for one in (others, group if closes_group else []) if len(one) > 1]
            is_total = any(_proves_total(figures, one, size, at_edge) for one in tried)
            remedy = "remove it, or if it is a resource fill in its empty cells or move it"
            if not is_total and len(others) > 2 and is_sum(figures[size] or 0, _column(others, size)):
                warnings.append(f"{table.place(row)}: {shown} is as large as all the others; is it a total?")
        if is_total:
            problems.append(Problem(table.place(row), f"{shown} looks like a row of totals; {remedy}"))
            group, group_size = [], 0.0
        else:
            if label and label_of(table.text(row, name).split()[0]) == "total":
                warnings.append(f"{table.place(row)}: {shown} is read as a resource; is it a total?")
            group.append(figures)
            group_size += figures[size] or 0


def _figure(table: InputTable, row: int, column: int) -> float | None:
    with suppress(ValueError):
        return table.number(row, column)
    return None


def _has_bare_label(table: InputTable, row: int, name: int) -> bool:
    """`Total coal` or `All units`, as against `North peak`, whose empty cells prove nothing."""
    words = table.text(row, name).replace("_", " ").split()
    return any(label_of(word) == "total" for word in words) or words[0].casefold() in ("all", "mean")


def _column(group: list[ByRow], at: int) -> list[float]:
    return [figure for figures in group if (figure := figures[at]) is not None]


def _groups(rows: list[ByRow], row: int, plain: list[ByRow]) -> Iterator[list[ByRow]]:
    yield plain
    for length in range(2, _LARGEST_GROUP):
        if length <= row:
            yield rows[row - length : row]
        if row + length < len(rows):
            yield rows[row + 1 : row + 1 + length]


def _signs(figures: ByRow, group: list[ByRow], size: int) -> int:
    """How many of a row's figures are the group's sums or means; 0 unless all fit, its size among them."""
    sizes, own = _column(group, size), figures[size]
    if own is None or not (is_sum(own, sizes) or is_mean(own, sizes)):
        return 0
    signs = 0
    for at, figure in figures.items():
        parts = _column(group, at)
        weights = sizes if len(parts) == len(sizes) else None
        if figure is None:
            continue
        if is_sum(figure, parts) or is_mean(figure, parts) or is_mean(figure, parts, weights):
            signs += 1
        elif set(parts) != {figure} and (figure or len(parts) > 1):
            return 0
    return signs


def _proves_total(figures: ByRow, group: list[ByRow], size: int, at_edge: bool) -> bool:
    """One sum can be chance: 100, 100 and 200 MW make an ordinary fleet."""
    signs = _signs(figures, group, size)
    lacks = any(figure is None and len(_column(group, at)) == len(group) for at, figure in figures.items())
    adds_up = is_sum(figures[size] or 0, _column(group, size))
    if lacks:
        return signs > (not adds_up)
    return at_edge and signs > (1 if len(group) > 2 and adds_up else 2)

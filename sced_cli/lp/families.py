"""A rule for one row, written in PuLP, made into the rows of all the cells that need it.

The rule runs once for each different set of numbers. Cells that share their numbers, as a unit's
intervals mostly do, get the same coefficients on their own columns.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cells import Cells
from sced_cli.lp.indexing import starts_of
from sced_cli.lp.pulp_versions import Constraint, bounds_of, terms_of


class Parts(list[str]):
    """Owners of cells that each belong to an agent: the agents themselves, or such things as their offers."""

    def __init__(self, names: Iterable[str], agents: Array) -> None:
        super().__init__(names)
        self.agents = agents


class Family(NamedTuple):
    """Rows or columns of one kind. `number` holds the one in each (owner, interval) cell, or -1."""

    name: str
    owners: Sequence[str]
    number: Array

    @property
    def agents(self) -> Array:
        """The agent that each owner belongs to, or -1 for the system."""
        if isinstance(self.owners, Parts):
            return self.owners.agents.astype(np.int32)
        return np.full(len(self.owners), -1, dtype=np.int32)

    @property
    def members(self) -> Array:
        members: Array = self.number[self.number >= 0]
        return members


def intervals_of(families: list[Family], size: int) -> Array:
    """Give the interval of each of the `size` rows, or columns, that make up these families."""
    interval = np.zeros(size, dtype=int)
    for family in families:
        interval[family.members] = np.nonzero(family.number >= 0)[1]
    return interval


class Places:
    """The cells that are in `where` at any point. `applies` says at which points each of them is."""

    def __init__(self, where: Array, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.k, self.t = np.nonzero(np.broadcast_to(where.any(axis=0), shape))
        self.count = len(self.k)
        self.applies = self.pick(where)

    def pick(self, array: Array) -> Array:
        """Return the array's values by point and cell, or for one point only if all points are alike."""
        if len(array) > 1 and (array == array[0]).all():
            array = array[:1]
        return np.broadcast_to(array, (len(array), *self.shape))[:, self.k, self.t]

    def numbered(self, first: int) -> Array:
        """Number these cells from `first` on, and give all others -1."""
        index = np.full(self.shape, -1)
        index[self.k, self.t] = np.arange(first, first + self.count)
        return index


class Stamped(NamedTuple):
    """Compressed sparse rows. `value`, `lower` and `upper` have a first axis for the points."""

    start: Array
    column: Array
    value: Array
    lower: Array
    upper: Array


def stamp(
    rule: Callable[..., Constraint], places: Places, numbers: Sequence[Array], cells: Mapping[str, Cells]
) -> Stamped:
    """Write the rule's row in each of the `places`. At a point where a row does not apply, it is free.

    `cells` holds the cells of each PuLP variable, by its name.
    """
    argument_sets, set_of_cell = _distinct_arguments(places, [places.pick(array) for array in numbers])
    weights: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(argument_sets))
    bounds = []
    for number, arguments in enumerate(argument_sets):
        constraint = rule(*arguments)
        bounds.append(bounds_of(constraint))
        for variable, weight in terms_of(constraint):
            weights[variable.name][number] = weight

    row, column, value = _merged(*_entries(weights, set_of_cell, places, cells))
    lower, upper = np.array(bounds, dtype=float).T
    return Stamped(
        start=starts_of(np.bincount(row, minlength=places.count)),
        column=column,
        value=value,
        lower=np.where(places.applies, lower[set_of_cell], -np.inf),
        upper=np.where(places.applies, upper[set_of_cell], np.inf),
    )


def _distinct_arguments(places: Places, numbers: list[Array]) -> tuple[list[list[float]], Array]:
    """Return the different sets of numbers, and which of them each point and cell has."""
    if not numbers:
        return [[]], np.zeros((1, places.count), dtype=int)
    applies, *numbers = np.broadcast_arrays(places.applies, *numbers)
    # Numbers need mean nothing where a row does not apply, so those of another point stand in.
    point = np.where(applies, np.arange(len(applies))[:, None], applies.argmax(axis=0))
    table = np.array([np.take_along_axis(array, point, axis=0).ravel() for array in numbers], dtype=float)

    order = np.lexsort(table)
    table = table[:, order]
    is_new = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
    set_of_cell = np.empty(len(order), dtype=int)
    set_of_cell[order] = is_new.cumsum() - 1
    return table[:, is_new].T.tolist(), set_of_cell.reshape(applies.shape)


def _entries(
    weights: Mapping[str, list[float]], set_of_cell: Array, places: Places, cells: Mapping[str, Cells]
) -> tuple[Array, Array, Array]:
    """Return each entry's row, column and value by point, from each variable's weights by set of numbers."""
    rows = [np.empty(0, dtype=int)]
    columns = [np.empty(0, dtype=int)]
    values = [np.empty((len(set_of_cell), 0))]
    for name, weight_by_set in weights.items():
        row, column, column_weight = cells[name].terms_at(places.k, places.t)
        rows.append(row)
        columns.append(column)
        values.append(np.array(weight_by_set, dtype=float)[set_of_cell[:, row]] * column_weight)

    # A weighted variable may differ between points at which the rule's own numbers do not.
    points = max(map(len, values))
    if points > len(set_of_cell):
        values = [np.broadcast_to(part, (points, part.shape[1])) for part in values]
    return np.concatenate(rows), np.concatenate(columns), np.hstack(values)


def _merged(row: Array, column: Array, value: Array) -> tuple[Array, Array, Array]:
    """Sort the entries, add up those in one place, and drop those that are zero at every point."""
    if not len(row):
        return row, column, value
    place = row * (column.max() + 1) + column
    order = place.argsort(kind="stable")
    value = value[:, order]
    is_first = np.append(True, np.diff(place[order]) > 0)
    if not is_first.all():
        value = np.add.reduceat(value, np.flatnonzero(is_first), axis=1)
    nonzero = value.any(axis=0)
    kept = order[is_first][nonzero]
    return row[kept], column[kept], value[:, nonzero]

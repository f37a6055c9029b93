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
from sced_cli.lp.pulp_versions import Constraint, bounds_of, terms_of
from sced_cli.lp.sparse import starts_of


class Parts(list[str]):
    """Owners of cells that each belong to an agent: the agents themselves, or such things as their offers."""

    def __init__(self, names: Iterable[str], agents: Array) -> None:
        super().__init__(names)
        self.agents = agents


class Family(NamedTuple):
    """Rows or columns. `number` holds each (owner, interval) cell's place in the program, or -1."""

    name: str
    owners: Sequence[str]
    number: Array

    @property
    def agents(self) -> Array:
        """Of each owner, or -1."""
        agents = self.owners.agents if isinstance(self.owners, Parts) else np.full(len(self.owners), -1)
        return agents.astype(np.int32)

    @property
    def members(self) -> Array:
        members: Array = self.number[self.number >= 0]
        return members


class Places:
    """The cells that are in `where` at any point."""

    def __init__(self, where: Array, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.k, self.t = np.nonzero(np.broadcast_to(where.any(axis=0), shape))
        self.count = len(self.k)
        self.applies = self.pick(where)

    def pick(self, array: Array) -> Array:
        """By point and cell; for one point only, if all are alike."""
        alike = len(array) == 1 or (array == array[0]).all()
        array = array[:1] if alike else array
        return np.broadcast_to(array, (len(array), *self.shape))[:, self.k, self.t]

    def numbered(self, first: int) -> Array:
        index = np.full(self.shape, -1)
        index[self.k, self.t] = np.arange(first, first + self.count)
        return index


class Stamped(NamedTuple):
    """Rows in compressed form. The last three have a first axis for the points."""

    start: Array
    column: Array
    value: Array
    lower: Array
    upper: Array


def stamp(
    rule: Callable[..., Constraint], places: Places, numbers: Sequence[Array], cells: Mapping[str, Cells]
) -> Stamped:
    """`cells` are those of each variable, by its name. At a point where a row does not apply, it is free."""
    distinct, form = _distinct(places, list(map(places.pick, numbers)))
    weights: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(distinct))
    bounds = []
    for number, arguments in enumerate(distinct):
        constraint = rule(*arguments)
        bounds.append(bounds_of(constraint))
        for variable, weight in terms_of(constraint):
            weights[variable.name][number] = weight

    rows, columns, values = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)], [np.empty((len(form), 0))]
    for name, by_form in weights.items():
        row, column, own_weight = cells[name].terms_at(places.k, places.t)
        rows.append(row)
        columns.append(column)
        values.append(np.array(by_form, dtype=float)[form[:, row]] * own_weight)
    if (points := max(map(len, values))) > len(form):
        values = [np.broadcast_to(part, (points, part.shape[1])) for part in values]
    row, column, value = _merged(np.concatenate(rows), np.concatenate(columns), np.hstack(values))
    lower, upper = np.array(bounds, dtype=float).T
    lower, upper = (
        np.where(places.applies, lower[form], -np.inf),
        np.where(places.applies, upper[form], np.inf),
    )
    return Stamped(starts_of(np.bincount(row, minlength=places.count)), column, value, lower, upper)


def _distinct(places: Places, numbers: list[Array]) -> tuple[list[list[float]], Array]:
    """The different sets of numbers, and which of them each point and cell has."""
    if not numbers:
        return [[]], np.zeros((1, places.count), dtype=int)
    applies, *numbers = np.broadcast_arrays(places.applies, *numbers)
    # Numbers need mean nothing where a row does not apply, so those of another point stand in.
    point = np.where(applies, np.arange(len(applies))[:, None], applies.argmax(axis=0))
    table = np.array([np.take_along_axis(array, point, axis=0).ravel() for array in numbers], dtype=float)
    order = np.lexsort(table)
    table = table[:, order]
    new = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
    form = np.empty(len(order), dtype=int)
    form[order] = new.cumsum() - 1
    return table[:, new].T.tolist(), form.reshape(applies.shape)


def _merged(row: Array, column: Array, value: Array) -> tuple[Array, Array, Array]:
    """In order, without zeros, and with each column at most once in a row."""
    if not len(row):
        return row, column, value
    key = row * (column.max() + 1) + column
    order = key.argsort(kind="stable")
    first = np.append(True, np.diff(key[order]) > 0)
    value = (
        value[:, order] if first.all() else np.add.reduceat(value[:, order], np.flatnonzero(first), axis=1)
    )
    nonzero = value.any(axis=0)
    kept = order[first][nonzero]
    return row[kept], column[kept], value[:, nonzero]

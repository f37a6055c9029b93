"""A PuLP program built in families, one row or variable for each (owner, interval) that needs it.

A family remembers the arrays that its numbers came from. That is what lets a sweep move the
program to its next point, and a solver catch up by reading only what changed.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pulp

from sced_cli.case.inputs import Array

# PuLP 3 and 4 give these different classes, so they have no common static type.
Expression = Any
Constraint = Any

SYSTEM = ("",)
EVERYWHERE = np.ones((1, 1, 1), dtype=bool)


class Label(NamedTuple):
    family: str
    owner: str
    interval: int


@dataclass
class Iterate:
    """One solution of the program. Both arrays end in a zero, which the index -1 of an absent cell finds."""

    values: Array
    duals: Array
    objective: float
    memo: dict[str, Array] = field(default_factory=dict)


class Variables(list[list[Expression]]):
    """`variables[k][t]` is a PuLP variable, or 0.0 in a cell that has none."""

    name: str
    owners: Sequence[str]
    columns: Array

    @property
    def exists(self) -> Array:
        return np.asarray(self.columns >= 0)[None]

    def values(self, iterate: Iterate) -> Array:
        values: Array = iterate.values[self.columns]
        return values


class Rows:
    """A family of constraints, each being `rule(k, t, *numbers at that cell)`."""

    def __init__(
        self,
        program: "Program",
        name: str,
        owners: Sequence[str],
        rule: Callable[..., Constraint],
        numbers: Sequence[Array],
    ) -> None:
        self.program, self.name, self.owners, self.rule = program, name, owners, rule
        self.ids = np.full((len(owners), program.intervals), -1)
        self.numbers = [np.broadcast_to(array, (len(array), *self.ids.shape)) for array in numbers]
        self.moving = [array for array in self.numbers if len(array) > 1]

    def add(self, where: Array) -> bool:
        """Add the rows in `where` that are not there yet, and say if there were any."""
        cells = np.nonzero(where & (self.ids < 0))
        if len(cells[0]):
            self.ids[cells] = self.program.append_rows(self._constraints(cells))
        return len(cells[0]) > 0

    def duals(self, iterate: Iterate) -> Array:
        duals: Array = iterate.duals[self.ids]
        return duals

    def follow(self, previous: int) -> None:
        changed = np.zeros(self.ids.shape, dtype=bool)
        for array in self.moving:
            changed |= array[self.program.point] != array[previous]
        cells = np.nonzero(changed & (self.ids >= 0))
        for row, constraint in zip(self.ids[cells].tolist(), self._constraints(cells), strict=True):
            self.program.replace_row(row, constraint)

    def _constraints(self, cells: tuple[Array, ...]) -> list[Constraint]:
        numbers = [self.program.now(array)[cells].tolist() for array in self.numbers]
        return list(map(self.rule, cells[0].tolist(), cells[1].tolist(), *numbers))


class Program:
    def __init__(self, names: Sequence[str], intervals: int) -> None:
        self.names, self.intervals, self.point = names, intervals, 0
        self.problem = pulp.LpProblem("sced", pulp.LpMinimize)
        self.variables: list[Expression] = []
        self.lower, self.upper, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self.binaries = np.empty(0, dtype=np.int32)
        self.rows: dict[int, Constraint] = {}
        self.rows_made = 0
        # Each row's form before it was replaced or dropped, until a solver has caught up.
        self.stale_rows: dict[int, Constraint] = {}
        self._variable_families: list[Variables] = []
        self._row_families: list[Rows] = []
        self._single_rows: dict[int, Label] = {}
        self._moving_columns: list[tuple[str, slice, Array]] = []

    def now(self, array: Array) -> Array:
        """The (owner, interval) values of the present point."""
        values: Array = array[self.point if len(array) > 1 else 0]
        return values

    def add_variables(
        self,
        name: str,
        where: Array = EVERYWHERE,
        *,
        lower: Array | float = 0.0,
        upper: Array | float = np.inf,
        cost: Array | float = 0.0,
        owners: Sequence[str] | None = None,
        binary: bool = False,
    ) -> Variables:
        """A variable in each cell that is in `where` at any point. `cost` is its term of the objective."""
        owners = self.names if owners is None else owners
        shape = (len(owners), self.intervals)
        cells = np.nonzero(np.broadcast_to(where.any(axis=0), shape))
        columns = slice(len(self.variables), len(self.variables) + len(cells[0]))
        # Named by index: PuLP rewrites characters in names, which would make users' names collide.
        self.variables += [
            self.problem.add_variable(f"x{index}") for index in range(columns.start, columns.stop)
        ]
        for attribute, given in (("lower", lower), ("upper", upper), ("cost", cost)):
            array = np.array(given, dtype=float, ndmin=3)
            by_point = np.broadcast_to(array, (len(array), *shape))[:, cells[0], cells[1]]
            setattr(self, attribute, np.concatenate([getattr(self, attribute), self.now(by_point)]))
            if len(by_point) > 1 and (by_point != by_point[0]).any():
                self._moving_columns.append((attribute, columns, by_point))
        if binary:
            self.binaries = np.append(self.binaries, np.arange(columns.start, columns.stop, dtype=np.int32))

        index = np.full(shape, -1)
        index[cells] = np.arange(len(cells[0]))
        pool = [*self.variables[columns], 0.0]
        family = Variables([list(map(pool.__getitem__, row)) for row in index.tolist()])
        index[cells] += columns.start
        family.name, family.owners, family.columns = name, owners, index
        self._variable_families.append(family)
        return family

    def add_rows(
        self,
        name: str,
        where: Array,
        rule: Callable[..., Constraint],
        *numbers: Array,
        owners: Sequence[str] | None = None,
    ) -> Rows:
        """A row in each cell that is in `where` at any point, so `rule` must be valid at every point."""
        family = Rows(self, name, self.names if owners is None else owners, rule, numbers)
        family.add(np.asarray(where.any(axis=0)))
        self._row_families.append(family)
        return family

    def add_row(self, label: Label, constraint: Constraint) -> int:
        (row,) = self.append_rows([constraint])
        self._single_rows[row] = label
        return row

    def append_rows(self, constraints: list[Constraint]) -> range:
        self.rows.update(zip(count(self.rows_made), constraints))
        self.rows_made += len(constraints)
        return range(self.rows_made - len(constraints), self.rows_made)

    def replace_row(self, row: int, constraint: Constraint) -> None:
        self.stale_rows.setdefault(row, self.rows[row])
        self.rows[row] = constraint

    def drop_row(self, row: int) -> None:
        self.stale_rows.setdefault(row, self.rows.pop(row))
        del self._single_rows[row]

    def move_to(self, point: int) -> None:
        previous, self.point = self.point, point
        for attribute, columns, by_point in self._moving_columns:
            getattr(self, attribute)[columns] = by_point[point]
        for family in self._row_families:
            if family.moving:
                family.follow(previous)

    def variable_labels(self) -> dict[int, Label]:
        return {
            at: label for f in self._variable_families for at, label in _labels(f.name, f.owners, f.columns)
        }

    def row_labels(self) -> dict[int, Label]:
        in_families = {
            at: label for f in self._row_families for at, label in _labels(f.name, f.owners, f.ids)
        }
        return in_families | self._single_rows


def _labels(name: str, owners: Sequence[str], index: Array) -> Iterator[tuple[int, Label]]:
    for k, t in np.argwhere(index >= 0).tolist():
        yield int(index[k, t]), Label(name, owners[k], t)

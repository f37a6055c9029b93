"""A PuLP program built in families, one row or variable for each (owner, interval) that needs it.

A family remembers the arrays that its numbers came from. That is what lets a sweep move the
program to its next point, and a solver catch up by reading only what changed.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np
import pulp

from sced_cli.case.inputs import Array
from sced_cli.memory import check_room
from sced_cli.model.pulp_versions import Constraint, Expression, new_variables, sum_of

SYSTEM = ("",)
EVERYWHERE = np.ones((1, 1, 1), dtype=bool)
NOWHERE = ~EVERYWHERE

_ROWS_BETWEEN_CHECKS = 20_000


class OutOfTime(RuntimeError):
    """The program's deadline passed while rows were being made."""


class Label(NamedTuple):
    family: str
    owner: str
    interval: int


class Offers(NamedTuple):
    """Masks by (resource, interval) and by (block, interval)."""

    reserves: Array = NOWHERE[0]
    blocks: Array = NOWHERE[0]

    def any(self) -> bool:
        return bool(self.reserves.any() or self.blocks.any())

    def without(self, other: "Offers") -> "Offers":
        return Offers(self.reserves & ~other.reserves, self.blocks & ~other.blocks)


@dataclass
class Iterate:
    """One solution of the program. Both arrays end in a zero, which the index -1 of an absent cell finds."""

    values: Array
    duals: Array
    objective: float
    memo: dict[str, Array] = field(default_factory=dict)


class Variables(list[list[Expression]]):
    """`variables[k][t]` is a PuLP variable, or 0.0 in a cell that has none."""

    def __init__(
        self, program: "Program", name: str, owners: Sequence[str], where: Array, numbers: dict[str, Array]
    ) -> None:
        """`numbers` are the lower and upper bounds and the costs."""
        super().__init__([0.0] * program.intervals for _ in owners)
        self.program, self.name, self.owners, self.numbers = program, name, owners, numbers
        self.columns = np.full((len(owners), program.intervals), -1)
        self.exists = np.broadcast_to(where.any(axis=0), self.columns.shape)[None]

    def add(self, where: Array) -> None:
        """Make the variables in `where` that are not there yet."""
        cells = np.nonzero(where & self.exists[0] & (self.columns < 0))
        by_point = {
            attribute: np.broadcast_to(array, (len(array), *self.columns.shape))[:, cells[0], cells[1]]
            for attribute, array in self.numbers.items()
        }
        columns = self.program.append_columns(len(cells[0]), by_point)
        self.columns[cells] = np.arange(columns.start, columns.stop)
        made = self.program.variables[columns]
        for k, t, variable in zip(cells[0].tolist(), cells[1].tolist(), made, strict=True):
            self[k][t] = variable

    def values(self, iterate: Iterate) -> Array:
        values: Array = iterate.values[self.columns]
        return values

    def total(self, t: int) -> Expression:
        """Σ over the owners in interval `t`."""
        return sum_of(self[k][t] for k in np.flatnonzero(self.columns[:, t] >= 0).tolist())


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
        moving = [array for array in self.numbers if len(array) > 1]
        self.moving = [array for array in moving if (array != array[0]).any()]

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
        self.restate(changed)

    def restate(self, where: Array) -> None:
        cells = np.nonzero(where & (self.ids >= 0))
        for row, constraint in zip(self.ids[cells].tolist(), self._constraints(cells), strict=True):
            self.program.replace_row(row, constraint)

    def _constraints(self, cells: tuple[Array, ...]) -> list[Constraint]:
        numbers = [self.program.now(array)[cells].tolist() for array in self.numbers]
        return list(map(self.rule, cells[0].tolist(), cells[1].tolist(), *numbers))


class Program:
    def __init__(self, names: Sequence[str], intervals: int, waiting: Offers) -> None:
        """The `waiting` offers stand at zero, and are no part of the program yet."""
        self.names, self.intervals, self.waiting, self.point = names, intervals, waiting, 0
        self.problem = pulp.LpProblem("sced", pulp.LpMinimize)
        self.variables: list[Expression] = []
        self.lower, self.upper, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self.binaries = np.empty(0, dtype=np.int32)
        self.rows: dict[int, Constraint] = {}
        self.rows_made = 0
        self.deadline = np.inf
        # Each row's form before it was replaced or dropped, until a solver has caught up.
        self.stale_rows: dict[int, Constraint] = {}
        self._variable_families: list[Variables] = []
        self._row_families: list[Rows] = []
        self._rows_on_reserves: dict[Rows, Array] = {}
        self._single_rows: dict[int, Label] = {}
        self.moving_columns: list[tuple[str, slice, Array]] = []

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
        waiting: Array = NOWHERE[0],
    ) -> Variables:
        """A variable in each cell that is in `where` at any point. `cost` is its term of the objective.

        Cells that are `waiting` get theirs later.
        """
        given = {"lower": lower, "upper": upper, "cost": cost}
        numbers = {attribute: np.array(array, dtype=float, ndmin=3) for attribute, array in given.items()}
        family = Variables(self, name, self.names if owners is None else owners, where, numbers)
        family.add(~waiting)
        self._variable_families.append(family)
        if binary:
            self.binaries = np.append(self.binaries, family.columns[family.exists[0]]).astype(np.int32)
        return family

    def append_columns(self, number: int, by_point: dict[str, Array]) -> slice:
        columns = slice(len(self.variables), len(self.variables) + number)
        self.variables += new_variables(self.problem, range(columns.start, columns.stop))
        for attribute, values in by_point.items():
            setattr(self, attribute, np.concatenate([getattr(self, attribute), self.now(values)]))
            if len(values) > 1 and (values != values[0]).any():
                self.moving_columns.append((attribute, columns, values))
        return columns

    def add_rows(
        self,
        name: str,
        where: Array,
        rule: Callable[..., Constraint],
        *numbers: Array,
        owners: Sequence[str] | None = None,
        on_reserves: bool = False,
    ) -> Rows:
        """A row in each cell that is in `where` at any point, so `rule` must be valid at every point.

        A family that starts `NOWHERE` gets its rows later. Rows `on_reserves` wait with their
        cell's reserves, or are restated when those arrive.
        """
        family = Rows(self, name, self.names if owners is None else owners, rule, numbers)
        wanted = np.asarray(where.any(axis=0))
        family.add(wanted & ~self.waiting.reserves if on_reserves and owners is None else wanted)
        if wanted.any() or where is NOWHERE:
            self._row_families.append(family)
        if on_reserves:
            self._rows_on_reserves[family] = wanted
        return family

    def take_up(self, offers: Offers, more_output: Array) -> None:
        """These offers have their variables now: restate the rows that hold them, and add those that waited.

        The cells of `more_output` have more blocks, which a row of the next interval may hold too.
        """
        self.waiting = self.waiting.without(offers)
        holding_output = more_output | np.roll(more_output, 1, axis=1)
        for rows in self._row_families:
            reserves = offers.reserves if rows in self._rows_on_reserves else NOWHERE[0]
            if rows.owners is self.names:
                rows.restate(holding_output | reserves)
            elif rows.owners is SYSTEM:
                rows.restate(np.asarray((more_output | reserves).any(axis=0)))
        for rows, wanted in self._rows_on_reserves.items():
            if rows.owners is self.names:
                rows.add(wanted & offers.reserves)

    def check_deadline(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def add_row(self, label: Label, constraint: Constraint) -> int:
        (row,) = self.append_rows([constraint])
        self._single_rows[row] = label
        return row

    def append_rows(self, constraints: list[Constraint]) -> range:
        self.rows.update(zip(count(self.rows_made), constraints))
        self.rows_made += len(constraints)
        if self.rows_made % _ROWS_BETWEEN_CHECKS < len(constraints):
            check_room()
        return range(self.rows_made - len(constraints), self.rows_made)

    def replace_row(self, row: int, constraint: Constraint) -> None:
        self.stale_rows.setdefault(row, self.rows[row])
        self.rows[row] = constraint

    def drop_row(self, row: int) -> None:
        self.stale_rows.setdefault(row, self.rows.pop(row))
        del self._single_rows[row]

    def overrule(self, attribute: str, columns: Array, values: Array | float) -> None:
        """Set these columns' `lower`, `upper` or `cost` for all points. They must be whole families."""
        getattr(self, attribute)[columns] = values
        self.moving_columns = [
            moving
            for moving in self.moving_columns
            if moving[0] != attribute or moving[1].start not in columns
        ]

    def move_to(self, point: int) -> None:
        previous, self.point = self.point, point
        for attribute, columns, by_point in self.moving_columns:
            getattr(self, attribute)[columns] = by_point[point]
        for family in self._row_families:
            if family.moving and family.ids.max(initial=-1) >= 0:
                family.follow(previous)

    @property
    def rows_move(self) -> bool:
        return any(family.moving for family in self._row_families)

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

"""A program as plain arrays: a copy that a search or a start may change, while the prices never see it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut
from sced_cli.lp.families import intervals_of
from sced_cli.lp.indexing import starts_of
from sced_cli.lp.matrices import stacked
from sced_cli.lp.program import Program

INTEGER_WITHIN = 1e-6


class Rows(NamedTuple):
    """The rows lower ≤ matrix·x ≤ upper. Those of an outline hold no entry that is zero.

    The matrix may end at the last column that has an entry, and so be narrower than the program.
    """

    matrix: csr_array
    lower: Array
    upper: Array

    @classmethod
    def of_program(cls, program: Program) -> "Rows":
        return cls(program.matrix, program.row_lower, program.row_upper)

    @classmethod
    def of_cuts(cls, cuts: Iterable[Cut]) -> "Rows":
        cuts = list(cuts)
        return cls.of_terms(
            [cut.terms for cut in cuts], lower=[cut.lower for cut in cuts], upper=[cut.upper for cut in cuts]
        )

    @classmethod
    def of_terms(cls, rows: list[dict[int, float]], lower: list[float], upper: list[float]) -> "Rows":
        """Make rows from each one's coefficients by column."""
        start = starts_of(np.array([len(terms) for terms in rows], dtype=int))
        column = np.array([column for terms in rows for column in terms], dtype=int)
        value = np.array([value for terms in rows for value in terms.values()], dtype=float)
        matrix = csr_array((value, column, start), shape=(len(rows), column.max(initial=-1) + 1))
        return cls(matrix, np.array(lower, dtype=float), np.array(upper, dtype=float))

    @classmethod
    def of_entries(cls, row: Array, column: Array, value: Array, lower: Array, upper: Array) -> "Rows":
        """Make rows from entries in any order. Entries in one place are added up."""
        matrix = csr_array((value, (row, column)), shape=(len(lower), column.max(initial=-1) + 1))
        matrix.eliminate_zeros()
        return cls(matrix, lower, upper)

    @classmethod
    def stacked(cls, *parts: "Rows") -> "Rows":
        matrices, lower, upper = zip(*parts, strict=True)
        width = max(matrix.shape[1] for matrix in matrices)
        return cls(stacked(matrices, width), np.concatenate(lower), np.concatenate(upper))

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def lengths(self) -> Array:
        """The number of entries in each row."""
        return np.diff(np.asarray(self.matrix.indptr))

    @property
    def row(self) -> Array:
        """The row of each entry."""
        return np.repeat(np.arange(self.size), self.lengths)

    @property
    def column(self) -> Array:
        """The column of each entry."""
        return np.asarray(self.matrix.indices)

    @property
    def value(self) -> Array:
        """The coefficient of each entry."""
        return np.asarray(self.matrix.data)

    def groups(self, group_of_column: Array) -> Array:
        """Return, for each row, the group that all of its columns are in, or -1 if there is none."""
        row = self.row
        group_of_entry = group_of_column[self.column]
        group_of_row = np.full(self.size, -1)
        group_of_row[row] = group_of_entry
        mixed_rows = row[group_of_entry != group_of_row[row]]
        group_of_row[mixed_rows] = -1
        return group_of_row

    def first_in_their_columns(self) -> Array:
        """Return the first row of each set of columns. Two sets may, very seldom, be taken for one."""
        signature = np.bincount(self.row, weights=np.sqrt(self.column + np.pi), minlength=self.size)
        return np.unique(signature.round(8), return_index=True)[1]

    def terms(self, row: int) -> dict[int, float]:
        """Return one row's coefficients by column."""
        entries = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        return dict(zip(self.column[entries].tolist(), self.value[entries].tolist(), strict=True))

    def take(self, rows: Array) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])

    def without_zeros(self) -> "Rows":
        matrix = self.matrix.copy()
        matrix.eliminate_zeros()
        return self._replace(matrix=matrix)

    def without_fixed(self, columns: "Columns") -> "Rows":
        """Take the fixed columns out of the rows. What they add to a row comes off its bounds."""
        is_free = columns.lower < columns.upper
        shift = self.activity(np.where(is_free, 0, columns.lower))
        matrix = self.matrix.copy()
        matrix.data *= is_free[self.column]
        matrix.eliminate_zeros()
        return Rows(matrix, self.lower - shift, self.upper - shift)

    def activity(self, values: Array) -> Array:
        """Return matrix·x at these values of the columns."""
        return np.asarray(self.matrix @ values[: self.matrix.shape[1]])

    def excess(self, values: Array) -> Array:
        """Return how far each row is outside its bounds."""
        activity = self.activity(values)
        return np.asarray(np.maximum(activity - self.upper, self.lower - activity))


class Columns(NamedTuple):
    """The columns of a program, with an array for each property. `agent` is -1 for those of the system."""

    cost: Array
    lower: Array
    upper: Array
    is_integer: Array
    agent: Array
    interval: Array
    family: Array

    @classmethod
    def of_program(cls, program: Program) -> "Columns":
        count = len(program.cost)
        family_number = np.zeros(count, dtype=int)
        for number, family in enumerate(program.column_families):
            family_number[family.members] = number
        is_integer = np.zeros(count, dtype=bool)
        is_integer[program.binaries] = True
        return cls(
            cost=program.cost.copy(),
            lower=program.lower.copy(),
            upper=program.upper.copy(),
            is_integer=is_integer,
            agent=program.agent_of,
            interval=intervals_of(program.column_families, count),
            family=family_number,
        )

    @property
    def size(self) -> int:
        return len(self.cost)

    def take(self, columns: Array) -> "Columns":
        return Columns(*(part[columns] for part in self))


class Outline(NamedTuple):
    columns: Columns
    rows: Rows

    @classmethod
    def of_program(cls, program: Program) -> "Outline":
        """The program's rows come first, and its cuts follow them."""
        rows = Rows.stacked(Rows.of_program(program), Rows.of_cuts(program.cuts.values()))
        return cls(Columns.of_program(program), rows)

    def pieces(self, piece: Array) -> Iterator["Piece"]:
        """Split the program by each column's `piece`. One of -1 is in none, nor is a row that ties two."""
        numbers = np.unique(piece[piece >= 0])
        piece_of_row = self.rows.groups(piece)
        for columns, rows in zip(_members(piece, numbers), _members(piece_of_row, numbers), strict=True):
            own = self.rows.take(rows)
            renumbered = (own.value, columns.searchsorted(own.column), own.matrix.indptr)
            matrix = csr_array(renumbered, shape=(len(rows), len(columns)))
            yield Piece(columns, rows, Outline(self.columns.take(columns), own._replace(matrix=matrix)))


class Piece(NamedTuple):
    """The `outline` of some of a program's `columns` and `rows`, which are given by their numbers."""

    columns: Array
    rows: Array
    outline: Outline


def _members(group: Array, groups: Array) -> list[Array]:
    """List, for each of `groups`, the indices at which `group` holds it."""
    order = group.argsort(kind="stable")
    starts = group[order].searchsorted(groups, side="left")
    ends = group[order].searchsorted(groups, side="right")
    return [order[start:end] for start, end in zip(starts, ends, strict=True)]

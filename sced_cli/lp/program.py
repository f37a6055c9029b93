"""A linear program, written in PuLP one family at a time.

A family has a variable or a row in each (owner, interval) cell that needs one. Its variables are one
PuLP variable, so a rule such as `p + r <= top` holds for every cell, as an equation does on paper.

The numbers may differ between the points of a sweep. `move_to` then makes this the program of another point.

An agent has variables of its own. A row that holds nothing else is its own too, and any other is shared.
"""

import time
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np
import pulp
from scipy.sparse import csr_array

from sced_cli.base.arrays import Array
from sced_cli.lp.cells import Cells, WeightedCells
from sced_cli.lp.cuts import Cuts
from sced_cli.lp.families import Family, Parts, Places, stamp
from sced_cli.lp.matrices import stacked
from sced_cli.lp.pulp_versions import Constraint, Expression, Variable, with_term

SYSTEM = ("",)
EVERYWHERE = np.ones((1, 1, 1), dtype=bool)

Numbers = Literal["lower", "upper", "cost", "row_lower", "row_upper", "coefficients"]


class OutOfTime(RuntimeError):
    """The program's deadline passed while rows were being made."""


class Moving(NamedTuple):
    """The entries `at` of one of the program's arrays, with their values at each point."""

    numbers: Numbers
    at: Array
    by_point: Array


class Bounds(NamedTuple):
    columns: Array
    lower: Array | float
    upper: Array | float


class Program:
    def __init__(
        self,
        agents: Sequence[str],
        intervals: int,
        *,
        omitted: Container[str] = (),
        loose: Container[str] = (),
        loose_rules: bool = False,
        credits: Mapping[str, Array] = {},
        relaxed: bool = False,
    ) -> None:
        """The `agents` own a family's cells, unless it gives other owners.

        Families of rows that are named in `omitted` are left out, and those in `loose` may be missed by their
        `slacks`. With `loose_rules`, so may those marked `imposed`, and the system's that are not `priced`.
        `credits` come off the costs of `own_columns`. A `relaxed` program has no binaries.
        """
        self.names = Parts(agents, np.arange(len(agents)))
        self.intervals = intervals
        self.point = 0
        self._omitted = omitted
        self._loose = loose
        self.loose_rules = loose_rules
        self._credits = credits
        self._relaxed = relaxed

        self.column_families: list[Family] = []
        self.own_columns: dict[str, Family] = {}
        self.slacks: list[Family] = []
        self.lower = np.empty(0)
        self.upper = np.empty(0)
        self.cost = np.empty(0)
        self.binaries = np.empty(0, dtype=int)
        # This holds the agent of each column, or -1 for a column of the system.
        self.agent_of = np.empty(0, dtype=np.int32)

        self.row_families: list[Family] = []
        self.shared_rows: list[Family] = []
        # Side rows are the shared ones that were not added as `priced`.
        self.side_rows: list[Family] = []
        # Imposed rows are rules, not laws of the system: the side rows, and shared ones added as `imposed`.
        self.imposed_rows: list[Family] = []
        self.row_lower = np.empty(0)
        self.row_upper = np.empty(0)

        self.moving: list[Moving] = []
        # The revision rises whenever a number changes, so that a solver knows when to look.
        self.revision = 0
        self.deadline = np.inf
        # This tells a solver that most decisions are held, so that most rows can be dropped at once.
        self.is_mostly_fixed = False
        self._problem = pulp.LpProblem("sced", pulp.LpMinimize)
        self._cells: dict[str, Cells] = {}
        # Blocks of rows are stacked into one only when the matrix is asked for.
        self._blocks = [csr_array((0, 0))]
        self._transposed = self._blocks[0].T
        self.cuts = Cuts(self._cells)

    def add_variables(
        self,
        name: str,
        where: Array = EVERYWHERE,
        *,
        lower: Array | float = 0.0,
        upper: Array | float = np.inf,
        cost: Array | float = 0.0,
        owners: Sequence[str] | None = None,
        binary: Array | bool = False,
    ) -> Variable:
        """Add a variable that has a column in each cell of `where`, and is zero elsewhere."""
        places, family = self._family(name, where, owners, len(self.cost))
        self.column_families.append(family)
        self.agent_of = np.append(self.agent_of, family.agents[places.k])
        if isinstance(family.owners, Parts):
            # A user's word may name one family, and ours another.
            key = f"{name} again" if name in self.own_columns else name
            self.own_columns[key] = family
            cost = cost - self._credits.get(key, 0)

        def by_point(numbers: Array | float) -> Array:
            return places.pick(np.array(numbers, dtype=float, ndmin=3))

        # At a point where a column does not apply, it is fixed at zero.
        self._extend("lower", np.where(places.applies, by_point(lower), 0.0))
        self._extend("upper", np.where(places.applies, by_point(upper), 0.0))
        self._extend("cost", by_point(cost))
        if np.any(binary) and not self._relaxed:
            self.binaries = np.append(self.binaries, family.members[by_point(1.0 * binary)[0] > 0])
        return self._variable(Cells(places.shape, places.k * self.intervals + places.t, family.members))

    def add_constants(
        self, name: str, value: Array, where: Array = EVERYWHERE, owners: Sequence[str] | None = None
    ) -> Variable:
        """Add data as fixed variables, so that a change of the data changes a bound and no row."""
        return self.add_variables(name, where, lower=value, upper=value, owners=owners)

    def add_rows(
        self,
        name: str,
        where: Array,
        rule: Callable[..., Constraint],
        *numbers: Array,
        owners: Sequence[str] | None = None,
        priced: bool = False,
        imposed: bool = False,
        right_side: Array | None = None,
    ) -> Family:
        """Add a row in each cell of `where`: `rule`, given the value that each of `numbers` has there.

        The rule runs once for each different set of numbers. So a series that is only a constant term is
        best given as `right_side`, for a rule that has 0 on its right.
        """
        if name in self._omitted:
            where = ~EVERYWHERE
        places, family = self._family(name, where, owners, len(self.row_lower))
        if not places.count:
            return family
        is_rule = imposed or not (priced or isinstance(family.owners, Parts))
        if name in self._loose or (is_rule and self.loose_rules):
            rule = self._loosened(family, where, rule)
        rows = stamp(rule, places, numbers, self._cells)
        if right_side is not None:
            constant = np.where(places.applies, places.pick(right_side), 0.0)
            rows = rows._replace(lower=rows.lower + constant, upper=rows.upper + constant)
        self.row_families.append(family)
        agent_of_entry = np.repeat(family.agents[places.k], np.diff(rows.start))
        if not isinstance(family.owners, Parts) or (self.agent_of[rows.column] != agent_of_entry).any():
            self.shared_rows.append(family)
            if not priced:
                self.side_rows.append(family)
            if imposed or not priced:
                self.imposed_rows.append(family)
        self._extend("row_lower", rows.lower)
        self._extend("row_upper", rows.upper)
        self._note_moving("coefficients", sum(block.nnz for block in self._blocks), rows.value)
        # A coefficient that is zero at this point keeps its entry, since it may not be at another.
        compressed = (self.now(rows.value), rows.column, rows.start)
        self._blocks.append(csr_array(compressed, shape=(places.count, len(self.cost))))
        return family

    def total(self, variable: Variable, group: Array | None = None, groups: int = 0) -> Variable:
        """Sum a variable over all owners, or over those of each `group`, numbered from 0."""
        cells = self.cells(variable)
        if group is None:
            group = np.zeros(cells.shape[0], dtype=int)
        return self._variable(cells.summed(group, groups or group.max(initial=0) + 1))

    def weighted(self, expression: Expression, weights: Array, where: Array) -> Variable:
        """Sum weight·expression over all its owners, for each row of `weights`, in the cells of `where`."""
        terms = [self.cells(term).weighted(sign * weights, where) for term, sign in expression.items()]
        return self._variable(WeightedCells((len(weights), self.intervals), terms))

    def combined(
        self, variable: Variable, owners: Array, weights: Array, into: Array, groups: int
    ) -> Variable:
        """Add each of `owners`, times its `weights`, `into` a cell of one of so many `groups`.

        `into` has a row for each of `owners` and a column for each interval.
        Cells are numbered group by group.
        """
        terms = self.cells(variable).combined(owners, weights, into)
        return self._variable(WeightedCells((groups, self.intervals), [terms]))

    def select(self, variable: Variable, owners: Array) -> Variable:
        """Return the variable of each of these owners in turn."""
        return self._variable(self.cells(variable).selected(owners))

    def replaced(self, variable: Variable, owners: Array, other: Variable) -> Variable:
        """Return a variable that is `other` for the `owners` that are marked."""
        return self._variable(self.cells(variable).replaced(owners, self.cells(other)))

    def previous(self, variable: Variable, initial: Variable | None = None) -> Variable:
        """Return the variable of the interval before. In the first interval, that is `initial` or zero."""
        initial_cells = None if initial is None else self.cells(initial)
        return self._variable(self.cells(variable).previous(initial_cells))

    def recent(self, variable: Variable, span: Array) -> Variable:
        """Return a running sum, in which each cell counts for its `span` of intervals, its own among them."""
        return self._variable(self.cells(variable).recent(span))

    def cells(self, variable: Variable) -> Cells:
        return self._cells[variable.name]

    def columns(self, variable: Variable) -> Array:
        return self.cells(variable).columns

    def value(self, expression: Expression, by_column: Array) -> Array:
        """Evaluate a variable, or a sum of several, in each cell."""
        if isinstance(expression, pulp.LpVariable):
            return self.cells(expression).values(by_column)
        return np.asarray(sum(weight * self.value(term, by_column) for term, weight in expression.items()))

    @property
    def matrix(self) -> csr_array:
        self._stack_blocks()
        return self._blocks[0]

    @property
    def coefficients(self) -> Array:
        coefficients: Array = self.matrix.data
        return coefficients

    def activity(self, values: Array) -> Array:
        """Return A·x, the left side of every row at these values of the columns."""
        activity: Array = self.matrix @ values[: len(self.cost)]
        return activity

    def worth(self, rows: Array, duals: Array) -> Array:
        """Return Aᵀ·y over these rows alone, which is what they pay for one unit of each column."""
        self._stack_blocks()
        chosen_duals = np.zeros(len(self.row_lower))
        chosen_duals[rows] = duals[rows]
        worth: Array = self._transposed @ chosen_duals
        return worth

    def now(self, array: Array) -> Array:
        """Return an array's values at the present point."""
        values: Array = array[self.point if len(array) > 1 else 0]
        return values

    def move_to(self, point: int) -> None:
        self.point = point
        for numbers, at, by_point in self.moving:
            self.change(numbers, at, by_point[point])

    def change(self, numbers: Numbers, at: Array, values: Array | float) -> None:
        getattr(self, numbers)[at] = values
        self.revision += 1

    @contextmanager
    def holding(self, *bounds: Bounds) -> Iterator[None]:
        """Hold some columns within other bounds, and restore their own afterwards."""
        before = [Bounds(at, self.lower[at], self.upper[at]) for at, _, _ in bounds]
        try:
            self.bound(*bounds)
            yield
        finally:
            self.bound(*before)

    @contextmanager
    def costing(self, cost: Array) -> Iterator[None]:
        """Give the columns other costs, and restore their own afterwards."""
        columns = np.arange(len(cost))
        before = self.cost[columns]
        try:
            self.change("cost", columns, cost)
            yield
        finally:
            self.change("cost", columns, before)

    def bound(self, *bounds: Bounds) -> None:
        for columns, lower, upper in bounds:
            self.change("lower", columns, lower)
            self.change("upper", columns, upper)

    def change_at_every_point(self, numbers: Numbers, at: Array, values: Array | float) -> None:
        """Change numbers so that `move_to` leaves them alone. `at` must hold whole families."""
        self.change(numbers, at, values)
        self.moving = [part for part in self.moving if part.numbers != numbers or part.at[0] not in at]

    def check_deadline(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def _stack_blocks(self) -> None:
        if len(self._blocks) > 1 or self._blocks[0].shape[1] < len(self.cost):
            self._blocks = [stacked(self._blocks, width=len(self.cost))]
            # The transpose shares its coefficients with the matrix. To make it costs more than a product.
            self._transposed = self._blocks[0].T

    def _loosened(
        self, rows: Family, where: Array, rule: Callable[..., Constraint]
    ) -> Callable[..., Constraint]:
        """Return the rule with a slack variable in each direction."""
        under = self.add_variables(rows.name, where, owners=list(rows.owners))
        over = self.add_variables(rows.name, where, owners=list(rows.owners))
        self.slacks += self.column_families[-2:]
        return lambda *numbers: with_term(rule(*numbers), under - over)

    def _family(
        self, name: str, where: Array, owners: Sequence[str] | None, first: int
    ) -> tuple[Places, Family]:
        owners = self.names if owners is None else owners
        places = Places(where, (len(owners), self.intervals))
        return places, Family(name, owners, places.numbered(first))

    def _variable(self, cells: Cells) -> Variable:
        # Variables are numbered, since PuLP rewrites characters in names.
        name = f"v{len(self._cells)}"
        self._cells[name] = cells
        return self._problem.add_variable(name)

    def _extend(self, numbers: Numbers, by_point: Array) -> None:
        if not by_point.size:
            return
        held = getattr(self, numbers)
        self._note_moving(numbers, len(held), by_point)
        setattr(self, numbers, np.concatenate([held, self.now(by_point)]))

    def _note_moving(self, numbers: Numbers, first: int, by_point: Array) -> None:
        (moves,) = (by_point[1:] != by_point[0]).any(axis=0).nonzero()
        if len(moves):
            self.moving.append(Moving(numbers, first + moves, by_point[:, moves]))

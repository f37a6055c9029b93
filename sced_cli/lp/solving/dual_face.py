"""All the optimal duals of a solution, as a small linear program of their own.

Its variables are the changes to the duals that may move. A dual keeps the sign of its row's bound, and a
reduced cost that of its column's, which is all that it takes for them to stay optimal.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut, compressed
from sced_cli.lp.indexing import places_in_groups, starts_of
from sced_cli.lp.matrices import entries_of
from sced_cli.lp.solving.degeneracy import Freedom
from sced_cli.lp.solving.nearby import Range, Region, maximise_nearby
from sced_cli.lp.solving.solver import LpSolution, SolverRefusal
from sced_cli.lp.solving.working_set import WorkingSet

_Status = highspy.HighsModelStatus
_UNBOUNDED = (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_NO_MOVE = 1e-9
# Each price takes a simplex step, where presolve settles all the simple ones at once.
_MOST_BY_STEPS = 200
# Months of idle fleets leave more duals free than this, and from a cold start the primal method then crawls.
_MOST_FOR_PRIMAL = 20_000
_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4
# Where a dual cannot be highest, making it lowest matters less than that the others are highest.
_SECOND_BEST = 1e-2


class Aim(NamedTuple):
    """Rows whose duals are wanted high, each with its weight, though no higher than its `ceiling`."""

    rows: Array
    weights: Array
    ceiling: Array


class Blends(NamedTuple):
    """So many weighted sums of duals. Each entry adds a `row`'s dual, times a `weight`, to a `blend`.

    A sum can be asked for wherever a row can, under one of the negative `numbers`.
    """

    size: int
    blend: Array
    row: Array
    weight: Array

    @property
    def numbers(self) -> Array:
        return np.arange(-self.size, 0)


NO_BLENDS = Blends(0, np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0))


class Chosen(NamedTuple):
    """A solution with chosen duals. `spare` lists the cuts that had no dual before, with their new ones."""

    solution: LpSolution
    spare: list[tuple[Cut, float]]


class _Entries(NamedTuple):
    """The coefficients of the rows whose duals may move. `dual` is an index into those duals."""

    dual: Array
    column: Array
    value: Array

    def take(self, which: Array) -> "_Entries":
        return _Entries(self.dual[which], self.column[which], self.value[which])


class DualFace:
    """The optimal duals, as far as they bear on the `wanted` rows. It outlives any change to the program.

    The duals that may move are kept in one array: those of rows, of cuts, of spare cuts, and of blends.
    """

    def __init__(
        self,
        working: WorkingSet,
        solution: LpSolution,
        freedom: Freedom,
        wanted: Array,
        blends: Blends = NO_BLENDS,
        capped: Array | None = None,
    ) -> None:
        """The `capped` columns may not come to gain by passing their upper bound."""
        self.wanted = wanted
        self._solution = solution
        self._freedom = freedom
        self._rows = np.flatnonzero(freedom.rows)
        cuts = [*(working.program.cuts[number] for number in freedom.cuts), *freedom.spare]
        cut_duals = [solution.cut_duals.get(number, 0.0) for number in freedom.cuts]
        duals = np.concatenate([solution.duals[self._rows], cut_duals, np.zeros(len(freedom.spare))])

        dual_range = self._range_of_duals(duals, cuts)
        worth_range = _range_of_worth(working, solution, freedom, capped)
        entries = _entries(working.program.matrix, self._rows, cuts)
        is_limited = np.isfinite(worth_range.lower) | np.isfinite(worth_range.upper)
        entries = entries.take(is_limited[entries.column])

        # A blend is one more dual, without bounds, which one more column holds to the sum of its rows'.
        entries = self._with_blends(entries, blends, first_dual=len(duals), first_column=len(is_limited))
        dual_range = dual_range.extended(blends.size, lower=-np.inf, upper=np.inf)
        worth_range = worth_range.extended(blends.size, lower=0, upper=0)
        weighted_duals = blends.weight * solution.duals[blends.row]
        self._blended = np.bincount(blends.blend, weights=weighted_duals, minlength=blends.size)
        self._duals = np.append(duals, self._blended)

        # Only the duals that are connected to a wanted one become variables.
        self._component = _components(entries, len(self._duals))
        _, wanted_places = self._places(wanted.ravel())
        is_variable = np.isin(self._component, self._component[wanted_places])
        self._variables = np.flatnonzero(is_variable)
        columns, self._matrix = _matrix_of(entries, is_variable)
        self._dual_range = dual_range.take(is_variable)
        self._worth_range = worth_range.take(columns)

    def choose(self, aims: Sequence[Aim]) -> Chosen:
        """Choose the duals that best meet each aim in turn. One that could rise for ever is made lowest."""
        changes = _Changes(self._dual_range, self._worth_range, self._matrix)
        aimed = []
        for aim in aims:
            moves, places = self._places(aim.rows)
            variables = self._variables.searchsorted(places)
            aimed.append(variables)
            if len(variables):
                duals = self._duals[places]
                changes.raise_up(
                    variables, aim.weights[moves], ceiling=aim.ceiling[moves] - duals, floor=-duals
                )
        if np.abs(changes.values[np.concatenate(aimed)]).max() <= _NO_MOVE:
            return Chosen(self._solution, spare=[])
        return self._changed_by(changes.values)

    def ranges(self, rows: Array) -> Array:
        """Return the least and the most that each of these rows' duals can be, which may be infinite."""
        present = np.append(self._solution.duals, self._blended)[rows]
        ends = np.tile(present, (2, 1))
        moves, places = self._places(rows)
        moving = np.flatnonzero(moves)
        changes = _Changes(self._dual_range, self._worth_range, self._matrix)

        # Components have no bearing on each other, so one solve serves a row of each.
        component = self._component[places]
        order = component.argsort(kind="stable")
        turns = places_in_groups(component[order])
        for turn in range(turns.max(initial=-1) + 1):
            asked = order[turns == turn]
            variables = self._variables.searchsorted(places[asked])
            ends[0, moving[asked]] += changes.extremes(variables, sign=-1)
            ends[1, moving[asked]] += changes.extremes(variables, sign=1)
        return ends

    def _changed_by(self, changes: Array) -> Chosen:
        freedom = self._freedom
        moved = self._duals.copy()
        moved[self._variables] += changes
        sections = np.cumsum([len(self._rows), len(freedom.cuts), len(freedom.spare)])
        of_rows, of_cuts, of_spare, _ = np.split(moved, sections)
        duals = self._solution.duals.copy()
        duals[self._rows] = of_rows
        cut_duals = self._solution.cut_duals | dict(zip(freedom.cuts, of_cuts.tolist(), strict=True))
        spare = list(zip(freedom.spare, of_spare.tolist(), strict=True))
        return Chosen(replace(self._solution, duals=duals, cut_duals=cut_duals), spare)

    def _range_of_duals(self, duals: Array, cuts: list[Cut]) -> Range:
        """Return how far each dual can change and still have the sign of the bound that its row is at."""
        at = self._freedom.at
        at_lower = np.append(at.row_lower[self._rows], [cut.lower > -np.inf for cut in cuts]).astype(bool)
        at_upper = np.append(at.row_upper[self._rows], [cut.upper < np.inf for cut in cuts]).astype(bool)
        return Range(
            lower=np.where(at_upper | (duals < -_NO_MOVE), -np.inf, -np.maximum(duals, 0)),
            upper=np.where(at_lower | (duals > _NO_MOVE), np.inf, -np.minimum(duals, 0)),
        )

    def _with_blends(self, entries: _Entries, blends: Blends, first_dual: int, first_column: int) -> _Entries:
        """Add the entries of Σ weight·dual − blend, for each blend."""
        each = np.arange(blends.size)
        moves = self._freedom.rows[blends.row]
        blended_duals = self._rows.searchsorted(blends.row[moves])
        return _Entries(
            dual=np.concatenate([entries.dual, blended_duals, first_dual + each]),
            column=np.concatenate([entries.column, first_column + blends.blend[moves], first_column + each]),
            value=np.concatenate([entries.value, blends.weight[moves], -np.ones(blends.size)]),
        )

    def _places(self, rows: Array) -> tuple[Array, Array]:
        """Mark which of these rows may move, and return where those are among the duals."""
        is_blend = rows < 0
        moves = is_blend | self._freedom.rows[rows.clip(0)]
        places = np.where(is_blend, len(self._duals) + rows, self._rows.searchsorted(rows))
        return moves, places[moves]


def _range_of_worth(
    working: WorkingSet, solution: LpSolution, freedom: Freedom, capped: Array | None
) -> Range:
    """Return how far the rows' payment for each column can change before its reduced cost changes sign."""
    at = freedom.at
    reduced = _reduced_costs(working, solution)
    # A waiting column may seem to gain, until a row that waits with it gets its dual.
    room = np.where(working.has_column, reduced.clip(0), reduced)
    most = np.where(at.upper, np.inf, np.where(at.lower, room, 0))
    least = np.where(at.lower, -np.inf, np.where(at.upper, reduced.clip(max=0), 0))
    if capped is not None:
        most[capped] = np.minimum(most, reduced.clip(0))[capped]
    return Range(least, most)


def _entries(matrix: csr_array, rows: Array, cuts: list[Cut]) -> _Entries:
    row, column, value = entries_of(matrix, rows)
    start, cut_columns, weights = compressed(cuts)
    cut_of_term = np.repeat(np.arange(len(cuts)), np.diff(start))
    return _Entries(
        dual=np.append(row, len(rows) + cut_of_term).astype(int),
        column=np.append(column, cut_columns).astype(int),
        value=np.append(value, weights),
    )


def _components(entries: _Entries, duals: int) -> Array:
    """Label the duals so that those which are joined through shared columns have one label."""
    # This import is slow, and only a degenerate solution needs it.
    from scipy.sparse.csgraph import connected_components

    # The nodes of the graph are the duals, followed by the columns.
    nodes = duals + entries.column.max(initial=0) + 1
    neighbours = duals + entries.column[entries.dual.argsort(kind="stable")]
    start = starts_of(np.bincount(entries.dual, minlength=nodes))
    graph = csr_array((np.ones(len(neighbours)), neighbours, start), shape=(nodes, nodes))
    labels: Array = connected_components(graph, directed=False)[1]
    return labels[:duals]


def _matrix_of(entries: _Entries, is_variable: Array) -> tuple[Array, csc_array]:
    """Return the program's columns that the chosen duals touch, and a matrix with a row for each of them."""
    entries = entries.take(is_variable[entries.dual])
    entries = entries.take(entries.dual.argsort(kind="stable"))
    columns, row = np.unique(entries.column, return_inverse=True)
    start = starts_of(np.bincount(entries.dual, minlength=len(is_variable))[is_variable])
    return columns, csc_array((entries.value, row, start), shape=(len(columns), len(start) - 1))


def _reduced_costs(working: WorkingSet, solution: LpSolution) -> Array:
    program = working.program
    rows = np.arange(len(program.row_lower))
    reduced: Array = program.cost - program.worth(rows, solution.duals)
    for number, dual in solution.cut_duals.items():
        for column, coefficient in program.cuts[number].terms.items():
            reduced[column] -= dual * coefficient
    return reduced


class _Best(NamedTuple):
    """The status of a maximisation, and the values of all the variables if that is optimal."""

    status: highspy.HighsModelStatus
    values: Array


class _Changes:
    """The linear program of the changes to the duals: `matrix` times them must lie within `sums`."""

    def __init__(self, bounds: Range, sums: Range, matrix: csc_array) -> None:
        self._region = Region(Range(bounds.lower.copy(), bounds.upper.copy()), sums, matrix)
        self._highs = self._region.instance()
        self.values = np.zeros(len(bounds.lower))

    def extremes(self, at: Array, sign: int) -> Array:
        """Return how far each of these variables can go in one direction. None may bear on another."""
        weights = np.full(len(at), float(sign))
        while (best := self._best(at, weights)).status in _UNBOUNDED:
            if not (endless := self._ray(at, weights) * weights > _NO_MOVE).any():
                break
            weights[endless] = 0
        if best.status != _Status.kOptimal:
            reason = self._highs.modelStatusToString(best.status)
            raise SolverRefusal(f"a price's range was not found: {reason}")
        ends = np.where(weights, best.values[at], sign * np.inf)
        _set_weights(self._highs, at, 0 * weights)
        return ends

    def raise_up(self, at: Array, weights: Array, ceiling: Array, floor: Array) -> None:
        """Raise these variables as far as they go, up to their `ceiling`, and hold them there.

        One that could rise without end goes down instead, and stops at `floor` if that has no end either.
        """
        now = self.values[at]
        weights = np.where(now > ceiling, -_SECOND_BEST * weights, weights)
        self._bound(at, np.where(now > ceiling, ceiling, -np.inf), np.maximum(ceiling, now))
        while (best := self._best(at, weights)).status in _UNBOUNDED:
            ray = self._ray(at, weights)
            rises = (weights > 0) & (ray > _NO_MOVE)
            falls = (weights < 0) & (ray < -_NO_MOVE)
            if not (rises | falls).any():
                break
            weights[rises] *= -_SECOND_BEST
            self._bound(at[falls], np.minimum(floor, now)[falls], np.full(falls.sum(), np.inf))
        # Otherwise the duals stay as they were, which is no less optimal.
        if best.status == _Status.kOptimal:
            self.values = best.values
        self._bound(at, self.values[at], self.values[at])

    def _best(self, at: Array, weights: Array) -> _Best:
        """Maximise a weighted sum of these variables. A few of them may need only a corner of the program."""
        if len(at) <= _MOST_BY_STEPS and _is_large_and_cold(self._highs):
            values = maximise_nearby(self._region, at, weights, start=self.values)
            if values is not None:
                return _Best(_Status.kOptimal, values)
        status = _maximise(self._highs, at, weights, start=self.values)
        return _Best(status, _values(self._highs))

    def _ray(self, at: Array, weights: Array) -> Array:
        """Return how these variables move in a direction that gains without end."""
        # A direction may lead only towards bounds that are infinite. Its length is limited to 1.
        box = [np.where(np.isinf(bound), np.sign(bound), 0) for bound in self._region.bounds]
        cone = [np.where(np.isinf(bound), bound, 0) for bound in self._region.sums]
        highs = Region(Range(*box), Range(*cone), self._region.matrix).instance()
        if _maximise(highs, at, weights) != _Status.kOptimal:
            return np.zeros(len(at))
        moves: Array = _values(highs)[at]
        return moves

    def _bound(self, at: Array, lower: Array, upper: Array) -> None:
        bounds = self._region.bounds
        bounds.lower[at] = np.maximum(bounds.lower[at], lower)
        bounds.upper[at] = np.minimum(bounds.upper[at], upper)
        self._highs.changeColsBounds(len(at), at.astype(np.int32), *bounds.take(at))


def _set_weights(highs: Any, at: Array, weights: Array) -> None:
    highs.changeColsCost(len(at), at.astype(np.int32), -weights)


def _maximise(highs: Any, at: Array, weights: Array, start: Array | None = None) -> Any:
    """Maximise a weighted sum of these variables. `start` is a vertex of the program, if one is known."""
    _set_weights(highs, at, weights)
    is_large = highs.getNumCol() > _MOST_FOR_PRIMAL
    afresh = len(at) > _MOST_BY_STEPS or _is_large_and_cold(highs)
    highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if afresh and is_large else _PRIMAL_SIMPLEX)
    if afresh:
        highs.clearSolver()
        # Rounding can make presolve find no room for duals that an earlier aim holds at their very limit.
        if (status := _run(highs, presolve="on")) in (_Status.kOptimal, *_UNBOUNDED):
            return status
    if start is not None and _is_large_and_cold(highs):
        # HiGHS would start each variable at a bound, and take a step for most of them just to come back.
        vertex = highspy.HighsSolution()
        vertex.col_value = start
        highs.setSolution(vertex)
    return _run(highs, presolve="off")


def _is_large_and_cold(highs: Any) -> bool:
    return highs.getNumCol() > _MOST_FOR_PRIMAL and not highs.getBasis().valid


def _run(highs: Any, presolve: str) -> Any:
    highs.setOptionValue("presolve", presolve)
    highs.run()
    return highs.getModelStatus()


def _values(highs: Any) -> Array:
    return np.array(highs.getSolution().col_value)

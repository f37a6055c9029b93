"""All the optimal duals of a solution, as a small linear program of their own.

Its variables are the changes to the duals that may move. A dual keeps the sign of its row's bound, and a
reduced cost that of its column's, which is all that it takes for them to stay optimal.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import highspy
import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut
from sced_cli.lp.solving.degeneracy import Freedom
from sced_cli.lp.solving.highs import set_options
from sced_cli.lp.solving.solver import LpSolution, SolverRefusal
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.lp.sparse import components, gather, places_in_groups, starts_of

_Status = highspy.HighsModelStatus
_UNBOUNDED = (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_SETTINGS = {
    "output_flag": False,
    "allow_unbounded_or_infeasible": True,
    "simplex_strategy": 4,
    "dual_feasibility_tolerance": 1e-9,
}
_NO_MOVE = 1e-9
# Each price takes a simplex step, where presolve settles all the simple ones at once.
_MOST_BY_STEPS = 200
# Where a dual cannot be highest, making it lowest matters less than that the others are highest.
_SECOND_BEST = 1e-2


class Aim(NamedTuple):
    """Rows whose duals are wanted high, each with its weight, though no higher than its `ceiling`."""

    rows: Array
    weights: Array
    ceiling: Array


class Blends(NamedTuple):
    """Weighted sums of rows' duals, as entries. Each can stand for a row, under a number below 0."""

    size: int
    blend: Array
    row: Array
    weight: Array

    @property
    def numbers(self) -> Array:
        return np.arange(-self.size, 0)


NO_BLENDS = Blends(0, np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0))


class Chosen(NamedTuple):
    """`spare` are cuts that the solution had no duals for, each with the one that it has now."""

    solution: LpSolution
    spare: list[tuple[Cut, float]]


class DualFace:
    """As far as it bears on the duals of the `wanted` rows. It outlives any change to the program."""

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
        program, self._solution, self._freedom, self.wanted = working.program, solution, freedom, wanted
        self._rows = rows = np.flatnonzero(freedom.rows)
        cuts = [*(program.cuts[number] for number in freedom.cuts), *freedom.spare]
        of_cuts = [solution.cut_duals.get(number, 0.0) for number in freedom.cuts]
        duals = np.concatenate([solution.duals[rows], of_cuts, np.zeros(len(freedom.spare))])
        at_lower = np.append(freedom.at.row_lower[rows], [cut.lower > -np.inf for cut in cuts]) > 0
        at_upper = np.append(freedom.at.row_upper[rows], [cut.upper < np.inf for cut in cuts]) > 0
        lower = np.where(at_upper | (duals < -_NO_MOVE), -np.inf, -np.maximum(duals, 0))
        upper = np.where(at_lower | (duals > _NO_MOVE), np.inf, -np.minimum(duals, 0))

        at_lower, at_upper = freedom.at.lower, freedom.at.upper
        reduced = _reduced_costs(working, solution)
        # A waiting column may seem to gain, until a row that waits with it gets its dual.
        room = np.where(working.has_column, reduced.clip(0), reduced)
        most = np.where(at_upper, np.inf, np.where(at_lower, room, 0))
        least = np.where(at_lower, -np.inf, np.where(at_upper, reduced.clip(max=0), 0))
        if capped is not None:
            most[capped] = np.minimum(most, reduced.clip(0))[capped]

        which, entries = gather(program.matrix.start, rows)
        dual = np.append(which, np.repeat(np.arange(len(cuts)) + len(rows), [len(cut.terms) for cut in cuts]))
        column = np.append(program.matrix.column[entries], [key for cut in cuts for key in cut.terms])
        value = np.append(program.matrix.value[entries], [one for cut in cuts for one in cut.terms.values()])
        dual, column = dual.astype(int), column.astype(int)
        binds = (np.isfinite(least) | np.isfinite(most))[column]
        dual, column, value = dual[binds], column[binds], value[binds]

        # A blend is one more dual, without bounds, which one more column holds to the sum of its rows'.
        own, moves = np.arange(blends.size), freedom.rows[blends.row]
        dual = np.concatenate([dual, rows.searchsorted(blends.row[moves]), len(duals) + own])
        column = np.concatenate([column, len(most) + blends.blend[moves], len(most) + own])
        value = np.concatenate([value, blends.weight[moves], -np.ones(blends.size)])
        lower, upper = np.append(lower, own - np.inf), np.append(upper, own + np.inf)
        least, most = np.append(least, 0 * own), np.append(most, 0 * own)
        self._blended = np.bincount(blends.blend, blends.weight * solution.duals[blends.row], blends.size)
        self._duals = duals = np.append(duals, self._blended)

        self._part = components(dual, column, len(duals))
        kept = np.isin(self._part, self._part[self._places(wanted.ravel())[1]])
        self._members, binds = np.flatnonzero(kept), np.flatnonzero(kept[dual])
        binds = binds[dual[binds].argsort(kind="stable")]
        columns, index = np.unique(column[binds], return_inverse=True)
        start = starts_of(np.bincount(dual[binds], minlength=len(duals))[kept])[:-1]
        matrix = start.astype(np.int32), index.astype(np.int32), value[binds]
        self._program = lower[kept], upper[kept], least[columns], most[columns], *matrix

    def choose(self, aims: Sequence[Aim]) -> Chosen:
        """The duals that best meet each aim in turn. One that could rise without end is made lowest."""
        changes = _Changes(*self._program)
        aimed = []
        for aim in aims:
            moves, places = self._places(aim.rows)
            aimed.append(at := self._members.searchsorted(places))
            if len(at):
                duals = self._duals[places]
                changes.raise_up(at, aim.weights[moves], aim.ceiling[moves] - duals, -duals)
        if np.abs(changes.values[np.concatenate(aimed)]).max() <= _NO_MOVE:
            return Chosen(self._solution, [])
        moved, freedom = self._duals.copy(), self._freedom
        moved[self._members] += changes.values
        of_rows, of_cuts, of_spare, _ = np.split(
            moved, np.cumsum([len(self._rows), len(freedom.cuts), len(freedom.spare)])
        )
        duals = self._solution.duals.copy()
        duals[self._rows] = of_rows
        cut_duals = self._solution.cut_duals | dict(zip(freedom.cuts, of_cuts.tolist(), strict=True))
        spare = list(zip(freedom.spare, of_spare.tolist(), strict=True))
        return Chosen(replace(self._solution, duals=duals, cut_duals=cut_duals), spare)

    def ranges(self, rows: Array) -> Array:
        """The least and the most that each of these rows' duals can be; infinite where there is no end."""
        ends = np.tile(np.append(self._solution.duals, self._blended)[rows], (2, 1))
        moves, places = self._places(rows)
        changes, which, parts = _Changes(*self._program), np.flatnonzero(moves), self._part[places]
        # Parts that share no column have no bearing on each other, so one solve serves a row of each.
        order = parts.argsort(kind="stable")
        turn = places_in_groups(parts[order])
        for asked in (order[turn == now] for now in range(turn.max(initial=-1) + 1)):
            at = self._members.searchsorted(places[asked])
            ends[:, which[asked]] += changes.extremes(at, -1), changes.extremes(at, 1)
        return ends

    def _places(self, rows: Array) -> tuple[Array, Array]:
        """Which of these rows may move, and where those are among the duals."""
        moves = (rows < 0) | self._freedom.rows[rows.clip(0)]
        return moves, np.where(rows < 0, len(self._duals) + rows, self._rows.searchsorted(rows))[moves]


def _reduced_costs(working: WorkingSet, solution: LpSolution) -> Array:
    program = working.program
    rows = np.arange(len(program.row_lower))
    reduced: Array = program.cost - program.matrix.worth(rows, solution.duals, len(program.cost))
    for number, dual in solution.cut_duals.items():
        for column, coefficient in program.cuts[number].terms.items():
            reduced[column] -= dual * coefficient
    return reduced


class _Changes:
    """Variables between `lower` and `upper`, whose sums by the `matrix` lie between `least` and `most`."""

    def __init__(self, lower: Array, upper: Array, least: Array, most: Array, *matrix: Array) -> None:
        self._lower, self._upper, self._sums, self._matrix = lower.copy(), upper.copy(), (least, most), matrix
        self._highs = self._instance(lower, upper, least, most)
        self.values = np.zeros(len(lower))

    def extremes(self, at: Array, sign: int) -> Array:
        """How far each of these can go that way. None of them may bear on another."""
        weights = np.full(len(at), float(sign))
        while (status := _maximise(self._highs, at, weights)) in _UNBOUNDED:
            if not (endless := self._ray(at, weights) * weights > _NO_MOVE).any():
                break
            weights[endless] = 0
        if status != _Status.kOptimal:
            raise SolverRefusal(f"a price's range was not found: {self._highs.modelStatusToString(status)}")
        ends = np.where(weights, _values(self._highs, at), sign * np.inf)
        _set_weights(self._highs, at, 0 * weights)
        return ends

    def raise_up(self, at: Array, weights: Array, ceiling: Array, floor: Array) -> None:
        """And hold them there. One without an end goes down instead, and if it has none there, to `floor`."""
        now = self.values[at]
        weights = np.where(now > ceiling, -_SECOND_BEST * weights, weights)
        self._bound(at, np.where(now > ceiling, ceiling, -np.inf), np.maximum(ceiling, now))
        while (status := _maximise(self._highs, at, weights)) in _UNBOUNDED:
            ray = self._ray(at, weights)
            rises, falls = (weights > 0) & (ray > _NO_MOVE), (weights < 0) & (ray < -_NO_MOVE)
            if not (rises | falls).any():
                break
            weights[rises] *= -_SECOND_BEST
            self._bound(at[falls], np.minimum(floor, now)[falls], np.full(falls.sum(), np.inf))
        # Otherwise the duals stay as they were, which is no less optimal.
        if status == _Status.kOptimal:
            self.values = np.array(self._highs.getSolution().col_value)
        self._bound(at, self.values[at], self.values[at])

    def _ray(self, at: Array, weights: Array) -> Array:
        """How these variables move in a direction that gains without end."""
        box = (np.where(np.isinf(bound), np.sign(bound), 0) for bound in (self._lower, self._upper))
        highs = self._instance(*box, *(np.where(np.isinf(bound), bound, 0) for bound in self._sums))
        return _values(highs, at) if _maximise(highs, at, weights) == _Status.kOptimal else np.zeros(len(at))

    def _bound(self, at: Array, lower: Array, upper: Array) -> None:
        self._lower[at] = np.maximum(self._lower[at], lower)
        self._upper[at] = np.minimum(self._upper[at], upper)
        self._highs.changeColsBounds(len(at), at.astype(np.int32), self._lower[at], self._upper[at])

    def _instance(self, lower: Array, upper: Array, least: Array, most: Array) -> Any:
        highs, nothing = highspy.Highs(), np.empty(0, dtype=np.int32)
        set_options(highs, **_SETTINGS)
        highs.addRows(len(least), least, most, 0, nothing, nothing, np.empty(0))
        highs.addCols(len(lower), np.zeros(len(lower)), lower, upper, len(self._matrix[-1]), *self._matrix)
        return highs


def _set_weights(highs: Any, at: Array, weights: Array) -> None:
    highs.changeColsCost(len(at), at.astype(np.int32), -weights)


def _maximise(highs: Any, at: Array, weights: Array) -> Any:
    _set_weights(highs, at, weights)
    highs.setOptionValue("presolve", "on" if (many := len(at) > _MOST_BY_STEPS) else "off")
    if many:
        highs.clearSolver()
    highs.run()
    return highs.getModelStatus()


def _values(highs: Any, at: Array) -> Array:
    values = highs.getSolution().col_value
    return np.array([values[place] for place in at.tolist()])

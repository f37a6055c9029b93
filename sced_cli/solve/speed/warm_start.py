"""A starting basis for a long horizon, pieced together from its days.

From nothing, the simplex method needs more steps the longer the horizon is, and each step is slower too.
Days are cheap. They are solved from the last to the first, and each is paid for the energy that it leaves
in store what the next day's duals say that it is worth. Their duals then fit together, which is the start
that the dual simplex method needs; only the state that each was entered in is a guess. The whole program
is solved from there, so the days have no bearing on its optimum.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.memory import collector_paused
from sced_cli.case.arrays.case import State
from sced_cli.case.arrays.horizon import Horizon
from sced_cli.case.arrays.keys import or_else
from sced_cli.case.edits import edited
from sced_cli.case.schema import Case
from sced_cli.lp.families import Family
from sced_cli.lp.program import Program
from sced_cli.lp.solving.highs import set_options
from sced_cli.lp.solving.highs_model import Basis
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.model.dispatch import Model
from sced_cli.solve.cuts.curve import Touch
from sced_cli.solve.cuts.line_rows import LineRows
from sced_cli.solve.options import Options
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.solvable import can_reuse_model
from sced_cli.solve.speed.live_windows import LiveWindows, batch_size
from sced_cli.solve.speed.screening import LAZY, constants_of
from sced_cli.solve.speed.span_start import spans_pay, started_from_spans
from sced_cli.solve.speed.stretches import LongRelaxation

# These lengths are counted in intervals.
SHORTEST_HORIZON = 240
# A large fleet's days are not cheap, so it takes more of them to pay.
INTERVALS_PER_RESOURCE = 8
DAY_RANGE = (24, 96)
# A row or column starts in the whole program if a day had a use for its like this near to it.
_REACH = 24
# A day is guessed to begin as the days after it end. Taken whole, their ends would swing from full to empty.
_DAMPING = 0.7
# Since that is a guess, the cuts of further rounds would lie in the wrong places.
_ROUNDS_OF_A_DAY = 3


def warm_started(model: Model, options: Options) -> Relaxation:
    """Return a relaxation of the model's first point, started from its parts where that pays."""
    if options.uses_highs and options.nadir == "cuts" and spans_pay(model):
        return started_from_spans(model, options)
    long = model.case.count >= max(SHORTEST_HORIZON, INTERVALS_PER_RESOURCE * len(model.case.names))
    if not (long and options.uses_highs and can_reuse_model(model.case.definition, options)):
        return Relaxation(model, options)
    with collector_paused():
        pieces = _Pieces(model)
        for day, solution, first in _days(model, options):
            pieces.add(day, solution, first - model.case.horizon.first)
        return pieces.joined(options)


def _days(model: Model, options: Options) -> Iterator[tuple[Relaxation, LpSolution, int]]:
    """Yield each day that has a solution, last day first, with that solution and its first interval."""
    case = edited(model.case.definition, model.case.points[0])
    initial = State(*(array[:1] for array in model.case.state))
    # A day cannot close a cycle, so a cyclic store is guessed to begin half full.
    half_full = (model.case.stores.soc_min[:1] + model.case.stores.soc_max[:1]) / 2
    initial = guess = initial._replace(stored=or_else(initial.stored, half_full))
    worth: Array | float = 0.0
    for daily, first, number in reversed(list(_batches(case, model.case.horizon, options))):
        windows = LiveWindows(case, daily, first, number, initial, windowed=False)
        windows.relaxation.enough_rounds = _ROUNDS_OF_A_DAY
        for start in reversed(windows.firsts):
            model.program.check_deadline()
            windows.value_final_charge(worth)
            if solution := windows.solve(start, initial if start == model.case.horizon.first else guess):
                yield windows.relaxation, solution, start
                worth = windows.worth_of_initial_charge(solution)
                ended = windows.handed_on(guess, solution)
                stored = guess.stored + _DAMPING * (ended.stored - guess.stored)
                # What a later day has spent says nothing of an earlier one, which gets its even share.
                guess = ended._replace(stored=stored, spent=initial.spent)


def _batches(case: Case, horizon: Horizon, options: Options) -> Iterator[tuple[Options, int, int]]:
    """Days that can share a model: the options that make them windows, the first interval, and how many."""
    day = int(np.clip(24 * 60 / case.system.interval_min, *DAY_RANGE))
    first = horizon.first
    end = horizon.first + horizon.count
    while first < end:
        daily = replace(options, window=min(day, end - first), step=None)
        number = max(1, min(batch_size(case, daily, first, end), (end - first) // day - 1))
        yield daily, first, number
        first += number * daily.stride


class _Pieces:
    """What the days held, and their bases, in the whole program's columns and rows."""

    def __init__(self, model: Model) -> None:
        self._model = model
        lp = model.program
        # The days of a batch share a program, which is matched to the whole once while it keeps its size.
        self._matched: tuple[Program, int, int] | None = None
        # One more than there are, for the -1 of whatever only a day has.
        self._has_column, self._basic, self._at_upper = np.zeros((3, len(lp.cost) + 1), dtype=bool)
        self._tight = np.zeros(len(lp.row_lower) + 1, dtype=bool)
        # By the name of their curve, the cuts and whether each is tight.
        self._cuts: dict[str, dict[Touch, bool]] = defaultdict(dict)

    def add(self, day: Relaxation, solution: LpSolution, first: int) -> None:
        basis = day.highs.basis(solution)
        self._match(day.program)
        own = self._columns.own
        whole = self._columns.in_whole(first)
        self._has_column[whole] = day.working.has_column[own]
        self._basic[whole] = basis.basic[own]
        self._at_upper[whole] = basis.at_upper[own]
        own = self._rows.own
        whole = self._rows.in_whole(first)
        self._tight[whole] = basis.tight[own]
        for curve in day.curves:
            cuts = self._cuts[curve.name]
            tight = basis.tight_cuts
            if isinstance(curve, LineRows):
                tight = set(np.flatnonzero(basis.tight).tolist())
            for cut, (k, t, at) in curve.worth_keeping(tight):
                cuts[Touch(k, first + t, at)] = cut in tight

    def _match(self, of_day: Program) -> None:
        matched = (of_day, len(of_day.cost), len(of_day.row_lower))
        if matched != self._matched:
            lp = self._model.program
            self._matched = matched
            self._columns = _Matching(of_day.column_families, lp.column_families)
            self._rows = _Matching(of_day.row_families, lp.row_families)

    def joined(self, options: Options) -> Relaxation:
        whole = LongRelaxation(self._model, options, self._cuts, self._working_set())
        tight_cuts: set[int] = set()
        for curve in whole.curves:
            if not isinstance(curve, LineRows):
                was_tight = self._cuts[curve.name]
                tight_cuts.update(cut for cut, touch in curve.touches() if was_tight.get(touch))
        # The rows that have joined since are those of lines, which were kept only where they were tight.
        tight = np.append(
            self._tight[:-1], np.ones(len(whole.program.row_lower) + 1 - len(self._tight), dtype=bool)
        )
        whole.highs.start_from(Basis(self._basic, self._at_upper, tight, tight_cuts))
        # Few steps are left, and HiGHS would factorise once more in each round to undo its scaling.
        set_options(whole.highs.highs, simplex_scale_strategy=0)
        return whole

    def _working_set(self) -> WorkingSet:
        lp = self._model.program
        used = self._basic | (self._at_upper & np.append(lp.upper > lp.lower, False))
        # A column that is left out rests at its lower bound, so it must have one.
        columns = (_near(used, lp.column_families) & self._has_column[:-1]) | np.isinf(lp.lower)
        working = WorkingSet(
            lp,
            LAZY,
            waiting=np.flatnonzero(~columns),
            lazy_rows=np.flatnonzero(lp.row_lower < lp.row_upper),
            constants=constants_of(self._model),
        )
        working.add_rows(np.flatnonzero(_near(self._tight, lp.row_families)))
        return working


class _Matching:
    """A day's columns, or rows, as `own`, and where the whole program has those of the same cells."""

    def __init__(self, of_day: list[Family], of_whole: list[Family]) -> None:
        wholes = {(family.name, tuple(family.owners)): family.number for family in of_whole}
        pairs = [
            (own, wholes[name, tuple(owners)])
            for name, owners, own in of_day
            if (name, tuple(owners)) in wholes
        ]
        own, self._whole = (np.concatenate(side) for side in zip(*pairs, strict=True))
        self._line, self._interval = np.nonzero(own >= 0)
        self.own = own[own >= 0]

    def in_whole(self, first: int) -> Array:
        return np.asarray(self._whole[self._line, first + self._interval])


def _near(used: Array, families: list[Family]) -> Array:
    """Mark the rows or columns within reach of a `used` one of the same family and owner."""
    near = np.zeros_like(used)
    for family in families:
        seen = np.pad(used[family.number] & (family.number >= 0), ((0, 0), (1, 0))).cumsum(axis=1)
        t = np.arange(family.number.shape[1])
        near[family.number] = seen[:, np.minimum(t + _REACH + 1, len(t))] > seen[:, np.maximum(t - _REACH, 0)]
    return near[:-1]

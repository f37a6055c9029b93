"""Rolling windows as the points of one model, so that each is warm-started from the one before."""

from collections.abc import Callable, Sequence

import numpy as np

from sced_cli.base.arrays import Array, padded
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.case.edits import Edits
from sced_cli.case.facts import has_periods, size_of
from sced_cli.case.schema import Case
from sced_cli.lp.families import Family
from sced_cli.lp.program import Bounds, Numbers
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.model.operator.rules import right_sides
from sced_cli.result.assessment import Assessment
from sced_cli.result.check.charge import Limits, at_both_ends, follow_charge
from sced_cli.result.check.shares import held_after
from sced_cli.result.tables.table import DECIMALS
from sced_cli.solve.options import Options
from sced_cli.solve.prices.kinks import Pricer
from sced_cli.solve.prices.pricing import assess
from sced_cli.solve.reading import Solution, read_dispatch
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.solvable import can_reuse_model

# A batch is checked and written at once, so these keep memory flat and progress in sight.
_MOST_WINDOWS = 1024
_MOST_CELLS = 50_000


def batch_size(case: Case, options: Options, first: int, until: int) -> int:
    """How many windows that begin from `first` to before `until` can share a model. A case's last cannot."""
    if not (options.window and can_reuse_model(case, options)):
        return 0
    before_the_last = len(range(first, min(until, case.interval_count - options.window), options.stride))
    return min(before_the_last, _MOST_WINDOWS, _MOST_CELLS // (options.window * size_of(case)))


class LiveWindows:
    def __init__(
        self,
        case: Case,
        options: Options,
        first: int,
        number: int,
        state: State,
        with_leeway: Callable[[CaseArrays], CaseArrays] = lambda windows: windows,
        windowed: bool = True,
    ) -> None:
        """Build one model for `number` windows, of which the one at `first` is entered in `state`.

        `with_leeway` says how the windows depart from their even shares of a period.
        """
        self._with_leeway = with_leeway
        self._case = case
        self._options = options
        self._windowed = windowed
        self.firsts = range(first, first + number * options.stride, options.stride)
        # Whatever output a later window is handed, it is known.
        later = state._replace(output=np.zeros_like(state.output))
        self.model = Model(self._arrays(first, [state, *[later] * (number - 1)]))
        self.relaxation = Relaxation(self.model, options)
        self.pricer = Pricer(self.relaxation)
        lp = self.model.program
        output, stored = (lp.columns(part.initial)[:, 0] for part in (self.model.ramps, self.model.storage))
        self._ramped = np.flatnonzero(output >= 0)
        self._storing = np.flatnonzero(stored >= 0)
        self._initial = np.append(output[self._ramped], stored[self._storing])
        self._entry = np.array([lp.columns(constants) for constants in self.model.entry])
        handed = np.append(self._initial, self._entry[self._entry >= 0])
        lp.change_at_every_point("lower", handed, 0.0)
        lp.change_at_every_point("upper", handed, 0.0)
        self._online = self.model.case.full(self.model.case.fleet.available)
        self._periods = _Periods(self.model) if has_periods(case) else None

    def solve(self, first: int, state: State) -> LpSolution | None:
        """The optimum of one window's linear program."""
        handed = np.concatenate([state.output[0, self._ramped, 0], state.stored[0, self._storing, 0]])
        handed[np.isnan(handed)] = 0
        self.model.program.bound(Bounds(self._initial, handed, handed))
        count = self.model.case.count
        shares = [padded(share, count)[0] for share in (state.online, state.held_on, state.held_off)]
        entered = np.array(shares)[self._entry >= 0]
        self.model.program.bound(Bounds(self._entry[self._entry >= 0], entered, entered))
        point = self.firsts.index(first)
        if self._periods:
            self._periods.enter(point, state.spent)
        return self.relaxation.solve_at(point).solution

    def value_final_charge(self, worth: Array | float) -> None:
        """Pay each battery so much for a MWh that it holds at the window's end."""
        lp = self.model.program
        lp.change("cost", lp.columns(self.model.storage.E)[self._storing, -1], -worth)

    def worth_of_initial_charge(self, solution: LpSolution) -> Array:
        """What one more MWh in each battery would have saved."""
        lp = self.model.program
        worth = lp.worth(np.arange(len(lp.row_lower)), solution.duals)
        return np.asarray(worth[self._initial[len(self._ramped) :]])

    def handed_on(self, state: State, solution: LpSolution) -> State:
        """Return the state that follows from the published dispatch of the window just solved."""
        case = self.model.case
        lp = self.model.program
        kept = self._options.stride
        output, room = (
            lp.value(one, solution.values)[None] for one in (self.model.decisions.p, self.model.storage.A)
        )
        output = output.round(DECIMALS)
        last = np.s_[:, :, kept - 1 : kept]
        stores = case.stores.at(lp.point)
        limits = Limits(floor=stores.soc_min, ceiling=stores.ceiling(at_both_ends(room, state.stored)))
        charge = follow_charge(stores, state.stored, output, limits, may_burn=not case.physical_losses)
        stored = np.clip(charge.stored[last], stores.soc_min, stores.soc_max)
        available = self._online[lp.point, None]
        online = available
        if case.fleet.is_divisible.any():
            always_on = available & ~case.fleet.committable
            dispatch = read_dispatch(self.model, [Solution(solution, solution, {})], always_on)
            held_on, held_off = held_after(case, state, dispatch, available, kept)
            state = state._replace(held_on=held_on, held_off=held_off)
            online = dispatch.online
        if self._periods:
            state = state._replace(spent=self._periods.spent_by(solution)[last])
        return state._replace(output=output[last], online=online[last], stored=stored)

    def assess(self, first: int, solved: Sequence[tuple[State, Solution]]) -> Assessment:
        """Assess consecutive windows from `first`, each given with the state that it was entered in."""
        states, solutions = zip(*solved, strict=True)
        arrays = self._arrays(first, states)
        return assess(self.model, solutions, arrays, self._options, self._options.stride)

    def _arrays(self, first: int, states: Sequence[State]) -> CaseArrays:
        state = State(*map(np.concatenate, zip(*states, strict=True)))
        window = self._options.window
        stride = self._options.stride
        points = [Edits()] * len(states)
        arrays = CaseArrays(self._case, first, window, state, points, stride=stride, windowed=self._windowed)
        return self._with_leeway(arrays)


class _Periods:
    """The limits of a model's rules, which move with what each period has spent before a window."""

    def __init__(self, model: Model) -> None:
        assert model.rules
        assert model.case.rules
        self._model = model
        self._rules = model.rules
        self._of_all_windows = self._window = model.case.rules
        least, most = model.rules.rows
        self._bounds: list[tuple[Numbers, Family]] = [("row_lower", least), ("row_upper", most)]
        for numbers, rows in self._bounds:
            model.program.change_at_every_point(numbers, rows.members, 0.0)

    def enter(self, point: int, spent: Array) -> None:
        """Give the rows the limits of one window."""
        self._window = self._of_all_windows.of_window(point, spent, self._model.case.leeway)
        of_demand = self._rules.of_demand
        limits = right_sides(self._window, of_demand[point if len(of_demand) > 1 else 0])
        for (numbers, rows), limit in zip(self._bounds, limits, strict=True):
            self._model.program.change(numbers, rows.members, limit[0][rows.number >= 0])

    def spent_by(self, solution: LpSolution) -> Array:
        """Give what each rule's period has used by the end of each interval of the window just solved."""
        values = self._rules.values(solution.values.round(DECIMALS))
        return np.asarray(self._window.spent + self._window.so_far(values))

"""A block of losses, followed together by the Runge-Kutta pair of Bogacki and Shampine.

Each loss has a clock and a step of its own, so its figures do not depend on the others in its block. A step
is short enough for the fastest mode of that system, keeps the error in frequency within a tolerance, and
ends wherever a product or a stage has a corner.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.engine.lineup import Lineup, taken
from sced_cli.dynamics.engine.plant import Plant
from sced_cli.dynamics.engine.relays import Clocks, Stride

DURATION_S = 60.0
# RoCoF is also measured over the first EARLY_S, and settling over the last LATE_S.
EARLY_S = 0.5
LATE_S = 10.0
# This far from nominal, as a share of it, machines have tripped to protect themselves, and nothing is left.
COLLAPSE_SHARE = 0.1
_STOPS = np.array([EARLY_S, DURATION_S - LATE_S, DURATION_S])
_LONGEST_STEP_S = 0.2
_FIRST_STEP_S = 0.01
# The method is stable while a step times the rate of a mode stays below 2.51.
_STABLE = 2.3
_TOLERANCE_HZ = 1e-6
# A loss that still swings this widely at the end is followed again, with steps so many times shorter.
_WIDE_SWING_HZ = 0.1
_SECOND_REFINEMENT = 5
# Only next to no inertia needs a step below this for long. Such a loss is given up.
_SHORTEST_STEP_S = 2e-4
_SPARE_STEPS = 2000
# With fewer of both, a block is done too soon for its progress to be worth telling.
_MANY_STATES = 1000
_MANY_STEPS = 5000
_WEIGHTS = np.array([2, 3, 4]) / 9
_ERROR_WEIGHTS = np.array([-5 / 72, 1 / 12, 1 / 9, -1 / 8])


class Course(NamedTuple):
    """What frequency did after each loss, as distances in its direction.

    A figure is NaN where the loss was given up, or where frequency had collapsed before the figure's time.
    """

    first_slope: Array
    early: Array
    furthest: Array
    furthest_time: Array
    # How far it swung past nominal to the other side.
    backswing: Array
    last: Array
    # The first, the least and the most over the last LATE_S.
    late_first: Array
    late_least: Array
    late_most: Array
    # Where it would come to rest after the run, which is inf if nowhere short of a collapse.
    equilibrium: Array
    shed: Array
    # NaN where it did not collapse.
    collapse_time: Array

    @classmethod
    def unknown(cls, losses: int) -> "Course":
        return cls(*np.full((len(cls._fields), losses), np.nan))

    @property
    def late_move(self) -> Array:
        """The Hz that frequency spans over the last LATE_S."""
        return np.asarray(self.late_most - self.late_least)


# Called at the start and at each stop, with the plant, the time, the state, its rates, and who is there.
Observer = Callable[[Plant, Array, Array, Array, Array], None]


def integrate(
    lineup: Lineup,
    refinement: float = 1.0,
    stops: Array | None = None,
    observer: Observer | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Course:
    """Follow frequency after each loss.

    A `refinement` of 2 halves every step. Progress is the share of all the time that has been covered.

    Errors add up in a swing that does not die away, so such a loss is followed again, with shorter steps.
    """
    course = _integrate(lineup, refinement, stops, observer, on_progress)
    swings = (course.late_move > _WIDE_SWING_HZ) & (course.last < course.furthest)
    if not swings.any():
        return course
    # An observer knows the losses by their places.
    again = np.arange(len(swings)) if observer else np.flatnonzero(swings)
    closer = _integrate(
        lineup.only(again), _SECOND_REFINEMENT * refinement, stops, observer, lambda _: on_progress(1)
    )
    for whole, part in zip(course, closer, strict=True):
        whole[again] = np.where(np.isnan(closer.furthest), whole[again], part)
    return course


def observe(lineup: Lineup, stops: Array, until_s: float, observer: Observer) -> None:
    """Follow the losses only for an observer, and only for as long as it needs."""
    with np.errstate(all="ignore"):
        run = _Integration(lineup, 1.0, np.union1d(stops, _STOPS))
        at_stop = np.isfinite(run.rates[0, 0])
        while at_stop.any() or (run.time < until_s).any():
            if at_stop.any():
                observer(run.plant, run.time, run.state, run.rates[0], at_stop)
            at_stop = run.step() & (run.time <= until_s)


def _integrate(
    lineup: Lineup,
    refinement: float,
    stops: Array | None,
    observer: Observer | None,
    on_progress: Callable[[float], None],
) -> Course:
    with np.errstate(all="ignore"):
        run = _Integration(lineup, refinement, _STOPS if stops is None else np.union1d(stops, _STOPS))
        course = Course.unknown(len(run.time))
        places = np.arange(len(run.time))
        if observer:
            observer(run.plant, run.time, run.state, run.rates[0], np.isfinite(run.rates[0, 0]))
        while True:
            going = run.time < DURATION_S
            # A few stiff losses should not keep all the others in the arithmetic.
            if not going.any() or (not observer and 2 * going.sum() < len(going)):
                for whole, part in zip(course, run.course(), strict=True):
                    whole[places] = part
                if not going.any():
                    return course
                run.keep(np.flatnonzero(going))
                places = places[going]
            at_stop = run.step()
            if observer and at_stop.any():
                observer(run.plant, run.time, run.state, run.rates[0], at_stop)
            if not run.steps % 100 and (run.state.size > _MANY_STATES or run.steps > _MANY_STEPS):
                on_progress(1 - (DURATION_S - run.time).sum() / DURATION_S / len(course.last))


class _Integration:
    def __init__(self, lineup: Lineup, refinement: float, stops: Array) -> None:
        losses = len(lineup.upsets.loss)
        self._lineup = lineup
        self._refinement = refinement
        self._stops = np.append(stops, np.inf)
        self.plant = Plant(lineup, Clocks(lineup.relays))
        self.steps = 0
        self.time = np.zeros(losses)
        self.state = np.zeros((self.plant.size, losses))
        self._next_step_s = np.full(losses, _FIRST_STEP_S / refinement)
        self._is_given_up = np.zeros(losses, dtype=bool)
        self._allocate()
        first_slope = lineup.upsets.sign * self.rates[0, 0]
        self._course = Course.unknown(losses)._replace(
            first_slope=first_slope,
            furthest=np.zeros(losses),
            furthest_time=np.zeros(losses),
            backswing=np.zeros(losses),
            late_least=np.full(losses, np.inf),
            late_most=np.full(losses, -np.inf),
        )
        self._give_up(~np.isfinite(first_slope) | ~(_STABLE / self.plant.fastest() >= _SHORTEST_STEP_S))

    def _allocate(self) -> None:
        self._collapse_hz = COLLAPSE_SHARE * self.plant.upsets.nominal_hz
        # The method has four stages, and the last is the first of the next step.
        self.rates = np.zeros((4, *self.state.shape))
        self._trial = np.zeros(self.state.shape)
        self._corner = self.plant.clocks.begin_step(self.time)
        self.plant.rates(self.state, 0.0, self.rates[0])

    def keep(self, losses: Array) -> None:
        """Go on with these losses alone."""
        self._lineup = self._lineup.only(losses)
        picked_up = self.plant.clocks.picked_up.take(losses, axis=1)
        self.plant = Plant(self._lineup, Clocks(self._lineup.relays, picked_up))
        self.state = self.state.take(losses, axis=1)
        self._course = taken(self._course, losses)
        self.time = self.time[losses]
        self._next_step_s = self._next_step_s[losses]
        self._is_given_up = self._is_given_up[losses]
        self._allocate()

    def course(self) -> Course:
        course = self._course
        has_collapsed = ~np.isnan(course.collapse_time)

        def unless_collapsed(figure: Array) -> Array:
            return np.where(has_collapsed, np.nan, figure)

        first_slope, *others = course._replace(
            early=np.where(course.collapse_time < EARLY_S, np.nan, course.early),
            furthest=np.minimum(course.furthest, self._collapse_hz),
            furthest_time=np.where(
                has_collapsed & (course.furthest >= self._collapse_hz),
                course.collapse_time,
                course.furthest_time,
            ),
            backswing=np.minimum(course.backswing, self._collapse_hz),
            last=unless_collapsed(self.plant.upsets.sign * self.state[0]),
            late_least=unless_collapsed(course.late_least),
            late_most=unless_collapsed(course.late_most),
            equilibrium=unless_collapsed(self.plant.equilibrium(self._collapse_hz)),
            shed=self.plant.clocks.shed(np.fmin(course.collapse_time, DURATION_S)),
        )
        return Course(first_slope, *(np.where(self._is_given_up, np.nan, figure) for figure in others))

    def step(self) -> Array:
        """Try one step for each loss, and mark the losses that it brings to one of the stops."""
        self.steps += 1
        time = self.time
        clocks = self.plant.clocks
        going = time < DURATION_S
        longest = np.minimum(_STABLE / self.plant.fastest(), _LONGEST_STEP_S) / self._refinement
        stop = self._stops[np.searchsorted(self._stops, time, side="right")]
        free_end = time + np.minimum(self._next_step_s, longest)
        end = np.where(going, np.minimum(free_end, np.minimum(stop, self._corner)), time)
        seconds = end - time
        error = self._try(seconds)
        is_taken = going & (error <= 1)
        stride = Stride(
            start=time,
            seconds=seconds,
            fall=(self.state[0], self._trial[0]),
            slope=(self.rates[0, 0], self.rates[3, 0]),
        )
        if not clocks.are_idle:
            is_taken &= ~clocks.pick_up(stride, is_taken)
        self._note(stride, end, is_taken)
        at_stop = is_taken & (end == stop)
        collapses = is_taken & (np.abs(stride.fall[1]) > self._collapse_hz)
        if collapses.any():
            when = stride.time_of_reaching(np.sign(stride.fall[1]), self._collapse_hz)
            np.copyto(self._course.collapse_time, when, where=collapses)
            at_stop &= ~collapses
            end = np.where(collapses, DURATION_S, end)

        # A NaN error shortens the step too. One that was cut short says nothing against a longer one.
        wanted = seconds * np.minimum(np.fmax(0.9 / np.cbrt(error), 0.2), 3)
        self._next_step_s = np.where(
            (end < free_end) & (error <= 1), np.maximum(wanted, self._next_step_s), wanted
        )
        self._advance(end, is_taken)
        if self.steps > _SPARE_STEPS:
            self._give_up(going & (self.time < (self.steps - _SPARE_STEPS) * _SHORTEST_STEP_S))
        self._give_up(going & ~(self._next_step_s > 1e-12))
        return np.asarray(at_stop)

    def _try(self, seconds: Array) -> Array:
        """Leave the end of the step in `_trial`, and return its error as a share of the tolerance."""
        state = self.state
        rates = self.rates
        trial = self._trial
        for stage, share in enumerate((0.5, 0.75)):
            into_step = share * seconds
            np.multiply(rates[stage], into_step, out=trial)
            trial += state
            self.plant.rates(trial, into_step, rates[stage + 1])
        np.dot(_WEIGHTS, rates[:3].reshape(3, -1), out=trial.reshape(-1))
        trial *= seconds
        trial += state
        self.plant.rates(trial, seconds, rates[3])
        allowed = _TOLERANCE_HZ / self._refinement**3 * np.maximum(np.abs(state[0]), 1)
        return np.asarray(np.abs(_ERROR_WEIGHTS @ rates[:, 0]) * seconds / allowed)

    def _advance(self, end: Array, is_taken: Array) -> None:
        """Move to the end of each step that is taken. The other losses stay where they were."""
        rejected = np.flatnonzero(~is_taken)
        if len(rejected):
            self._trial[:, rejected] = self.state[:, rejected]
            self.rates[3][:, rejected] = self.rates[0][:, rejected]
        self.state, self._trial = self._trial, self.state
        self.rates[0] = self.rates[3]
        self.time = np.where(is_taken, end, self.time)
        if not self.plant.clocks.are_idle:
            earlier_corner = self._corner
            self._corner = self.plant.clocks.begin_step(self.time)
            # Power may jump at a corner.
            if (earlier_corner != self._corner).any():
                self.plant.rates(self.state, 0.0, self.rates[0])

    def _note(self, stride: Stride, end: Array, is_taken: Array) -> None:
        """Add the extremes within the steps that are taken to each loss's course."""
        course = self._course
        sign = self.plant.upsets.sign
        last = sign * stride.fall[1]
        share = stride.furthest(sign)
        if (share < 1).any():
            furthest = sign * stride.fall_at(share)
            when = stride.start + share * stride.seconds
        else:
            furthest = last
            when = end
        is_further = is_taken & (furthest > course.furthest + 1e-12)
        np.copyto(course.furthest, furthest, where=is_further)
        np.copyto(course.furthest_time, when, where=is_further)
        if (last < 0).any():
            backswing = -sign * stride.fall_at(stride.furthest(-sign))
            np.maximum(course.backswing, backswing, out=course.backswing, where=is_taken)
        np.copyto(course.early, last, where=is_taken & (end == EARLY_S))
        is_late = is_taken & (end >= DURATION_S - LATE_S)
        if is_late.any():
            np.copyto(course.late_first, last, where=is_late & (end == DURATION_S - LATE_S))
            np.minimum(course.late_least, last, out=course.late_least, where=is_late)
            np.maximum(course.late_most, last, out=course.late_most, where=is_late)

    def _give_up(self, losses: Array) -> None:
        if losses.any():
            self._is_given_up |= losses
            self.time = np.where(losses, DURATION_S, self.time)

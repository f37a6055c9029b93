"""The five figures by which an event is judged, and the loss at which one of them just meets its limit."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.engine.integrator import COLLAPSE_SHARE, DURATION_S, EARLY_S, Course, integrate
from sced_cli.dynamics.scene import Scene
from sced_cli.dynamics.verdicts import settled_deviation
from sced_cli.result.check.simulated import MARGIN

# A simulation tells the slopes at a limit well enough if its figure is between these shares of that limit.
_NEAR = 0.96, 1.08
_MOST_GROWTH = 3
_LADDERS = 3
# A few events cost no more to simulate than one, so they get more rungs.
_RUNGS = 3, 24
_RUNGS_IN_ALL = 240
_EVENTS_AT_ONCE = 1000


class Figure(IntEnum):
    FIRST_SLOPE = 0
    EQUILIBRIUM = 1
    EARLY_SLOPE = 2
    DEPTH = 3
    SETTLED = 4


# These two hold at one instant, so the largest loss that they allow needs no simulation.
STATIC = (Figure.FIRST_SLOPE, Figure.EQUILIBRIUM)


class Questions(NamedTuple):
    """Figures of some of a scene's events."""

    figure: Array
    event: Array


class Critical(NamedTuple):
    """A simulated `loss` for each question, whose figure is a `share` of its limit, taken at `seconds`.

    The limit itself is met at some loss from `low` to `high`.
    """

    loss: Array
    share: Array
    seconds: Array
    low: Array
    high: Array


class Gauge:
    """The `limits` of a scene, with a row for each figure and a column for each event."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        event = scene.event
        relays = scene.relays
        collapse = COLLAPSE_SHARE * scene.upsets.nominal_hz
        stages = np.where(relays.is_stage & relays.is_armed, relays.trigger_hz, np.inf)
        depths = {side.sign: scene.depth_limits[side.depth] for side in scene.case.directions}
        # A stage of load shedding acts as soon as it is reached, with no margin.
        depths[1] = np.minimum(depths[1], np.maximum(stages.min(axis=0) - MARGIN, MARGIN))
        depth = np.minimum(depths[event.sign], collapse - MARGIN)
        self._backswing_weight = depth / depths.get(-event.sign, collapse)

        rocof = scene.of_trip(event.rocof_limit)
        qss = scene.of_trip(np.where(event.qss_limit > 0, event.qss_limit, np.inf))
        self.limits = np.array([rocof, np.minimum(qss, depth), rocof, depth, qss])

    def shares(self, course: Course, events: Array | slice = slice(None)) -> Array:
        """Give each figure as a share of its limit. One that could not be followed is infinite."""
        depth = np.maximum(course.furthest, course.backswing * self._backswing_weight[events])
        figures = np.array(
            [course.first_slope, course.equilibrium, course.early / EARLY_S, depth, settled_deviation(course)]
        )
        # Once load is shed, the later figures no longer show what the dispatch alone would do.
        figures[Figure.DEPTH, course.shed > 0] = np.inf
        limits = self.limits[:, events]
        is_known = np.isfinite(figures)
        shares = np.divide(figures, limits, out=np.full(figures.shape, np.inf), where=is_known)
        return np.where(np.isinf(limits), 0.0, shares)

    def critical(self, questions: Questions, course: Course) -> Critical:
        """Climb ladders of losses, from the true ones and their `course`, until figures are near limits."""
        figure, event = questions
        loss = self.scene.loss[event]
        share = self.shares(course)[figure, event]
        is_broken = share > 1
        found = Critical(
            loss=loss.copy(),
            share=share,
            seconds=_seconds(figure, course.furthest_time[event]),
            low=np.where(is_broken, 0.0, loss),
            high=np.where(is_broken, loss, _MOST_GROWTH * loss),
        )
        for ladder in range(_LADDERS):
            is_far = (found.share < _NEAR[0]) | (found.share > _NEAR[1])
            if not len(far := np.flatnonzero(is_far & (found.low < found.high))):
                break
            rungs = int(np.clip(_RUNGS_IN_ALL // len(far), *_RUNGS))
            heights = np.arange(1, rungs + 1) / (rungs + 1)
            if ladder == 0:
                # The limit is most often met close to the true loss.
                heights = np.where(is_broken[far, None], 1 - heights[::-1] ** 2, heights**2)
            self._climb(Questions(figure[far], event[far]), found, far, heights)
        return found

    def _climb(self, questions: Questions, found: Critical, at: Array, heights: Array) -> None:
        """Simulate the losses at these `heights` of each range, and narrow it to one step."""
        low, high = found.low[at, None], found.high[at, None]
        losses = low + heights * (high - low)
        figure, event = (np.repeat(part, losses.shape[1]) for part in questions)
        course = self._course_without_stages(event, losses.ravel())
        shares = self.shares(course, event)[figure, np.arange(len(event))].reshape(losses.shape)
        seconds = _seconds(figure, course.furthest_time).reshape(losses.shape)

        found.high[at] = np.where(shares > 1, losses, high).min(axis=1)
        found.low[at] = np.where(losses < found.high[at, None], losses, low).max(axis=1)
        is_end = (losses == found.low[at, None]) | (losses == found.high[at, None])
        distance = np.where(is_end, _distance(shares), np.inf)
        nearest = np.arange(len(at)), distance.argmin(axis=1)
        is_nearer = distance[nearest] < _distance(found.share[at])
        for kept, tried in ((found.loss, losses), (found.share, shares), (found.seconds, seconds)):
            kept[at[is_nearer]] = tried[nearest][is_nearer]

    def _course_without_stages(self, events: Array, losses: Array) -> Course:
        courses = []
        for first in range(0, len(events), _EVENTS_AT_ONCE):
            part = slice(first, first + _EVENTS_AT_ONCE)
            lineup = self.scene.lineup(events[part])
            relays = lineup.relays._replace(is_armed=lineup.relays.is_armed & ~lineup.relays.is_stage)
            upsets = lineup.upsets._replace(loss=losses[part])
            courses.append(integrate(lineup._replace(upsets=upsets, relays=relays)))
        return Course(*np.hstack(courses))


def _seconds(figure: Array, furthest_time: Array) -> Array:
    return np.select(
        [figure == Figure.EARLY_SLOPE, figure == Figure.DEPTH], [EARLY_S, furthest_time], DURATION_S
    )


def _distance(share: Array) -> Array:
    """A figure can stay flat until the governors run out, so one past its limit tells more than one short."""
    distance = np.where(share > 1, 1 - 1 / np.maximum(share, 1), 3 * (1 - share))
    return np.where(np.isinf(share), np.inf, distance)

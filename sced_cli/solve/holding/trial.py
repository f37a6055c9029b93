"""A dispatch that the program gave, simulated: whether it holds, and what to ask the simulation next."""

from collections.abc import Collection, Iterator

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.cover.figures import Figure, Questions
from sced_cli.dynamics.cover.probes import Probes
from sced_cli.dynamics.cover.survey import Survey
from sced_cli.dynamics.scene import scenes_of
from sced_cli.solve.cuts.cover_cuts import Answer
from sced_cli.solve.cuts.cover_rows import Question
from sced_cli.solve.outcome import Settled
from sced_cli.solve.reading import Solution, read_dispatch

_EVENTS_IN_AN_INTERVAL = 6
# A collapse counts as a figure of so many times its limit.
_COLLAPSE = 100


class Trial:
    def __init__(self, settled: Settled, probes: dict[str, Probes]) -> None:
        """`probes` are by direction."""
        model = settled.relaxation.model
        case = model.case
        solution = Solution(settled.solution, settled.solution, {})
        dispatch = read_dispatch(model, [solution], case.fleet.always_on)
        self.online = case.full(dispatch.online)[0]
        self._surveys: dict[str, Survey] = {}
        for scene in scenes_of(case, dispatch, held_to_awards=True):
            if len(scene.loss):
                self._surveys[scene.event.key] = Survey(scene, dispatch, probes[scene.event.name])

    @property
    def holds(self) -> bool:
        return not any(survey.is_broken.any() for survey in self._surveys.values())

    @property
    def miss(self) -> float:
        """Add up, over the broken events, the share by which each passes its limit."""
        beyond = (
            np.where(survey.is_broken, survey.shares - 1, 0).clip(max=_COLLAPSE).max(axis=0).sum()
            for survey in self._surveys.values()
        )
        return float(sum(beyond))

    def broken(self) -> set[Question]:
        """Give the broken figures of the worst few events of each interval."""
        found: set[Question] = set()
        for key, survey in self._surveys.items():
            is_asked = survey.is_broken & _worst_few(survey, survey.is_broken.any(axis=0))
            found.update(_questions(key, survey, is_asked))
        return found

    def nearest(self) -> set[Question]:
        """Give the figures that a cheaper dispatch is likely to break, before anything else is known."""
        found: set[Question] = set()
        for key, survey in self._surveys.items():
            is_asked = np.zeros_like(survey.is_broken)
            is_large = survey.shares[Figure.DEPTH] >= _worst_in_interval(survey) / 2
            is_asked[[Figure.EQUILIBRIUM, Figure.DEPTH, Figure.SETTLED]] = _worst_few(survey, is_large)
            found.update(_questions(key, survey, is_asked & (survey.shares > 0)))
        return found

    def answers(self, questions: Collection[Question]) -> Iterator[Answer]:
        """Yield the cover of each question whose loss happens in this dispatch."""
        for key, survey in self._surveys.items():
            scene = survey.scene
            place = {
                loss: at for at, loss in enumerate(zip(scene.trip.tolist(), scene.t.tolist(), strict=True))
            }
            asked = [
                (one.figure, place[one.trip, one.t])
                for one in sorted(questions)
                if one.key == key and (one.trip, one.t) in place
            ]
            figures, events = np.array(asked, dtype=int).reshape(-1, 2).T
            for figure, event, cover in survey.covers(Questions(figures, events)):
                question = Question(key, int(scene.trip[event]), int(scene.t[event]), figure)
                yield Answer(question, cover, survey.supply(event))


def _worst_in_interval(survey: Survey) -> Array:
    worst = np.zeros(survey.scene.case.count)
    np.maximum.at(worst, survey.scene.t, survey.shares[Figure.DEPTH].clip(max=1))
    return np.asarray(worst[survey.scene.t])


def _worst_few(survey: Survey, among: Array) -> Array:
    scene = survey.scene
    order = np.lexsort((-scene.loss, -survey.shares[Figure.DEPTH], ~among, scene.t))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - scene.t[order].searchsorted(scene.t[order])
    return np.asarray(among & (rank < _EVENTS_IN_AN_INTERVAL))


def _questions(key: str, survey: Survey, is_asked: Array) -> Iterator[Question]:
    scene = survey.scene
    for figure, event in np.argwhere(is_asked).tolist():
        yield Question(key, int(scene.trip[event]), int(scene.t[event]), Figure(figure))

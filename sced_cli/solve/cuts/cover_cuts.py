"""Cuts that hold each loss within the covers that simulations have found for it.

A cover has one main cut: its first plane, less an *excess* for each unit that the plane overrates. Each
excess is held up by cuts on that unit alone. Whole planes would need a cut for every mix of such units.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.cover.figures import STATIC
from sced_cli.dynamics.cover.parts import Cover, Plane, Supply
from sced_cli.lp.cuts import Cut
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.solve.cuts.cover_rows import CoverRows, Question, Supplies
from sced_cli.solve.cuts.curve import Curve, Touch

# A simulated cover is taken as so much smaller. A loss may pass that by half as much before it is cut off.
INSIDE = 2e-4
_EXACT_MW = 1e-5


@dataclass(frozen=True, eq=False)
class Answer:
    """A question's cover, and the `supply` that it was found at."""

    question: Question
    cover: Cover
    supply: Supply


class Leeway(NamedTuple):
    """The MW that a cover gains as units are switched: `constant` plus `by_resource` times `online`."""

    constant: float
    by_resource: Array


@dataclass
class _Rows:
    """The cuts of one cover. `excesses` are columns, by the unit's place in the plane."""

    plane: Plane
    whole: Cut
    main: int
    excesses: dict[int, int] = field(default_factory=dict)
    of_units: list[int] = field(default_factory=list)


class CoverCuts(Curve):
    """`answers` are all that are known. Those of another schedule count only while schedules are searched."""

    name = "cover"

    def __init__(self, model: Model) -> None:
        self._model = model
        self._cuts = model.program.cuts
        self._writer = CoverRows(model)
        self._switches = model.switches
        self.answers: list[Answer] = []
        self._rows: dict[Answer, _Rows] = {}
        self._schedule: Array | None = None
        self._doubt = 0.0

    def start(self, known: Collection[Touch]) -> None:
        """No cut is made until a solution shows where."""

    def for_schedule(self, online: Array) -> None:
        """Hold only the covers that were found with these units online."""
        self._schedule = online
        self._forget([answer for answer in self._rows if not self._applies(answer)])
        self._set_doubt(0.0)

    def for_any_schedule(self, doubt: float) -> None:
        """Hold all covers. Each gains `doubt` times its loss, times the share of the machines switched.

        Other machines give another trace of frequency, so a cover tends to underrate them.
        """
        self._schedule = None
        self._set_doubt(doubt)

    def refine(self, solution: LpSolution) -> bool:
        made = self._cuts.made
        if not self.answers:
            return False
        supplies = Supplies(self._model, solution)
        for answer in filter(self._applies, self.answers):
            supply, loss = supplies.of(answer.question)
            if self._doubt:
                leeway = self._leeway(answer)
                loss -= leeway.constant + leeway.by_resource @ supply.online
            if loss <= 0:
                continue
            plane = answer.cover.plane(supply)
            allowed = _EXACT_MW + (0 if answer.question.figure in STATIC else loss * INSIDE / 2)
            if loss <= plane.at(supply) + allowed:
                continue
            if answer in self._rows:
                self._cut_excesses(answer, plane, supply, solution, allowed)
            else:
                whole = self._writer.whole(answer.question, plane)
                self._rows[answer] = _Rows(plane, whole, self._cuts.put(self._main(answer, whole, ())))
        return self._cuts.made > made

    def binding(self, solution: LpSolution) -> set[Question]:
        return {answer.question for answer, rows in self._rows.items() if rows.main in solution.cut_duals}

    def drop(self, answers: Collection[Answer]) -> None:
        self._forget([answer for answer in answers if answer in self._rows])
        self.answers = [answer for answer in self.answers if answer not in answers]

    def drop_idle_cuts(self, solution: LpSolution) -> None:
        """Their covers stay, so such cuts are made again if they are needed."""
        self._forget([answer for answer, rows in self._rows.items() if rows.main not in solution.cut_duals])

    def is_of(self, answer: Answer, online: Array) -> bool:
        """Say whether a cover was found with this schedule."""
        t = answer.question.t
        return not (self._switches[:, t] & (online[:, t] != answer.supply.online)).any()

    def cuts(self) -> list[Cut]:
        return [self._cuts[number] for rows in self._rows.values() for number in (rows.main, *rows.of_units)]

    def _applies(self, answer: Answer) -> bool:
        return self._schedule is None or self.is_of(answer, self._schedule)

    def _cut_excesses(
        self, answer: Answer, plane: Plane, supply: Supply, solution: LpSolution, allowed: float
    ) -> None:
        """excess ≥ a unit's terms in the first plane − its terms in this one"""
        rows = self._rows[answer]
        t = answer.question.t
        difference = plane.less(rows.plane)
        overrated = -difference.own_parts(supply)
        overrated[list(rows.excesses)] -= solution.values[list(rows.excesses.values())]
        units = np.flatnonzero(overrated > allowed / (1 + np.count_nonzero(overrated > 0)))
        known = len(rows.excesses)
        for unit, terms in zip(units.tolist(), self._writer.own_terms(difference, units, t), strict=True):
            if unit not in rows.excesses:
                rows.excesses[unit] = self._writer.spare_column(t)
            terms[rows.excesses[unit]] = 1.0
            rows.of_units.append(self._cuts.put(rows.whole._replace(terms=terms)))
        if len(rows.excesses) > known:
            self._rewrite_main(answer)

    def _main(self, answer: Answer, whole: Cut, excesses: Iterable[int]) -> Cut:
        terms = whole.terms | dict.fromkeys(excesses, -1.0)
        if not self._doubt:
            return whole._replace(terms=terms)
        leeway = self._leeway(answer)
        columns = self._model.program.columns(self._model.decisions.on)[:, answer.question.t]
        for k in np.flatnonzero(leeway.by_resource).tolist():
            terms[columns.item(k)] = terms.get(columns.item(k), 0.0) + leeway.by_resource.item(k)
        return whole._replace(terms=terms, lower=-leeway.constant)

    def _leeway(self, answer: Answer) -> Leeway:
        case = self._model.case
        t = answer.question.t
        was_on = answer.supply.online > 0.5
        size = case.full(case.fleet.rating * case.fleet.is_generator)[0, :, t]
        loss = answer.cover.at(answer.supply)
        gain = self._switches[:, t] * size * (self._doubt * loss / max(size[was_on].sum(), size.max(), 1))
        return Leeway(gain[was_on].sum(), np.where(was_on, -gain, gain))

    def _set_doubt(self, doubt: float) -> None:
        if doubt != self._doubt:
            self._doubt = doubt
            for answer in self._rows:
                self._rewrite_main(answer)

    def _rewrite_main(self, answer: Answer) -> None:
        rows = self._rows[answer]
        self._cuts.rewrite(rows.main, self._main(answer, rows.whole, rows.excesses.values()))

    def _forget(self, answers: list[Answer]) -> None:
        for answer in answers:
            rows = self._rows.pop(answer)
            for number in (rows.main, *rows.of_units):
                self._cuts.drop(number)
            self._writer.take_back(answer.question.t, list(rows.excesses.values()))

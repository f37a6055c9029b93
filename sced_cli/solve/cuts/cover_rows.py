"""A cover's planes as rows of the program, and a solution as what meets each loss."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.cover.figures import Figure
from sced_cli.dynamics.cover.parts import Plane, Supply
from sced_cli.lp.cuts import Cut, Label
from sced_cli.lp.pulp_versions import weighted_sum
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.model.security.contingency import Loss

_LEAST_TERM = 1e-9
_COLUMNS_AT_ONCE = 64


class Question(NamedTuple):
    """One figure of one loss. `trip` is a place among the names of the event with this `key`."""

    key: str
    trip: int
    t: int
    figure: Figure


class CoverRows:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._lp = model.program
        self._losses: dict[tuple[str, int], Loss] = {}
        self._spare: list[list[int]] = [[] for _ in range(model.case.count)]

    def whole(self, question: Question, plane: Plane) -> Cut:
        """plane + missed ≥ loss"""
        coverage = self._model.coverage[question.key]
        event = coverage.losses.event
        loss = self._loss(question)
        left = {event.inertia: loss.inertia, **loss.responses}
        common = [(left[name], worth) for name, worth in plane.left.items()]
        common += [(loss.damping, plane.damping), (loss.size, -1), (coverage.missed, 1)]
        label = Label(event.simulated, f"{event.names[question.trip]} {event.owner}".strip(), question.t)
        cut = self._lp.cuts.written_out(label, 0, weighted_sum(common) >= 0)
        for terms in self.own_terms(plane, np.arange(len(plane.who)), question.t):
            cut.terms.update(terms)
        return cut

    def own_terms(self, plane: Plane, units: Array, t: int) -> list[dict[int, float]]:
        """Give the terms of each of these units of a plane, by column."""
        model = self._model
        decisions = model.decisions
        own = [(decisions.on, plane.online), (model.in_service, plane.online), (decisions.p, plane.output)]
        own += [(decisions.services[name], worth) for name, worth in plane.services.items()]
        terms: list[dict[int, float]] = [{} for _ in units]
        for variable, worths in own:
            place, columns = self._lp.cells(variable).at_each(plane.who[units], np.full(len(units), t))
            for at, column, worth in zip(
                place.tolist(), columns.tolist(), worths[units][place].tolist(), strict=True
            ):
                if abs(worth) > _LEAST_TERM:
                    terms[at][column] = worth
        return terms

    def spare_column(self, t: int) -> int:
        """Lend a column that costs nothing and is at least 0. A program's columns cannot be dropped."""
        if not self._spare[t]:
            owners = [str(len(self._lp.cost) + number) for number in range(_COLUMNS_AT_ONCE)]
            columns = self._lp.columns(self._lp.add_variables("cover_excess", owners=owners))
            for spare, more in zip(self._spare, columns.T.tolist(), strict=True):
                spare += more
        return self._spare[t].pop()

    def take_back(self, t: int, columns: list[int]) -> None:
        self._spare[t] += columns

    def _loss(self, question: Question) -> Loss:
        key, trip, _, _ = question
        coverage = self._model.coverage[key]
        if trip == len(coverage.losses.names):
            return coverage.losses.system
        if (key, trip) not in self._losses:
            size = self._lp.select(coverage.lost, np.array([trip]))
            self._losses[key, trip] = coverage.losses.of_unit(trip)._replace(size=size)
        return self._losses[key, trip]


class Supplies:
    """What meets each loss in a solution."""

    def __init__(self, model: Model, solution: LpSolution) -> None:
        self._model = model
        self._values = solution.values
        value = model.program.value
        decisions = model.decisions
        self._online = value(decisions.on + model.in_service, solution.values)
        self._output = value(decisions.p, solution.values)
        self._services = {name: value(own, solution.values) for name, own in decisions.services.items()}
        self._events: dict[tuple[str, bool], tuple[Array, Array, dict[str, Array]]] = {}

    def of(self, question: Question) -> tuple[Supply, float]:
        """Give the supply, and the loss that it must cover."""
        key, trip, t, _ = question
        is_base = trip == len(self._model.coverage[key].losses.names)
        size, damping, left = self._of_event(key, is_base)
        cell = 0 if is_base else trip, t
        supply = Supply(
            online=self._online[:, t],
            output=self._output[:, t],
            services={name: amount[:, t] for name, amount in self._services.items()},
            left={name: amount.item(cell) for name, amount in left.items()},
            damping=damping.item(0, t),
        )
        return supply, size.item(cell)

    def _of_event(self, key: str, is_base: bool) -> tuple[Array, Array, dict[str, Array]]:
        if (key, is_base) not in self._events:
            value = self._model.program.value
            coverage = self._model.coverage[key]
            losses = coverage.losses
            loss = losses.system if is_base else losses.unit
            left = {losses.event.inertia: loss.inertia, **loss.responses}
            self._events[key, is_base] = (
                value(loss.size - coverage.missed, self._values),
                value(loss.damping, self._values),
                {name: value(total, self._values) for name, total in left.items()},
            )
        return self._events[key, is_base]

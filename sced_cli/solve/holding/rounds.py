"""Solve, simulate, and give what the simulation found to the program, until nothing more is saved."""

import time
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sced_cli.base import progress
from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.schema import DEFAULT_ROUNDS
from sced_cli.dynamics.cover.figures import STATIC
from sced_cli.dynamics.cover.probes import Probes
from sced_cli.lp.program import OutOfTime, Program
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.model.security.simulated import INTAKE_LIMIT
from sced_cli.solve.cuts.cover_cuts import INSIDE, Answer
from sced_cli.solve.cuts.cover_rows import Question
from sced_cli.solve.holding.program import CoveredProgram, Proposal
from sced_cli.solve.holding.trial import Trial
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome
from sced_cli.solve.search.burning import SAME_COST
from sced_cli.solve.search.watcher import Watcher

# A dispatch is not worth trying unless it would save this share of the cost.
_LEAST_SAVING = 1e-4
# Where nothing holds, the rounds end after so many that come no nearer by this share.
_PATIENCE = 3
_NEARER = 0.01
# A search that leads to nothing better is followed by one that doubts the covers less.
_DOUBTS = (0.6, 0.3, 0.15)
_MOST_INSIDE = 0.05


class Held(NamedTuple):
    """The result of the rounds. `cut_short` names what ended them early, if anything did."""

    model: Model
    outcome: Outcome
    holds: bool
    rounds: int
    cut_short: str


class _OutOfRounds(Exception):
    pass


class Rounds:
    def __init__(
        self, case: CaseArrays, options: Options, watcher: Watcher | None, relaxed: bool = False
    ) -> None:
        """In `relaxed` rounds, a unit may be partly online."""
        self._case = case
        self._relaxed = relaxed
        self._options = options
        self._watcher = watcher
        self._deadline = time.monotonic() + (options.time_limit or np.inf)
        self._probes = {direction.name: Probes(case, direction) for direction in case.directions}
        self._program = CoveredProgram(self._model(case.limits), options, self._deadline, watcher)
        self._count = 0
        # This is the cheapest dispatch that has held, or else the nearest miss.
        self._best: Proposal
        self._miss = np.inf

    def run(self) -> Held:
        """Start from the dispatch of `each_unit`, so that the result is no dearer if that one holds."""
        model, start = self._start()
        if start.settled is None:
            return Held(model, start, holds=False, rounds=0, cut_short="")
        self._best = Proposal(start.settled, start.settled.solution.objective, cuts=[], missed=0.0)
        interrupted = start.interrupted
        cut_short = ""
        try:
            if not interrupted:
                self._improve()
        except _OutOfRounds:
            cut_short = "solver.max_rounds"
        except OutOfTime:
            cut_short = "the time limit"
        except SolverRefusal as error:
            cut_short = f"a failure of the solver ({error})"
        except KeyboardInterrupt:
            if not (self._miss == 0 and self._watcher and self._watcher.keeps_best):
                raise
            interrupted = True
        outcome = self._program.concluded(self._best)._replace(interrupted=interrupted)
        model = self._best.settled.relaxation.model
        return Held(model, outcome, self._miss == 0, self._count, cut_short)

    def _model(self, limits: Collection[str], omitted: Collection[str] = ()) -> Model:
        case = self._case
        return Model(case, limits, Program(case.names, case.count, omitted=omitted, relaxed=self._relaxed))

    def _start(self) -> tuple[Model, Outcome]:
        case = self._case
        # A dispatch that lacks only the inertia for an intake is still a near miss.
        for limits, omitted in (
            (case.definition.limits, ()),
            (case.limits, ()),
            (case.limits, (INTAKE_LIMIT,)),
        ):
            model = self._model(limits, omitted)
            outcome = optimise(model, self._options, watcher=self._watcher)
            if outcome.settled or time.monotonic() > self._deadline:
                break
        return model, outcome

    def _improve(self) -> None:
        program = self._program
        trial = self._try(self._best)
        self._learn(trial, trial.broken() | trial.nearest())
        self._descend(trial.online, may_miss=not program.has_schedules)
        if not program.has_schedules:
            return
        doubts = list(_DOUBTS)
        while doubts and (proposal := self._search(doubts[0])):
            if not self._explore(proposal):
                doubts.pop(0)

    def _search(self, doubt: float) -> Proposal | None:
        """Search for a schedule that may be better. While none holds, any may be."""
        proposal = self._program.on_any_schedule(doubt, may_miss=False)
        if proposal is None and self._miss > 0:
            proposal = self._program.on_any_schedule(doubt, may_miss=True)
        return proposal if proposal and proposal.cost < self._to_beat else None

    def _explore(self, proposal: Proposal) -> bool:
        """Find the best dispatch with the schedule of a search, and say if that was any progress."""
        program = self._program
        before = self._miss, self._best.cost
        may_miss = proposal.missed > 0
        # Its cuts have a leeway that nobody is paid for, so this dispatch only shows where to simulate.
        trial = self._try(proposal, can_be_best=False)
        known = len(program.covers.answers)
        self._learn(trial, trial.broken() | program.covers.binding(proposal.settled.solution))
        has_learnt = len(program.covers.answers) > known
        self._descend(trial.online, may_miss)
        if self._miss == 0:
            return (self._miss, self._best.cost) < before
        return self._miss < before[0] * (1 - _NEARER) or (has_learnt and not may_miss)

    def _descend(self, online: Array, may_miss: bool) -> None:
        """Find the cheapest dispatch that holds with these units online, or else the nearest miss."""
        program = self._program
        times_broken: Counter[Question] = Counter()
        stalled = 0
        while stalled < _PATIENCE:
            proposal = program.on_schedule(online, may_miss=False)
            if proposal is None and may_miss and self._miss > 0:
                proposal = program.on_schedule(online, may_miss=True)
            if proposal is None or proposal.cost >= self._to_beat:
                return
            nearest = self._miss
            trial = self._try(proposal)
            if proposal.missed:
                stalled = stalled + 1 if self._miss > nearest * (1 - _NEARER) else 0
            solution = proposal.settled.solution
            questions = trial.broken()
            # Covers only pile up on the way to a dispatch that holds, so that no dispatch comes twice.
            starts_afresh = trial.holds or proposal.missed > 0
            if starts_afresh:
                times_broken.clear()
                questions |= program.covers.binding(solution)
            program.covers.drop_idle_cuts(solution)
            if not self._learn(trial, questions, times_broken, replacing=starts_afresh):
                return
            times_broken.update(trial.broken())

    @property
    def _to_beat(self) -> float:
        if self._miss > 0:
            return np.inf
        # At an equal cost, prices that come from the simulation are better than those of the formula.
        saving = _LEAST_SAVING if self._program.gave(self._best) else -SAME_COST
        return self._best.cost - saving * abs(self._best.cost)

    def _try(self, proposal: Proposal, can_be_best: bool = True) -> Trial:
        if self._count == (self._case.definition.solver.max_rounds or DEFAULT_ROUNDS):
            raise _OutOfRounds
        if self._count and time.monotonic() > self._deadline:
            raise OutOfTime
        self._count += 1
        trial = Trial(proposal.settled, self._probes)
        if can_be_best and (trial.holds or trial.miss < self._miss):
            self._best = proposal
            self._miss = trial.miss
        standing = f"{self._best.cost:,.2f} holds" if self._miss == 0 else "no dispatch holds yet"
        if self._case.held and self._miss == 0:
            # The cost may be no more than a weight on the loss that is left uncovered.
            standing = "some services hold"
        progress.report("simulated security", f"round {self._count}, {standing}")
        return trial

    def _learn(
        self,
        trial: Trial,
        questions: set[Question],
        times_broken: Counter[Question] | None = None,
        replacing: bool = False,
    ) -> bool:
        """Add the covers of these questions, and say if that changes anything.

        A figure that stays broken has slopes that mislead, so each new cover of it aims further inside.
        """
        covers = self._program.covers
        fresh = {answer.question: answer for answer in trial.answers(questions)}
        known = len(covers.answers)
        if replacing:
            alike = (
                old for old in covers.answers if old.question in questions and covers.is_of(old, trial.online)
            )
            covers.drop([old for old in alike if _is_outdated(old, fresh.get(old.question))])
        is_changed = bool(fresh) or len(covers.answers) < known
        for question, answer in fresh.items():
            repeats = times_broken[question] if times_broken else 0
            inside = min(INSIDE * 2**repeats, _MOST_INSIDE) if repeats or question.figure not in STATIC else 0
            covers.answers.append(replace(answer, cover=answer.cover.scaled(1 - inside)))
        return is_changed


def _is_outdated(old: Answer, new: Answer | None) -> bool:
    """An older cover that allows no more than the new one is wrong here, or says nothing new."""
    return new is None or old.cover.at(new.supply) <= new.cover.at(new.supply)

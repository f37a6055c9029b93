"""The program with its covers, which proposes the next dispatch to simulate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.cuts import Cut
from sced_cli.lp.program import Bounds, OutOfTime
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.solve.cuts.cover_cuts import CoverCuts
from sced_cli.solve.optimise import settle
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome, Settled
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search.burning import Burning
from sced_cli.solve.search.watcher import Watcher

# The covers are not exact for another schedule, so a search gains nothing from a narrower gap.
_LEAST_GAP = 1e-3
# A MW of loss that is missed costs so many times the dearest offer.
_MISS_PRICE = 1e3
_NO_MISS_MW = 1e-7


class Proposal(NamedTuple):
    """A dispatch, with the cuts of covers that it is an optimum for, and the MW by which it misses them."""

    settled: Settled
    cost: float
    cuts: list[Cut]
    missed: float


class CoveredProgram:
    def __init__(self, model: Model, options: Options, deadline: float, watcher: Watcher | None) -> None:
        self._lp = lp = model.program
        self._deadline = deadline
        self._watcher = watcher
        self._relaxation = Relaxation(model, replace(options, gap=max(options.target_gap, _LEAST_GAP)))
        self.covers = CoverCuts(model)
        self._relaxation.curves.append(self.covers)
        self._burning = Burning(self._relaxation)
        self._missed = np.concatenate([lp.cells(one.missed).column for one in model.coverage.values()])
        self._miss_price = _MISS_PRICE * max(np.abs(lp.cost).max(), 1)
        self._switches = model.switches
        self._switch_columns = lp.columns(model.decisions.on)[self._switches]
        self.has_schedules = bool(self._switches.any())

    def on_schedule(self, online: Array, may_miss: bool) -> Proposal | None:
        """Give the cheapest dispatch within the covers that has these units `online`, if there is one."""
        self.covers.for_schedule(online)
        is_on = online[self._switches].astype(float)
        schedule = Bounds(self._switch_columns, is_on, is_on)
        self._let_miss(may_miss)
        with self._lp.holding(schedule):
            has_other_binaries = len(self._lp.binaries) > len(is_on)
            settled = self._searched() if has_other_binaries else self._without_search()
        if settled and self.has_schedules:
            settled = settled._replace(held=(*settled.held, schedule))
        return settled and self._proposed(settled)

    def on_any_schedule(self, doubt: float, may_miss: bool) -> Proposal | None:
        self.covers.for_any_schedule(doubt)
        self._let_miss(may_miss)
        settled = self._searched()
        return settled and self._proposed(settled)

    def gave(self, proposal: Proposal) -> bool:
        return proposal.settled.relaxation is self._relaxation

    def concluded(self, best: Proposal) -> Outcome:
        """Put the program back to where it gave this dispatch, so that its duals are the prices."""
        settled = best.settled
        if self.gave(best):
            self.covers.drop(self.covers.answers)
            for cut in best.cuts:
                self._lp.cuts.put(cut)
            self._lp.change("cost", self._missed, 0.0)
            self._lp.change("upper", self._missed, settled.solution.values[self._missed] * (1 + 1e-6))
            # The live one may have been stopped in mid-step.
            self._relaxation.solver = self._relaxation.new_solver()
            settled = settled._replace(solution=replace(settled.solution, objective=best.cost))
        is_held = settled.held or len(settled.relaxation.program.binaries)
        return Outcome("feasible", settled, is_restricted=bool(is_held or best.missed))

    def _let_miss(self, may_miss: bool) -> None:
        self._lp.change("upper", self._missed, np.inf if may_miss else 0.0)
        self._lp.change("cost", self._missed, self._miss_price if may_miss else 0.0)

    def _without_search(self) -> Settled | None:
        """Any dispatch in which no battery burns energy will do, since no optimum is claimed."""
        answer = self._relaxation.solve(self._deadline)
        if answer.status == "infeasible":
            return None
        if answer.solution is None:
            raise OutOfTime if answer.status == "stopped" else SolverRefusal(answer.detail)
        return self._burning.avoided(answer.solution)[0] or self._searched()

    def _searched(self) -> Settled | None:
        outcome = settle(self._relaxation, self._burning, self._deadline, self._watcher)
        if outcome.interrupted:
            raise KeyboardInterrupt
        if outcome.status == "failed":
            self._lp.check_deadline()
        return outcome.settled

    def _proposed(self, settled: Settled) -> Proposal:
        missed = settled.solution.values[self._missed]
        cost = settled.solution.objective - float(self._lp.cost[self._missed] @ missed)
        missed_mw = missed.sum() if missed.sum() > _NO_MISS_MW else 0.0
        return Proposal(settled, cost, self.covers.cuts(), missed_mw)

"""Limits on the change of output. They bind what a unit chooses, and not what happens to it."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.model.decisions import Decisions
from sced_cli.model.resources.commitment import Switches


class Moves(NamedTuple):
    """How far output may move into each interval: up and down while running, at a start, and at a stop."""

    rise: Array
    fall: Array
    jump: Array
    drop: Array

    @classmethod
    def of(cls, case: CaseArrays) -> "Moves":
        """Output may always follow its own limits, and reach or leave its minimum in one interval."""
        step, (p_min_before, p_max_before) = case.ramp_limit, case.limits_before
        fall = np.maximum(step, p_max_before - case.p_max)
        rise, jump = np.maximum(step, case.p_min - p_min_before), np.maximum(step, case.p_min)
        return cls(rise, fall, jump, drop=np.where(case.outage, np.inf, np.maximum(fall, p_min_before)))

    def given(self, case: CaseArrays) -> tuple[Array, Array]:
        """The limits up and down, for a resource whose state is given."""
        running, switch = case.available & case.was_available, np.where(case.available, self.jump, self.drop)
        return np.where(running, self.rise, switch), np.where(running, self.fall, switch)


class Ramps:
    """`p0` is the output of the interval before."""

    def __init__(self, lp: Program, case: CaseArrays, decisions: Decisions, switches: Switches) -> None:
        self._lp, self._case, self._decisions = lp, case, decisions
        known = ~case.is_first | ~np.isnan(case.state.output)
        self._limited = np.isfinite(case.ramp_limit) & known
        output = np.nan_to_num(case.state.output)
        self.initial = lp.add_constants(
            "initial_energy", output, np.isfinite(case.ramp_limit) & case.is_first
        )
        if self._limited.any():
            self.p0, moves = lp.previous(decisions.p, self.initial), Moves.of(case)
            self._add_given(moves)
            self._add_committed(moves, switches)

    def _add_given(self, moves: Moves) -> None:
        """−down ≤ p − p0 ≤ up"""
        lp, case, p, p0 = self._lp, self._case, self._decisions.p, self.p0
        where, (up, down) = self._limited & ~case.committable & ~case.outage, moves.given(case)
        lp.add_rows("ramp_up", where, lambda up: p - p0 <= up, up)
        lp.add_rows("ramp_down", where, lambda down: p0 - p <= down, down)

    def _add_committed(self, moves: Moves, switches: Switches) -> None:
        """p − p0 ≤ rise·(on − start) + jump·start;  p0 − p ≤ fall·(on − start) + drop·stop"""
        lp, case, p, p0, on = self._lp, self._case, self._decisions.p, self.p0, self._decisions.on
        where, (start, stop) = self._limited & case.committable & ~case.outage, switches
        up, down = (where & (case.ramp_limit < top) for top in (case.p_max, case.limits_before[1]))
        running, rises, falls = on - start, (moves.rise, moves.jump), (moves.fall, moves.drop)
        lp.add_rows(
            "committed_ramp_up", up, lambda rise, jump: p - p0 <= rise * running + jump * start, *rises
        )
        lp.add_rows(
            "committed_ramp_down", down, lambda fall, drop: p0 - p <= fall * running + drop * stop, *falls
        )

"""Limits on the change of output. They bind what a unit chooses, and not what happens to it."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.model.decisions import Decisions
from sced_cli.model.resources.commitment import Switches


class Moves(NamedTuple):
    """How far output may move one way into each interval: while running, at a start, and at a stop."""

    running: Array
    at_start: Array
    at_stop: Array

    def given(self, case: CaseArrays) -> Array:
        """Give the one move that applies to a resource whose state is no decision."""
        switch = np.where(case.fleet.available, self.at_start, self.at_stop)
        return np.where(case.fleet.available & case.fleet.was_available, self.running, switch)


def moves_of(case: CaseArrays) -> tuple[Moves, Moves]:
    """Give the moves up and down. Output may always follow its limits, and jump to or from its minimum."""
    p_min_before, p_max_before = case.fleet.limits_before
    floor_rises = case.fleet.p_min - p_min_before
    ceiling_falls = p_max_before - case.fleet.p_max
    to_leave = np.where(case.fleet.outage, np.inf, np.maximum(ceiling_falls, p_min_before))
    up = Moves(
        *(np.maximum(case.fleet.ramp_up, forced) for forced in (floor_rises, case.fleet.p_min, to_leave))
    )
    down = Moves(
        *(np.maximum(case.fleet.ramp_down, forced) for forced in (ceiling_falls, case.fleet.p_min, to_leave))
    )
    jump = np.maximum(up.at_start, case.fleet.startup_min)
    drop = np.maximum(down.at_stop, case.fleet.shutdown_min)
    jump = np.where(np.isfinite(case.fleet.startup_max), case.fleet.startup_max, jump)
    drop = np.where(np.isfinite(case.fleet.shutdown_max), case.fleet.shutdown_max, drop)
    return up._replace(at_start=jump), down._replace(at_stop=drop)


class Ramps:
    """p0 is the output of the interval before. A move shares its step with the reserves that use the ramp."""

    def __init__(self, lp: Program, case: CaseArrays, decisions: Decisions, switches: Switches) -> None:
        self._lp = lp
        self._case = case
        self._decisions = decisions
        known = ~case.horizon.is_first | ~np.isnan(case.state.output)
        self._limited = case.fleet.is_ramped & known & ~case.fleet.outage
        output = np.nan_to_num(case.state.output)
        self.initial = lp.add_constants(
            "initial_energy", output, case.fleet.is_ramped & case.horizon.is_first
        )
        if self._limited.any():
            move = decisions.p - lp.previous(decisions.p, self.initial)
            self._rise = move + decisions.sum_of(case.up.ramped)
            self._fall = decisions.sum_of(case.down.ramped) - move
            up, down = moves_of(case)
            self._add_given(up, down)
            self._add_committed(up, down, switches)

    def _add_given(self, up: Moves, down: Moves) -> None:
        """p − p0 + Σs ≤ up;  p0 − p + Σs⁻ ≤ down"""
        lp = self._lp
        case = self._case
        where = self._limited & ~case.fleet.committable
        limits_rise = where & np.isfinite(case.fleet.ramp_up)
        lp.add_rows("ramp_up", limits_rise, lambda most: self._rise <= most, up.given(case))
        lp.add_rows("ramp_down", where, lambda most: self._fall <= most, down.given(case))

    def _add_committed(self, up: Moves, down: Moves, switches: Switches) -> None:
        """p − p0 + Σs ≤ rise·(on − start) + jump·start;  p0 − p + Σs⁻ ≤ fall·(on − start) + drop·stop

        A unit that pumps may also start downward and stop upward, by one step.
        """
        lp = self._lp
        case = self._case
        decisions = self._decisions
        start, stop = switches
        where = self._limited & case.fleet.committable
        running = decisions.on - start
        holds_up, holds_down = (decisions.any_offered(way.ramped) for way in (case.up, case.down))
        p_min_before, p_max_before = case.fleet.limits_before
        widest_rise = case.fleet.p_max - np.minimum(p_min_before, 0)
        widest_fall = p_max_before - np.minimum(case.fleet.p_min, 0)
        lp.add_rows(
            "committed_ramp_up",
            where & np.isfinite(case.fleet.ramp_up) & (holds_up | (case.fleet.ramp_up < widest_rise)),
            lambda rise, jump, back: self._rise <= rise * running + jump * start + back * stop,
            up.running,
            up.at_start,
            np.where(p_min_before < 0, up.at_stop, 0),
        )
        lp.add_rows(
            "committed_ramp_down",
            where & (holds_down | (case.fleet.ramp_down < widest_fall)),
            lambda fall, drop, back: self._fall <= fall * running + drop * stop + back * start,
            down.running,
            down.at_stop,
            # At a start, only pumping and downward reserves can use a step down.
            np.where(holds_down | (case.fleet.p_min < 0), down.at_start, 0),
        )

"""Limits on the change of output from one interval to the next."""

import numpy as np

from sced_cli.arrays import before, over_time
from sced_cli.case.arrays import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.model.commitment import Switches
from sced_cli.model.decisions import Decisions


class Ramps:
    """`p0` is the output of the interval before."""

    def __init__(self, lp: Program, case: CaseArrays, decisions: Decisions, switches: Switches) -> None:
        self._lp, self._case, self._decisions = lp, case, decisions
        self._limited = np.isfinite(case.ramp_limit) & (~case.is_first | ~np.isnan(case.state.output))
        self.initial = lp.add_constants("initial_energy", case.state.output, self._limited & case.is_first)
        if not self._limited.any():
            return
        self.p0 = lp.previous(decisions.p, self.initial)
        p_min = over_time(case.p_min, case.count)
        self._start = np.maximum(case.ramp_limit, p_min)
        self._stop = np.maximum(case.ramp_limit, before(p_min, p_min[:, :, :1]))
        self._add_given()
        self._add_committed(switches)

    def _add_given(self) -> None:
        """−fall ≤ p − p0 ≤ rise, for a resource whose state is given."""
        lp, case, p, p0 = self._lp, self._case, self._decisions.p, self.p0
        online = over_time(case.available, case.count)
        switch = np.where(online, self._start, self._stop)
        limit = np.where(online == before(online, case.state.online), case.ramp_limit, switch)
        where = self._limited & ~case.committable
        lp.add_rows("ramp_up", where, lambda rise: p - p0 <= rise, limit)
        lp.add_rows("ramp_down", where, lambda fall: p0 - p <= fall, limit)

    def _add_committed(self, switches: Switches) -> None:
        """p − p0 ≤ rise·(on − start) + jump·start;  p0 − p ≤ fall·(on − start) + drop·stop"""
        lp, case, p, p0, on = self._lp, self._case, self._decisions.p, self.p0, self._decisions.on
        (start, stop), p_max = switches, over_time(case.p_max, case.count)
        where = self._limited & case.committable
        lp.add_rows(
            "committed_ramp_up",
            where & (case.ramp_limit < p_max),
            lambda rise, jump: p - p0 <= rise * (on - start) + jump * start,
            case.ramp_limit,
            self._start,
        )
        lp.add_rows(
            "committed_ramp_down",
            where & (case.ramp_limit < before(p_max, case.state.output)),
            lambda fall, drop: p0 - p <= fall * (on - start) + drop * stop,
            case.ramp_limit,
            self._stop,
        )

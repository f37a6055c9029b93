"""Stored energy: losses, the state of charge, and the energy that stands behind reserves."""

import numpy as np

from sced_cli.case.inputs import Array, Inputs, over_time
from sced_cli.model.decisions import Decisions
from sced_cli.model.program import Iterate, Program, Variables
from sced_cli.model.pulp_versions import Constraint, Expression

_OVERFLOW_MWH = 1e-7


class Storage:
    def __init__(self, lp: Program, x: Inputs, v: Decisions) -> None:
        self.lp, self.x, self.v = lp, x, v
        self.one_way = np.sqrt(x.efficiency)
        self.first = (np.arange(x.count) == 0).reshape(1, 1, -1)
        self.can_burn = x.is_storage & x.available & ((x.efficiency < 1) | (not x.physical_losses))
        self.exact = np.zeros((len(x.names), 1), dtype=bool)

        # E_min ≤ E ≤ E_max, and E ≥ soc_final_min at the end
        least = np.where(self.first[:, :, ::-1], np.maximum(x.soc_min, x.soc_final), x.soc_min)
        self.stored = lp.add_variables("soc", x.is_storage, lower=least, upper=x.soc_max)
        self.loss = lp.add_variables("loss", self.can_burn)
        self._add_losses()
        self._add_state_of_charge()
        self._add_reserve_energy()
        if x.physical_losses:
            self._add_first_ceiling()

    def _add_losses(self) -> None:
        """loss ≥ (1/√η − 1)·p;  loss ≥ (√η − 1)·p"""
        p, loss = self.v.p, self.loss
        for name, rate in (("discharge_loss", 1 / self.one_way - 1), ("charge_loss", self.one_way - 1)):
            self.lp.add_rows(name, loss.exists, lambda k, t, rate: loss[k][t] >= rate * p[k][t], rate)

    def _add_state_of_charge(self) -> None:
        """E = E0 − (p + loss)·h"""

        def rule(k: int, t: int, initial: float, h: float) -> Constraint:
            drawn = (self.v.p[k][t] + self.loss[k][t]) * h
            return self.stored[k][t] + drawn == _at_start(self.stored, k, t, initial)

        self.lp.add_rows("state_of_charge", self.x.is_storage, rule, self.x.state.stored, self.x.hours)

    def _add_reserve_energy(self) -> None:
        """E_min + (E_in + E_pfr)/√η ≤ E0 and ≤ E, in MWh, where

        E_pfr = (r·T/2 + d·(3600h − T)) / 3600  and  E_in = D·Δf / 3600, with D = i/ρ.
        """
        x, v = self.x, self.v
        per_mws = 1 / (3600 * self.one_way)
        per_mw = (x.pfr_time / 2, 3600 * x.hours - x.pfr_time, x.nadir_limit / x.rocof_limit)
        numbers = (x.soc_min, x.state.stored, *(seconds * per_mws for seconds in per_mw))

        def held(k: int, t: int, per_r: float, per_d: float, per_i: float) -> Expression:
            return per_r * v.r[k][t] + per_d * v.d[k][t] + per_i * v.i[k][t]

        def at_start(k: int, t: int, e_min: float, initial: float, *rates: float) -> Constraint:
            return held(k, t, *rates) <= _at_start(self.stored, k, t, initial) - e_min

        def at_end(k: int, t: int, e_min: float, _: float, *rates: float) -> Constraint:
            return held(k, t, *rates) - self.stored[k][t] <= -e_min

        # Most often a battery holds more than its largest reserves could need, and the rows cannot bind.
        caps = (x.ramp_cap, x.droop_cap, x.virtual_d_max * x.rocof_limit)
        most_held = sum(cap * rate for cap, rate in zip(caps, numbers[2:], strict=True))
        most_drawn = over_time(x.p_max * x.hours / self.one_way, x.count).cumsum(axis=2)
        can_bind = (x.state.stored - most_drawn - most_held < x.soc_min) | (not x.physical_losses)
        backed = x.is_storage & (v.r.exists | v.i.exists) & can_bind
        self.lp.add_rows("reserve_energy_start", backed, at_start, *numbers)
        self.lp.add_rows("reserve_energy_end", backed, at_end, *numbers)

    def _add_first_ceiling(self) -> None:
        """E0 − √η·p·h ≤ E_max: in the first interval, this alone rules out burning."""
        x, p = self.x, self.v.p
        self.lp.add_rows(
            "charge_ceiling",
            self.can_burn & self.first,
            lambda k, t, rate, room: -rate * p[k][t] <= room,
            self.one_way * x.hours,
            x.soc_max - x.state.stored,
        )

    def overflowing(self, iterate: Iterate) -> Array | None:
        """The batteries whose output is possible only by burning energy, if there are any."""
        if self.x.count == 1 or not self.x.physical_losses:
            return None
        now = self.lp.now
        drawn = self.v.energy(iterate) * self._drain_per_mw(iterate)
        excess = now(self.x.state.stored) - drawn.cumsum(axis=1) - now(self.x.soc_max)
        found = (self.loss.exists[0] & (excess > _OVERFLOW_MWH)).any(axis=1, keepdims=True) & ~self.exact
        return found if found.any() else None

    def add_directed_ceiling(self, iterate: Iterate) -> Variables:
        """Ê = Ê0 − a·p·h ≤ E_max, with a = 1/√η where `iterate` discharges and √η elsewhere.

        Ê is never below the true state of charge and equals it while directions hold, so these rows
        rule out burning without binaries. They may rule out the optimum too: `lift` undoes them.
        """
        x, p = self.x, self.v.p
        lossy = self.loss.exists.any(axis=2, keepdims=True) & ~self.exact
        ceiling = self.lp.add_variables("soc_ceiling", lossy, lower=-np.inf, upper=x.soc_max)
        self.lp.add_rows(
            "directed_ceiling",
            lossy,
            lambda k, t, initial, drain: ceiling[k][t] + drain * p[k][t] == _at_start(ceiling, k, t, initial),
            x.state.stored,
            self._drain_per_mw(iterate)[None],
        )
        return ceiling

    def lift(self, ceiling: Variables) -> None:
        self.lp.upper[ceiling.columns[ceiling.columns >= 0]] = np.inf

    def add_directions(self, batteries: Array) -> None:
        """A binary z, 1 for discharging, picks the bound that `loss` equals."""
        x, p, loss = self.x, self.v.p, self.loss
        self.exact |= batteries
        where = loss.exists & batteries
        z = self.lp.add_variables("discharging", where, upper=1, binary=True)
        spread = 1 / self.one_way - self.one_way
        self.lp.add_rows(
            "exact_discharge_loss",
            where,
            lambda k, t, rate, slack: loss[k][t] <= rate * p[k][t] + slack * (1 - z[k][t]),
            1 / self.one_way - 1,
            spread * np.maximum(-x.p_min, 0),
        )
        self.lp.add_rows(
            "exact_charge_loss",
            where,
            lambda k, t, rate, slack: loss[k][t] <= rate * p[k][t] + slack * z[k][t],
            self.one_way - 1,
            spread * x.p_max,
        )

    def _drain_per_mw(self, iterate: Iterate) -> Array:
        one_way = self.lp.now(self.one_way)
        drain: Array = np.where(self.v.energy(iterate) > 0, 1 / one_way, one_way) * self.lp.now(self.x.hours)
        return drain


def _at_start(stored: Variables, k: int, t: int, initial: float) -> Expression:
    return stored[k][t - 1] if t else initial

"""Stored energy: losses, the state of charge, and the energy that stands behind reserves."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.keys import or_else
from sced_cli.case.services import DROOP, INERTIA
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Constraint, Variable, weighted_sum
from sced_cli.model.decisions import Decisions
from sced_cli.model.resources.offers import block_range


class Storage:
    """`E` is the energy held at the end of an interval, and `E0` at its start.

    `A` is the room that downward services need in the store.
    """

    def __init__(self, lp: Program, case: CaseArrays, decisions: Decisions) -> None:
        self._lp = lp
        self._case = case
        self._decisions = decisions
        self._charging = case.stores.charge_efficiency
        self._discharging = case.stores.discharge_efficiency
        self.lossy = (
            case.stores.is_storage
            & case.fleet.available
            & ((case.stores.efficiency < 1) | (not case.physical_losses))
        )

        # E_min ≤ E ≤ E_max, and at the end E ≥ soc_final_min and E ≥ soc_window_min
        least = np.maximum(
            case.stores.soc_min,
            np.maximum(case.stores.soc_final, case.stores.soc_window_min) * case.horizon.is_last,
        )
        most = np.minimum(case.stores.soc_max, case.stores.soc_closing_max)
        self.E = lp.add_variables("soc", case.stores.is_storage, lower=least, upper=most)
        # In a single interval, the row `charge_ceiling` leaves nothing to gain by burning energy.
        self.may_overflow = case.count > 1 or bool(np.isfinite(case.stores.soc_closing_max).any())
        self._add_initial_energy()
        self.E0 = lp.previous(self.E, self.initial)
        self.loss = lp.add_variables("loss", self.lossy)
        inflow = case.stores.inflow
        self.spill = lp.add_variables("spill", case.stores.is_storage & (inflow > 0), upper=inflow)
        self._absorbs = self._backing("down") & ~case.stores.has_inflow
        self.A = lp.add_variables("absorbed", self._absorbs)
        self._add_losses()
        self._add_state_of_charge()
        self._add_cycle()
        self._add_reserve_energy()
        self._add_reserve_room()
        self._add_throughput()
        if case.physical_losses:
            self._add_charge_ceiling()
            self._add_block_losses()

    def _add_initial_energy(self) -> None:
        """The energy at the start is given, but a cyclic store chooses it within E_min and E_max."""
        case = self._case
        given = case.state.stored
        self.initial = self._lp.add_variables(
            "initial_soc",
            case.stores.is_storage & case.horizon.is_first,
            lower=or_else(given, case.stores.soc_min),
            upper=or_else(given, case.stores.soc_max),
        )
        # A diagnosis may try the first intervals alone, which need not close the cycle.
        is_whole_case = case.count == case.definition.interval_count
        self._closes = case.stores.is_storage & np.isnan(given) & case.horizon.is_last & is_whole_case

    def _add_losses(self) -> None:
        """loss ≥ (1/η_d − 1)·p;  loss ≥ (η_c − 1)·p"""
        lp = self._lp
        p = self._decisions.p
        loss = self.loss
        lp.add_rows("discharge_loss", self.lossy, lambda eta: loss >= (1 / eta - 1) * p, self._discharging)
        lp.add_rows("charge_loss", self.lossy, lambda eta: loss >= (eta - 1) * p, self._charging)

    def _add_state_of_charge(self) -> None:
        """E = k·E0 + (inflow − spill − p − loss)·h, with k the share that self-discharge leaves"""
        stores = self._case.stores
        p = self._decisions.p
        self._lp.add_rows(
            "state_of_charge",
            stores.is_storage,
            lambda k, h: k * self.E0 - (self.spill + p + self.loss) * h - self.E == 0,
            stores.retention,
            stores.hours,
            right_side=-stores.inflow * stores.hours,
        )

    def _add_cycle(self) -> None:
        """After the last interval, E is the energy at the start."""
        if self._closes.any():
            start = self._start()
            self._lp.add_rows("soc_cyclic", self._closes, lambda: self.E - start == 0)

    def _start(self) -> Variable:
        """Give the energy before the first interval, as a variable of every interval."""
        return self._lp.recent(self.initial, np.full((1, 1, 1), self._case.count))

    def _backing(self, direction: str) -> Array:
        """Mark the stores that stand behind some service of one direction."""
        case = self._case
        services = self._seconds_of(direction).keys()
        virtual = self._decisions.any_offered(services & {INERTIA}) & ~case.fleet.is_generator
        others = self._decisions.any_offered(services - {INERTIA, DROOP})
        return np.asarray(case.stores.is_storage & (virtual | others))

    def _seconds_of(self, direction: str) -> dict[str, Array]:
        """Give the seconds for which each service of one direction counts at its full size.

        These make E_pfr = (Σ q·G(T_last) + d·(3600h − T_last)) / 3600, with r among the q,
        E_in = i·Δf / 3600ρ and Σ s·duration_h. A generator's inertia draws nothing from its store.
        """
        case = self._case
        seconds = {}
        for event in (event for event in case.directions if event.direction == direction):
            last = event.last_full
            seconds = {name: last - (delay + full) / 2 for name, (delay, full) in event.responses.items()}
            seconds |= {
                event.sustained: 3600 * case.horizon.sustained_h - last,
                INERTIA: event.depth_limit / event.rocof_limit * ~case.fleet.is_generator,
            }
        return seconds | {
            one.name: 3600 * one.duration_h for one in case.reserves if one.direction == direction
        }

    def _add_reserve_energy(self) -> None:
        """E − (the energy to deliver)/η_d ≥ E_min, and so for E0, in MWh"""
        case = self._case
        decisions = self._decisions
        seconds = self._seconds_of("up")
        where = self._backing("up")
        amounts = [decisions.services[name] for name in seconds]
        drawn = [-time / (3600 * self._discharging) for time in seconds.values()]

        def add(name: str, stored: Variable) -> None:
            def rule(e_min: float, *mwh_per_mw: float) -> Constraint:
                return weighted_sum([(stored, 1), *zip(amounts, mwh_per_mw, strict=True)]) >= e_min

            self._lp.add_rows(name, where, rule, case.stores.soc_min, *drawn)

        add("reserve_energy_start", self.E0)
        add("reserve_energy_end", self.E)

    def _add_reserve_room(self) -> None:
        """A = η_c·(the energy to absorb);  E + A ≤ E_max, and so for E0"""
        lp = self._lp
        case = self._case
        A = self.A
        seconds = self._seconds_of("down")
        amounts = [self._decisions.services[name] for name in seconds]

        def rule(*mwh_per_mw: float) -> Constraint:
            return weighted_sum([(A, -1), *zip(amounts, mwh_per_mw, strict=True)]) == 0

        lp.add_rows(
            "absorbed_energy",
            self._absorbs,
            rule,
            *(self._charging * time / 3600 for time in seconds.values()),
        )
        lp.add_rows("reserve_room_start", self._absorbs, lambda top: top >= self.E0 + A, case.stores.soc_max)
        lp.add_rows("reserve_room_end", self._absorbs, lambda top: top >= self.E + A, case.stores.soc_max)

    def _add_throughput(self) -> None:
        """throughput ≥ p/η_d;  throughput ≥ −p·η_c, at `throughput_cost` for each MWh."""
        lp = self._lp
        case = self._case
        p = self._decisions.p
        where = case.fleet.available & (case.stores.throughput_cost > 0)
        moved = lp.add_variables("throughput", where, cost=case.horizon.weight * case.stores.throughput_cost)
        lp.add_rows("throughput_out", where, lambda eta: moved >= (1 / eta) * p, self._discharging)
        lp.add_rows("throughput_in", where, lambda eta: moved >= -eta * p, self._charging)

    def _add_charge_ceiling(self) -> None:
        """k·E0 − η_c·p·h + A ≤ E_max: in the first interval, this alone rules out burning energy.

        A cycle of one interval needs k·E0 − η_c·p·h ≤ E0 too.
        """
        lp = self._lp
        case = self._case
        p = self._decisions.p
        E0 = self.E0
        where = self.lossy & case.horizon.is_first
        numbers = (case.stores.retention, self._charging * case.horizon.hours)
        lp.add_rows(
            "charge_ceiling",
            where,
            lambda k, stored, top: k * E0 - stored * p + self.A <= top,
            *numbers,
            case.stores.soc_max,
        )
        lp.add_rows(
            "cyclic_ceiling", where & self._closes, lambda k, stored: k * E0 - stored * p <= E0, *numbers
        )

    def _add_block_losses(self) -> None:
        """loss ≤ (1/η_d − 1)·Σ blocks above 0 + (η_c − 1)·Σ blocks below 0

        A store with a block that ends at 0 can then burn energy only by paying the spread of its own offers.
        """
        lp = self._lp
        case = self._case
        owner = case.fleet.blocks.owner
        low, high = block_range(case)
        gives, takes = (np.asarray(side.any(axis=(0, 2))) for side in (high > 0, low < 0))

        def has(blocks: Array) -> Array:
            return np.isin(np.arange(len(case.names)), owner[blocks])[None, :, None]

        where = self.lossy & has(gives) & has(takes) & ~has(gives & takes) & (case.count > 1)
        if not where.any():
            return
        out, into = (
            lp.total(lp.select(self._decisions.blocks, np.flatnonzero(side)), owner[side], len(case.names))
            for side in (gives, takes)
        )
        lp.add_rows(
            "block_loss",
            where,
            lambda eta_d, eta_c: self.loss <= (1 / eta_d - 1) * out + (eta_c - 1) * into,
            self._discharging,
            self._charging,
        )

    def add_directed_ceiling(self, burners: Array, discharging: Array) -> list[Variable]:
        """Ê = k·Ê0 + (inflow − spill − a·p)·h ≤ E_max, with a = 1/η_d where `discharging` and η_c elsewhere.

        Ê is never below the true state of charge and equals it while the directions hold, so these rows
        rule out burning without binaries. They may rule out the optimum too.

        Gives the variables whose upper bounds do that.
        """
        lp = self._lp
        stores = self._case.stores
        p = self._decisions.p
        absorbs = (self._absorbs & burners).any()
        most = np.minimum(np.inf if absorbs else stores.soc_max, stores.soc_closing_max)
        ceiling = lp.add_variables("soc_ceiling", burners, lower=-np.inf, upper=most)
        at_start = lp.previous(ceiling, self.initial)
        lp.add_rows(
            "directed_ceiling",
            burners,
            lambda k, a, h: ceiling - k * at_start + (self.spill + a * p) * h == 0,
            stores.retention,
            np.where(discharging, 1 / self._discharging, self._charging),
            stores.hours,
            right_side=stores.inflow * stores.hours,
        )
        bounded = [ceiling]
        if absorbs:
            # Ê + A ≤ E_max, and so for Ê0.
            peak = lp.add_variables("soc_peak", burners, lower=-np.inf, upper=stores.soc_max)
            lp.add_rows("directed_room_start", burners, lambda: at_start + self.A <= peak)
            lp.add_rows("directed_room_end", burners, lambda: ceiling + self.A <= peak)
            bounded.append(peak)
        if (closes := self._closes & burners).any():
            # After the last interval, Ê is no more than the energy at the start.
            start = self._start()
            surplus = lp.add_variables("soc_surplus", closes, lower=-np.inf, upper=0)
            lp.add_rows("directed_cycle", closes, lambda: ceiling - start == surplus)
            bounded.append(surplus)
        return bounded

    def add_loss_chord(self, burners: Array) -> None:
        """loss ≤ the straight line between the true losses at the least and at the largest output."""
        case = self._case
        p = self._decisions.p
        p_max = case.fleet.p_max
        # A committable unit may be off.
        p_min = np.where(case.fleet.committable, np.minimum(case.fleet.p_min, 0), case.fleet.p_min)

        def rule(p_min: float, p_max: float, low: float, high: float) -> Constraint:
            return self.loss <= low + (high - low) / (p_max - p_min) * (p - p_min)

        losses = (case.stores.drawn(end) - end for end in (p_min, p_max))
        self._lp.add_rows("loss_chord", self.lossy & burners & (p_max > p_min), rule, p_min, p_max, *losses)

    def add_exact_losses(self, burners: Array) -> None:
        """A binary z, 1 for discharging, picks the bound that `loss` equals."""
        lp = self._lp
        case = self._case
        p = self._decisions.p
        loss = self.loss
        where = self.lossy & burners
        spread = 1 / self._discharging - self._charging
        z = lp.add_variables("discharging", where, upper=1, binary=True)
        out = (self._discharging, spread * np.maximum(-case.fleet.p_min, 0))
        into = (self._charging, spread * case.fleet.p_max)
        lp.add_rows(
            "exact_discharge_loss", where, lambda eta, room: loss <= (1 / eta - 1) * p + room * (1 - z), *out
        )
        lp.add_rows("exact_charge_loss", where, lambda eta, room: loss <= (eta - 1) * p + room * z, *into)

"""The cone program's stores: the energy of batteries and of hydro plants, and whether any of it is burnt."""

import cvxpy as cp
import numpy as np

from benchmarks.cone_security import energy_by


def efficiencies(cone):
    """For each cell, the efficiency of charging and that of discharging."""
    one_way = np.sqrt(cone.key("round_trip_efficiency_pct", 100) / 100)
    given = (cone.key(f"{way}_efficiency_pct", np.nan) / 100 for way in ("charge", "discharge"))
    return tuple(np.where(np.isnan(own), one_way, own) for own in given)


class Stores:
    """`drawn` is the power that leaves a store for the converter, which is the output and its loss."""

    def __init__(self, cone):
        self.cone = cone
        capacity = cone.key("soc_max_mwh", np.nan)
        self.cells = ~np.isnan(capacity)
        self.capacity = np.nan_to_num(capacity)
        self.charging, self.discharging = efficiencies(cone)
        self.kept = (1 - cone.key("self_discharge_pct_per_h") / 100) ** cone.hours
        self.is_cyclic = cone.key("soc_cyclic") > 0
        self.inflow = cone.key("inflow_mw")
        if not self.cells.any():
            return
        self._add_energy()
        self._add_wear()
        self._add_services()
        if cone.system.get("storage_losses") != "relaxed":
            self._add_real_losses()

    def _add_energy(self):
        cone = self.cone
        self.at_end = cone.variable(self.cells)[1]
        self.at_start = cone.previous(self.at_end, cone.key("soc_initial_mwh") * ~self.is_cyclic)
        if self.is_cyclic.any():
            last = (cone.owner + 1) * cone.count - 1
            self.at_start += cp.multiply(self.is_cyclic & (cone.interval == 0), self.at_end[last])
        taken_in = cone.variable(self.inflow > 0, nonneg=True)[1]
        cone.require(self.inflow > 0, self.inflow - taken_in)
        self.drawn = (cp.multiply(self.kept, self.at_start) - self.at_end) / cone.hours + taken_in
        cone.require(self.cells, self.drawn - cp.multiply(1 / self.discharging, cone.p))
        cone.require(self.cells, self.drawn - cp.multiply(self.charging, cone.p))
        cone.require(self.cells, self.capacity - self.at_end)
        is_last = cone.interval == cone.count - 1
        cone.require(self.cells & is_last, self.at_end - cone.key("soc_final_min_mwh"))

    def _add_wear(self):
        cone = self.cone
        wear = cone.key("throughput_cost")
        if (worn := np.flatnonzero(wear)).size:
            leaving = cp.multiply(1 / self.discharging, cone.p)
            entering = cp.multiply(-self.charging, cone.p)
            cone.cost += wear[worn] @ cp.maximum(leaving[worn], entering[worn])

    def _add_services(self):
        cone = self.cone
        given = self._energy_of_response(1, cone.d, cone.nadir) + cone.reserves.energy("up")
        held = cp.multiply(1 / self.discharging, given)
        absorbed = cp.Constant(np.zeros(cone.size)) + cone.reserves.energy("down")
        if cone.has_rise:
            depth = cone.of_area("zenith_limit_hz")
            absorbed += self._energy_of_response(-1, cone.own["pfr_droop_down"], depth)
        can_spill = self.inflow.reshape(-1, cone.count).any(axis=1)[cone.owner]
        self.room = cp.multiply(self.charging * ~can_spill, absorbed)
        for stored in (self.at_start, self.at_end):
            cone.require(self.cells, stored - held - cone.key("soc_min_mwh"))
            if cone.has_rise or cone.reserves.entries:
                cone.require(self.cells, self.capacity - stored - self.room)

    def _energy_of_response(self, sign, sustained, depth):
        """In MWh: the responses until the last is full, droop from then on, and inertia down to `depth`."""
        cone = self.cone
        timings = [cone.timings(area, sign) for area in cone.areas]
        last = np.array([max(end for _, end in own.values()) for own in timings])
        energy = cp.multiply(3600 * cone.hours - last[cone.area], sustained)
        for name in timings[0]:
            seconds = np.array([energy_by(t, *own[name]) for t, own in zip(last, timings, strict=True)])
            energy += cp.multiply(seconds[cone.area], cone.own[name])
        return (energy + cp.multiply(depth / cone.rocof, cone.i)) / 3600

    def _add_real_losses(self):
        """The first interval's charge fits, and a cell with a direction loses no more than it must."""
        cone = self.cone
        charged = cp.multiply(self.kept, self.at_start) - cp.multiply(self.charging * cone.hours, cone.p)
        cone.require(self.cells & (cone.interval == 0), self.capacity - self.room - charged)
        for cell, discharges in cone.directions.items():
            if not isinstance(cell, tuple):
                per_mw = 1 / self.discharging[cell] if discharges else self.charging[cell]
                cone.rows.append(self.drawn[cell] <= per_mw * cone.p[cell])

    def burning_cell(self):
        """If a store could not follow its output with the real losses, the cell that burns the most in it."""
        if not self.cells.any():
            return None
        output = self.cone.p.value
        needed = np.maximum(output / self.discharging, output * self.charging)
        at_start, at_end = self._real_energy(needed)
        tolerance = 1e-7 * self.capacity
        overfills = np.maximum(at_start, at_end) + self.room.value > self.capacity + tolerance
        gains = self.is_cyclic & (self.cone.interval == self.cone.count - 1)
        gains &= at_end > self.at_end.value + tolerance
        suspects = self.cells & np.isin(self.cone.owner, self.cone.owner[overfills | gains])
        suspects[[cell for cell in self.cone.directions if not isinstance(cell, tuple)]] = False
        if not suspects.any():
            return None
        return int(np.where(suspects, self.drawn.value - needed, -np.inf).argmax())

    def _real_energy(self, needed):
        """At each cell's start and end, if inflow is spilt wherever the store holds more than was planned."""
        planned = self.at_end.value
        at_start = self.at_start.value.copy()
        at_end = planned.copy()
        for cell in np.flatnonzero(self.cells):
            if self.cone.interval[cell]:
                at_start[cell] = at_end[cell - 1]
            without_inflow = self.kept[cell] * at_start[cell] - needed[cell] * self.cone.hours
            at_end[cell] = max(planned[cell], without_inflow)
        return at_start, at_end

"""The cone program's events, each held to the three limits of the group in which it happens."""

from itertools import pairwise, permutations

import cvxpy as cp
import numpy as np

from benchmarks.cone_fleets import unit_losses


class Events:
    """The losses of supply, or with a `sign` of -1 those of load."""

    def __init__(self, cone, sign):
        self.cone, self.areas, self.links, self.sign = cone, cone.areas, cone.links, sign
        self.responses = list(cone.rises if sign > 0 else cone.cuts)
        self.sustained = "pfr_droop" if sign > 0 else "pfr_droop_down"

    def add(self):
        cone, sign = self.cone, self.sign
        self.links.add_help(sign, self.responses, self.sustained)
        for island in self.areas.islands:
            self._add_trips(island)
        for end, arriving in self.links.trips():
            island = self.areas.island_of(end.area)
            loss = sign * arriving - cone.slack("uncovered_contingency")
            self._cover(island, loss, self._with_help(island, without=end.link))
        for giver, taker in permutations(self.areas.islands, 2):
            if (given := self.links.given(giver, taker, sign)) is not None:
                self._cover(giver, given, self._own(giver))
        for piece, imports in self.areas.separations():
            self._cover(piece, sign * imports - cone.slack("uncovered_contingency"), self._with_help(piece))

    def _own(self, group):
        """An area's inertia reserve is counted at its own RoCoF limit, and a group's at the group's."""
        totals, rocof = self.cone.area_totals, self.areas.least(group, "rocof_limit_hz_per_s")
        services = {
            name: sum(totals[name][area] for area in group) for name in (*self.responses, self.sustained)
        }
        services["inertia"] = sum(
            rocof / self.areas.key(area, "rocof_limit_hz_per_s") * totals["inertia"][area] for area in group
        )
        return services

    def _with_help(self, group, without=None):
        return {
            name: own + self.links.arriving(group, name, without) for name, own in self._own(group).items()
        }

    def _add_trips(self, island):
        cone, services = self.cone, self._with_help(island)
        together, when = cone.trips(self.sign, np.isin(cone.area, island))
        uncovered, largest = cone.slack("uncovered_contingency"), cp.Variable(cone.count, nonneg=True)
        cone.rows.append(largest + uncovered >= self.areas.floor(island, self.sign))
        self._secure(island, largest, services)
        self._add_units_of_fleets(island, largest, uncovered, services)
        if not len(when):
            return
        loss = self.sign * (together @ cone.p) - uncovered[when]
        if cone.system.get("security") != "each_unit":
            cone.rows.append(largest[when] >= loss)
            return
        scale = self.areas.least(island, "rocof_limit_hz_per_s") / cone.rocof
        own = cone.own | {"inertia": cp.multiply(scale, cone.own["inertia"])}
        left = {name: total[when] - together @ own[name] for name, total in services.items()}
        covered = cp.Variable(len(when))
        cone.rows.append(covered >= loss)
        self._secure(island, covered, left, when)

    def _add_units_of_fleets(self, island, largest, uncovered, services):
        cone = self.cone
        units = unit_losses(cone, self.sign, np.isin(cone.area, island))
        if not len(units.cells):
            return
        loss = units.mw - uncovered[units.when]
        cone.rows.append(largest[units.when] >= loss)
        if cone.system.get("security") != "each_unit":
            return
        # A machine that trips was running, however little of its fleet is online.
        scale = self.areas.least(island, "rocof_limit_hz_per_s") / cone.rocof
        own = cone.own | {"inertia": cp.multiply(scale, cone.i + cone.whole_inertia)}
        left = {
            name: total[units.when] - cp.multiply(units.part, own[name][units.cells])
            for name, total in services.items()
        }
        covered = cp.Variable(len(units.cells))
        cone.rows.append(covered >= loss)
        self._secure(island, covered, left, units.when)

    def _cover(self, group, loss, services):
        covered = cp.Variable(loss.shape)
        self.cone.rows.append(covered >= loss)
        self._secure(group, covered, services, may_be_negative=True)

    def _secure(self, group, loss, services, when=slice(None), may_be_negative=False):
        cone, areas = self.cone, self.areas
        rocof, damping = areas.least(group, "rocof_limit_hz_per_s"), areas.damping(group)[when]
        depth = areas.least(group, "nadir_limit_hz" if self.sign > 0 else "zenith_limit_hz")
        relief, per_root = damping * min(areas.least(group, "qss_limit_hz"), depth), depth**-0.5
        if self.sign > 0 and cone.path == "system.nadir_limit_hz":
            depth, per_root = cone.knob, cone.inverse_root
        inertia, ramp = services["inertia"], services[self.responses[0]]
        cone.rows += [inertia >= loss, services[self.sustained] + relief >= loss]
        timings = cone.timings(group[0], self.sign)
        (delay, pfr_time), *products = timings.values()
        # The cone also asks for R ≥ 0 where nothing is lost; a difference would take that for a need.
        if cone.differenced or damping.any() or delay or products:
            self._hold_every_instant(loss - damping * depth / 2, depth / rocof * inertia, services, timings)
        else:
            # L² ≤ κ²·I·R, where a negative loss counts as none.
            size = loss
            if may_be_negative:
                size = cp.Variable(loss.shape, nonneg=True)
                cone.rows.append(size >= loss)
            self._product_covers(inertia, ramp, np.sqrt(rocof * pfr_time / 2) * per_root * size)

    def _hold_every_instant(self, loss, stored, services, timings):
        """Between two corners the margin is a·(1 − u)² + 2b·u·(1 − u) + c·u², for u from 0 to 1.

        That is never negative just if a and c are not, and b ≥ −√(a·c).
        """

        def margin(t):
            given = sum(services[name] * energy_by(t, *rise) for name, rise in timings.items())
            return stored + given - loss * t

        for start, end in pairwise(sorted({0, *(time for rise in timings.values() for time in rise)})):
            a, c, root = margin(start), margin(end), cp.Variable(loss.shape)
            self.cone.rows.append(2 * margin((start + end) / 2) - (a + c) / 2 >= -root)
            self._product_covers(a, c, root)

    def _product_covers(self, a, c, root):
        """root² ≤ a·c is ‖(2·root, a − c)‖ ≤ a + c."""
        self.cone.rows.append(cp.SOC(a + c, cp.vstack([2 * root, a - c]), axis=0))


def energy_by(t, start, end):
    """What one MW has given by t, if it rises evenly from `start` to `end`."""
    if t >= end:
        return t - (start + end) / 2
    return (t - start) ** 2 / (2 * (end - start)) if t > start else 0.0

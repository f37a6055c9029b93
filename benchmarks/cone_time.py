"""The cone program's ties between intervals: ramps, starts, stops and minimum times."""

import cvxpy as cp
import numpy as np


class Moves:
    """`switches` has the starts and the stops of the units that may be partly on, if there are any."""

    def __init__(self, cone):
        self.cone = cone
        self._add_ramps()
        if cone.free.any():
            self._add_states()
        self._add_switch_limits()
        self._add_switch_minimums()

    def _add_ramps(self):
        cone = self.cone
        ramp, initial = cone.key("ramp_mw_per_min", np.inf) * 60 * cone.hours, cone.key("initial_mw", np.nan)
        ramp_down = cone.key("ramp_down_mw_per_min", np.nan) * 60 * cone.hours
        ramp_down = np.where(np.isnan(ramp_down), ramp, ramp_down)
        initial[cone.key("initial_online", 1) == 0] = 0
        was_online = cone.previous(cone.online, cone.key("initial_online", 1)) > 0
        low, high = cone.key("p_min_mw"), cone.key("p_max_mw")
        low_before = cone.previous(low, np.fmin(low, initial))
        high_before = cone.previous(high, np.fmax(high, initial))
        up, down = np.maximum(ramp, low - low_before), np.maximum(ramp_down, high_before - high)
        jump, drop = (cone.key(f"{switch}_max_mw", np.nan) for switch in ("startup", "shutdown"))
        first, last = (cone.key(f"{switch}_min_mw", -np.inf) for switch in ("startup", "shutdown"))
        jump = np.where(np.isnan(jump), np.maximum.reduce([ramp, low, first]), jump)
        drop = np.where(np.isnan(drop), np.maximum.reduce([down, low_before, last]), drop)
        uses_up, uses_down = cone.reserves.uses_ramp("up"), cone.reserves.uses_ramp("down")
        back = np.maximum(ramp_down, low)
        # A unit that pumps may start downward, and stop upward.
        leave = np.maximum.reduce([ramp, high_before - high, low_before])
        starting_down = np.where(uses_down[0] | (low < 0), back, 0)
        self.steps = up.copy(), down.copy(), jump, drop, starting_down, np.where(low_before < 0, leave, 0)
        starts, stops = cone.online & ~was_online, was_online & ~cone.online
        up[starts], down[starts] = jump[starts], back[starts]
        up[stops], down[stops] = leave[stops], drop[stops]

        known = ((cone.interval > 0) | ~np.isnan(initial)) & ~cone.tripped
        initial = np.nan_to_num(initial)
        move = cone.p - cone.previous(cone.p, initial)
        self.rise, self.fall = move + uses_up[1], uses_down[1] - move
        has_up, has_down = known & np.isfinite(ramp), known & np.isfinite(ramp_down)
        self.ramped = (
            has_up & ((ramp < high - low_before.clip(max=0)) | uses_up[0]),
            has_down & ((ramp_down < high_before - low.clip(max=0)) | uses_down[0]),
        )
        for used, limit, applies, shares, room in (
            (self.rise, up, has_up, uses_up[0], cone.p_max - cone.previous(cone.p_min, initial)),
            (self.fall, down, has_down, uses_down[0], cone.previous(cone.p_max, initial) - cone.p_min),
        ):
            cone.require(applies & ((limit < room) | shares) & ~cone.free, np.where(applies, limit, 0) - used)

    def _add_states(self):
        """Starts, stops, minimum times and ramps, of units that may be partly on."""
        cone = self.cone
        on, was_on, free = cone.state, cone.key("initial_online", 1), cone.free
        start = cone.variable(free & cone.online, nonneg=True)[1]
        stop = start - on + cone.previous(on, was_on)
        cone.require(free, stop)
        up_h, down_h, past_h = cone.key("min_up_h"), cone.key("min_down_h"), cone.key("initial_hours", np.inf)
        # Rows for one cell at a time would not fit in memory over a year, so only minimum times get those.
        has_minimum_times = (up_h > 0) | (down_h > 0)
        cone.require(free & ~has_minimum_times, on - start)
        cone.require(free & ~has_minimum_times, 1 - on - stop)
        for cell in np.flatnonzero(free & has_minimum_times):
            earlier = np.arange(cell, cell - cone.interval[cell] - 1, -1)
            ago = (cell - earlier) * cone.hours + 1e-9
            unbroken = np.logical_and.accumulate(cone.online[earlier])
            started = earlier[((ago < up_h[cell]) | (earlier == cell)) & unbroken]
            stopped = earlier[(ago < down_h[cell]) | (earlier == cell)]
            cone.rows += [
                sum(start[one] for one in started) <= on[cell],
                cp.sum(stop[stopped]) <= 1 - on[cell],
            ]
            if was_on[cell] and unbroken[-1] and past_h[cell] + ago[-1] < up_h[cell]:
                cone.rows.append(on[cell] >= 1)
            if not was_on[cell] and past_h[cell] + ago[-1] < down_h[cell]:
                cone.rows.append(on[cell] <= 0)
        up, down, at_start, at_stop, back, leave = (
            np.where(np.isfinite(step), step, 0) for step in self.steps
        )
        running, self.switches = on - start, (start, stop)
        self._add_costs_of_switches(start, stop)
        for cell in np.flatnonzero(free & cone.online & (cone.key("must_run") > 0)):
            recent = cone.within(cell, down_h[cell])
            if was_on[cell] or past_h[cell] + cone.interval[cell] * cone.hours + 1e-9 >= down_h[cell]:
                cone.rows.append(on[cell] + sum(stop[one] for one in recent if not cone.online[one]) >= 1)
        cone.require(
            free & self.ramped[0],
            cp.multiply(up, running) + cp.multiply(at_start, start) + cp.multiply(leave, stop) - self.rise,
        )
        cone.require(
            free & self.ramped[1],
            cp.multiply(down, running) + cp.multiply(at_stop, stop) + cp.multiply(back, start) - self.fall,
        )

    def _add_costs_of_switches(self, start, stop):
        """Each start is matched to one of its unit's categories, by a stop that lies in that one's span."""
        cone = self.cone
        cost = (
            cone.key("startup_cost") @ start + (cone.key("shutdown_cost") * ~cone.tripped * cone.free) @ stop
        )
        paired = {}
        for cell in np.flatnonzero(cone.free & cone.online):
            unit = cone.units[cone.owner[cell]]
            if not (categories := unit.get("startup_costs")):
                continue
            shares = cp.Variable(len(categories), nonneg=True)
            cone.rows.append(cp.sum(shares) == start[cell])
            cost += shares @ np.array([one["cost"] for one in categories])
            off_for = unit.get("initial_hours", np.inf) + cone.interval[cell] * cone.hours
            for at, colder in enumerate(categories[1:]):
                if unit.get("initial_online", True) or off_for + 1e-9 >= colder["after_h"]:
                    pairs = {
                        one: cp.Variable(nonneg=True) for one in cone.within(cell, colder["after_h"])[1:]
                    }
                    cone.rows.append(cp.sum(shares[: at + 1]) <= sum(pairs.values()))
                    for one, pair in pairs.items():
                        paired.setdefault((one, at), []).append(pair)
        # A start that is not cold is paired with a recent stop, and a stop with at most one start.
        cone.rows += [sum(pairs) <= stop[one] for (one, _), pairs in paired.items()]
        cone.cost += cost / cone.hours

    def _all_switches(self):
        """The starts and the stops, whether they are given or chosen."""
        cone = self.cone
        was_online = cone.previous(cone.online, cone.key("initial_online", 1)) > 0
        start, stop = (
            1.0 * (switch & ~cone.free) for switch in (cone.online & ~was_online, was_online & ~cone.online)
        )
        if cone.free.any():
            start, stop = (
                start + cp.multiply(cone.free, self.switches[0]),
                stop + cp.multiply(cone.free, self.switches[1]),
            )
        return start, stop

    def _add_switch_minimums(self):
        cone = self.cone
        at_start, at_stop = (cone.key(f"{switch}_min_mw", -np.inf) for switch in ("startup", "shutdown"))
        if np.isinf(at_start).all() and np.isinf(at_stop).all():
            return
        on, was_on = cone.state, cone.previous(cone.state, cone.key("initial_online", 1))
        start, stop = self._all_switches()
        low = cone.key("p_min_mw")
        least = cp.multiply(low, on) + cp.multiply((at_start - low).clip(0), start)
        cone.require(cone.online & (at_start > low), cone.p - least)
        initial = cone.key("initial_mw", np.nan)
        known = (cone.interval > 0) | (~np.isnan(initial) & (cone.key("initial_online", 1) > 0))
        initial = np.nan_to_num(initial)
        low_before = cone.previous(low, np.where(cone.is_fleet, np.minimum(low, initial), initial))
        least = cp.multiply(low_before, was_on) + cp.multiply((at_stop - low_before).clip(0), stop)
        cone.require(known & ~cone.tripped & (at_stop > low_before), cone.previous(cone.p, initial) - least)

    def _add_switch_limits(self):
        cone = self.cone
        at_start, at_stop = (cone.key(f"{switch}_max_mw", np.inf) for switch in ("startup", "shutdown"))
        if np.isinf(at_start).all() and np.isinf(at_stop).all():
            return
        on, was_on = cone.state, cone.previous(cone.state, cone.key("initial_online", 1))
        start, stop = self._all_switches()
        initial = cone.key("initial_mw") * cone.key("initial_online", 1)
        top = cone.key("p_max_mw")
        # Some of a fleet may stop at once, since the rest may have given more than their share.
        top_before = cone.previous(top, np.where(cone.is_fleet, np.maximum(top, initial), initial))
        for reserved in cone.reserves.by_stage("up"):
            used = cone.p + reserved
            room = cp.multiply(top, on) - cp.multiply((top - at_start).clip(0), start)
            cone.require(cone.online & (at_start < top), room - used)
            room = cp.multiply(top_before, was_on) - cp.multiply((top_before - at_stop).clip(0), stop)
            cone.require(~cone.tripped & (at_stop < top_before), room - cone.previous(used, initial))

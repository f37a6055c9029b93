"""A cost below which no dispatch can hold, for a case at 50 Hz whose governors are all the default ones.

While an event holds, frequency falls no faster than the RoCoF limit and no further than the nadir limit.
A steam governor and an inverter's lag give more for a greater fall, so neither gives more than it would
along that envelope, nor more than its award. Up to any time, the energy that is lost must be met by what
they give and by the inertia that is left.
"""

import cvxpy as cp
import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lsim

from benchmarks.cone import Cone
from tests.solve.holding.judge import secured, without_depth

STEAM = [3, 1], np.polymul([0.5, 1], [10, 1])
INVERTER = [1], [0.1, 1]
DEADBAND_HZ = 0.015
MARGIN = 0.001
STEP_S = 0.005
TIMES_S = (1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8)


def least_cost_that_could_hold(case):
    with without_depth():
        cone = Cone(secured(case, "each_unit"), partly_on=True)
    rocof, nadir = (case["system"][key] for key in ("rocof_limit_hz_per_s", "nadir_limit_hz"))
    times = np.arange(0, max(TIMES_S) + STEP_S, STEP_S)
    envelope = (np.minimum((rocof + MARGIN) * times, nadir + MARGIN) - DEADBAND_HZ).clip(min=0)
    steam, inverter = (
        cumulative_trapezoid(lsim(governor, envelope, times)[1], times, initial=0)
        for governor in (STEAM, INVERTER)
    )
    gain = cone.key("pfr_ramp_max_mw") / nadir
    same_interval = cone.interval[:, None] == cone.interval
    survivors = 1.0 * (same_interval & (cone.owner[:, None] != cone.owner))
    stored = cone.own["inertia"] / rocof * (nadir + MARGIN)

    rows = [*cone.rows, cone.state == cp.Variable(cone.size, boolean=True), *_rows_against_burning(cone)]
    for end in TIMES_S:
        given = cp.Variable(cone.size)
        # It is no more than the governor's power up to any instant, and the award from then on.
        for instant in np.arange(0, end + STEP_S, 0.25):
            at = round(instant / STEP_S)
            by_then = gain * np.where(cone.generator, steam[at], inverter[at])
            rows.append(given <= cone.if_on(by_then) + (end - instant) * cone.r)
        rows.append(end * cone.p <= survivors @ (stored + given))
    gap = 1e-4
    problem = cp.Problem(cp.Minimize(cone.cost), rows)
    return (1 - gap) * cone.hours * problem.solve(solver=cp.HIGHS, mip_rel_gap=gap)


def _rows_against_burning(cone):
    """A battery either charges or discharges, so it cannot waste energy in order to take more power."""
    cells = np.flatnonzero(cone.key("soc_max_mwh"))
    stores = cone.stores
    leeway = 2 * (cone.p_max - cone.p_min)[cells]
    discharges = cp.Variable(len(cells), boolean=True)
    drawn, output = stores.drawn[cells], cone.p[cells]
    return [
        drawn <= cp.multiply(1 / stores.discharging[cells], output) + cp.multiply(leeway, 1 - discharges),
        drawn <= cp.multiply(stores.charging[cells], output) + cp.multiply(leeway, discharges),
    ]

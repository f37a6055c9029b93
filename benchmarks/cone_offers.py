"""The cone program's hourly costs: offers, the cost of running, quadratic costs and blocks."""

from fnmatch import fnmatchcase

import cvxpy as cp
import numpy as np


def add_offers(cone):
    for name, amount in (cone.own | {"energy": cone.p, "inertia": cone.i}).items():
        offer = cone.key(key := f"{name}_offer")
        if cone.path and cone.path.endswith(f".{key}"):
            kind, pattern = cone.path.removesuffix(f".{key}").split(".", 1)
            named = np.array([fnmatchcase(unit["name"], pattern) for unit in cone.units])[cone.owner]
            named &= cone.generator == (kind == "generators")
            offer[named] = 0
            cone.cost += cone.knob * (named.astype(float) @ amount)
        cone.cost += offer @ amount
    cone.cost += cone.key("no_load_cost") @ cone.if_on(cone.online)
    _add_quadratic(cone)
    _add_blocks(cone)


def _add_quadratic(cone):
    quadratic = cone.key("energy_quadratic")
    if (curved := np.flatnonzero(quadratic * ~cone.free)).size:
        cone.cost += quadratic[curved] @ cp.square(cone.p[curved])
    for cell in np.flatnonzero(quadratic * cone.free * cone.online):
        size = cone.p_max[cell] or 1
        cone.cost += quadratic[cell] * size**2 * cp.quad_over_lin(cone.p[cell] / size, cone.state[cell])


def _add_blocks(cone):
    lines = [
        (owner * cone.count + np.arange(cone.count), slope, intercept)
        for owner, unit in enumerate(cone.units)
        if unit.get("energy_blocks")
        for slope, intercept in _lines(unit["energy_blocks"], cone.count)
    ]
    if not lines:
        return
    cells, slope, intercept = map(np.concatenate, zip(*lines, strict=True))
    distinct, position = np.unique(cells, return_inverse=True)
    block_cost = cp.Variable(len(distinct))
    if cone.free.any():
        intercept = cp.multiply(intercept, cone.state[cells])
    cone.rows.append(block_cost[position] >= cp.multiply(slope, cone.p[cells]) + intercept)
    cone.cost += cp.sum(block_cost)


def _lines(blocks, count):
    """Each block's slope and intercept by interval. The highest line is the offers' integral from 0."""
    ends, offers = (
        np.array([np.broadcast_to(block[key], count) for block in blocks], dtype=float)
        for key in ("up_to_mw", "offer")
    )
    steps = (offers[:-1] - offers[1:]) * ends[:-1]
    intercepts = np.vstack([np.zeros(count), steps.cumsum(axis=0)])
    return zip(offers, intercepts - intercepts.max(axis=0), strict=True)

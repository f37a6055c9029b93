"""Seeded programs with binaries and no power system in them, and their optima from SciPy."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from sced_cli.lp.outline import Columns, Outline, Rows


class Builder:
    def __init__(self):
        self.columns, self.rows = [], []

    def column(self, cost=0.0, lower=0.0, upper=np.inf, whole=False, agent=-1, interval=0, family=0):
        self.columns.append((float(cost), float(lower), float(upper), whole, agent, interval, family))
        return len(self.columns) - 1

    def row(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((terms, lower, upper))
        return len(self.rows) - 1

    def outline(self):
        columns = Columns(*map(np.array, zip(*self.columns, strict=True)))
        return Outline(columns, Rows.of_terms(*map(list, zip(*self.rows, strict=True))))


def market(seed, agents=5, intervals=3, twins=False):
    """Agents with a least and a most output meet a need, and the largest output is paid for.

    Some outputs count together, some against it, and rows are turned round at will. Gives the
    program and the rows of the largest output.
    """
    draw, made, largest = np.random.default_rng(seed), Builder(), []
    kinds = [(*np.sort(draw.integers(1, 12, 2)), *draw.integers(1, 9, 3)) for _ in range(agents)]
    kinds += kinds[-1:] * 2 * twins

    def at_least(terms, lower):
        side = 1 if twins else draw.choice([1, -1])
        bounds = (lower, np.inf) if side > 0 else (-np.inf, -lower)
        return made.row({column: side * value for column, value in terms.items()}, *bounds)

    before = {}
    for t in range(intervals):
        top, outputs = made.column(draw.integers(2, 12), interval=t), []
        for k, (low, high, offer, running, starting) in enumerate(kinds):
            own = {"agent": k, "interval": t}
            on = made.column(running, upper=1, whole=True, family=1, **own)
            outputs.append(x := made.column(offer, upper=high, family=2, **own))
            start = made.column(3 * starting, upper=1, family=3, **own)
            made.row({x: 1.0, on: -float(low)}, lower=0)
            made.row({x: 1.0, on: -float(high)}, upper=0)
            made.row({start: 1.0, on: -1.0} | ({before[k]: 1.0} if t else {}), lower=0)
            before[k] = on
            partner = {outputs[0]: draw.choice([-1, -0.5, 0.3])} if k == 1 else {}
            offset = draw.choice([0, 0, 1.5, -2]) if k < agents - 1 else 0
            largest.append(at_least({top: 1.0, x: -1.0} | partner, offset))
        need = draw.uniform(0.2, 0.7) * sum(kind[1] for kind in kinds)
        short = made.column(60, interval=t, family=4)
        made.row(dict.fromkeys([*outputs, short], 1.0), need, need)
    return made.outline(), np.array(largest)


def optimum(outline, whole=True):
    """None if there is no solution."""
    columns, rows = outline
    matrix = sparse.csr_array((rows.value, (rows.row, rows.column)), shape=(rows.size, columns.size))
    found = milp(
        columns.cost,
        constraints=LinearConstraint(matrix, rows.lower, rows.upper),
        integrality=columns.is_integer & whole,
        bounds=Bounds(columns.lower, columns.upper),
        options={"mip_rel_gap": 0},
    )
    return found if found.success else None


def no_more_rows(values):
    return Rows.of_cuts([])

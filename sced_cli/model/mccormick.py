"""The nadir limit L² ≤ κ²·I·R, by tangents of L² and a piecewise McCormick envelope of I·R."""

from collections.abc import Iterator

import numpy as np
import pulp

from sced_cli.model.contingency import AGGREGATE, Contingencies
from sced_cli.model.nadir import Nadir
from sced_cli.model.program import Iterate
from sced_cli.model.pulp_versions import Constraint, Expression


class McCormick(Nadir):
    def __init__(self, events: Contingencies, grid: int) -> None:
        # For each unit's cone: its rows that hold I and R, and its tangents with their slopes.
        self._unit_rows: dict[tuple[int, int], tuple[int, int, dict[int, float]]] = {}
        super().__init__(events, grid)

    def cover(self, k: int, t: int) -> None:
        """A binary z picks the segment [a, b] of I; I_n, R_n and w_n are zero in every other segment.

        w_n ≤ b·R_n;  w_n ≤ a·R_n + R_max·(I_n − a·z);  2·L_g·L − L_g² ≤ κ²·Σw_n
        """
        loss, inertia, ramp, _ = self.events.event(k, t)
        most_loss, most_inertia, most_ramp = self.most[:, t].tolist()
        edges = np.linspace(self.least[1, t] if k == AGGREGATE else 0, most_inertia, self.grid + 1).tolist()
        # Products are divided by this, which keeps every row in MW.
        unit = most_loss or 1.0

        def variables(name: str, binary: bool = False, count: int = self.grid) -> list[Expression]:
            owners = [f"{self.label(name, k, t).owner} segment {n + 1}" for n in range(count)]
            where = (np.arange(self.x.count) == t).reshape(1, 1, -1)
            family = self.lp.add_variables(
                name, where, upper=1 if binary else np.inf, owners=owners, binary=binary
            )
            return [segment[t] for segment in family]

        def add(family: str, constraint: Constraint) -> int:
            return self.lp.add_row(self.label(family, k, t), constraint)

        chosen = variables("inertia_segment", binary=True)
        inertias, ramps, products = (
            variables("segment_inertia"),
            variables("segment_ramp"),
            variables("product"),
        )
        add("one_segment", pulp.lpSum(chosen) == 1)
        inertia_row = add("segment_inertia_sum", inertia - pulp.lpSum(inertias) >= 0)
        ramp_row = add("segment_ramp_sum", ramp - pulp.lpSum(ramps) >= 0)
        for a, b, z, i, r, w in zip(edges, edges[1:], chosen, inertias, ramps, products, strict=False):
            add("segment_start", i >= a * z)
            add("segment_end", i <= b * z)
            add("segment_ramp_max", r <= most_ramp * z)
            add("envelope_end", w <= b / unit * r)
            add("envelope_start", w <= a / unit * r + most_ramp / unit * (i - a * z))
        # One variable for Σw, or each tangent would have a term for every segment.
        (product,) = variables("total_product", count=1)
        add("product_sum", product == pulp.lpSum(products))
        tangents = {}
        for point in np.linspace(0, most_loss, self.grid + 1)[1:].tolist():
            slope = 2 * point / unit
            tangent = self.kappa**2 * product - slope * loss >= -(point**2) / unit
            tangents[add("nadir_tangent", tangent)] = slope
        if k != AGGREGATE:
            self._unit_rows[k, t] = inertia_row, ramp_row, tangents

    def unit_duals(self, iterate: Iterate) -> Iterator[tuple[int, int, float, float, float]]:
        for (k, t), (inertia_row, ramp_row, tangents) in self._unit_rows.items():
            per_loss = sum(iterate.duals[row] * slope for row, slope in tangents.items())
            yield k, t, per_loss, iterate.duals[inertia_row], iterate.duals[ramp_row]

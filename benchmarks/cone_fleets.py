"""The cone program's fleets of like units, each of which can lose one unit."""

from typing import NamedTuple

import numpy as np


class UnitLosses(NamedTuple):
    """The cells that can lose a unit, with its interval, its MW, and its share of the entry."""

    cells: np.ndarray
    when: np.ndarray
    mw: np.ndarray
    part: np.ndarray


def unit_losses(cone, sign, among=True):
    """The losses of supply, or with a `sign` of -1 those of load. They do not depend on the dispatch."""
    size = cone.key("p_max_mw")
    mw = np.minimum(cone.key("unit_mw"), size if sign > 0 else -cone.key("p_min_mw"))
    cells = np.flatnonzero((mw > 0) & cone.credible & cone.available & among)
    return UnitLosses(cells, cone.interval[cells], mw[cells], mw[cells] / np.maximum(size, mw)[cells])

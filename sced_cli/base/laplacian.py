"""The linear system of a weighted graph, factorised once and then solved for any number of right sides.

Where weights differ by many powers of ten, a solution keeps few digits. Callers measure what it leaves over.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sced_cli.base.arrays import Array

# Up to this many nodes, inverting the matrix takes less time than importing scipy.
MOST_DENSE = 1000


class Laplacian:
    def __init__(self, size: int, start: Array, end: Array, weight: Array, grounded: Array) -> None:
        """Edges run from `start` to `end`. Each connected part needs one node that is `grounded` at zero."""
        self._free = np.ones(size, dtype=bool)
        self._free[grounded] = False
        row, column = np.concatenate([start, end, start, end]), np.concatenate([start, end, end, start])
        value = np.concatenate([weight, weight, -weight, -weight])
        kept = self._free[row] & self._free[column]
        places = np.append(row[kept], grounded), np.append(column[kept], grounded)
        self._solve = _factorised(size, places, np.append(value[kept], np.ones(len(grounded))))

    def solve(self, inflows: Array) -> Array:
        """The potentials, with a column for each of `inflows`. The grounded nodes take what is left over."""
        return self._solve(inflows * self._free[:, None])

    def across(self, start: Array, end: Array) -> Array:
        """The potentials when one unit enters at a `start` and leaves at its `end`; a column for each."""
        inflows, columns = np.zeros((len(self._free), len(start)), order="F"), np.arange(len(start))
        inflows[start, columns] = self._free[start]
        inflows[end, columns] -= self._free[end]
        return self._solve(inflows)


def incidence(size: int, start: Array, end: Array) -> Any:
    """The matrix that makes flows along the edges into what leaves each node."""
    edges = np.arange(len(start))
    values, places = np.repeat([1.0, -1.0], len(start)), (np.append(start, end), np.append(edges, edges))
    if size <= MOST_DENSE:
        return _dense(values, places, (size, len(start)))

    from scipy.sparse import csr_array

    return csr_array((values, places), (size, len(start)))


def _dense(values: Array, places: tuple[Array, Array], shape: tuple[int, int]) -> Array:
    matrix = np.zeros(shape)
    np.add.at(matrix, places, values)
    return matrix


def _factorised(size: int, places: tuple[Array, Array], values: Array) -> Callable[[Array], Array]:
    if size <= MOST_DENSE:
        return np.linalg.inv(_dense(values, places, (size, size))).__matmul__

    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    factors = splu(csc_array((values, places), (size, size)), diag_pivot_thresh=0.1, **symmetric)
    return lambda inflows: np.ascontiguousarray(factors.solve(inflows))

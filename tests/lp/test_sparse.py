"""Our few sparse operations, against scipy's."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from sced_cli.lp.sparse import Matrix, components


@pytest.fixture(params=range(8))
def dense(request):
    draw = np.random.default_rng(request.param)
    return np.where(draw.random((15, 20)) < 0.08, draw.normal(size=(15, 20)), 0)


def ours(dense):
    theirs = csr_array(dense)
    return Matrix(theirs.indptr, theirs.indices, theirs.data)


def test_products(dense):
    matrix, x, y = Matrix.stacked([ours(dense[:6]), ours(dense[6:])]), np.arange(20.0), np.arange(15.0)
    assert matrix.times(x) == pytest.approx(dense @ x)
    assert matrix.worth(np.arange(0, 15, 2), y, 20) == pytest.approx(y[::2] @ dense[::2])


def test_rows_that_share_columns(dense):
    part = connected_components(np.abs(dense) @ np.abs(dense).T > 0)[1]
    assert components(*dense.nonzero(), 15).tolist() == [part.tolist().index(one) for one in part]

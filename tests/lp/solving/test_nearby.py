"""The optimum of a program, found among the neighbours of the variables that it weighs."""

import numpy as np
import pytest
from scipy.sparse import csc_array

from sced_cli.lp.solving.nearby import Range, Region, maximise_nearby

SIZE = 12
FIRST = np.array([0])


def chain(stop, sign=1):
    """Each variable may pass the next by 1 at most, and the one at `stop` may not pass 2."""
    upper = np.where(np.arange(SIZE) == stop, 2, np.inf)
    bounds = Range(*np.sort(sign * np.array([np.full(SIZE, -np.inf), upper]), axis=0))
    steps = sign * (np.eye(SIZE - 1, SIZE) - np.eye(SIZE - 1, SIZE, k=1))
    return Region(bounds, Range(np.full(SIZE - 1, -np.inf), np.ones(SIZE - 1)), csc_array(steps))


@pytest.mark.parametrize("sign", [1, -1])
def test_only_the_variables_that_matter_move(sign):
    values = maximise_nearby(chain(3, sign), FIRST, np.array([float(sign)]), start=np.full(SIZE, sign * 1.5))
    assert sign * values == pytest.approx([5, 4, 3, 2] + [1.5] * 8)


def test_a_sum_without_end_is_left_to_the_whole_program():
    assert maximise_nearby(chain(stop=None), FIRST, np.ones(1), start=np.zeros(SIZE)) is None


def test_a_start_that_breaks_a_distant_row_is_left_to_the_whole_program():
    start = np.where(np.arange(SIZE) == 9, 5.0, 0.0)
    assert maximise_nearby(chain(3), FIRST, np.ones(1), start=start) is None

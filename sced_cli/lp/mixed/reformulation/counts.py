"""Integer columns that count how many of some agents' binaries are 1 in each interval.

Where agents are of about one size, to decide one of them only moves its fraction to the next. To decide how
many of them are on leaves the fraction nowhere to go.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.tracks import Tracks
from sced_cli.lp.outline import Columns, Outline, Rows

_MOST_CLASSES = 2
# A class holds the tracks that have at least this share of the weight of its heaviest.
_SAME_SIZE = 0.9


def with_counts(outline: Outline, heights: Array) -> tuple[Outline, Array]:
    """Return the outline with the counts' columns and rows at its end, and each column's height.

    The heaviest few classes are counted. The height of a count is the weight of its class.
    """
    columns, rows = outline
    tracks = Tracks(outline, heights)
    integers = np.flatnonzero(columns.is_integer)
    for members in _classes(tracks)[:_MOST_CLASSES]:
        intervals, row = np.unique(tracks.interval[members], return_inverse=True)
        counted = integers[members]
        zeros = np.zeros(len(intervals))
        own = np.arange(len(intervals))
        sums = Rows.of_entries(
            row=np.append(row, own),
            column=np.append(counted, columns.size + own),
            value=np.append(np.ones(len(counted)), zeros - 1),
            lower=zeros,
            upper=zeros,
        )
        counts = Columns(
            cost=zeros,
            lower=zeros,
            upper=np.bincount(row, weights=columns.upper[counted]),
            is_integer=np.ones(len(intervals), dtype=bool),
            agent=np.full(len(intervals), -1),
            interval=intervals,
            family=np.full(len(intervals), min(columns.family.min(), 0) - 1),
        )
        columns = Columns(*map(np.append, columns, counts))
        rows = Rows.stacked(rows, sums)
        heights = np.append(heights, zeros + tracks.weight[members].max())
    return Outline(columns, rows), heights


def _classes(tracks: Tracks) -> list[Array]:
    """List the integer columns of each class of several tracks, the heaviest first."""
    classes = []
    is_left = tracks.of_agent & ~tracks.is_top
    while is_left.any():
        is_member = is_left & (tracks.weight >= _SAME_SIZE * tracks.weight[is_left].max())
        if np.ptp(tracks.track[is_member]):
            classes.append(np.flatnonzero(is_member))
        is_left &= ~is_member
    return classes

"""Rows that make a largest term count in full, where a relaxation would take a fraction of it.

Several rows may each hold one sum S of the system's columns above a sum A of agents' columns. If a binary of
1 puts floors under those, it puts a floor under S, which is that binary's *level*. For the highest few
levels, a new binary z_m says whether any binary of that level or above is 1:

    z_m ≥ each binary of level m;  z_m ≥ z_(m−1);  S ≥ least + Σ (level_m − level_(m+1))·z_m

And where a binary b of level m caps A at `off` when it is 0, S stays above the levels whatever b is:

    S − A ≥ (level_m − off)·(1 − b) − Σ (level_n − level_(n+1))·(1 − z_n), over the levels n from m down

Every solution meets these rows, with z set to what it says. Each number is read from the matrix.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.outline import Columns, Outline, Rows

MOST_LEVELS = 4

# Coefficients by column.
_Terms = dict[int, float]


class _Switched(NamedTuple):
    """By column: a binary or -1, and how far inside its own bound that binary keeps the column."""

    binary: Array
    by: Array


class _Lifts(NamedTuple):
    """For each row S ≥ A and binary in it: the least that A is when that is 1, and the most when it is 0."""

    row: Array
    binary: Array
    level: Array
    off: Array

    def take(self, which: Array) -> "_Lifts":
        return _Lifts(*(part[which] for part in self))


def with_levels(outline: Outline, candidates: Array) -> tuple[Outline, Array]:
    """The new columns and rows come last. With each column's level, or 0.

    Any rows may be given as `candidates`.
    """
    columns, rows = outline.columns, _at_least(outline.rows.take(candidates))
    least, lifts = _lifts(outline, rows)
    heights, added = np.zeros(columns.size), []
    for terms, members in _by_system_part(columns, rows).items():
        floor = least[members].max()
        mine = lifts.take(np.isin(lifts.row, members) & (lifts.level > floor))
        if np.isfinite(floor) and len(mine.row):
            np.maximum.at(heights, mine.binary, mine.level)
            steps = np.unique(mine.level)[::-1][:MOST_LEVELS]
            added += _level_rows(rows, dict(terms), mine, steps, floor, first=columns.size)
            columns = _with_binaries(columns, columns.interval[terms[0][0]], len(steps))
            heights = np.append(heights, steps)
    new = Rows.of_terms([terms for terms, _ in added], [lower for _, lower in added], [np.inf] * len(added))
    return Outline(columns, Rows.stacked(outline.rows, new.without_zeros())), heights


def _at_least(rows: Rows) -> Rows:
    """The same limits, each as a row with a lower bound alone."""
    flipped = Rows(rows.matrix._replace(value=-rows.matrix.value), -rows.upper, -rows.lower)
    both = Rows.stacked(rows, flipped)
    return both._replace(upper=np.full(both.size, np.inf)).take(np.flatnonzero(np.isfinite(both.lower)))


def _switched(outline: Outline) -> tuple[_Switched, _Switched]:
    """From the rows a·x + b·binary ≥ c: floors where the binary is 1, and caps where it is 0."""
    columns, rows = outline
    pairs = _at_least(rows.take(np.flatnonzero(np.diff(rows.matrix.start) == 2)))
    x, a, c = pairs.matrix.column, pairs.matrix.value, pairs.lower.repeat(2)
    binary, b = (part.reshape(-1, 2)[:, ::-1].ravel() for part in (x, a))
    is_binary = (columns.whole & (columns.lower >= 0) & (columns.upper <= 1))[binary]

    def switched(applies: Array, by: Array) -> _Switched:
        (found,) = np.nonzero(is_binary & applies & (by > 0) & np.isfinite(by))
        found = found[np.unique(x[found], return_index=True)[1]]
        result = _Switched(np.full(columns.size, -1), np.zeros(columns.size))
        result.binary[x[found]], result.by[x[found]] = binary[found], by[found]
        return result

    with np.errstate(divide="ignore", invalid="ignore"):
        return switched(a > 0, (c - b) / a - columns.lower[x]), switched(a < 0, columns.upper[x] - c / a)


def _lifts(outline: Outline, rows: Rows) -> tuple[Array, _Lifts]:
    """With the least that A can be in each row. A holds the row's bound too."""
    columns, (floors, caps) = outline.columns, _switched(outline)
    own = columns.agent[rows.matrix.column] >= 0
    row, x, weight = rows.row[own], rows.matrix.column[own], -rows.matrix.value[own]
    ends = np.sort([weight * columns.lower[x], weight * columns.upper[x]], axis=0)
    least, most = (rows.lower + np.bincount(row, end, rows.size) for end in ends)

    lifted = (weight > 0) & (floors.binary[x] >= 0)
    places, place = np.unique(row[lifted] * columns.size + floors.binary[x[lifted]], return_inverse=True)
    rise = np.bincount(place, (weight * floors.by[x])[lifted], len(places))
    capping = row * columns.size + caps.binary[x]
    capped = (weight > 0) & (caps.binary[x] >= 0) & np.isin(capping, places)
    fall = np.bincount(places.searchsorted(capping[capped]), (weight * caps.by[x])[capped], len(places))
    at, binary = np.divmod(places, columns.size)
    return least, _Lifts(at, binary, least[at] + rise, most[at] - fall)


def _by_system_part(columns: Columns, rows: Rows) -> dict[tuple[tuple[int, float], ...], list[int]]:
    """The rows that hold each sum S."""
    _, column, value = rows.matrix
    shared, parts, members = columns.agent[column] < 0, defaultdict(list), defaultdict(list)
    for row, x, weight in zip(*(part[shared].tolist() for part in (rows.row, column, value)), strict=True):
        parts[row].append((x, weight))
    for row, terms in parts.items():
        members[tuple(terms)].append(row)
    return members


def _level_rows(
    rows: Rows, total: _Terms, lifts: _Lifts, steps: Array, floor: float, first: int
) -> list[tuple[_Terms, float]]:
    """With their lower bounds. `steps` are the levels, highest first, of the columns from `first` on."""
    z, drops = range(first, first + len(steps)), np.diff(steps, append=floor).tolist()
    added = [(total | dict(zip(z, drops, strict=True)), floor)]
    added += [({below: 1.0, below - 1: -1.0}, 0.0) for below in z[1:]]
    counted = lifts.take(lifts.level >= steps[-1])
    for row, binary, level, off in zip(*(part.tolist() for part in counted), strict=True):
        m = steps.tolist().index(level)
        added.append(({z[m]: 1.0, binary: -1.0}, 0.0))
        if off < level:
            terms = rows.terms(row) | dict(zip(z[m:], drops[m:], strict=True))
            terms[binary] = terms.get(binary, 0.0) + level - off
            added.append((terms, rows.lower[row] + floor - off))
    return added


def _with_binaries(columns: Columns, interval: int, count: int) -> Columns:
    """Each level of an interval has a family of its own, numbered down from -1."""
    zeros, ones = np.zeros(count), np.ones(count)
    places = np.full(count, -1), np.full(count, interval), -1 - np.arange(count)
    return Columns(*map(np.append, columns, Columns(zeros, zeros, ones, ones > 0, *places)))

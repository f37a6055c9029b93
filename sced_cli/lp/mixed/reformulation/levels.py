"""Rows that make a largest term count in full, where a relaxation would take a fraction of it.

Several rows may each hold one sum S of the system's columns above a sum A of agents' columns. If a binary of
1 puts floors under those, it puts a floor under S, which is that binary's *level*. For the highest few
levels, a new binary z_m says whether any binary of that level or above is 1:

    z_m ≥ each binary of level m;  z_m ≥ z_(m−1);  S ≥ least + Σ (level_m − level_(m+1))·z_m

And where a binary b of level m caps A at `off` when it is 0, S stays above the levels whatever b is:

    S − A ≥ (level_m − off)·(1 − b) − Σ (level_n − level_(n+1))·(1 − z_n), over the levels n from m down

The same goes for a row that holds another sum above a multiple of A, as a unit's own frequency limits do.
Every solution meets these rows, with z set to what it says. Each number is read from the matrix.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.matrices import widened
from sced_cli.lp.outline import Columns, Outline, Rows

MOST_LEVELS = 4

# A row's terms are its coefficients by column.
_Terms = dict[int, float]


class _Switched(NamedTuple):
    """The binary that switches each column, or -1, and how far inside its own bound it keeps the column."""

    binary: Array
    by: Array


class _Lifts(NamedTuple):
    """Rows S ≥ A, each with a binary. A is at least `level` if that is 1, at most `off` if it is 0."""

    row: Array
    binary: Array
    level: Array
    off: Array

    def take(self, which: Array) -> "_Lifts":
        return _Lifts(*(part[which] for part in self))


class _Step(NamedTuple):
    """The level of a row's binary, and by how much each z from there down drops to the next, or the floor.

    `column` is one of A's own, and has the coefficient `weight` in the row.
    """

    binary: int
    level: float
    drops: _Terms
    column: int
    weight: float


class Levels:
    """`outline` has the levels' columns and rows at its end, and `heights` holds each column's level or 0."""

    def __init__(self, outline: Outline, candidates: Array) -> None:
        """`candidates` are the rows to look for levels in. Any rows may be given."""
        columns = outline.columns
        given = outline.rows.take(candidates)
        rows = _at_least(given)
        floors, self._caps = _switched(outline)
        least, all_lifts = _lifts(columns, rows, floors, self._caps)
        self.heights = np.zeros(columns.size)
        steps: dict[int, _Step] = {}
        added = []
        for system_terms, members in _by_system_part(columns, rows).items():
            floor = least[members].max()
            lifts = all_lifts.take(np.isin(all_lifts.row, members) & (all_lifts.level > floor))
            if not np.isfinite(floor) or not len(lifts.row):
                continue
            np.maximum.at(self.heights, lifts.binary, lifts.level)
            levels = np.unique(lifts.level)[::-1][:MOST_LEVELS]
            new_rows, new_steps = _level_rows(rows, dict(system_terms), lifts, levels, floor, columns.size)
            added += new_rows
            steps |= new_steps
            first_column, _ = system_terms[0]
            columns = _with_binaries(columns, columns.interval[first_column], count=len(levels))
            self.heights = np.append(self.heights, levels)
        self.outline = Outline(columns, Rows.stacked(outline.rows, _rows_of(added)))
        # Rows that were given with a lower bound come first among those restated.
        numbers = candidates[np.isfinite(given.lower)].tolist()
        self._steps = {
            number: steps[row] for row, number in enumerate(numbers) if row in steps and not rows.lower[row]
        }

    def lifted(self, rows: Rows, like: Array) -> Rows:
        """Return these rows, made stronger where they are `like` a candidate S ≥ A, whose number that holds.

        Such a row reads T ≥ c·A + B, where T is the system's part, and B has other columns of the agents. The
        caller vouches that T is at least c times any level that is reached. Other rows are like -1.
        """
        terms: list[_Terms] = [{} for _ in range(rows.size)]
        rise = np.zeros(rows.size)
        for row, candidate in enumerate(like.tolist()):
            if (step := self._steps.get(candidate)) is None:
                continue
            own = rows.terms(row)
            scale = own.get(step.column, 0.0) / step.weight
            if scale > 0 and self._is_idle_without(step.binary, own):
                terms[row] = {z: scale * drop for z, drop in step.drops.items()}
                rise[row] = sum(terms[row].values()) + scale * step.level
                terms[row][step.binary] = scale * step.level
        added = Rows.of_terms(terms, lower=[], upper=[]).matrix
        width = self.outline.columns.size
        matrix = widened(rows.matrix, width) + widened(added, width)
        return Rows(matrix, rows.lower + rise, rows.upper).without_zeros()

    def _is_idle_without(self, binary: int, terms: _Terms) -> bool:
        """Say whether all that a row's terms take from it goes with the binary, and no agent adds any."""
        columns = self.outline.columns
        caps = self._caps
        return all(
            weight < 0 and caps.binary[x] == binary and caps.by[x] >= columns.upper[x]
            for x, weight in terms.items()
            if weight < 0 or columns.agent[x] >= 0
        )


def _rows_of(at_least: list[tuple[_Terms, float]]) -> Rows:
    lower = [bound for _, bound in at_least]
    return Rows.of_terms([terms for terms, _ in at_least], lower, upper=[np.inf] * len(lower)).without_zeros()


def _at_least(rows: Rows) -> Rows:
    """Restate each finite bound of these rows as a row with a lower bound alone."""
    flipped = Rows(-rows.matrix, lower=-rows.upper, upper=-rows.lower)
    both = Rows.stacked(rows, flipped)
    both = both._replace(upper=np.full(both.size, np.inf))
    return both.take(np.flatnonzero(np.isfinite(both.lower)))


def _switched(outline: Outline) -> tuple[_Switched, _Switched]:
    """Find, in the rows a·x + b·binary ≥ c, the floors on x where the binary is 1 and caps where it is 0."""
    columns, rows = outline
    pairs = _at_least(rows.take(np.flatnonzero(rows.lengths == 2)))
    # Each row is read both ways round. Flipping an entry's last bit gives the other entry of its row.
    partner = np.arange(2 * pairs.size) ^ 1
    x, a = pairs.column, pairs.value
    binary, b = x[partner], a[partner]
    c = pairs.lower.repeat(2)
    is_binary = (columns.is_integer & (columns.lower >= 0) & (columns.upper <= 1))[binary]

    def switched(applies: Array, by: Array) -> _Switched:
        (found,) = np.nonzero(is_binary & applies & (by > 0) & np.isfinite(by))
        _, first_of_each = np.unique(x[found], return_index=True)
        found = found[first_of_each]
        result = _Switched(binary=np.full(columns.size, -1), by=np.zeros(columns.size))
        result.binary[x[found]] = binary[found]
        result.by[x[found]] = by[found]
        return result

    with np.errstate(divide="ignore", invalid="ignore"):
        floors = switched(a > 0, by=(c - b) / a - columns.lower[x])
        caps = switched(a < 0, by=columns.upper[x] - c / a)
    return floors, caps


def _lifts(columns: Columns, rows: Rows, floors: _Switched, caps: _Switched) -> tuple[Array, _Lifts]:
    """Return the least that A can be in each row, and how binaries lift it. A includes the row's bound."""
    is_agent_entry = columns.agent[rows.column] >= 0
    row = rows.row[is_agent_entry]
    x = rows.column[is_agent_entry]
    weight = -rows.value[is_agent_entry]

    ends = weight * columns.lower[x], weight * columns.upper[x]
    least = rows.lower + np.bincount(row, weights=np.minimum(*ends), minlength=rows.size)
    most = rows.lower + np.bincount(row, weights=np.maximum(*ends), minlength=rows.size)

    # A pair of a row and a binary is written as one number.
    lifting_pair = row * columns.size + floors.binary[x]
    is_lifted = (weight > 0) & (floors.binary[x] >= 0)
    pairs, pair_of_lift = np.unique(lifting_pair[is_lifted], return_inverse=True)
    rise = np.bincount(pair_of_lift, weights=(weight * floors.by[x])[is_lifted], minlength=len(pairs))

    capping_pair = row * columns.size + caps.binary[x]
    is_capped = (weight > 0) & (caps.binary[x] >= 0) & np.isin(capping_pair, pairs)
    pair_of_cap = pairs.searchsorted(capping_pair[is_capped])
    fall = np.bincount(pair_of_cap, weights=(weight * caps.by[x])[is_capped], minlength=len(pairs))

    lifted_row, binary = np.divmod(pairs, columns.size)
    return least, _Lifts(lifted_row, binary, level=least[lifted_row] + rise, off=most[lifted_row] - fall)


def _by_system_part(columns: Columns, rows: Rows) -> dict[tuple[tuple[int, float], ...], list[int]]:
    """Group the rows by the terms of their sum S."""
    is_system_entry = columns.agent[rows.column] < 0
    entries = [part[is_system_entry].tolist() for part in (rows.row, rows.column, rows.value)]
    terms_by_row = defaultdict(list)
    for row, column, weight in zip(*entries, strict=True):
        terms_by_row[row].append((column, weight))
    rows_by_terms = defaultdict(list)
    for row, terms in terms_by_row.items():
        rows_by_terms[tuple(terms)].append(row)
    return rows_by_terms


def _level_rows(
    rows: Rows, system_terms: _Terms, lifts: _Lifts, levels: Array, floor: float, first: int
) -> tuple[list[tuple[_Terms, float]], dict[int, _Step]]:
    """Write the rows of one sum S, each as its terms and its lower bound, and note the given rows' steps.

    `levels` come highest first, and their binaries z are the columns from `first` on.
    """
    z = range(first, first + len(levels))
    drops = np.diff(levels, append=floor).tolist()
    # S ≥ floor + Σ (level_m − level_(m+1))·z_m
    added = [(system_terms | dict(zip(z, drops, strict=True)), floor)]
    # z_m ≥ z_(m−1)
    added += [({below: 1.0, below - 1: -1.0}, 0.0) for below in z[1:]]
    steps = {}
    counted = lifts.take(lifts.level >= levels[-1])
    for row, binary, level, off in zip(*(part.tolist() for part in counted), strict=True):
        m = levels.tolist().index(level)
        # z_m ≥ binary
        added.append(({z[m]: 1.0, binary: -1.0}, 0.0))
        if off < level:
            # S stays above the levels when the binary is 0, too.
            own = rows.terms(row)
            drops_below = dict(zip(z[m:], drops[m:], strict=True))
            terms = own | drops_below
            terms[binary] = terms.get(binary, 0.0) + level - off
            added.append((terms, rows.lower[row] + floor - off))
            column = min(own.keys() - system_terms.keys())
            steps[row] = _Step(binary, level, drops_below, column, own[column])
    return added, steps


def _with_binaries(columns: Columns, interval: int, count: int) -> Columns:
    """Append the binaries of an interval's levels. Each has a family of its own, numbered down from -1."""
    binaries = Columns(
        cost=np.zeros(count),
        lower=np.zeros(count),
        upper=np.ones(count),
        is_integer=np.ones(count, dtype=bool),
        agent=np.full(count, -1),
        interval=np.full(count, interval),
        family=-1 - np.arange(count),
    )
    return Columns(*map(np.append, columns, binaries))

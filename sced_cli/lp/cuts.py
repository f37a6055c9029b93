"""Single rows, made while solving and dropped when they are of no more use."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sced_cli.lp.cells import Cells
from sced_cli.lp.pulp_versions import Constraint, bounds_of, terms_of


class Label(NamedTuple):
    family: str
    owner: str
    interval: int


class Cut(NamedTuple):
    """The row lower ≤ Σ coefficient·column ≤ upper. `terms` holds the coefficients by column."""

    label: Label
    terms: dict[int, float]
    lower: float
    upper: float


def compressed(cuts: Iterable[Cut]) -> tuple[list[int], list[int], list[float]]:
    """Give the cuts as compressed sparse rows: where each starts and the last ends, columns and values."""
    start = [0]
    columns: list[int] = []
    values: list[float] = []
    for cut in cuts:
        columns += cut.terms
        values += cut.terms.values()
        start.append(len(columns))
    return start, columns, values


class Cuts(dict[int, Cut]):
    """A program's cuts, numbered in the order in which they were made."""

    def __init__(self, cells: Mapping[str, Cells]) -> None:
        self._cells = cells
        self.made = 0
        # Each cut's form before it was replaced or dropped, until a solver has caught up.
        self.former: dict[int, Cut] = {}

    def add(self, label: Label, k: int, constraint: Constraint) -> int:
        """Add the constraint for owner `k` in the label's interval, and return the cut's number."""
        return self.put(self.written_out(label, k, constraint))

    def put(self, cut: Cut) -> int:
        self[self.made] = cut
        self.made += 1
        return self.made - 1

    def replace(self, number: int, k: int, constraint: Constraint) -> None:
        self.rewrite(number, self.written_out(self[number].label, k, constraint))

    def rewrite(self, number: int, cut: Cut) -> None:
        self.former.setdefault(number, self[number])
        self[number] = cut

    def drop(self, number: int) -> None:
        self.former.setdefault(number, self.pop(number))

    def since(self, first: int) -> dict[int, Cut]:
        """Return the cuts from number `first` on that have not been dropped."""
        return {number: self[number] for number in range(first, self.made) if number in self}

    def written_out(self, label: Label, k: int, constraint: Constraint) -> Cut:
        """Turn a constraint on PuLP variables into a cut on columns, without adding it."""
        terms: dict[int, float] = {}
        for variable, weight in terms_of(constraint):
            for column in self._cells[variable.name].at(k, label.interval):
                terms[column] = terms.get(column, 0.0) + weight
        return Cut(label, terms, *bounds_of(constraint))

"""Two results side by side: what changes from A to B, and whether the gaps prove it."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from sced_cli.base.errors import CaseError, listing
from sced_cli.files.times.spellings import same_moment, show_time, to_time
from sced_cli.published.columns import OWNERS
from sced_cli.published.services import SERVICES, label
from sced_cli.published.version import FORMAT
from sced_cli.result.money.price_causes import is_unique
from sced_cli.result.summary import Summary
from sced_cli.result.tables.table import DECIMALS, Table
from sced_cli.result.tables.tally import NO_GAP

# Of these the worst interval counts, and an empty cell is a fall that nothing stops.
_WORST = ("contingency_mw", "rocof_hz_per_s", "nadir_hz")
_AVERAGED = ("inertia_mws", "units_online")
_BY_OWNER = {"dispatch": ("energy_mw", "online"), "settlement": ("profit",), "buses": ("price",)}


class Figures:
    """What a comparison needs of one result, gathered window by window."""

    def __init__(self, summary: Summary, tables: dict[str, Table] | None = None) -> None:
        self.summary = summary
        self.sums: dict[str, float] = {}
        self.worst: dict[str, float] = {}
        self.by_owner: dict[str, Counter[str]] = {
            name: Counter() for own in _BY_OWNER.values() for name in own
        }
        self.setters: dict[str, None] = {}
        self.start: datetime | None = None
        # The prices that an audit found not to be unique in some interval.
        self._open: dict[str, None] = {}
        if tables and summary.intervals_solved:
            self.add(tables)

    @property
    def price_names(self) -> list[str]:
        priced = ("energy", *SERVICES, *self.summary.products, "contingency")
        return [*(f"{name}_price" for name in priced), "inertia_price_per_mws"]

    @property
    def price_notes(self) -> list[str]:
        notes = list(self.summary.price_notes)
        if names := list(self._open):
            notes.append(f"Not unique, and given as that of the next MW: the price of {listing(names)}.")
        return notes

    def add(self, tables: dict[str, Table]) -> None:
        intervals = tables["intervals"]
        if self.start is None and "time" in intervals:
            with suppress(ValueError):
                self.start = to_time(intervals["time"][0])
        # An earlier release wrote fewer columns.
        for name in filter(intervals.__contains__, (*self.price_names, *_AVERAGED)):
            self.sums[name] = self.sums.get(name, 0) + float(intervals[name].sum())
        for name in (name for name in self.price_names if f"{name}_low" in intervals):
            if not is_unique(*(intervals[name + end] for end in ("", "_low", "_high"))):
                self._open[label(name.removesuffix("_price"))] = None
        for name in _WORST:
            self.worst[name] = max(
                self.worst.get(name, 0), float(np.nan_to_num(intervals[name], nan=np.inf).max())
            )
        self.setters |= dict.fromkeys(filter(None, intervals["contingency_resource"].tolist()))
        for name in _BY_OWNER.keys() & tables.keys():
            table = tables[name]
            owners = table[OWNERS[name]][: table.length // intervals.length].tolist()
            for column in _BY_OWNER[name]:
                sums = table[column].reshape(intervals.length, -1).sum(axis=0).tolist()
                self.by_owner[column].update(dict(zip(owners, sums, strict=True)))

    def mean(self, column: str, owner: str | None = None) -> float | None:
        total = self.sums.get(column) if owner is None else self.by_owner[column].get(owner)
        return None if total is None else total / self.summary.intervals_solved


@dataclass(frozen=True)
class Change:
    """`difference` is B less A."""

    a: float | None
    b: float | None
    difference: float | None

    @classmethod
    def of(cls, a: float | None, b: float | None, absent_is_zero: bool = False) -> "Change":
        a, b = (
            None if one is None or not math.isfinite(one) else round(one, DECIMALS) + 0.0 for one in (a, b)
        )
        known = absent_is_zero or None not in (a, b)
        return cls(a, b, round((b or 0) - (a or 0), DECIMALS) + 0.0 if known else None)

    @property
    def size(self) -> float:
        return abs(self.difference or 0)


@dataclass(frozen=True)
class ResourceChange:
    """`only_in` is `a` or `b` for a resource that the other side lacks, or never has online."""

    resource: str
    energy_mw: Change
    profit: Change
    only_in: str | None


class Side(NamedTuple):
    source: str
    figures: Figures


@dataclass
class Comparison:
    """Only the first two have values unless both sides have a dispatch."""

    total_cost: Change
    currency: str
    within_gaps: bool = False
    # Where the difference between the two optima lies, if a gap leaves that open.
    difference_range: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)
    prices: dict[str, Change] = field(default_factory=dict)
    price_notes: list[str] = field(default_factory=list)
    security: dict[str, Change] = field(default_factory=dict)
    totals: dict[str, Change] = field(default_factory=dict)
    resources: list[ResourceChange] = field(default_factory=list)
    bus_prices: dict[str, Change] = field(default_factory=dict)
    # Those of the notes that say that the two sides should not be compared at all.
    warnings: list[str] = field(default_factory=list)

    def as_json(self, a: Side, b: Side) -> dict[str, Any]:
        sides = {
            key: {"source": side.source, **side.figures.summary.as_json()}
            for key, side in (("a", a), ("b", b))
        }
        content = asdict(self) | {"difference_range": self.difference_range and list(self.difference_range)}
        return {"format": FORMAT, **content, **sides}


def refuse_other_currency(source: str, a: str, b: str) -> None:
    if a != b:
        raise CaseError.at(
            source, f"its currency is {b}, but that of A is {a}, so their costs cannot be compared"
        )


def compare(side_a: Side, side_b: Side) -> Comparison:
    a, b = side_a.figures, side_b.figures
    first, second = a.summary, b.summary
    found = Comparison(Change.of(first.total_cost, second.total_cost), first.currency)
    if first.total_cost is None or second.total_cost is None:
        return found
    refuse_other_currency(side_b.source, first.currency, second.currency)
    if max(first.gap or 0, second.gap or 0) > NO_GAP:
        # An optimum lies at or below the cost that was found, by at most its gap.
        difference = second.total_cost - first.total_cost
        low, high = difference - _unproved(second), difference + _unproved(first)
        found.difference_range, found.within_gaps = (
            (round(low, DECIMALS), round(high, DECIMALS)),
            low <= 0 <= high,
        )
    found.warnings = _other_periods(a, b)
    found.notes = found.warnings + _caveats(first, second)

    def averaged(names: tuple[str, ...]) -> dict[str, Change]:
        return {name: Change.of(a.mean(name), b.mean(name)) for name in names if name in a.sums | b.sums}

    found.prices = averaged((*a.price_names, *b.price_names))
    notes = {"A": a.price_notes, "B": b.price_notes}
    for note in dict.fromkeys((*notes["A"], *notes["B"])):
        found.price_notes.append(f"{' and '.join(key for key in notes if note in notes[key])}: {note}")
    found.security = {name: Change.of(a.worst[name], b.worst[name]) for name in _WORST} | averaged(_AVERAGED)
    found.totals = {
        name: Change.of(first.totals.get(name), second.totals.get(name))
        for name in first.totals | second.totals
    }
    resources = (_resource(name, a, b) for name in {**a.by_owner["profit"], **b.by_owner["profit"]})
    found.resources = sorted(resources, key=lambda one: (-one.profit.size, -one.energy_mw.size))
    buses = {
        bus: Change.of(a.mean("price", bus), b.mean("price", bus))
        for bus in {**a.by_owner["price"], **b.by_owner["price"]}
    }
    found.bus_prices = dict(sorted(buses.items(), key=lambda entry: -entry[1].size))
    return found


def _unproved(summary: Summary) -> float:
    return (summary.gap or 0) * max(abs(summary.total_cost or 0), 1)


def _resource(name: str, a: Figures, b: Figures) -> ResourceChange:
    runs = [key for key, side in (("a", a), ("b", b)) if side.by_owner["online"][name]]
    return ResourceChange(
        name,
        Change.of(a.mean("energy_mw", name), b.mean("energy_mw", name), absent_is_zero=True),
        Change.of(a.by_owner["profit"].get(name), b.by_owner["profit"].get(name), absent_is_zero=True),
        runs[0] if len(runs) == 1 else None,
    )


def _other_periods(a: Figures, b: Figures) -> list[str]:
    if a.start is None or b.start is None or same_moment(a.start, b.start):
        return []
    starts = f"A starts at {show_time(a.start)}, and B at {show_time(b.start)}"
    return [f"The two sides are of different periods: {starts}."]


def _caveats(a: Summary, b: Summary) -> list[str]:
    """Why the difference in cost may not mean what it seems to."""
    notes = []
    lengths = (a.interval_min, b.interval_min) if a.interval_min and b.interval_min else (1.0, 1.0)
    if not math.isclose(a.intervals_solved * lengths[0], b.intervals_solved * lengths[1]):
        notes.append(f"The costs are for different spans of time: {a.span} in A, and {b.span} in B.")
    if a.pricing != b.pricing:
        notes.append(f"The prices follow different rules: {a.pricing} in A, and {b.pricing} in B.")
    for key, summary in (("A", a), ("B", b)):
        if summary.status == "shortage":
            notes.append(f"{key} has a shortage, so its cost includes a penalty.")
        if summary.status == "insecure":
            notes.append(f"{key} passes a frequency limit, so its cost is too low.")
        window = summary.provenance and summary.provenance.options.get("window")
        if (summary.gap or 0) > NO_GAP and isinstance(window, int) and window < summary.intervals_solved:
            notes.append(
                f"{key} was solved in windows. Its gap holds for each, and only roughly for the total."
            )
    return notes

"""Two results side by side: what changes from A to B, and whether the gaps prove it."""

import math
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError, listing
from sced_cli.case.events import Event
from sced_cli.case.services import price_labels
from sced_cli.files.times.spellings import same_moment, show_time, to_time
from sced_cli.published.columns import AREAS, SECURITY
from sced_cli.published.version import FORMAT
from sced_cli.result.money.price_causes import is_unique
from sced_cli.result.summary import Hold, Summary
from sced_cli.result.tables.over_time import OverTime
from sced_cli.result.tables.table import DECIMALS, Table
from sced_cli.result.tables.tally import NO_GAP

Key = TypeVar("Key")

_AVERAGED = ("inertia_mws", "units_online")
_OF_A_RULE = ("binding", "mean_price", "missed")
_OF_AN_AREA = ("net_import_mw", "inertia_mws", "inertia_price_per_mws")
_OF_AN_EVENT = ("loss_mw", "rocof_hz_per_s", "rocof_limit_hz_per_s", "depth_hz", "depth_limit_hz")
# The JSON has these keys only if a side has areas.
_ONLY_WITH_AREAS = ("areas", "events", "holds", "service_payments")


class EventKey(NamedTuple):
    """This tells a row of `security` from the others of its interval."""

    group: str
    direction: str
    kind: str


class _Windows(NamedTuple):
    length: int
    step: int
    is_guided: bool
    part: int | None


class Figures:
    """What a comparison needs of one result, gathered window by window."""

    def __init__(self, summary: Summary, tables: dict[str, Table] | None = None) -> None:
        self.summary = summary
        self.columns = summary.contents.all_columns("intervals")
        self.over_time = OverTime(summary.contents)
        self._setters: dict[Event, dict[str, None]] = {event: {} for event in summary.events}
        self.start: datetime | None = None
        # By its column, what each price is of.
        labels = price_labels(summary.services.values())
        self.priced = {f"{name}_price": label for name, label in labels.items()}
        self.priced |= {f"{event.loss}_price": event.price_label for event in summary.events}
        # The prices that an audit found not to be unique in some interval.
        self._not_unique: dict[str, None] = {}
        self.inverters: set[str] = set()
        self._events: list[EventKey] = []
        self._intervals_binding: Array = np.zeros(1, dtype=int)
        if tables and summary.intervals_solved:
            self.add(tables)

    @property
    def price_notes(self) -> list[str]:
        notes = list(self.summary.price_notes)
        if names := list(self._not_unique):
            notes.append(f"Not unique, and given as that of the next MW: the price of {listing(names)}.")
        return notes

    def add(self, tables: dict[str, Table]) -> None:
        intervals = tables["intervals"]
        self.over_time.add(tables)
        if self.start is None and "time" in intervals:
            with suppress(ValueError):
                self.start = to_time(intervals["time"][0])
        for name, label in self.priced.items():
            if f"{name}_low" in tables.get(AREAS, ()):
                for area in self.summary.areas:
                    rows = tables[AREAS].take(tables[AREAS]["area"] == area)
                    self._note_if_not_unique(rows, name, f"{label} in {area}")
            elif f"{name}_low" in intervals:
                self._note_if_not_unique(intervals, name, label)
        if SECURITY in tables:
            self._add_events(tables[SECURITY], intervals.length)
            dispatch = tables["dispatch"]
            self.inverters.update(dispatch["resource"][dispatch["kind"] == "inverter"])
        for event, names in self._setters.items():
            names |= dict.fromkeys(filter(None, intervals[f"{event.loss}_resource"].tolist()))

    def _note_if_not_unique(self, rows: Table, price: str, label: str) -> None:
        if not is_unique(rows[price], low=rows[f"{price}_low"], high=rows[f"{price}_high"]):
            self._not_unique[label] = None

    def _add_events(self, security: Table, intervals: int) -> None:
        binds = security["binding"].astype(bool).reshape(intervals, -1)
        self._intervals_binding = self._intervals_binding + binds.sum(axis=0)
        first_rows = security.take(slice(binds.shape[1])).records()
        self._events = [EventKey(row["group"], row["direction"], row["kind"]) for row in first_rows]

    @property
    def events(self) -> dict[EventKey, dict[str, float]]:
        """Give each event's worst figures, its limits, and the number of intervals in which it binds."""
        if not self._events:
            return {}
        columns = {name: self.over_time.by_row(SECURITY, name) for name in _OF_AN_EVENT}
        columns["binding"] = self._intervals_binding.tolist()
        return {
            event: {name: cells[at] for name, cells in columns.items()}
            for at, event in enumerate(self._events)
        }

    def loss_setters(self, event: Event) -> list[str]:
        """Name those that set the loss, from the table of intervals if the summary lists none."""
        return self.summary.loss_setters(event) or list(self._setters[event])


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


@dataclass(frozen=True)
class EventChange:
    """The `figures` are those of the worst interval, and `binding` counts intervals."""

    group: str
    direction: str
    kind: str
    figures: dict[str, Change]


@dataclass(frozen=True)
class HoldChange:
    """In how many `intervals` one cause holds back a link, or an area's ties."""

    name: str
    cause: str
    held_by: str
    intervals: Change


class Side(NamedTuple):
    source: str
    figures: Figures


@dataclass
class Comparison:
    """This is what changes from A to B. Unless both have a dispatch, it has only the cost and currency."""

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
    # By rule: in how many intervals or periods it is `binding`, and its `mean_price` in those.
    rules: dict[str, dict[str, Change]] = field(default_factory=dict)
    # By technology and column. It is empty if either side has no such table.
    technologies: dict[str, dict[str, Change]] = field(default_factory=dict)
    # Those of the notes that say that the two sides should not be compared at all.
    warnings: list[str] = field(default_factory=list)
    # By area and column.
    areas: dict[str, dict[str, Change]] = field(default_factory=dict)
    events: list[EventChange] = field(default_factory=list)
    holds: list[HoldChange] = field(default_factory=list)
    # By service, and then by row of the settlement.
    service_payments: dict[str, dict[str, Change]] = field(default_factory=dict)

    def as_json(self, a: Side, b: Side) -> dict[str, Any]:
        sides = {
            key: {"source": one.source, **one.figures.summary.as_json()}
            for key, one in zip("ab", (a, b), strict=True)
        }
        content = asdict(self) | {"difference_range": self.difference_range and list(self.difference_range)}
        if not self.areas:
            content = {key: value for key, value in content.items() if key not in _ONLY_WITH_AREAS}
        return {"format": FORMAT, **content, **sides}


def refuse_other_currency(source: str, a: str, b: str) -> None:
    if a != b:
        cause = f"its currency is {b}, but that of A is {a}, so their costs cannot be compared"
        raise CaseError.at(source, cause)


def compare(side_a: Side, side_b: Side) -> Comparison:
    a = side_a.figures
    b = side_b.figures
    first = a.summary
    second = b.summary
    found = Comparison(Change.of(first.total_cost, second.total_cost), first.currency)
    if first.total_cost is None or second.total_cost is None:
        return found
    refuse_other_currency(side_b.source, first.currency, second.currency)
    # No gap bounds the optimum of a simulated case.
    is_bounded = not (first.is_simulated or second.is_simulated)
    if is_bounded and max(first.gap or 0, second.gap or 0) > NO_GAP:
        # An optimum lies at or below the cost that was found, by at most its gap.
        difference = second.total_cost - first.total_cost
        low = difference - _unproved(second)
        high = difference + _unproved(first)
        found.difference_range = (round(low, DECIMALS), round(high, DECIMALS))
        found.within_gaps = low <= 0 <= high
    found.warnings = _other_periods(a, b)
    found.notes = found.warnings + _caveats(first, second)
    found.prices = _by_column(a, b, [*a.priced, "inertia_price_per_mws", *b.priced])
    found.price_notes = _price_notes(a, b)
    worst = [name for name, column in a.columns.items() if column.over_time == "worst"]
    found.security = _by_column(a, b, [*worst, *_AVERAGED])
    found.totals = {
        name: Change.of(first.totals.get(name), second.totals.get(name))
        for name in first.totals | second.totals
    }
    found.resources = _by_resource(a, b)
    bus_prices = _by_owner(a, b, "buses", "price")
    found.bus_prices = dict(sorted(bus_prices.items(), key=lambda entry: -entry[1].size))
    found.rules = _by_rule(first, second)
    if first.technologies and second.technologies:
        found.technologies = _by_technology(first, second)
    if first.areas or second.areas:
        found.areas = _by_area(a, b)
        found.events = _by_event(a, b)
        found.holds = _by_hold(first, second)
        found.service_payments = {
            name: _by_owner(a, b, "settlement", f"{name}_payment", absent_is_zero=True)
            for name in first.services | second.services
        }
    return found


def _by_area(a: Figures, b: Figures) -> dict[str, dict[str, Change]]:
    areas: dict[str, dict[str, Change]] = {}
    for column in (*_OF_AN_AREA, *(a.priced | b.priced)):
        for area, change in _by_owner(a, b, AREAS, column).items():
            areas.setdefault(area, {})[column] = change
    return areas


def _by_event(a: Figures, b: Figures) -> list[EventChange]:
    changes = _by_row(a.events, b.events, (*_OF_AN_EVENT, "binding"))
    return [EventChange(*event, figures) for event, figures in changes.items()]


def _by_hold(a: Summary, b: Summary) -> list[HoldChange]:
    def intervals(side: Summary, hold: Hold) -> int | None:
        """A side that lacks the link has no count."""
        if not any(one.name == hold.name for one in side.holds):
            return None
        return sum(one.intervals for one in side.holds if one.key == hold.key)

    on_either_side: dict[tuple[str | None, ...], Hold] = {}
    for hold in (*a.holds, *b.holds):
        on_either_side[hold.key] = on_either_side.get(hold.key, hold).with_limits_of(hold)
    return [
        HoldChange(hold.name, hold.cause, hold.in_words, Change.of(intervals(a, hold), intervals(b, hold)))
        for hold in sorted(on_either_side.values(), key=lambda hold: hold.name)
    ]


def _by_owner(
    a: Figures, b: Figures, table: str, column: str, absent_is_zero: bool = False
) -> dict[str, Change]:
    """Compare one column for each owner. Either side may lack an owner, or the whole column."""
    in_a = a.over_time.figures(table, column)
    in_b = b.over_time.figures(table, column)
    return {name: Change.of(in_a.get(name), in_b.get(name), absent_is_zero) for name in in_a | in_b}


def _by_column(a: Figures, b: Figures, columns: list[str]) -> dict[str, Change]:
    """Compare those of these columns of the intervals that either side has."""
    return {column: change for column in columns for change in _by_owner(a, b, "intervals", column).values()}


def _price_notes(a: Figures, b: Figures) -> list[str]:
    """Give each note once, after the sides that it holds for."""
    by_side = {"A": a.price_notes, "B": b.price_notes}
    labelled = []
    for note in dict.fromkeys((*by_side["A"], *by_side["B"])):
        sides = " and ".join(side for side, notes in by_side.items() if note in notes)
        labelled.append(f"{sides}: {note}")
    return labelled


def _by_resource(a: Figures, b: Figures) -> list[ResourceChange]:
    """Compare the resources, with the largest change of profit first."""
    output = _by_owner(a, b, "dispatch", "energy_mw", absent_is_zero=True)
    online = _by_owner(a, b, "dispatch", "online")
    both_have_profits = not (a.summary.held or b.summary.held)
    profits = _by_owner(a, b, "settlement", "profit", absent_is_zero=both_have_profits)
    no_output = Change(a=None, b=None, difference=0.0)
    resources = [
        ResourceChange(name, output.get(name, no_output), profit, _only_in(online.get(name)))
        for name, profit in profits.items()
    ]
    return sorted(resources, key=lambda one: (-one.profit.size, -one.energy_mw.size))


def _by_rule(a: Summary, b: Summary) -> dict[str, dict[str, Change]]:
    in_a, in_b = ({total.rule: vars(total) for total in side.rule_totals} for side in (a, b))
    return _by_row(in_a, in_b, _OF_A_RULE)


def _by_technology(a: Summary, b: Summary) -> dict[str, dict[str, Change]]:
    in_a, in_b = ({str(row["technology"]): row for row in one.technologies} for one in (a, b))
    columns = [name for name in a.technologies[0] | b.technologies[0] if name != "technology"]
    if bool(a.areas) != bool(b.areas):
        # Only a case with areas splits its payments by service, and the other side's are not zero.
        split = {f"{name}_payment" for name in a.services | b.services}
        columns = [name for name in columns if name not in split]

    unknown = {*a.contents.empty("settlement"), *b.contents.empty("settlement")}

    return _by_row(in_a, in_b, columns, zero_if_absent=set(columns) - unknown)


def _by_row(
    in_a: Mapping[Key, Mapping[str, Any]],
    in_b: Mapping[Key, Mapping[str, Any]],
    columns: Sequence[str],
    zero_if_absent: Container[str] = (),
) -> dict[Key, dict[str, Change]]:
    """Compare these columns in each row. Either side may lack a row, or a column."""

    def change(key: Key, column: str) -> Change:
        a, b = (rows.get(key, {}).get(column) for rows in (in_a, in_b))
        return Change.of(a, b, absent_is_zero=column in zero_if_absent)

    return {key: {column: change(key, column) for column in columns} for key in {**in_a, **in_b}}


def _unproved(summary: Summary) -> float:
    return (summary.gap or 0) * max(abs(summary.total_cost or 0), 1)


def _only_in(online: Change | None) -> str | None:
    if not online or bool(online.a) == bool(online.b):
        return None
    return "a" if online.a else "b"


def _other_periods(a: Figures, b: Figures) -> list[str]:
    if a.start is None or b.start is None or same_moment(a.start, b.start):
        return []
    starts = f"A starts at {show_time(a.start)}, and B at {show_time(b.start)}"
    return [f"The two sides are of different periods: {starts}."]


def _on_simulated_security(a: Summary, b: Summary) -> list[str]:
    if a.is_simulated and b.is_simulated:
        return [
            "Both sides have security: simulated, so neither optimum is proved, and a small difference in "
            "cost may come from the search."
        ]
    if not (a.is_simulated or b.is_simulated):
        return []
    side, other = "AB" if a.is_simulated else "BA"
    return [
        f"{side} has security: simulated, so its optimum is not proved.",
        f"In {side}, RoCoF and the depth are simulated, and each resource has its own price for ramp "
        f"reserve. In {other}, they come from the formula, and all share one price.",
    ]


def _windows_of(summary: Summary, *, with_parts: bool) -> _Windows | None:
    """Give the options that decide what each window sees, or None for a case that was solved at once."""
    if summary.window is None or summary.provenance is None:
        return None
    options = summary.provenance.options
    step = options.get("step") or summary.window
    # A part ends where a window begins.
    part = math.ceil((options.get("split") or 0) / step) * step
    is_split = with_parts and 0 < part < summary.intervals_solved
    return _Windows(summary.window, step, bool(options.get("guide")), part if is_split else None)


def _caveats(a: Summary, b: Summary) -> list[str]:
    """Why the difference in cost may not mean what it seems to."""
    notes = []
    lengths = (a.interval_min, b.interval_min) if a.interval_min and b.interval_min else (1.0, 1.0)
    if not math.isclose(a.intervals_solved * lengths[0], b.intervals_solved * lengths[1]):
        notes.append(f"The costs are for different spans of time: {a.span} in A, and {b.span} in B.")
    if a.pricing != b.pricing:
        notes.append(f"The prices follow different rules: {a.pricing} in A, and {b.pricing} in B.")
    # The parts of a split run matter only to a search, which may end at any schedule within its gap.
    has_search = a.gap is not None or b.gap is not None
    if _windows_of(a, with_parts=has_search) != _windows_of(b, with_parts=has_search):
        notes.append("The sides were not solved in the same windows, which can itself change the cost.")
    notes += _on_simulated_security(a, b)
    for key, summary in (("A", a), ("B", b)):
        if summary.status == "shortage":
            notes.append(f"{key} has a shortage, so its cost includes a penalty.")
        if summary.held and summary.status == "insecure":
            notes.append(
                f"{key} is a held dispatch that is not secure, so its cost is not that of a secure one."
            )
        elif summary.status == "insecure":
            notes.append(f"{key} is insecure, so its cost is too low.")
        if (summary.gap or 0) > NO_GAP and summary.window:
            notes.append(
                f"{key} was solved in windows. Its gap holds for each, and only roughly for the total."
            )
    return notes

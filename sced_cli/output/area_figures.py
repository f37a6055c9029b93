"""The tables `areas` and `security` over time, gathered window by window in bounded memory."""

from collections import Counter
from typing import Any

import numpy as np

from sced_cli.case.events import EVENTS
from sced_cli.case.schema import Case
from sced_cli.output.peak import Peak
from sced_cli.published.columns import AREAS, SECURITY
from sced_cli.result.money.price_causes import is_unique
from sced_cli.result.tables.over_time import OverTime
from sced_cli.result.tables.table import Table
from sced_cli.result.verdicts import PAST, event_label, event_standings, margin_of

Row = dict[str, Any]


class EventRecord:
    """One group's events of one direction and kind. Each peak holds a row of `security`."""

    def __init__(self, first: Row, margin: float) -> None:
        self._margin = margin
        self.group: str = first["group"]
        self.kind: str = first["kind"]
        self.direction = next(event for event in EVENTS if event.name == first["direction"])
        self.label = event_label(self.kind, self.direction.name)
        self.largest_loss = Peak()
        self.worst = {limit: Peak() for limit in self.direction.limits}
        # These count the intervals in which each limit is reached, and in which any is.
        self.binding_intervals: Counter[str] = Counter()
        self.intervals_bound = 0
        self.names: dict[str, None] = {}

    def add(self, rows: Table) -> None:
        direction = self.direction
        self.largest_loss.add(rows, rows["loss_mw"])
        # An empty cell is a change of frequency that nothing stops, which is the worst there is.
        self.worst[direction.rate].add(rows, np.nan_to_num(rows["rocof_hz_per_s"], nan=np.inf))
        self.worst[direction.depth].add(rows, np.nan_to_num(rows["depth_hz"], nan=np.inf))
        self.worst[direction.cover].add(rows, -rows["droop_margin_mw"])
        for limits in filter(None, rows["binding"]):
            self.binding_intervals.update(limits.split("+"))
            self.intervals_bound += 1
        self.names |= dict.fromkeys(filter(None, rows["event"]))

    @property
    def past(self) -> list[str]:
        """These are the limits that are passed in some interval."""
        return [
            limit
            for limit, peak in self.worst.items()
            if event_standings(peak.row, self._margin)[limit] == PAST
        ]


class AreaFigures:
    """`rows` and `security_rows` are kept only with `keeps_rows`. `over_time` is given the same tables."""

    def __init__(self, case: Case, over_time: OverTime, keeps_rows: bool) -> None:
        self._case = case
        self._over_time = over_time
        self._keeps_rows = keeps_rows
        self.names = [area.name for area in case.areas]
        self.rows: list[Row] = []
        self.security_rows: list[Row] = []
        self.events: list[EventRecord] = []
        # These go by the area and the column of the price.
        columns = ["energy_price", "inertia_price_per_mws", *(f"{name}_price" for name in case.services)]
        self.highest = {(area, column): Peak() for area in self.names for column in columns}
        # By area and service, these are the intervals in which an audit found that the price is not unique.
        self.not_unique: dict[tuple[str, str], list[int]] = {}

    def add(self, tables: dict[str, Table]) -> None:
        areas = tables[AREAS]
        security = tables[SECURITY]
        if self._keeps_rows:
            self.rows += areas.records()
            self.security_rows += security.records()
        rows_of = {name: areas.take(slice(at, None, len(self.names))) for at, name in enumerate(self.names)}
        for (area, column), peak in self.highest.items():
            peak.add(rows_of[area], rows_of[area][column])
        if "inertia_price_low" in areas:
            self._add_open_ranges(areas)

        size = security.length // tables["intervals"].length
        if not self.events:
            self.events = [EventRecord(security.record(at), margin_of(self._case)) for at in range(size)]
        for at, record in enumerate(self.events):
            record.add(security.take(slice(at, None, size)))

    def _add_open_ranges(self, areas: Table) -> None:
        owners = list(zip(areas["area"], areas["interval"].tolist(), strict=True))
        for name in self._case.services:
            ranges = zip(*(areas[f"{name}_price{end}"] for end in ("", "_low", "_high")), strict=True)
            for (area, interval), (price, low, high) in zip(owners, ranges, strict=True):
                if not is_unique(price, low=low, high=high):
                    self.not_unique.setdefault((area, name), []).append(interval)

    def means(self, column: str) -> dict[str, float]:
        """Give each area's mean of a column of `areas`."""
        return self._over_time.figures(AREAS, column)

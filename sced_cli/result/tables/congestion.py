"""What the terminal and the report say of a network, gathered window by window in bounded memory."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sced_cli.base.errors import listing
from sced_cli.base.printable import figure
from sced_cli.case.arrays.keys import KeyReader
from sced_cli.case.arrays.network import LineLimits, line_limits
from sced_cli.case.schema import Case
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.check.violations import TOLERANCE
from sced_cli.result.tables.over_time import OverTime
from sced_cli.result.tables.table import Table

_MOST_BUSES = 8
INTACT = "(none)"


class BindingLine(NamedTuple):
    """This is a line in the interval of its highest shadow price, with flow and limit after the `outage`."""

    name: str
    outage: str
    flow_mw: float
    limit_mw: float | None
    shadow_price: float
    interval: int
    intervals: int


class Congestion:
    """`cheapest` and `dearest` are rows of the table of buses, of the interval in which they differ most.

    `buses` are all the rows, if they are few.
    """

    def __init__(self, case: Case, over_time: OverTime, everything: bool) -> None:
        """`over_time` is given the same tables."""
        self._case = case
        self._over_time = over_time
        self._lists_buses = case.interval_count == 1 and (everything or len(case.buses) <= _MOST_BUSES)
        self.cheapest: dict[str, Any] = {"price": np.inf}
        self.dearest: dict[str, Any] = {"price": -np.inf}
        self.buses: list[dict[str, Any]] = []
        self._peaks: dict[int, dict[str, Any]] = {}
        self._binds = np.zeros(len(case.lines), dtype=int)

    def add(self, tables: dict[str, Table]) -> None:
        buses = tables["buses"]
        lines = tables["lines"]
        count = tables["intervals"].length
        self.buses = buses.records() if self._lists_buses else []
        if self._case.held:
            return
        prices = buses["price"].reshape(count, -1)
        spreads = np.nanmax(prices, axis=1) - np.nanmin(prices, axis=1)
        t = int(spreads.argmax())
        if spreads[t] > self.dearest["price"] - self.cheapest["price"]:
            ends = (t * prices.shape[1] + int(find(prices[t])) for find in (np.nanargmin, np.nanargmax))
            self.cheapest, self.dearest = map(buses.record, ends)
        shadow = lines["shadow_price"].reshape(count, len(self._binds))
        self._binds += (shadow > TOLERANCE).sum(axis=0)
        for at in np.flatnonzero(shadow.max(axis=0) > TOLERANCE).tolist():
            peak = lines.record(int(shadow[:, at].argmax()) * len(self._binds) + at)
            self._peaks[at] = max(self._peaks.get(at, peak), peak, key=lambda row: row["shadow_price"])

    def binding(self) -> list[BindingLine]:
        """List the lines that bind, the dearest first."""

        @cache
        def limits_in(interval: int) -> LineLimits:
            return line_limits(self._case, KeyReader(self._case, ({},), np.full((1, 1, 1), interval - 1)))

        found = []
        for at, row in self._peaks.items():
            reached = _limit_reached(limits_in(row["interval"]), at, row)
            binds = int(self._binds[at])
            found.append(BindingLine(row["line"], *reached, row["shadow_price"], row["interval"], binds))
        return sorted(found, key=lambda line: -line.shadow_price)

    def price_range(self) -> str:
        if self._case.held:
            return "Output is held, so buses and lines have no prices."
        low, high = (f"{figure(row['price'])} at bus {row['bus']}" for row in (self.cheapest, self.dearest))
        unit = f"{self._case.currency}/MWh"
        is_uniform = figure(self.cheapest["price"]) == figure(self.dearest["price"])
        if self._case.interval_count == 1:
            if is_uniform:
                return f"Every bus has the price of {figure(self.dearest['price'])} {unit}."
            return f"Bus prices, in {unit}, run from {low} to {high}."
        if is_uniform:
            return "In each interval, every bus has the same price."
        interval = self.dearest["interval"]
        return f"Bus prices, in {unit}, differ most in interval {interval}: from {low} to {high}."

    def shortages(self) -> list[str]:
        sums = self._over_time.sums
        hours = self._case.system.interval_min / 60
        said = []
        overload = figure(sums["lines"]["overload_mw"].sum() * hours)
        for table, column, what in (
            ("buses", "load_shed_mw", "Load is shed at bus"),
            ("buses", "surplus_mw", "Output is dumped at bus"),
            ("lines", "overload_mw", f"A penalty is paid for {overload} MWh of overload, on"),
        ):
            energy = sums[table][column] * hours
            owners = self._over_time.owners[table]
            order = np.argsort(-energy, kind="stable")
            if names := [owners[at] for at in order if energy[at] > NEGLIGIBLE_MW / 100]:
                said.append(f"{what} {listing(names)}.")
        return said


def _limit_reached(limits: LineLimits, at: int, row: dict[str, Any]) -> tuple[str, float, float | None]:
    """Return the outage, flow and limit with less room. Where both bind, the intact network's count."""
    flow = row["flow_mw"]
    after = row["worst_outage_flow_mw"]
    limit = limits.rating.facing(np.array(flow)).item(at)
    if after is not None:
        emergency = limits.emergency_rating.facing(np.array(after)).item(at)
        if emergency - abs(after) < limit - abs(flow) - TOLERANCE:
            return row["worst_outage"], after, emergency
    return INTACT, flow, limit if limit < np.inf else None

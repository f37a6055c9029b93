"""What the terminal and the report need of a run, gathered window by window in bounded memory."""

from functools import cached_property
from typing import Any

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.printable import figure
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.facts import technology_of
from sced_cli.case.schema import Area, Case, System
from sced_cli.case.services import Service
from sced_cli.output.area_figures import AreaFigures
from sced_cli.result.tables.congestion import Congestion
from sced_cli.result.tables.over_time import OverTime
from sced_cli.result.tables.table import Table
from sced_cli.result.verdicts import shortfalls

# A row's label, and the resources in it.
Group = tuple[str, list[int]]


class _Range:
    """The least and the most of the values seen so far."""

    def __init__(self) -> None:
        self.least = np.inf
        self.most = -np.inf

    def add(self, values: Array) -> None:
        self.least = np.nanmin(values, initial=self.least)
        self.most = np.nanmax(values, initial=self.most)

    @property
    def is_empty(self) -> bool:
        return self.least > self.most

    def in_words(self, decimals: int) -> str:
        least = figure(self.least, decimals)
        most = figure(self.most, decimals)
        return least if least == most else f"from {least} to {most}"


class Overview:
    def __init__(self, case: Case, everything: bool = False) -> None:
        self.case = case
        self.everything = everything
        self.columns = case.contents.all_columns("intervals")
        self.amounts = [f"{name}_mw" for name in ("energy", *case.services)]
        # These are paid for, beside energy.
        self.paid = dict(case.services)
        if has_damping(case):
            self.paid["damping"] = Service(name="damping", label="damping", role="response")
        # A horizon's rows are kept only if all are to be printed.
        self._keeps_rows = everything or case.interval_count == 1
        self.intervals: list[dict[str, Any]] = []
        # Each resource's charge, and what limits it, are those of the last interval.
        self.stored: Array = np.empty(0)
        self.has_inflow = "inflow_mw" in case.contents.features
        self.spilt_mwh = np.zeros(len(case.resources))
        self.limited_by: Array = np.empty(0)
        self.paid_to_dump = 0.0
        self._over_time = OverTime(case.contents)
        self._inertia_gva_s = _Range()
        self._nonsynchronous_pct = _Range()
        self.congestion = Congestion(case, self._over_time, everything) if case.buses else None
        self.areas = AreaFigures(case, self._over_time, self._keeps_rows) if case.areas else None

    def add(self, tables: dict[str, Table]) -> None:
        intervals = tables["intervals"]
        self._over_time.add(tables)
        if self.congestion:
            self.congestion.add(tables)
        if self.areas:
            self.areas.add(tables)
        if self._keeps_rows:
            self.intervals += intervals.records()
        self._inertia_gva_s.add(intervals["inertia_mws"] / 1000)
        if "nonsynchronous_pct" in intervals:
            self._nonsynchronous_pct.add(intervals["nonsynchronous_pct"])
        self.paid_to_dump -= self._value_of_surplus(tables)
        self.stored = tables["dispatch"]["soc_mwh"].reshape(intervals.length, -1)[-1]
        if self.has_inflow:
            spill = tables["dispatch"]["spill_mw"].reshape(intervals.length, -1)
            self.spilt_mwh += np.nansum(spill, axis=0) * self.case.system.interval_min / 60
        self.limited_by = tables["dispatch"]["limited_by"].reshape(intervals.length, -1)[-1]

    def _value_of_surplus(self, tables: dict[str, Table]) -> float:
        if self.congestion:
            per_hour = tables["buses"]["surplus_mw"] * tables["buses"]["price"]
        else:
            per_hour = tables["intervals"]["surplus_mw"] * tables["intervals"]["energy_price"]
        return float(np.nansum(per_hour)) * self.case.system.interval_min / 60

    @property
    def count(self) -> int:
        return self._over_time.count

    @property
    def names(self) -> list[str]:
        return self._over_time.owners["settlement"]

    @cached_property
    def sums(self) -> dict[str, Array]:
        """Each column of the dispatch and the settlement, summed over time for each of `names`.

        Those are the resources, and then the system's rows. Read it only once every window is added.
        """
        sums = self._over_time.sums["dispatch"] | self._over_time.sums["settlement"]
        return {name: np.pad(total, (0, len(self.names) - len(total))) for name, total in sums.items()}

    @property
    def inertia_mws(self) -> Array:
        """Each resource's inertia, summed over time, as kinetic energy. Only that adds up across areas."""
        areas = CaseArrays(self.case, count=1).areas
        inertia_mw = self.sums["inertia_mw"][: len(self.case.resources)]
        return np.asarray(inertia_mw * areas.at_resources(areas.mws_per_mw)[0, :, 0])

    def mean(self, column: str) -> float:
        """Returns the mean of a column of the intervals, which must be one that is summed over time."""
        return float(self._over_time.sums["intervals"][column].item() / self.count)

    @property
    def money(self) -> list[str]:
        payments = (f"{name}_payment" for name in ("energy", *self.paid))
        others = "contingency_charge", "offer_cost", "profit", "lost_opportunity_cost", "rule_value"
        return [*payments, *(column for column in others if column in self.sums)]

    @property
    def shortfalls(self) -> dict[str, float]:
        """The MWh for which a penalty is paid, by the column of the intervals."""
        return shortfalls(self._over_time, self.case)

    @property
    def inertia_in_words(self) -> str:
        return f"Inertia is {self._inertia_gva_s.in_words(3)} GVA·s."

    @property
    def nonsynchronous_in_words(self) -> str | None:
        if self._nonsynchronous_pct.is_empty:
            return None
        share = self._nonsynchronous_pct.in_words(1)
        return f"The non-synchronous share is {share} %. The price of its limit is for a MW."

    def groups(self, most: int, *, with_system: bool, alike: bool = False) -> list[Group]:
        """Rows for a table: one for each resource if they fit, and else one for those that are identical.

        If even those are too many, the largest in output keep theirs, and the rest go by technology or kind.
        With `alike`, identical resources share a row however few they are.
        """
        resources = self.case.resources
        if not alike and (self.everything or len(resources) <= most):
            groups = [(resource.name, [at]) for at, resource in enumerate(resources)]
        elif len(self._identical) <= most:
            groups = list(self._identical)
        else:
            groups = self._largest_and_the_rest(most // 2)
        if with_system:
            groups += [(self.names[at], [at]) for at in range(len(resources), len(self.names))]
        return groups

    def _largest_and_the_rest(self, count: int) -> list[Group]:
        """Returns the `count` groups of largest output, and pools the rest in about as many technologies."""
        resources = self.case.resources
        output = self.sums["energy_mw"].round(6).tolist()
        ranked = sorted(self._identical, key=lambda group: -abs(sum(output[at] for at in group[1])))
        pools: dict[str, list[int]] = {}
        for _, members in ranked[count:]:
            technology = technology_of(resources[members[0]])
            has_room = technology in pools or len(pools) < count
            pools.setdefault(technology if has_room else "other", []).extend(members)
        groups = ranked[:count]
        for technology, members in pools.items():
            label = f"{len(members)} more: {technology}" if len(members) > 1 else resources[members[0]].name
            groups.append((label, members))
        return groups

    @cached_property
    def _identical(self) -> list[Group]:
        """The groups of resources that differ only in their names."""
        resources = self.case.resources
        members_by_keys: dict[tuple[object, ...], list[int]] = {}
        for at, resource in enumerate(resources):
            keys = vars(resource) | {"name": None}
            members_by_keys.setdefault(tuple(keys.values()), []).append(at)
        return [
            (_named_together([resources[at].name for at in members]), members)
            for members in members_by_keys.values()
        ]


def _named_together(names: list[str]) -> str:
    stem = names[0].removesuffix("_1")
    if len(names) > 2 and names == [f"{stem}_{n + 1}" for n in range(len(names))]:
        return f"{names[0]} to {names[-1]}"
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} like it"


def has_damping(case: Case) -> bool:
    parts: list[System | Area] = [case.system, *case.areas]
    return any(part.load_damping_pct_per_hz for part in parts)


def timings(case: Case) -> dict[str, str]:
    """Says in words when each response is given."""
    products = {product.name: product for product in case.products}
    found = {}
    for name, service in case.services.items():
        if name in products:
            found[name] = timing_in_words(products[name].delay_s, products[name].full_s)
        elif service.role == "response":
            found[name] = timing_in_words(case.system.pfr_delay_s, case.system.pfr_time_s)
    return found


def timing_in_words(delay_s: float, full_s: float) -> str:
    return f"step at {full_s:g} s" if delay_s == full_s else f"{delay_s:g} to {full_s:g} s"

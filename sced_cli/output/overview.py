"""What the terminal and the report need of a run, gathered window by window in bounded memory."""

from typing import Any

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.schema import Case, Inverter, Resource
from sced_cli.output.congestion import Congestion
from sced_cli.result.table import Table
from sced_cli.services import RAMP

SLACKS = ("load_shed_mw", "surplus_mw", "uncovered_contingency_mw")
_INTERVALS_KEPT = 48


class Overview:
    """`sums` has an entry for each row of an interval's settlement: the resources, then the system's."""

    def __init__(self, case: Case, audited: bool, everything: bool = False) -> None:
        self.case, self.audited, self.everything = case, audited, everything
        self.amounts = [f"{name}_mw" for name in ("energy", *case.services)]
        # What is paid for, beside energy.
        self.paid = [*case.services, *["damping"] * bool(case.system.load_damping_pct_per_hz)]
        payments = (f"{name}_payment" for name in ("energy", *self.paid))
        self.money = [*payments, "contingency_charge", "offer_cost", "profit"]
        self.money += ["lost_opportunity_cost"] * audited
        # The least and the most.
        self.inertia_gva_s: tuple[float, ...] = ()
        self.count = 0
        self.intervals: list[dict[str, Any]] = []
        self.names: list[str] = []
        self.sums: dict[str, Array] = {}
        # Both are of the last interval.
        self.stored: Array = np.empty(0)
        self.limited_by: Array = np.empty(0)
        self.slack_mwh = dict.fromkeys(SLACKS, 0.0)
        self.worst_unit: dict[str, Any] | None = None
        self.congestion = Congestion(case, everything) if case.buses else None

    def add(self, tables: dict[str, Table]) -> None:
        intervals = tables["intervals"]
        count = intervals.length
        self.count += count
        if self.congestion:
            self.congestion.add(tables)
        room = count if self.everything else _INTERVALS_KEPT - len(self.intervals)
        self.intervals += intervals.take(slice(room)).records()
        for name in SLACKS:
            self.slack_mwh[name] += float(intervals[name].sum()) * self.case.system.interval_min / 60
        inertia = np.append(intervals["inertia_mws"] / 1000, self.inertia_gva_s)
        self.inertia_gva_s = (inertia.min(), inertia.max())
        deepest = int(np.nan_to_num(intervals["worst_unit_nadir_hz"], nan=np.inf).argmax())
        candidates = [intervals.record(deepest), *filter(None, [self.worst_unit])]
        self.worst_unit = max(candidates[::-1], key=unit_nadir)

        self.names = tables["settlement"]["resource"][: tables["settlement"].length // count].tolist()
        self.stored, self.limited_by = (
            tables["dispatch"][name].reshape(count, -1)[-1] for name in ("soc_mwh", "limited_by")
        )
        for table, columns in (("dispatch", (*self.amounts, "online")), ("settlement", self.money)):
            for name in columns:
                total = tables[table][name].reshape(count, -1).sum(axis=0)
                self.sums[name] = self.sums.get(name, 0) + np.append(
                    total, np.zeros(len(self.names) - len(total))
                )

    def groups(self, most: int, by: Array, *, with_system: bool) -> list[tuple[str, list[int]]]:
        """One row a resource if they fit; else the largest `by`, and the rest by technology or kind."""
        resources = self.case.resources
        system = [(self.names[k], [k]) for k in range(len(resources), len(self.names)) if with_system]
        if self.everything or len(resources) <= most:
            return [(resource.name, [k]) for k, resource in enumerate(resources)] + system
        ranked = np.argsort(-np.abs(by[: len(resources)]).round(6), kind="stable").tolist()
        rest: dict[str, list[int]] = {}
        for k in ranked[most // 2 :]:
            label = group_label(resources[k])
            rest.setdefault(label if label in rest or len(rest) < most // 2 else "other", []).append(k)
        singles = [(resources[k].name, [k]) for k in ranked[: most // 2]]
        pooled = [
            (f"{len(members)} more: {label}" if members[1:] else resources[members[0]].name, members)
            for label, members in rest.items()
        ]
        return singles + pooled + system


def timings(case: Case) -> dict[str, str]:
    """When each response is given, in words."""
    times = {RAMP: (case.system.pfr_delay_s, case.system.pfr_time_s)}
    times |= {product.name: (product.delay_s, product.full_s) for product in case.products}
    return {
        name: f"step at {full:g} s" if delay == full else f"{delay:g} to {full:g} s"
        for name, (delay, full) in times.items()
    }


def group_label(resource: Resource) -> str:
    if not isinstance(resource, Inverter):
        return resource.technology or "generators"
    return resource.technology or ("inverters" if resource.soc_max_mwh is None else "storage")


def unit_nadir(row: dict[str, Any]) -> float:
    """A fall that is not arrested is worse than any nadir."""
    depth: float | None = row["worst_unit_nadir_hz"]
    return np.inf if depth is None else depth

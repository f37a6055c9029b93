"""What the terminal and the report need of a run, gathered window by window in bounded memory."""

from typing import Any

import numpy as np

from sced_cli.arrays import Array
from sced_cli.case.schema import Case, Inverter, Resource
from sced_cli.result.table import Table
from sced_cli.services import SERVICES

AMOUNTS = tuple(f"{name}_mw" for name in ("energy", *SERVICES))
PAYMENTS = tuple(f"{name}_payment" for name in ("energy", *SERVICES))
MONEY = (*PAYMENTS, "contingency_charge", "offer_cost", "profit")
SLACKS = ("load_shed_mw", "surplus_mw", "uncovered_contingency_mw")
_INTERVALS_KEPT = 48


class Overview:
    """`sums` has an entry for each row of an interval's settlement: the resources, then any floor."""

    def __init__(self, case: Case, everything: bool = False) -> None:
        self.case, self.everything = case, everything
        self.count = 0
        self.intervals: list[dict[str, Any]] = []
        self.names: list[str] = []
        self.sums: dict[str, Array] = {}
        self.stored: Array = np.empty(0)
        self.slack_mwh = dict.fromkeys(SLACKS, 0.0)
        self.worst_unit: dict[str, Any] | None = None

    def add(self, tables: dict[str, Table]) -> None:
        intervals = tables["intervals"]
        count = intervals.length
        self.count += count
        room = count if self.everything else _INTERVALS_KEPT - len(self.intervals)
        self.intervals += intervals.take(slice(room)).records()
        for name in SLACKS:
            self.slack_mwh[name] += float(intervals[name].sum()) * self.case.system.interval_min / 60
        deepest = int(np.nan_to_num(intervals["worst_unit_nadir_hz"], nan=np.inf).argmax())
        candidates = [
            *intervals.take(slice(deepest, deepest + 1)).records(),
            *filter(None, [self.worst_unit]),
        ]
        self.worst_unit = max(candidates[::-1], key=unit_nadir)

        self.names = tables["settlement"]["resource"][: tables["settlement"].length // count].tolist()
        self.stored = tables["dispatch"]["soc_mwh"].reshape(count, -1)[-1]
        for table, columns in (("dispatch", (*AMOUNTS, "online")), ("settlement", MONEY)):
            for name in columns:
                total = tables[table][name].reshape(count, -1).sum(axis=0)
                self.sums[name] = self.sums.get(name, 0) + np.append(
                    total, np.zeros(len(self.names) - len(total))
                )

    def groups(self, most: int, by: Array, *, with_floor: bool) -> list[tuple[str, list[int]]]:
        """One row a resource if they fit; else the largest `by`, and the rest by technology or kind."""
        resources = self.case.resources
        floor = [(name, [len(resources)]) for name in self.names[len(resources) :] if with_floor]
        if self.everything or len(resources) <= most:
            return [(resource.name, [k]) for k, resource in enumerate(resources)] + floor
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
        return singles + pooled + floor


def group_label(resource: Resource) -> str:
    if not isinstance(resource, Inverter):
        return resource.technology or "generators"
    return resource.technology or ("inverters" if resource.soc_max_mwh is None else "storage")


def unit_nadir(row: dict[str, Any]) -> float:
    """A fall that is not arrested is worse than any nadir."""
    depth: float | None = row["worst_unit_nadir_hz"]
    return np.inf if depth is None else depth

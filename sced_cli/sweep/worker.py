"""One chunk of a scan, solved. This is all that runs in a worker process."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sced_cli.case.inputs import Inputs
from sced_cli.case.schema import Case
from sced_cli.columns import TEXT_COLUMNS, Status
from sced_cli.model.dispatch import Model
from sced_cli.result.assessment import Assessment, column_names
from sced_cli.result.table import Table, tidy
from sced_cli.solve.optimise import Optimiser
from sced_cli.solve.reading import Solution, read
from sced_cli.solve.windows import Run
from sced_cli.sweep.plan import Chunk, Plan, Value
from sced_cli.sweep.variation import InvalidPoint, case_at


class Verdict(NamedTuple):
    status: Status
    total_cost: float | None = None
    reason: str | None = None


def sweep_columns(plan: Plan) -> dict[str, tuple[str, ...]]:
    timed = plan.case.system.start is not None
    paths = (axis.column for axis in plan.axes)
    tables = {"sweep": ("point", *paths, "status", "total_cost", *column_names("intervals", timed), "reason")}
    return tables | ({"dispatch": ("point", *column_names("dispatch", timed))} if plan.keep_dispatch else {})


def without_points(plan: Plan) -> Plan:
    """What a worker needs: the points come with each chunk."""
    return replace(plan, factors=())


def chunk_text(plan: Plan, chunk: Chunk) -> dict[str, bytes]:
    return {name: "".join(table.csv()).encode() for name, table in solve_chunk(plan, chunk).items()}


def solve_chunk(plan: Plan, chunk: Chunk) -> dict[str, Table]:
    scan = _Scan(plan)
    alike: dict[tuple[object, ...], dict[int, Case]] = defaultdict(dict)
    for position, values in enumerate(chunk.points):
        try:
            alike[_structure(values)][position] = case_at(plan.case, plan.axes, values)
        except InvalidPoint as error:
            scan.without_dispatch(position, Verdict("invalid", reason=str(error)))
    for cases in alike.values():
        scan.solve(cases)
    return scan.tables(chunk)


def _structure(values: tuple[Value, ...]) -> tuple[object, ...]:
    """Points that differ only in their numbers can share one model."""
    return tuple(float if isinstance(value, float) else value for value in values)


class _Scan:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.options = plan, plan.options
        self.columns = sweep_columns(plan)
        self.verdicts: dict[int, Verdict] = {}
        self.pieces: dict[str, list[Table]] = {name: [] for name in self.columns}

    def solve(self, cases: dict[int, Case]) -> None:
        first, options = next(iter(cases.values())), self.options
        whole = (options.window or first.interval_count) >= first.interval_count
        linear = options.nadir == "cuts" and not any(unit.committable for unit in first.generators)
        if whole and linear and len(cases) > 1:
            self._solve_warm(cases)
        for position, case in cases.items():
            if position not in self.verdicts:
                self._solve_afresh(position, case)

    def _solve_warm(self, cases: dict[int, Case]) -> None:
        """One model moves from point to point. Whatever it does not settle is left for a fresh solve."""
        x = Inputs(list(cases.values()))
        model = Model(x, self.options.nadir, self.options.grid)
        optimiser = Optimiser(model, self.options)
        solutions: list[Solution | None] = []
        last = None
        for point in range(len(cases)):
            model.move_to(point, last)
            last = optimiser.relaxed_optimum()
            physical = last is not None and model.storage.overflowing(last) is None
            solutions.append(Solution.of(model, last) if last and physical else None)

        assessment = Assessment(x, *read(model, solutions))
        settled = np.zeros(len(cases), dtype=bool)
        for point, (position, solution) in enumerate(zip(cases, solutions, strict=True)):
            status = assessment.verdict(point, solution.dispatched.objective)[0] if solution else "failed"
            if status in ("optimal", "shortage"):
                settled[point] = True
                self.verdicts[position] = Verdict(status, assessment.total_cost[point])
        for name in self.columns:
            table = assessment.intervals() if name == "sweep" else assessment.dispatch_table()
            rows = table.length // len(cases)
            table["point"] = np.repeat(list(cases), rows)
            self.pieces[name].append(table.take(np.repeat(settled, rows)))

    def _solve_afresh(self, position: int, case: Case) -> None:
        summary, tables = Run(case, self.options, remedies=False).collect()
        verdict = Verdict(summary.status, summary.total_cost, summary.reason or None)
        if summary.total_cost is None:
            self.without_dispatch(position, verdict)
            return
        self.verdicts[position] = verdict
        for name in self.columns:
            table = tables["intervals" if name == "sweep" else name]
            self.pieces[name].append(Table(table, point=np.full(table.length, position)))

    def without_dispatch(self, position: int, verdict: Verdict) -> None:
        """Such a point has one row, with no interval."""
        self.verdicts[position] = verdict
        names = column_names("intervals", self.plan.case.system.start is not None)
        empty = {name: np.array([None if name in (*TEXT_COLUMNS, "interval") else np.nan]) for name in names}
        self.pieces["sweep"].append(Table(empty, point=np.array([position])))

    def tables(self, chunk: Chunk) -> dict[str, Table]:
        statuses, costs, reasons = zip(*(self.verdicts[at] for at in range(len(chunk.points))), strict=True)
        by_point = {
            "point": np.arange(len(chunk.points)) + chunk.first + 1,
            "status": np.array(statuses, dtype=object),
            "total_cost": tidy(np.array(costs, dtype=float)),
            "reason": np.array(reasons, dtype=object),
        }
        for axis, values in zip(self.plan.axes, zip(*chunk.points, strict=True), strict=True):
            by_point[axis.column] = np.array(values, dtype=object)
        tables = {}
        for name, pieces in self.pieces.items():
            if pieces:
                table = Table.join(pieces)
                table = table.take(table["point"].argsort(kind="stable"))
                joined = table | {column: values[table["point"]] for column, values in by_point.items()}
                tables[name] = Table({column: joined[column] for column in self.columns[name]})
        return tables

"""One chunk of a scan, solved. This is all that runs in a worker process."""

import gc
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from sced_cli.base import limits
from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.copies import for_copies, with_copies
from sced_cli.case.edits import Edits, edited
from sced_cli.case.facts import has_periods, size_of
from sced_cli.case.schema import WIRING_KEYS, Case
from sced_cli.dynamics import worst
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.published.statuses import Status
from sced_cli.result.tables.layout import Layout
from sced_cli.result.tables.table import Table, tidy
from sced_cli.solve.prices.pricing import assess
from sced_cli.solve.search.watcher import Watcher
from sced_cli.solve.solvable import can_reuse_model
from sced_cli.solve.speed.warm_start import warm_started
from sced_cli.solve.windows import Run
from sced_cli.sweep.added_columns import no_values, values_of
from sced_cli.sweep.first_cautions import FirstCautions
from sced_cli.sweep.plan import Chunk, Plan, Value
from sced_cli.sweep.variation import InvalidPoint, Variation
from sced_cli.sweep.walk import Walk

# The command has one watcher in each process. The Python API has none, since it prints nothing.
_WATCHER = Watcher()
_SHAPING_KEYS = frozenset({"count", "over_h", *WIRING_KEYS})
# Scripts may count columns, so those of --column keep this place, whatever the register gains at its end.
_ASKED_COLUMNS_FOLLOW = "binding_lines"


class Verdict(NamedTuple):
    status: Status
    total_cost: float | None = None
    reason: str | None = None
    gap: float | None = None


def sweep_columns(plan: Plan) -> dict[str, tuple[str, ...]]:
    if plan.begun_with is not None:
        return plan.begun_with
    contents = plan.contents.having(sweep=True)
    parameters = [axis.column for axis in plan.axes]
    leading = contents.columns_through("intervals", _ASKED_COLUMNS_FOLLOW)
    asked = [target.path for target in plan.added]
    results = dict.fromkeys((*leading, *asked, *contents.columns("intervals")))
    tables = {"sweep": ("point", *parameters, *results)}
    if plan.keep_dispatch:
        tables["dispatch"] = ("point", *contents.columns("dispatch"))
    return tables


def without_points(plan: Plan) -> Plan:
    """Strip a plan for a worker: the points come with each chunk, and paths mean nothing elsewhere."""
    return replace(plan, factors=(), case=replace(plan.case, files=()))


def chunk_text(plan: Plan, chunk: Chunk) -> tuple[dict[str, bytes], FirstCautions]:
    tables, cautions = solve_chunk(plan, chunk, _WATCHER)
    return {name: "".join(table.csv()).encode() for name, table in tables.items()}, cautions


def solve_chunk(
    plan: Plan, chunk: Chunk, watcher: Watcher | None = None
) -> tuple[dict[str, Table], FirstCautions]:
    scan = _Scan(plan, chunk, watcher)
    variation = Variation(plan.case, plan.axes)
    alike: dict[tuple[object, ...], dict[int, Edits]] = defaultdict(dict)
    for position, values in enumerate(chunk.points):
        try:
            edits = variation.edits_at(values)
            alike[_structure(plan, values), _moved_buses(edits)][position] = edits
        except InvalidPoint as error:
            scan.verdicts[position] = Verdict("invalid", reason=str(error))
    for points in alike.values():
        scan.solve(points)
        # A model is full of cycles, and the command otherwise collects them too rarely to keep memory flat.
        gc.collect(1)
    return scan.tables(), scan.cautions


def _structure(plan: Plan, values: tuple[Value, ...]) -> tuple[object, ...]:
    """Points that differ only in their numbers share one model, unless those count, wire or remove things."""

    def shapes(section: str, key: str, value: Value) -> bool:
        # At 0, a link's losses, offers and help, or an area's load, bring no events, rows or columns.
        if value == 0 and section in ("lines", "areas") and key != "limit_mw":
            return True
        if key == "interval_min" and has_periods(plan.case):
            return True
        return not isinstance(value, float) or key in _SHAPING_KEYS or (key == "size_factor" and not value)

    return tuple(
        value if shapes(axis.parameter.section, axis.parameter.key, value) else float
        for axis, value in zip(plan.axes, values, strict=True)
    )


def _moved_buses(edits: Edits) -> tuple[object, ...]:
    """Even a number can move a bus out of its area, by leaving its island with nothing in use."""
    return tuple((address, update["area"]) for address, update in edits.items() if "area" in update)


class _Scan:
    def __init__(self, plan: Plan, chunk: Chunk, watcher: Watcher | None) -> None:
        self.plan = plan
        self.options = plan.options
        self._chunk = chunk
        self._watcher = watcher
        self.columns = sweep_columns(plan)
        self.verdicts: dict[int, Verdict] = {}
        self.pieces: dict[str, list[Table]] = {name: [] for name in self.columns}
        self.cautions = FirstCautions()
        self._asked_tables = [target.table for target in plan.asked]

    def solve(self, points: dict[int, Edits]) -> None:
        """Solve points of one structure, which are given by their positions in the chunk."""
        all_edits = list(points.values())
        first = with_copies(edited(self.plan.case, all_edits[0]))
        if len(points) > 1 and self._can_share_a_model(first):
            with suppress(SolverRefusal):
                self._solve_warm(first, dict(zip(points, for_copies(first, all_edits), strict=True)))
        for position, edits in points.items():
            if position not in self.verdicts:
                self._solve_afresh(position, with_copies(edited(self.plan.case, edits)))

    def _can_share_a_model(self, case: Case) -> bool:
        fits = size_of(case) * case.interval_count <= limits.RESOURCE_INTERVALS
        return fits and not self.options.cuts(case.interval_count) and can_reuse_model(case, self.options)

    def _solve_warm(self, case: Case, points: dict[int, Edits]) -> None:
        """One model moves from point to point. Whatever it does not settle is left for a fresh solve."""
        positions = list(points)
        arrays = CaseArrays(case, points=list(points.values()))
        model = Model(arrays)
        walk = Walk(warm_started(model, self.options))
        walk.run()
        solutions = [walk.solutions[point] for point in range(len(points))]
        if walk.infeasible:
            infeasible = {positions[point]: arrays.points[point] for point in sorted(walk.infeasible)}
            self._explain(case, infeasible, model)

        assessment = assess(model, solutions, arrays, self.options)
        settled = np.zeros(len(points), dtype=bool)
        for point, (position, solution) in enumerate(zip(points, solutions, strict=True)):
            status = assessment.verdict(point, solution.dispatched.objective)[0] if solution else "failed"
            if status in ("optimal", "shortage"):
                settled[point] = True
                self.verdicts[position] = Verdict(status, assessment.total_cost[point])
        laid_out = cache(Layout(assessment).table)
        simulated = {}
        if self.plan.simulates:
            simulated = worst.of_points(arrays, assessment.dispatch, settled, self._asked_tables)
        self._keep(
            lambda name: simulated.get(name) or laid_out(name),
            case,
            hours=arrays.horizon.hours.ravel(),
            positions=positions,
            settled=settled,
        )
        insecure = self.cautions.add_points(assessment, self._chunk.first + np.array(positions), settled)
        for point, reasons in insecure.items():
            cost = assessment.total_cost[point]
            self.verdicts[positions[point]] = Verdict("insecure", cost, reason="; ".join(reasons))

    def _keep(
        self, table_of: Callable[[str], Table], case: Case, hours: Array, positions: list[int], settled: Array
    ) -> None:
        """Keep the rows of the `settled` ones among the points whose tables these are."""
        contents = self.plan.contents
        for name in self.columns:
            kind = "intervals" if name == "sweep" else name
            given = table_of(kind)
            # A point that leaves a swept key out lacks its columns.
            lacking = (column for key, column in contents.columns(kind).items() if key not in given)
            table = Table(given | {column.name: no_values(column, given.length) for column in lacking})
            if name == "sweep":
                table |= values_of(self.plan.added, table_of, case, np.broadcast_to(hours, len(positions)))
            rows = table.length // len(positions)
            table["point"] = np.repeat(positions, rows)
            self.pieces[name].append(table.take(np.repeat(settled, rows)))

    def _explain(self, case: Case, points: dict[int, Edits], solved: Model) -> None:
        """Infeasible points share their trials' models too. One without a cause is solved afresh."""
        from sced_cli.solve.diagnosis.inquiry import common_causes

        arrays = CaseArrays(case, points=list(points.values()))
        for position, causes in zip(points, common_causes(arrays, self.options, solved.program), strict=True):
            if causes:
                reason = "; ".join(cause.message for cause in causes)
                self.verdicts[position] = Verdict("infeasible", reason=reason)

    def _solve_afresh(self, position: int, case: Case) -> None:
        watcher = self._watcher and self._watcher.about(f"point {self._chunk.first + position + 1}: ")
        try:
            run = Run(case, self.options, remedies=False, watcher=watcher)
            summary, tables = run.collect()
        except CaseError as error:
            reason = "; ".join(f"{problem.subject}: {problem.cause}" for problem in error.problems)
            self.verdicts[position] = Verdict("invalid", reason=reason)
            return
        self.verdicts[position] = Verdict(
            summary.status, summary.total_cost, reason=summary.reason or None, gap=summary.gap
        )
        if summary.total_cost is not None:
            tables |= worst.of_solve(case, tables, self._asked_tables)
            self._keep(
                lambda name: tables.get(name, Table()),
                case,
                hours=np.array(case.system.interval_min / 60),
                positions=[position],
                settled=np.array([True]),
            )
            self.cautions.add_run(case, run.cautions, self._chunk.first + position)

    def _without_dispatch(self) -> Table:
        """Give one row, with no interval, to each point that has no dispatch."""
        positions = np.array(
            [at for at, verdict in self.verdicts.items() if verdict.total_cost is None], dtype=int
        )
        headed = self.plan.contents.columns("intervals") | {one.path: one.column for one in self.plan.added}
        return Table({path: no_values(one, len(positions)) for path, one in headed.items()}, point=positions)

    def _columns_by_point(self) -> dict[str, Array]:
        """Give the columns that have one value for each point, however many rows it has."""
        chunk = self._chunk
        verdicts = (self.verdicts[at] for at in range(len(chunk.points)))
        statuses, costs, reasons, gaps = zip(*verdicts, strict=True)
        by_point = {
            "point": np.arange(len(chunk.points)) + chunk.first + 1,
            "status": np.array(statuses, dtype=object),
            "total_cost": tidy(np.array(costs, dtype=float)),
            "reason": np.array(reasons, dtype=object),
            "gap": np.array(gaps, dtype=float),
        }
        for axis, values in zip(self.plan.axes, zip(*chunk.points, strict=True), strict=True):
            by_point[axis.column] = np.array(list(map(axis.as_published, values)), dtype=object)
        return by_point

    def tables(self) -> dict[str, Table]:
        by_point = self._columns_by_point()
        self.pieces["sweep"].append(self._without_dispatch())
        tables = {}
        for name, pieces in self.pieces.items():
            if pieces:
                table = Table.join(pieces)
                table = table.take(table["point"].argsort(kind="stable"))
                joined = table | {column: values[table["point"]] for column, values in by_point.items()}
                tables[name] = Table({column: joined[column] for column in self.columns[name]})
        return tables

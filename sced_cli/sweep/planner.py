"""A scan's parameters, as flags or a table give them, made into a plan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, Problem, quoted
from sced_cli.case.copies import as_written
from sced_cli.case.dynamics import is_only_simulated
from sced_cli.case.edits import has_series, part_at
from sced_cli.case.expect import Expectation, needs_audit
from sced_cli.case.fields import Section
from sced_cli.case.products import parts_with
from sced_cli.case.reading.parameters import Parameter, parse_parameter
from sced_cli.case.schema import ALTERNATIVES, LISTS, PARTS, Case
from sced_cli.case.services import Offered
from sced_cli.files import scalars
from sced_cli.published.simulation import SIMULATED
from sced_cli.solve.options import Options
from sced_cli.solve.solvable import option_warnings
from sced_cli.sweep.added_columns import find_column
from sced_cli.sweep.plan import Axis, Plan, Steps, Value


class Planner:
    """Collects a scan's parameters, refusing a bad path or range before anything is solved."""

    def __init__(self, case: Case, *, is_begun: bool = False) -> None:
        self.case = as_written(case)
        self._is_begun = is_begun
        self.axes: list[Axis] = []
        self.factors: list[Steps | list[tuple[Value, ...]]] = []
        self.warnings: list[str] = []
        self.asked: dict[str, Expectation] = {}

    def add(self, path: str, values: str | Iterable[Any], *, scales: bool) -> None:
        origin = f"{'--scale' if scales else '--vary'} {path}"
        axis = self._axis(path, origin, scales)
        try:
            if isinstance(values, str) and ":" in values:
                if not scales and not _is_numeric(axis.parameter):
                    raise ValueError("this key is not a number, so it takes a list and not a range")
                self.factors.append(_steps(values))
                return
            listed = values.split(",") if isinstance(values, str) else list(values)
            if not listed:
                raise ValueError("no values")
            self.factors.append([(_value(axis, value),) for value in listed])
        except ValueError as error:
            raise CaseError.at(origin, str(error)) from None

    def add_rows(
        self, source: str, paths: Sequence[str], rows: Iterable[tuple[Place, Sequence[Any]]]
    ) -> None:
        """Add a table of points. An empty cell keeps the case's value. Its columns come before any others."""
        others = len(self.axes)
        axes = [self._axis(path, f"{source}, column {path}", scales=False) for path in paths]
        points = []
        problems = []
        for place, cells in rows:
            values: list[Value] = []
            for axis, cell in zip(axes, cells, strict=True):
                try:
                    if isinstance(cell, ValueError):
                        raise cell
                    values.append(None if cell is None else _value(axis, cell))
                except ValueError as error:
                    problems.append(Problem(place._replace(column=axis.column), str(error)))
            points.append(tuple(values))
        if problems or not points:
            raise CaseError(problems or [Problem(Place(source), "the table has no points")])
        self.factors.insert(0, points)
        self.axes = self.axes[others:] + self.axes[:others]

    def add_table(self, path: Path) -> None:
        from sced_cli.files.tables.reader import read_table

        def is_path(cell: str) -> bool:
            return "." in cell and cell.partition(".")[0].casefold() in PARTS

        table = read_table(path, is_path, "system.demand_mw", self.warnings, most_rows=self._most_rows())
        columns = [at for at, name in enumerate(table.keys) if table.holds_data(at) and name != "point"]
        offered = self.case.offered
        paths = [_folded_path(table.header[at], offered) for at in columns]
        numeric = [_is_numeric(parse_parameter(p, f"{path}, column {p}", offered)) for p in paths]

        def cell(row: int, column: int, is_number: bool) -> Any:
            try:
                if table.rows[row][column] == "":
                    return None
                return table.number(row, column) if is_number else table.text(row, column)
            except ValueError as error:
                return error

        read = list(zip(columns, numeric, strict=True))
        rows = ((table.place(row), [cell(row, *column) for column in read]) for row in range(len(table.rows)))
        self.add_rows(str(path), paths, rows)
        self.case = replace(self.case, files=(*self.case.files, path))

    def _most_rows(self) -> tuple[int, str]:
        """Give the limit on a table's rows, and its wording, so that a long table is refused unparsed."""
        per_row = math.prod(map(len, self.factors))
        if per_row == 1:
            return limits.SWEEP_POINTS, "sweep points"
        wording = f"rows, at {per_row:,} points a row, that {limits.SWEEP_POINTS:,} sweep points allow"
        return limits.SWEEP_POINTS // per_row, wording

    def ask_for(self, path: str, flag: str) -> Expectation:
        """Add a result to the scan's columns. All the parameters must be known by now."""
        counts = (at for axis in self.axes if axis.parameter.key == "count" for at in axis.addresses)
        counted = [vars(part_at(self.case, address))["name"] for address in counts]
        if any(axis.column == path.strip() for axis in self.axes):
            cause = "is a parameter of this sweep, whose values have that heading"
            raise CaseError.at(f"{flag} {path}", cause)
        plan = self._plan_so_far()
        target = find_column(path.strip(), flag, self.case, plan.contents, counted, plan.swept_area_rules)
        return self.asked.setdefault(target.path, target)

    def plan(self, options: Options, keep_dispatch: bool = False) -> Plan:
        self._ask_for_prices_by_area()
        asked = tuple(self.asked.values())
        audit = options.audit or needs_audit(asked)
        settings = replace(options.for_case(self.case), audit=audit)
        plan = replace(self._plan_so_far(), options=settings, keep_dispatch=keep_dispatch, asked=asked)
        if not self.axes:
            raise CaseError.at(self.case.source, "nothing to sweep: give --vary, --scale or --points")
        if plan.size > limits.SWEEP_POINTS:
            cause = f"{plan.size:,} points pass the limit of {limits.SWEEP_POINTS:,} sweep points"
            raise CaseError.at(self.case.source, cause)
        self.warnings += option_warnings(self.case, options, [axis.parameter.key for axis in self.axes])
        is_simulated = plan.simulates or plan.has_simulated_security
        self.warnings += [
            f"{axis.column}: only a simulation reads it, so add, say, --column {SIMULATED}.deviation_hz"
            for axis in self.axes
            if not is_simulated and is_only_simulated(axis.parameter.section, axis.parameter.key)
        ]
        return plan

    def _plan_so_far(self) -> Plan:
        plan = Plan(self.case, Options(), tuple(self.axes), tuple(self.factors))
        securities = {self.case.system.security, *plan.values_of("system", "security")}
        return replace(plan, has_simulated_security="simulated" in securities)

    def _ask_for_prices_by_area(self) -> None:
        """Unless other columns were added, give each area's prices, which their mean would hide."""
        if any(target.path != target.column.name for target in self.asked.values()):
            return
        for area in self.case.areas:
            for price in ("energy_price", "inertia_price_per_mws"):
                self.ask_for(f"areas.{area.name}.{price}", "--column")

    def _axis(self, path: str, origin: str, scales: bool) -> Axis:
        parameter = parse_parameter(path, origin, self.case.offered)
        if scales and parameter[:3] == ("system", None, "demand_mw") and self.case.system.demand_mw is None:
            parameter = parameter._replace(section="buses", pattern="*")
        members: tuple[int, ...] = ()
        if parameter.section in LISTS:
            names = [resource.name for resource in getattr(self.case, parameter.section)]
            members = tuple(parameter.matches(names, origin))
        axis = Axis(path.strip(), parameter, members, scales)
        self._check_sweepable(axis, origin)
        if scales:
            self._check_scalable(axis, origin)
        elif self._replaces_a_series(axis):
            self._refuse_as_unmeant(
                origin,
                "each value replaces a whole series; --scale keeps its shape, "
                f"or add --set {axis.column}=VALUE if one value for all intervals is meant",
            )
        self.axes.append(axis)
        return axis

    def _check_sweepable(self, axis: Axis, origin: str) -> None:
        parameter = axis.parameter
        if parameter.key in ("name", "start") or parameter.section == "solver":
            raise CaseError.at(origin, "this key cannot be swept")
        if parameter.key == "energy_blocks" and not axis.scales:
            raise CaseError.at(origin, "blocks can be scaled with --scale, but not set")
        if parameter.key != "energy_blocks" and (parameter.kind is None or parameter.kind.listed):
            raise CaseError.at(origin, "this key holds a list, so it cannot be swept")
        if any(other.column == axis.column for other in self.axes):
            raise CaseError.at(origin, "this path is given twice")

    def _replaces_a_series(self, axis: Axis) -> bool:
        for address in axis.addresses:
            part = part_at(self.case, address)
            given = getattr(part, axis.parameter.key)
            if isinstance(given, tuple) and not axis.profile_factors(self.case, address):
                return True
            if axis.parameter.key == "energy_offer" and any(map(has_series, vars(part)["energy_blocks"])):
                return True
        return False

    def _refuse_as_unmeant(self, origin: str, cause: str) -> None:
        """A sweep that is already stored can still be finished as it was begun."""
        if not self._is_begun:
            raise CaseError.at(origin, cause)
        self.warnings.append(f"{origin}: {cause}")

    def _check_scalable(self, axis: Axis, origin: str) -> None:
        """A factor on a key that is left out would silently change nothing."""
        key = axis.parameter.key
        if key != "energy_blocks" and not _is_numeric(axis.parameter):
            raise CaseError.at(origin, "this key is not a number, so it cannot be scaled")
        keys = (key, *ALTERNATIVES.get(key, ())) if key.startswith(("energy_", "startup_cost")) else (key,)
        parts = [part_at(self.case, address) for address in axis.addresses]
        if not any(getattr(part, name) for part in parts for name in keys):
            raise CaseError.at(origin, "the case leaves this at zero or unset, so a factor changes nothing")
        if axis.parameter.section == "buses" and self.case.system.demand_mw is not None:
            self._refuse_as_unmeant(
                origin,
                "the buses only share system.demand_mw, so this leaves the total as it is; scale "
                "system.demand_mw, or add --set system.demand_mw=null to take the buses' demands as MW",
            )
        for part in parts:
            if other := _given_in_place_of(part, key):
                self._refuse_as_unmeant(
                    origin,
                    f"{vars(part)['name']} gives this by {other}, which would not be scaled; "
                    f"give it {key}, or narrow the path",
                )
                return
        if unset := sum(getattr(part, key) is None for part in parts):
            self.warnings.append(
                f"{origin}: {unset} of the {len(parts)} matches leave this key out and are not scaled"
            )


def _given_in_place_of(part: Section, key: str) -> str | None:
    """Find another key by which a resource gives the same quantity, which scaling `key` would miss."""
    if getattr(part, key) or key.startswith("energy_") or key == "startup_cost":
        return None
    others = ALTERNATIVES.get(key, ())
    if key.startswith("pfr_") and key.endswith("_max_mw") and getattr(part, key) is None:
        others = ("droop_pct",)
    return next((other for other in others if getattr(part, other, None)), None)


def _folded_path(header: str, offered: Offered) -> str:
    """Read a header's section and key in any letter case. A resource's name stays as written."""
    section, _, rest = header.partition(".")
    if not rest:
        return header
    name, dot, key = rest.rpartition(".")
    keys = {known.casefold(): known for known in parts_with(offered)["inverters"].model_fields}
    key = key.strip().casefold().replace(" ", "_")
    return f"{section.casefold()}.{name}{dot}{keys.get(key, key)}"


def _is_numeric(parameter: Parameter) -> bool:
    return parameter.kind is not None and parameter.kind.is_number


def _value(axis: Axis, value: Any) -> Value:
    """A number out of range makes one invalid point; text that is no value at all is refused."""
    value = value.item() if hasattr(value, "item") else value
    if axis.scales or _is_numeric(axis.parameter):
        return scalars.to_number(value, percent=axis.parameter.key.endswith("_pct") and not axis.scales)
    assert axis.parameter.kind
    word: Value = axis.parameter.kind.read(value)
    return word


def _steps(text: str) -> Steps:
    parts = text.split(":")
    if len(parts) != 3:
        raise ValueError(f"{quoted(text)} is not start:stop:step")
    if "," in text:
        raise ValueError("give a list or one range, with a point as the decimal mark")
    start, stop, step = (Decimal(repr(scalars.to_number(part))) for part in parts)
    if step == 0 or (stop - start) * step < 0:
        raise ValueError(f"a step of {float(step):g} never leads from {float(start):g} to {float(stop):g}")
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > limits.SWEEP_POINTS:
        raise ValueError(f"{count:,} points pass the limit of {limits.SWEEP_POINTS:,} sweep points")
    return Steps(start, step, count)

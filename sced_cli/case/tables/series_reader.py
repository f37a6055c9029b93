"""The tables behind a case's series. Each is read once, however many keys draw on it."""

from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from sced_cli.base.errors import CaseError
from sced_cli.case.schema import System, kinds
from sced_cli.case.tables.header_units import Conversion, conversion_of, units_beside, units_in, units_under
from sced_cli.case.tables.reference import TableReference
from sced_cli.case.tables.series import GAP, read_series
from sced_cli.case.tables.series_times import DAYS_AS_ROWS, SeriesTable, drop_skipped_hours
from sced_cli.case.tables.series_totals import drop_labelled_totals
from sced_cli.case.tables.units import unit_of_key
from sced_cli.files.document import Items, Node
from sced_cli.files.tables.reader import NoHeader
from sced_cli.files.tables.selection import rows_where
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times import day_rows
from sced_cli.files.times.columns import CaseIntervals, TimeKeys

_FLAG_KEYS = ("online", "outage", "must_run")


class SeriesReader:
    def __init__(self, system: Node, warnings: list[str]) -> None:
        self.grid = _grid_of(system)
        self.tables: dict[tuple[object, ...], SeriesTable] = {}
        self._warnings = warnings
        self._whole: dict[tuple[object, ...], InputTable] = {}
        self._series: dict[tuple[int, int, bool, Conversion], Items] = {}

    def series(self, reference: TableReference, path: Path, key: str) -> Items:
        """Read the series that the case gives for `key`."""
        name = reference.column
        if name is None:
            return self._series_of_days(reference, path, key)
        try:
            read = self.open(reference, path, name, lambda table: [table.require(name)])
        except NoHeader as error:
            raise error.with_hint(_days_hint(reference, path, name)) from None
        table = read.table
        at = table.require(name)
        said = units_in(table.header[at]) + units_under(table, at) or units_beside(table)
        return self.column(read, at, key, self.conversion(reference, table, at, key, said))

    def conversion(
        self, reference: TableReference, table: InputTable, at: int, key: str, said: list[str]
    ) -> Conversion:
        """Settle the unit of a column of values for `key`. `said` are the units that the table gives it."""
        if key in _FLAG_KEYS:
            if reference.unit:
                raise CaseError.at(reference.node.place_of("unit"), f"unit: {key} is not a number")
            return Conversion()
        return conversion_of(
            table,
            at,
            wanted="p.u." if reference.is_per_unit else unit_of_key(key),
            said=said,
            stated=reference.unit,
            remedy="unit: UNIT",
            interval_min=self.grid.step,
        )

    def open(
        self,
        reference: TableReference,
        path: Path,
        wanted: str,
        values_in: Callable[[InputTable], Collection[int]],
        is_header: Callable[[str], bool] | None = None,
    ) -> SeriesTable:
        """Open a table with a row for each interval. `values_in` gives the columns that are wanted of it."""
        identity = _identity(reference, path)
        if identity not in self.tables:
            table = self.selected(reference, path, wanted, is_header)
            drop_skipped_hours(table, values_in(table), self.grid, reference.time)
            self.tables[identity] = SeriesTable(table, reference.time)
        return self.tables[identity]

    def column(self, read: SeriesTable, at: int, key: str, conversion: Conversion) -> Items:
        """Read one column as the series of `key`."""
        read.values.add(at)
        flags = key in _FLAG_KEYS
        identity = id(read), at, flags, conversion
        if identity not in self._series:
            try:
                self._series[identity] = read_series(read.table, at, flags=flags, conversion=conversion)
            except CaseError as error:
                gaps = sum(problem.cause == GAP for problem in error.problems)
                if gaps * self.grid.step == 60 and error.problems[0].cause == GAP and not read.time_keys.zone:
                    hint = " (if the clocks skip this hour, give the series a `time_zone`)"
                    raise error.with_hint(hint) from None
                raise
        return self._series[identity]

    def _series_of_days(self, reference: TableReference, path: Path, key: str) -> Items:
        identity = _identity(reference, path)
        if identity not in self.tables:
            self.tables[identity] = self._days(reference, path)
        read = self.tables[identity]
        # The values stood under many headers, and any of them may give the unit.
        days = rows_where(self._whole[_file(reference, path)], reference.where)
        said = [
            unit
            for at, header in enumerate(days.header)
            if day_rows.heads_an_interval(header)
            for unit in units_in(header) + units_under(days, at)
        ]
        conversion = self.conversion(reference, days, 0, key, said or units_beside(days))
        series = self.column(read, read.table.require(day_rows.VALUES), key, conversion)
        series.column = ""
        series.place = series.place._replace(column="")
        return series

    def selected(
        self,
        reference: TableReference,
        path: Path,
        wanted: str,
        is_header: Callable[[str], bool] | None = None,
    ) -> InputTable:
        """Give a copy of the table with the rows that `where` chooses."""
        if (file := _file(reference, path)) not in self._whole:
            self._whole[file] = reference.read(path, wanted, self._warnings, is_header)
        table = rows_where(self._whole[file], reference.where)
        drop_labelled_totals(table, self._warnings)
        return table

    def _days(self, reference: TableReference, path: Path) -> SeriesTable:
        try:
            table = self.selected(reference, path, "2", day_rows.heads_an_interval)
        except NoHeader:
            cause = (
                "no header row with a column for each interval of the day, such as 1, 2, 3 or 00:00, 00:30"
            )
            raise CaseError.at(str(path), cause) from None
        long = day_rows.unrolled(table, self.grid, reference.time, self._warnings)
        return SeriesTable(long, TimeKeys(zone=reference.time.zone))


def _days_hint(reference: TableReference, path: Path, column: str) -> str:
    """Suggest `layout` for a table that lacks the column because each of its rows is a day."""
    try:
        table = reference.read(path, column, [], day_rows.heads_an_interval)
    except CaseError:
        return ""
    return DAYS_AS_ROWS if day_rows.has_days_as_rows(table) else ""


def _file(reference: TableReference, path: Path) -> tuple[object, ...]:
    return path, reference.sheet, reference.decimal_mark, reference.has_days_as_rows


def _identity(reference: TableReference, path: Path) -> tuple[object, ...]:
    """Return what two series must share to draw on the same rows at the same times."""
    return *_file(reference, path), reference.where, reference.time


def _grid_of(system: Node) -> CaseIntervals:
    """Read the intervals before the system is validated. A bad value is reported then, and not here."""
    step = System.model_fields["interval_min"].default
    start = None
    with suppress(ValueError):
        step = kinds(System)["interval_min"].validate(system.get("interval_min"))
    with suppress(ValueError):
        start = system.get("start") and kinds(System)["start"].validate(system["start"])
    return CaseIntervals(step, start or None)

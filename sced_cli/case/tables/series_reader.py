"""The tables behind a case's series. Each is read once, however many keys draw on it."""

from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from sced_cli.base.errors import CaseError
from sced_cli.case.schema import System, kinds
from sced_cli.case.tables.reference import TableReference
from sced_cli.case.tables.series import GAP, drop_labelled_totals, read_series
from sced_cli.case.tables.series_times import DAYS_AS_ROWS, SeriesTable, drop_skipped_hours
from sced_cli.files.document import Items, Node
from sced_cli.files.tables.reader import NoHeader
from sced_cli.files.tables.selection import rows_where
from sced_cli.files.tables.table import InputTable
from sced_cli.files.times import day_rows
from sced_cli.files.times.columns import TimeKeys
from sced_cli.files.times.table_time import CaseIntervals


class SeriesReader:
    def __init__(self, system: Node, warnings: list[str]) -> None:
        self.grid, self._warnings = _grid_of(system), warnings
        self.tables: dict[tuple[object, ...], SeriesTable] = {}
        self._whole: dict[tuple[object, ...], InputTable] = {}
        self._series: dict[tuple[int, int, bool, bool, bool], Items] = {}

    def series(self, reference: TableReference, path: Path, key: str) -> Items:
        if (name := reference.column) is None:
            read = self._kept(reference, path, lambda: self._days(reference, path))
            series = self.column(read, read.table.require(day_rows.VALUES), key)
            # Its values stood under many headers.
            series.column, series.place = "", series.place._replace(column="")
            return series
        try:
            read = self.open(reference, path, name, lambda table: [table.require(name)])
        except NoHeader as error:
            hint = ""
            with suppress(CaseError):
                days = reference.read(path, name, [], day_rows.heads_an_interval)
                hint = DAYS_AS_ROWS if day_rows.has_days_as_rows(days) else ""
            raise error.with_hint(hint) from None
        return self.column(read, read.table.require(name), key)

    def open(
        self,
        reference: TableReference,
        path: Path,
        wanted: str,
        values_in: Callable[[InputTable], Collection[int]],
        is_header: Callable[[str], bool] | None = None,
    ) -> SeriesTable:
        """A table with a row for each interval. `values_in` gives the columns that are wanted of it."""

        def prepared() -> SeriesTable:
            table = self._selected(reference, path, wanted, is_header)
            drop_skipped_hours(table, values_in(table), self.grid, reference.time)
            return SeriesTable(table, reference.time)

        return self._kept(reference, path, prepared)

    def column(self, read: SeriesTable, at: int, key: str, *, as_factors: bool = False) -> Items:
        """`key` is the one that the series is for."""
        read.values[at], flags = "" if as_factors else key, key in ("online", "outage", "must_run")
        percent = key.endswith("_pct")
        if (cached := (id(read), at, flags, as_factors, percent)) not in self._series:
            try:
                self._series[cached] = read_series(
                    read.table, at, flags=flags, as_factors=as_factors, percent=percent
                )
            except CaseError as error:
                lacks_an_hour = sum(found.cause == GAP for found in error.problems) * self.grid.step == 60
                if lacks_an_hour and error.problems[0].cause == GAP and not read.time_keys.zone:
                    raise error.with_hint(
                        " (if the clocks skip this hour, give the series a `time_zone`)"
                    ) from None
                raise
        return self._series[cached]

    def _kept(
        self, reference: TableReference, path: Path, prepared: Callable[[], SeriesTable]
    ) -> SeriesTable:
        if (known := (*_file(reference, path), reference.where, reference.time)) not in self.tables:
            self.tables[known] = prepared()
        return self.tables[known]

    def _selected(
        self, reference: TableReference, path: Path, wanted: str, is_header: Callable[[str], bool] | None
    ) -> InputTable:
        if (file := _file(reference, path)) not in self._whole:
            self._whole[file] = reference.read(path, wanted, self._warnings, is_header)
        table = rows_where(self._whole[file], reference.where, self._warnings)
        drop_labelled_totals(table, self._warnings)
        return table

    def _days(self, reference: TableReference, path: Path) -> SeriesTable:
        try:
            table = self._selected(reference, path, "2", day_rows.heads_an_interval)
        except NoHeader:
            cause = (
                "no header row with a column for each interval of the day, such as 1, 2, 3 or 00:00, 00:30"
            )
            raise CaseError.at(str(path), cause) from None
        long = day_rows.unrolled(table, self.grid, reference.time, self._warnings)
        return SeriesTable(long, TimeKeys(zone=reference.time.zone))


def _file(reference: TableReference, path: Path) -> tuple[object, ...]:
    return path, reference.sheet, reference.marks, reference.has_days_as_rows


def _grid_of(system: Node) -> CaseIntervals:
    """Before the system is validated, which is where a bad value is reported."""
    step, start = System.model_fields["interval_min"].default, None
    with suppress(ValueError):
        step = kinds(System)["interval_min"].validate(system.get("interval_min"))
    with suppress(ValueError):
        start = system.get("start") and kinds(System)["start"].validate(system["start"])
    return CaseIntervals(step, start or None)

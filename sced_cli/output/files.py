"""A case's results folder, and its line of JSON."""

import json
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from sced_cli.base.interrupts import interrupts_deferred
from sced_cli.files.writing.checksums import BLANK, with_own_checksum
from sced_cli.files.writing.folder import OutputFolder
from sced_cli.files.writing.ours import is_ours, report_files, result_files, run_of_report, run_of_simulation
from sced_cli.output.messages import warn
from sced_cli.published.file_names import EVENTS, REPORT, SIMULATION, SOLVED_CASE, SUMMARY, TECHNOLOGY_RESULTS
from sced_cli.result.summary import Summary

if TYPE_CHECKING:
    from sced_cli.case.schema import Case
    from sced_cli.result.tables.table import Table


class ResultFolder(OutputFolder):
    """Tables grow window by window, and take their own names together at the end."""

    def __init__(self, path: Path, inputs: Iterable[Path], case: "Case | None", report: bool = False) -> None:
        """There is no `case` if it was refused. With `report`, that and its plots are among the files."""
        self.results = result_files(path, case.contents.tables if case else ())
        if report:
            drawn = report_files_of(path, case) if case else report_files(path)
            super().__init__(path, ["report", "solve"], (*drawn, *self.results), inputs)
        else:
            super().__init__(path, ["solve"], self.results, inputs)
        self._texts = case.texts if case else []
        # This holds the size of each table at the end of each of the last two windows, by intervals solved.
        self._sizes: dict[int, dict[str, int]] = {}

    @property
    def holds_earlier_run(self) -> bool:
        return any((self.path / name).exists() for name in self.results)

    def append(self, tables: "dict[str, Table]") -> None:
        from sced_cli.result.tables.table import csv_header

        files = {f"{name}.csv": table for name, table in tables.items()}
        for name, table in files.items():
            if not self._sizes:
                self.write(name, csv_header(table, self._texts))
            for piece in table.csv():
                self.write(name, piece)
        solved = int(tables["intervals"]["interval"][-1])
        previous_window = dict(list(self._sizes.items())[-1:])
        self._sizes = previous_window | {solved: {name: self.file(name).tell() for name in files}}

    def finish(self, summary: Summary) -> None:
        """A window that the summary does not count, having been interrupted, is left out."""
        sizes = self._sizes.get(summary.intervals_solved, {})
        with interrupts_deferred():
            if sizes and summary.technologies:
                sizes = sizes | self._write_technologies(summary)
            for name in self.results:
                if name in sizes:
                    self.file(name).truncate(sizes[name])
                elif name != SOLVED_CASE:
                    self.discard(name)
            content = summary.as_json() | {"files": self.checksums(self.results), "checksum": BLANK}
            text = json.dumps(content, indent=2, allow_nan=False) + "\n"
            self.write(SUMMARY, with_own_checksum(text.encode()))
            # The earlier summary may be all that shows the report to be ours.
            has_report = is_ours(self.path / REPORT)
            warn(self.publish())
            if has_report:
                warn(_stale_report(self.path, summary))
            warn(_stale_simulation(self.path, summary))

    def _write_technologies(self, summary: Summary) -> dict[str, int]:
        """Write the table by technology unless the user has a file of that name, and give its size."""
        from sced_cli.result.tables.table import Table, csv_header

        if TECHNOLOGY_RESULTS not in self.results:
            warn([f"{self.path / TECHNOLOGY_RESULTS} is your own file, so only {SUMMARY} has that table"])
            return {}
        table = Table.of_records(summary.technologies)
        self.write(TECHNOLOGY_RESULTS, "".join([csv_header(table, table["technology"]), *table.csv()]))
        return {TECHNOLOGY_RESULTS: self.file(TECHNOLOGY_RESULTS).tell()}


def report_files_of(folder: Path, case: "Case") -> tuple[str, ...]:
    """Name the files that the report of a case writes into this folder or removes from it."""
    return report_files(
        folder,
        network=bool(case.buses),
        horizon=case.interval_count > 1,
        simulated=case.system.is_simulated,
    )


def _stale_report(folder: Path, summary: Summary) -> list[str]:
    """Warn if the report beside these results is of another run."""
    page = folder / REPORT
    made = summary.provenance
    if made is None or not page.is_file() or run_of_report(page) == made.run:
        return []
    remedy = f"; `sced report {folder}` makes it anew" if made.inputs_digest else ""
    return [f"{page} is of another run than the results that are now beside it{remedy}"]


def _stale_simulation(folder: Path, summary: Summary) -> list[str]:
    run = run_of_simulation(folder / SIMULATION)
    made = summary.provenance
    if made is None or run in (None, made.run) or not (folder / EVENTS).exists():
        return []
    return [f"{folder / EVENTS} is of another run than the results that are now beside it"]


class JsonLine:
    """The status comes first on the line but is known last, so rows wait in spool files."""

    def __init__(self) -> None:
        self._spools: dict[str, TextIO] = {}

    def append(self, tables: "dict[str, Table]") -> None:
        from tempfile import TemporaryFile

        for name, table in tables.items():
            for piece in table.json():
                if name in self._spools:
                    self._spools[name].write(", ")
                else:
                    self._spools[name] = TemporaryFile("w+", encoding="ascii")  # noqa: SIM115
                self._spools[name].write(piece)

    def print(self, summary: Summary) -> None:
        sys.stdout.write(json.dumps(summary.as_json(), allow_nan=False)[:-1])
        for name in summary.contents.tables:
            sys.stdout.write(f', "{name}": [')
            if name in self._spools:
                with self._spools.pop(name) as spool:
                    spool.seek(0)
                    shutil.copyfileobj(spool, sys.stdout)
            sys.stdout.write("]")
        sys.stdout.write("}\n")
        sys.stdout.flush()

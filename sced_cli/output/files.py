"""A case's results folder, and its line of JSON."""

import json
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from sced_cli import columns
from sced_cli.files.ours import SUMMARY, result_files
from sced_cli.files.output_folder import OutputFolder
from sced_cli.interrupts import interrupts_deferred
from sced_cli.result.summary import Summary

if TYPE_CHECKING:
    from sced_cli.result.table import Table


class ResultFolder(OutputFolder):
    """Tables grow window by window, and take their own names together at the end."""

    def __init__(
        self, path: Path, inputs: Iterable[Path], texts: Iterable[str] = (), network: bool = False
    ) -> None:
        """`texts` are the users' words that the tables will hold."""
        self._names = result_files(path, network)
        super().__init__(path, "solve", self._names, inputs)
        self._texts = list(texts)
        # The size of each table at the end of each of the last two windows, by intervals solved.
        self._sizes: dict[int, dict[str, int]] = {}

    def append(self, tables: "dict[str, Table]") -> None:
        from sced_cli.result.table import csv_header

        files = {f"{name}.csv": table for name, table in tables.items()}
        for name, table in files.items():
            if not self._sizes:
                self.write(name, csv_header(table, self._texts))
            for piece in table.csv():
                self.write(name, piece)
        solved = int(tables["intervals"]["interval"][-1])
        self._sizes = dict(list(self._sizes.items())[-1:]) | {
            solved: {name: self.file(name).tell() for name in files}
        }

    def finish(self, summary: Summary) -> None:
        """A window that the summary does not count, having been interrupted, is left out."""
        sizes = self._sizes.get(summary.intervals_solved, {})
        with interrupts_deferred():
            for name in self._names:
                if name in sizes:
                    self.file(name).truncate(sizes[name])
                else:
                    self.discard(name)
            self.write(SUMMARY, json.dumps(summary.as_json(), indent=2, allow_nan=False) + "\n")
            self.publish()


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
        for name in columns.tables(summary.network is not None):
            sys.stdout.write(f', "{name}": [')
            if name in self._spools:
                with self._spools.pop(name) as spool:
                    spool.seek(0)
                    shutil.copyfileobj(spool, sys.stdout)
            sys.stdout.write("]")
        sys.stdout.write("}\n")
        sys.stdout.flush()

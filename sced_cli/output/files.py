"""A case's results folder, and its line of JSON."""

import json
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TextIO

from sced_cli import columns
from sced_cli.files.atomic import partial_path, write_atomically
from sced_cli.result.summary import Summary

if TYPE_CHECKING:
    from sced_cli.result.table import Table

_SUMMARY = "summary.json"


def result_paths(folder: Path) -> list[Path]:
    return [folder / _SUMMARY, *(folder / f"{name}.csv" for name in columns.TABLES)]


def _is_ours(path: Path) -> bool:
    """Whether a file starts as our results do, and so is not an input that happens to share a name."""
    with path.open("rb") as file:
        head = file.read(400).decode("utf-8-sig", "replace").replace("interval,time,", "interval,")
    if path.name == _SUMMARY:
        return head.startswith('{\n  "format"')
    return head.startswith(",".join(columns.TABLES[path.stem][:5]))


def record_refusal(folder: Path, summary: Summary) -> None:
    """A case that was not read leaves no earlier results behind. Its inputs are unknown, hence the care."""
    if not folder.is_dir():
        return
    for path in result_paths(folder):
        if path.is_file() and _is_ours(path):
            path.unlink()
    if not (folder / _SUMMARY).exists():
        _write_summary(folder, summary)


def _write_summary(folder: Path, summary: Summary) -> None:
    write_atomically(folder / _SUMMARY, json.dumps(summary.as_json(), indent=2, allow_nan=False) + "\n")


class ResultFolder(ExitStack):
    """Tables grow under hidden names, window by window, and take their own names together at the end."""

    def __init__(self, path: Path, texts: list[str]) -> None:
        """`texts` are the users' words that the tables will hold."""
        super().__init__()
        self.path, self._texts = path, texts
        self._files: dict[Path, BinaryIO] = {}
        self._whole: dict[Path, int] = {}
        path.mkdir(parents=True, exist_ok=True)
        for stale in result_paths(path):
            stale.unlink(missing_ok=True)

    def append(self, tables: "dict[str, Table]") -> None:
        from sced_cli.result.table import csv_header

        for name, table in tables.items():
            target = self.path / f"{name}.csv"
            if target not in self._files:
                self.callback(partial_path(target).unlink, missing_ok=True)
                self._files[target] = self.enter_context(partial_path(target).open("wb"))
                self._files[target].write(csv_header(table, self._texts).encode())
            self._files[target].writelines(piece.encode() for piece in table.csv())
        self._whole = {target: file.tell() for target, file in self._files.items()}

    def finish(self, summary: Summary) -> None:
        """A window that was interrupted while being written is left out."""
        for target, size in self._whole.items():
            self._files[target].truncate(size)
            self._files[target].close()
        for target in self._whole:
            partial_path(target).replace(target)
        _write_summary(self.path, summary)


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
        for name in columns.TABLES:
            sys.stdout.write(f', "{name}": [')
            if name in self._spools:
                with self._spools.pop(name) as spool:
                    spool.seek(0)
                    shutil.copyfileobj(spool, sys.stdout)
            sys.stdout.write("]")
        sys.stdout.write("}\n")
        sys.stdout.flush()

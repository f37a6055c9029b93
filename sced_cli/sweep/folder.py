"""A sweep's folder: tables that only grow, and `sweep.json`, which says how much of them counts.

Each chunk is flushed to disk before the checkpoint moves past it. So whatever ends a run, the
tables up to the checkpoint are whole, and a resumed run cuts off the rest.
"""

import json
import os
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from sced_cli.columns import FORMAT
from sced_cli.errors import CaseError
from sced_cli.files.atomic import refuse_overwriting, write_atomically
from sced_cli.result.table import csv_header
from sced_cli.sweep.plan import Plan
from sced_cli.sweep.worker import sweep_columns

_FILES = {"sweep": "sweep.csv", "dispatch": "sweep-dispatch.csv"}
_CHECKPOINT = "sweep.json"
_DIFFERENCES = {"case": "case or tables", "parameters": "parameters", "options": "options"}


class SweepFolder(ExitStack):
    def __init__(self, path: Path, plan: Plan) -> None:
        super().__init__()
        self.path, self.plan = path, plan
        self.table = path / _FILES["sweep"]
        self.points_done = 0
        self.warnings: list[str] = []
        self._fingerprints = plan.fingerprints()
        self._files: dict[str, BinaryIO] = {}
        self._marks: dict[str, dict[str, int]] = {}

    @property
    def chunks_left(self) -> range:
        return range(-(-self.points_done // self.plan.chunk_size), self.plan.chunk_count)

    def open(self, *, resume: bool, overwrite: bool) -> None:
        refuse_overwriting(
            [self.path / name for name in (*_FILES.values(), _CHECKPOINT)], self.plan.case.files
        )
        self.path.mkdir(parents=True, exist_ok=True)
        self._lock()
        stored = None if overwrite else self._stored()
        if stored and resume:
            self._refuse_another_sweep(stored)
        elif stored and stored["points_done"] < stored["points"]:
            raise CaseError.at(
                str(self.path),
                f"holds an unfinished sweep ({stored['points_done']:,} of {stored['points']:,} points): "
                "finish it with --resume, discard it with --overwrite, or choose another --out",
            )
        for name in sweep_columns(self.plan):
            # Unbuffered: after a full disk, closing must not try the same write again.
            self._files[name] = self.enter_context((self.path / _FILES[name]).open("a+b", buffering=0))
        if not (stored and resume and self._restore(stored)):
            self._start()

    def append(self, texts: dict[str, bytes]) -> None:
        self._write(texts)
        self.points_done = min(self.points_done + self.plan.chunk_size, self.plan.size)
        self._checkpoint()

    def _lock(self) -> None:
        try:
            import fcntl
        except ImportError:
            return
        handle = os.open(self.path, os.O_RDONLY)
        self.callback(os.close, handle)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CaseError.at(str(self.path), "another sweep is writing to this folder") from None
        except OSError:
            return  # Some network file systems have no locks.

    def _stored(self) -> dict[str, Any] | None:
        checkpoint = self.path / _CHECKPOINT
        if not checkpoint.exists():
            return None
        try:
            stored: dict[str, Any] = json.loads(checkpoint.read_bytes())
            numbers = [stored[key] for key in ("format", "points", "points_done", "chunk_size")]
            numbers += [mark[key] for mark in stored["files"].values() for key in ("bytes", "crc32")]
            readable = all(type(n) is int for n in numbers) and isinstance(stored["fingerprints"], dict)
        except (ValueError, KeyError, TypeError, AttributeError):
            readable = False
        if not readable or stored["format"] != FORMAT:
            raise CaseError.at(str(checkpoint), f"is not a sweep of format {FORMAT}; --overwrite starts anew")
        return stored

    def _refuse_another_sweep(self, stored: dict[str, Any]) -> None:
        differing = [
            text
            for key, text in _DIFFERENCES.items()
            if stored["fingerprints"].get(key) != self._fingerprints[key]
        ]
        if differing:
            cause = f"cannot be resumed: its {' and '.join(differing)} differ from this run's"
            raise CaseError.at(str(self.path), f"{cause}; use another --out, or --overwrite")

    def _restore(self, stored: dict[str, Any]) -> bool:
        marks = {name: stored["files"].get(name) for name in self._files}
        if stored["chunk_size"] != self.plan.chunk_size or not all(
            mark and _mark(self._files[name], mark["bytes"]) == mark for name, mark in marks.items()
        ):
            self.warnings.append(
                f"{self.table} has changed since it was written, so every point is solved again"
            )
            return False
        for name, file in self._files.items():
            file.truncate(marks[name]["bytes"])
        self._marks, self.points_done = marks, stored["points_done"]
        return True

    def _start(self) -> None:
        self._marks = {name: {"bytes": 0, "crc32": 0} for name in self._files}
        (self.path / _CHECKPOINT).unlink(missing_ok=True)
        for stale in (
            *self.path.glob("sweep-*.png"),
            *(self.path / _FILES[n] for n in _FILES.keys() - self._files),
        ):
            stale.unlink(missing_ok=True)
        for file in self._files.values():
            file.truncate(0)
        names = [resource.name for resource in self.plan.case.resources]
        self._write(
            {name: csv_header(columns, names).encode() for name, columns in sweep_columns(self.plan).items()}
        )
        self._checkpoint()

    def _write(self, texts: dict[str, bytes]) -> None:
        for name, text in texts.items():
            file, mark, rest = self._files[name], self._marks[name], memoryview(text)
            try:
                while rest:
                    rest = rest[file.write(rest) :]
                os.fsync(file.fileno())
            except OSError as error:
                file.truncate(mark["bytes"])
                raise OSError(error.errno, error.strerror, file.name) from None
            self._marks[name] = {"bytes": mark["bytes"] + len(text), "crc32": zlib.crc32(text, mark["crc32"])}

    def _checkpoint(self) -> None:
        plan = self.plan
        state = {
            "format": FORMAT,
            "case": plan.case.name,
            "paths": [axis.column for axis in plan.axes],
            "points": plan.size,
            "points_done": self.points_done,
            "chunk_size": plan.chunk_size,
            "fingerprints": self._fingerprints,
            "files": self._marks,
        }
        write_atomically(self.path / _CHECKPOINT, json.dumps(state, indent=2) + "\n")


def _mark(file: BinaryIO, size: int) -> dict[str, int]:
    """The length and checksum of the file's first `size` bytes."""
    file.seek(0)
    length = checksum = 0
    while length < size and (block := file.read(min(size - length, 2**20))):
        length, checksum = length + len(block), zlib.crc32(block, checksum)
    return {"bytes": length, "crc32": checksum}

"""The windows that an unfinished run has solved, in a file from which `--resume` goes on."""

import json
import re
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.errors import CaseError
from sced_cli.files.writing.atomic import blaming, write_atomically
from sced_cli.result.summary import Provenance

_OPENING = b"sced journal "
# Before each entry stand its name, its number of intervals, its size and its checksum.
_LABEL = re.compile(rb"(\w+ \d+) (\d+) (\d+) ([0-9a-f]{8})\n")


class _Entry(NamedTuple):
    intervals: int
    offset: int
    size: int


class Journal:
    """Entries are only ever added, so a kill or a full disk can spoil no more than the last.

    `earlier` is what made the journal that was found in its place, if there was one. Only a journal that
    `replays` hands out its entries.
    """

    def __init__(self, path: Path, replays: bool = False) -> None:
        self.path = path
        self.replays = replays
        self.earlier: Provenance | None = None
        self._entries: dict[str, _Entry] = {}
        self._end = 0
        if path.exists() or path.is_symlink():
            self._read()

    @property
    def intervals(self) -> int:
        """Count the intervals that have been solved at least once."""
        return sum(entry.intervals for entry in self._entries.values())

    def begin(self, made: Provenance) -> None:
        opening = _OPENING + json.dumps(asdict(made)).encode() + b"\n"
        write_atomically(self.path, opening)
        self._entries = {}
        self._end = len(opening)

    def get(self, name: str) -> bytes | None:
        if not self.replays or (entry := self._entries.get(name)) is None:
            return None
        with self.path.open("rb") as file:
            file.seek(entry.offset)
            return file.read(entry.size)

    def add(self, name: str, content: bytes, intervals: int) -> None:
        """Keep some packed windows, in place of any of that name. So many of their `intervals` are new."""
        label = f"{name} {intervals} {len(content)} {zlib.crc32(content):08x}\n".encode()
        with blaming(self.path), self.path.open("r+b") as file:
            file.truncate(self._end)
            file.seek(self._end)
            file.write(label + content)
        self._entries[name] = _Entry(intervals, self._end + len(label), len(content))
        self._end += len(label) + len(content)

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
        self._entries = {}

    def _read(self) -> None:
        """Find the entries, up to the first that is not whole."""
        foreign = "was not written by sced, and has the name of its journal; move it or choose another --out"
        if self.path.is_symlink() or not self.path.is_file():
            raise CaseError.at(str(self.path), foreign)
        with self.path.open("rb") as file:
            if file.read(len(_OPENING)) != _OPENING:
                raise CaseError.at(str(self.path), foreign)
            try:
                self.earlier = Provenance(**json.loads(file.readline()))
            except (ValueError, TypeError):
                return
            self._end = file.tell()
            while label := _LABEL.fullmatch(file.readline(200)):
                entry = _Entry(intervals=int(label[2]), offset=file.tell(), size=int(label[3]))
                is_there = entry.offset + entry.size <= self.path.stat().st_size
                if not is_there or zlib.crc32(file.read(entry.size)) != int(label[4], 16):
                    return
                self._entries[label[1].decode()] = entry
                self._end = file.tell()

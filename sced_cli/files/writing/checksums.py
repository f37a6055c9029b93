"""Checksums of files, and files that state their own."""

import hashlib
import re
from pathlib import Path

# Stands where a file's own checksum is to go, and counts in its place.
BLANK = "sced-sha256:" + "0" * 64
_STATED = re.compile(rb"sced-sha256:([0-9a-f]{64})")


def checksum_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def with_own_checksum(content: bytes) -> bytes:
    return content.replace(BLANK.encode(), b"sced-sha256:" + _own(content))


def states_its_checksum(content: bytes) -> bool:
    return bool(_STATED.search(content))


def is_intact(content: bytes) -> bool:
    return _own(content) in _STATED.findall(content)


def _own(content: bytes) -> bytes:
    return hashlib.sha256(_STATED.sub(BLANK.encode(), content)).hexdigest().encode()

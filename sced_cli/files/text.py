"""Bytes on disk to text, whatever program saved them."""

import math
import re
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, quoted

_UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# GBK and Big5 are left out, since they take the `üd` of a Western name for one character.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "euc_kr", "gb2312"]


def read_bytes(path: Path, most_bytes: int = limits.FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise CaseError.at(str(path), cause) from None
    if len(data) > most_bytes:
        raise CaseError.at(str(path), f"is larger than the limit of {most_bytes >> 20} MB a file")
    return data


def decode(data: bytes, source: str, warnings: list[str], encoding: str | None = None) -> str:
    """Return the text with `\\n` line ends. A code page that had to be guessed is named in `warnings`."""
    if encoding is None:
        # With no threshold, a short file is never ruled out as UTF-8 for having an odd name in it.
        matches = from_bytes(
            data, cp_isolation=_UNICODE + _CODE_PAGES, threshold=math.inf, preemptive_behaviour=False
        )
        encoding = min(matches, key=_preference).encoding if matches else "utf_8"
        if encoding not in _UNICODE:
            remedy = "if names look wrong, save it as UTF-8, or give a table its `encoding`"
            warnings.append(f"{source} is not UTF-8 and was read as {encoding}; {remedy}")
    try:
        text = data.decode(encoding)
    except LookupError:
        raise CaseError.at(source, f"unknown encoding {quoted(encoding)}") from None
    except UnicodeDecodeError as error:
        place = Place(source, data.count(b"\n", 0, error.start) + 1)
        raise CaseError.at(place, f"is not {encoding} text; save it as UTF-8") from None
    if "\0" in text:
        raise CaseError.at(source, "is not a text file")
    return re.sub(r"\r\r\n|\r\n?", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))


def _preference(match: CharsetMatch) -> tuple[bool, bool, bool]:
    """A few names are too little for statistics, so UTF-8 goes first, and then Western text that is tidy."""
    text = str(match)
    has_lines = "\0" not in text and ("\n" in text or "\r" in text or match.encoding in ("ascii", "utf_8"))
    is_tidy_western = "cp1252" in match.could_be_from_charset and match.chaos <= 0.1
    return not has_lines, match.encoding not in _UNICODE, not is_tidy_western

"""Bytes on disk to text, whatever program saved them."""

import codecs
import re
from pathlib import Path

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The two-byte pages come first: little text fits one of them by chance.
_CODE_PAGES = ["cp932", "gbk", "cp950", "cp949", "cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256"]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe reports no size, so the read is bounded as well.
            too_large = path.stat().st_size > limits.FILE_BYTES
            data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise CaseError.at(str(path), cause) from None
    if too_large or len(data) > limits.FILE_BYTES:
        raise CaseError.at(str(path), f"is larger than the limit of {limits.FILE_BYTES >> 20} MB a file")
    return data


def decode(data: bytes, source: str, warnings: list[str], encoding: str | None = None) -> str:
    """The text with `\\n` line ends. A code page that had to be guessed is named in `warnings`."""
    encoding = _marked_encoding(data) or encoding
    if encoding is None and not _decodes(data, "utf-8") and not _is_damaged_utf8(data):
        encoding = _guess_code_page(data)
        warnings.append(
            f"{source} is not UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8"
        )
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise CaseError.at(source, f"unknown encoding {quoted(encoding)}") from None
    except UnicodeDecodeError as error:
        place = Place(source, data.count(b"\n", 0, error.start) + 1)
        raise CaseError.at(place, f"is not {encoding or 'utf-8'} text; save it as UTF-8") from None
    if "\0" in text:
        raise CaseError.at(source, "is not a text file")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros):
            return encoding
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page is seldom valid UTF-8 by chance, so mostly valid text has a stray byte."""
    foreign = re.findall(r"[^\0-\x7f]", data[:1_000_000].decode("utf-8", "replace"))
    return len(foreign) >= 5 * foreign.count("\ufffd") and len(foreign) > 0


def _guess_code_page(data: bytes) -> str:
    """Statistical detection needs more text than a few names give, so two plain cases come first."""
    foreign = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:1_000_000]))
    if _decodes(data, "cp1252") and not re.search(rb"[\x80-\xff]{3}|(?<!\S)[\x80-\xff]{2}(?!\S)", foreign):
        return "cp1252"
    if _decodes(data, "euc-kr") and re.fullmatch(r"[\0-\x7f가-힣]*", foreign.decode("euc-kr", "replace")):
        return "cp949"

    from charset_normalizer import from_bytes

    guesses = (match.encoding for match in from_bytes(foreign, cp_isolation=_CODE_PAGES))
    return next((guess for guess in (*guesses, *_CODE_PAGES) if _decodes(data, guess)), "cp1252")

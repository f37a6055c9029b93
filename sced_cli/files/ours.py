"""Which files `sced` wrote, told by their content, and the refusal to replace any other."""

import base64
import csv
import hashlib
import json
import re
import struct
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from sced_cli import columns
from sced_cli.errors import CaseError, Place, Problem
from sced_cli.files.atomic import as_bytes, is_stream

SUMMARY = "summary.json"
RESULTS = (*(f"{name}.csv" for name in columns.TABLES), SUMMARY)
SOLVED_CASE = "solved-case.json"
_NETWORK_RESULTS = tuple(f"{name}.csv" for name in columns.NETWORK_TABLES)
REPORT = "report.html"
_PLOTS = ("frequency", "boundaries", "capacity", "dispatch", "prices", "storage")
REPORT_FILES = (*(f"{plot}.{form}" for plot in _PLOTS for form in ("png", "svg")), REPORT)
_NETWORK_PLOTS = tuple(f"{plot}.{form}" for plot in ("bus-prices", "line-loading") for form in ("png", "svg"))
_HORIZON_PLOTS = ("security.png", "security.svg")
SWEEP_TABLES = {"sweep": "sweep.csv", "dispatch": "sweep-dispatch.csv"}
CHECKPOINT = "sweep.json"
# What a plot gives as the program that made it.
CREATOR = "sced (frequency-secure dispatch)"
# The headings that follow the credit, in the comments at the head of an imported case.
ASSUMED, ALSO_ASSUMED, DROPPED = "Assumed (each is a flag):", "Also assumed:", "Dropped:"

_HEAD_BYTES = 2**16
_DIGEST_LINE = b'{"x-sced-digest": "%s",\n'
_SEAL = b"# `sced import` replaces this file only while it is unedited. Checksum: "


def result_files(folder: Path, network: bool = False) -> tuple[str, ...]:
    return (*_claimed(_NETWORK_RESULTS, folder, network), SOLVED_CASE, *RESULTS)


def report_files(folder: Path, network: bool = False, horizon: bool = False) -> tuple[str, ...]:
    return (
        *_claimed(_NETWORK_PLOTS, folder, network),
        *_claimed(_HORIZON_PLOTS, folder, horizon),
        *REPORT_FILES,
    )


def _claimed(names: Iterable[str], folder: Path, needed: bool) -> Iterable[str]:
    """A run that writes no `lines.csv` takes away that of an earlier run, and lets a user's own be."""
    return (name for name in names if needed or is_ours(folder / name))


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    read = [path for path in inputs if path.is_file()]
    for path in filter(Path.is_file, outputs):
        if any(map(path.samefile, read)):
            raise CaseError.at(
                str(path), "is an input, and the output would replace it; choose another place"
            )


def refuse_foreign(paths: Iterable[Path]) -> None:
    """For the files that have fixed names in an output folder."""
    cause = "was not written by sced, and has the name of one of its outputs; move it or choose another --out"
    if foreign := [path for path in paths if (path.exists() or path.is_symlink()) and not is_ours(path)]:
        raise CaseError(Problem(Place(str(path)), cause) for path in foreign)


def refuse_unless(is_of_its_kind: Callable[[Path], bool], path: Path, kind: str) -> None:
    """For an output that the user names. An empty file, as `mktemp` leaves, has nothing to lose."""
    if path.is_dir():
        raise CaseError.at(str(path), "is a folder; name a file")
    if path.exists() and not is_stream(path) and path.stat().st_size and not is_of_its_kind(path):
        raise CaseError.at(
            str(path), f"exists and is not {kind}, so it is not replaced; move it or choose another name"
        )


def is_ours(path: Path) -> bool:
    if not path.is_file() or path.is_symlink():
        return False
    if path.name in RESULTS:
        # Alone, a table with our columns is a copy, or another tool's dispatch for `sced verify`.
        # And a column that a user has added may look like a product's, but the other files lack it.
        products = _products_of_result(path)
        beside = (path.with_name(name) for name in RESULTS if name != path.name)
        return products is not None and (path.name == SUMMARY or products in map(_products_of_result, beside))
    if path.name in _NETWORK_RESULTS:
        has_columns = tuple(_less_time(header_of(path))) == columns.NETWORK_TABLES[path.stem]
        return has_columns and any(is_ours(path.with_name(name)) for name in RESULTS)
    if path.name == SOLVED_CASE:
        return stated_digest(path) is not None
    if path.name == CHECKPOINT:
        return bool(re.match(rb'\{\s+"format": \d+,\s+"case": .*\s+"paths": \[', _head(path)))
    if path.name in SWEEP_TABLES.values():
        return _is_sweep_table(path)
    if path.name == REPORT:
        page = path.read_bytes()
        return b": frequency-secure dispatch</title>" in page and b"<footer>sced " in page
    return CREATOR.encode() in _head(path) or _is_unsigned_plot(path)


def with_digest(keys: bytes) -> tuple[str, bytes]:
    """The SHA-256 of a solved case, and the file that states it on its first line."""
    digest = hashlib.sha256(keys).hexdigest()
    return digest, _DIGEST_LINE % digest.encode() + keys


def stated_digest(path: Path) -> str | None:
    """Of a solved case, for as long as it is unedited."""
    if not (path.suffix == ".json" and path.is_file() and _head(path).startswith(_DIGEST_LINE[:16])):
        return None
    content = path.read_bytes().replace(b"\r\n", b"\n")
    digest, unedited = with_digest(content.partition(b"\n")[2])
    return digest if content == unedited else None


def run_of_report(path: Path) -> str | None:
    """What a report says made it. Releases before 1.6.0 did not say."""
    found = re.search(rb'<meta name="sced-run" content="(\w+)">', _head(path))
    return found[1].decode() if found else None


def is_junit_report(path: Path) -> bool:
    return bool(re.match(rb'<\?xml [^>]*>\s*<testsuites [^>]*>\s*<testsuite [^>]*"sced check"', _head(path)))


def is_lp_model(path: Path) -> bool:
    with path.open("rb") as file:
        after_legend = next((line for line in file if not line.startswith(b"\\ ")), b"")
    return after_legend.startswith(b"\\* sced *")


def sealed(text: str) -> bytes:
    """An imported case is there to be edited, so it carries the means to tell whether it was."""
    body = as_bytes(text)
    return b"%s%s%s\n" % (body, _SEAL, _checksum(body).encode())


def is_unedited_import(path: Path) -> bool:
    content = path.read_bytes().replace(b"\r\n", b"\n")
    body, seal, checksum = content.rpartition(_SEAL)
    if seal:
        return checksum.strip() == _checksum(body).encode()
    # Release 1.0.0 left no checksum.
    return content.startswith(b"# ") and f"\n# {ASSUMED}\n".encode() in content


def vouching_for(name: str, content: bytes) -> str:
    """A line of an imported case, by which a file beside it is known for as long as that is unedited."""
    return f"# Written with it: {json.dumps(name)}, checksum {_checksum(content)}\n"


def unedited_companions(case: Path) -> set[Path]:
    text = case.read_bytes().decode(errors="replace") if case.is_file() else ""
    listed = {
        case.parent / json.loads(name): checksum
        for name, checksum in re.findall(r'(?m)^# Written with it: ("(?:[^"\\]|\\.)*"), checksum (\w+)', text)
    }
    return {
        path
        for path, checksum in listed.items()
        # A case that was copied under another name has no claim on the tables of the original.
        if path.parent == case.parent
        and re.fullmatch(rf"{re.escape(case.stem)}-\w+\.\w+", path.name)
        and path.is_file()
        and _checksum(path.read_bytes()) == checksum
    }


def _checksum(content: bytes) -> str:
    crc = zlib.crc32(content.replace(b"\r\n", b"\n"))
    return f"{crc:08x}"


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def header_of(path: Path) -> list[str]:
    line = _head(path).decode("utf-8-sig", "replace").partition("\n")[0].partition("\r")[0]
    return next(csv.reader([line]))


def _less_time(header: Sequence[str]) -> list[str]:
    return [name for at, name in enumerate(header) if name != "time" or header[at - 1] != "interval"]


def _products_after(first: Sequence[str], table: str, header: Sequence[str]) -> tuple[str, ...] | None:
    """Those of a table whose first release had the columns `first`; None if it is no such table."""
    header = _less_time(columns.less_network(header))
    return columns.products_in(table, header[len(first) :]) if header[: len(first)] == list(first) else None


def _json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes()) if path.is_file() else None
    except (ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def listed_in_checkpoint(folder: Path, key: str) -> tuple[str, ...]:
    """A sweep's `products`, or its added `columns`."""
    return _listed(_json(folder / CHECKPOINT), key)


def _listed(content: dict[str, Any], key: str) -> tuple[str, ...]:
    listed = content.get(key)
    return tuple(map(str, listed)) if isinstance(listed, list) else ()


def _products_of_result(path: Path) -> tuple[str, ...] | None:
    """None if it is not a result."""
    if not path.is_file():
        return None
    if path.name != SUMMARY:
        return _products_after(columns.TABLES[path.stem], path.stem, header_of(path))
    content = _json(path)
    is_summary = {"format", "case", "status", "intervals_solved"} <= content.keys()
    return _listed(content, "products") if is_summary else None


def _is_sweep_table(path: Path) -> bool:
    header, added = header_of(path), listed_in_checkpoint(path.parent, "columns")
    if added and tuple(header[-len(added) :]) == added:
        del header[-len(added) :]
    header = list(columns.less_network(header))
    if path.name == SWEEP_TABLES["dispatch"]:
        products = _products_after(("point", *columns.TABLES["dispatch"]), "dispatch", header)
    elif header[:1] == ["point"] and "status" in header:
        first = ("status", "total_cost", *columns.TABLES["intervals"], "reason")
        end = len(header) - (header[-1] == "gap")
        products = _products_after(first, "intervals", header[header.index("status") : end])
    else:
        return False
    return products in ((), listed_in_checkpoint(path.parent, "products"))


def _is_unsigned_plot(path: Path) -> bool:
    """Release 1.0.0 did not sign its plots. They are known by their size and by what lies beside them."""
    if path.name.startswith("sweep-"):
        return is_ours(path.with_name(CHECKPOINT)) and _has_size_of_plot(path)
    page, drawing = path.with_name(REPORT), path.with_suffix(".svg")
    if not (is_ours(page) and drawing.is_file()):
        return False
    embedded = b'base64,%s"' % base64.b64encode(drawing.read_bytes()) in page.read_bytes()
    return embedded and (path == drawing or _has_size_of_plot(path))


def _has_size_of_plot(path: Path) -> bool:
    """9 inches wide at 130 dots an inch, which is 5,118 a metre."""
    head = _head(path)
    wide, dense = b"IHDR" + struct.pack(">I", 9 * 130), b"pHYs" + struct.pack(">I", 5118)
    return head.startswith(b"\x89PNG") and all(part in head for part in (wide, dense, b"Matplotlib"))

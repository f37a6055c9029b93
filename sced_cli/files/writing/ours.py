"""Which files `sced` wrote, and the refusal to replace any other."""

import json
import os
import re
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

from sced_cli.base.errors import CaseError, Place, Problem
from sced_cli.files.writing.atomic import as_bytes, is_stream
from sced_cli.files.writing.checksums import states_its_checksum
from sced_cli.files.writing.likeness import head_of, json_in, looks_ours
from sced_cli.files.writing.record import is_recorded
from sced_cli.published.file_names import (
    HORIZON_PLOTS,
    NETWORK_PLOTS,
    NETWORK_RESULTS,
    REPORT_FILES,
    RESULTS,
    RULE_RESULTS,
    SOLVED_CASE,
    TECHNOLOGY_RESULTS,
)

# The headings that follow the credit, in the comments at the head of an imported case.
ASSUMED, ALSO_ASSUMED, DROPPED = "Assumed (each is a flag):", "Also assumed:", "Dropped:"

# The first comment of a variant that holds in simulation.
REPAIRED = "Written by `sced simulate --repair`."

_SEAL = b"# `sced import` replaces this file only while it is unedited. Checksum: "


def result_files(folder: Path, network: bool = False, rules: bool = False) -> tuple[str, ...]:
    # Every case has this table, but earlier releases did not, so a user's own file may have its name.
    by_technology = _claimed([TECHNOLOGY_RESULTS], folder, not os.path.lexists(folder / TECHNOLOGY_RESULTS))
    optional = (*_claimed([RULE_RESULTS], folder, rules), *_claimed(NETWORK_RESULTS, folder, network))
    return (*by_technology, *optional, SOLVED_CASE, *RESULTS)


def report_files(folder: Path, network: bool = False, horizon: bool = False) -> tuple[str, ...]:
    of_network = _claimed(NETWORK_PLOTS, folder, network)
    return (*of_network, *_claimed(HORIZON_PLOTS, folder, horizon), *REPORT_FILES)


def _claimed(names: Iterable[str], folder: Path, needed: bool) -> Iterable[str]:
    """A run that writes no `lines.csv` takes away that of an earlier run, and lets a user's own be."""
    return (name for name in names if needed or is_ours(folder / name))


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    read = [path for path in inputs if path.is_file()]
    for path in filter(Path.is_file, outputs):
        if any(map(path.samefile, read)):
            cause = "is an input, and the output would replace it; choose another place"
            raise CaseError.at(str(path), cause)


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
        cause = f"exists and is not {kind}, so it is not replaced; move it or choose another name"
        raise CaseError.at(str(path), cause)


def is_ours(path: Path) -> bool:
    """Though it may have been changed since."""
    return is_recorded(path) or looks_ours(path)


def run_of_report(path: Path) -> str | None:
    """What a report says made it. Releases before 1.6.0 did not say."""
    found = re.search(rb'<meta name="sced-run" content="(\w+)">', head_of(path))
    return found[1].decode() if found else None


def run_of_simulation(path: Path) -> str | None:
    """The solve that was simulated. A dispatch from a table has none."""
    run = json_in(path).get("run") if looks_ours(path) else None
    return run if isinstance(run, str) else None


def is_junit_report(path: Path) -> bool:
    return bool(
        re.match(rb'<\?xml [^>]*>\s*<testsuites [^>]*>\s*<testsuite [^>]*"sced check"', head_of(path))
    )


def is_lp_model(path: Path) -> bool:
    with path.open("rb") as file:
        after_legend = next((line for line in file if not line.startswith(b"\\ ")), b"")
    return after_legend.startswith(b"\\* sced *")


def is_repaired_case(path: Path) -> bool:
    return head_of(path).startswith(f"# {REPAIRED}".encode()) and states_its_checksum(head_of(path))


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
    lines = re.findall(r'(?m)^# Written with it: ("(?:[^"\\]|\\.)*"), checksum (\w+)', text)
    listed = {case.parent / json.loads(name): checksum for name, checksum in lines}
    # A case that was copied under another name has no claim on the tables of the original.
    own_name = re.compile(rf"{re.escape(case.stem)}-\w+\.\w+")
    own = (path for path in listed if path.parent == case.parent and own_name.fullmatch(path.name))
    return {path for path in own if path.is_file() and _checksum(path.read_bytes()) == listed[path]}


def _checksum(content: bytes) -> str:
    crc = zlib.crc32(content.replace(b"\r\n", b"\n"))
    return f"{crc:08x}"

"""Which files `sced` wrote, and the refusal to replace any other."""

import json
import os
import re
import zlib
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from sced_cli.base.errors import CaseError, Place, Problem
from sced_cli.files.writing.atomic import as_bytes, is_stream
from sced_cli.files.writing.checksums import head_of, stated_digest, states_its_checksum
from sced_cli.files.writing.record import (
    checksums_beside,
    is_our_manifest,
    is_recorded,
    json_in,
    lacks_checksums,
    manifest_of,
)
from sced_cli.published.file_names import (
    AREA_RESULTS,
    CHECKPOINT,
    CREATOR,
    HORIZON_PLOTS,
    NETWORK_PLOTS,
    NETWORK_RESULTS,
    PLOT_SUFFIXES,
    REPORT,
    REPORT_FILES,
    RESPONSE_PLOTS,
    RESULTS,
    RULE_RESULTS,
    SOLVED_CASE,
    SUMMARY,
    SWEEP_TABLES,
    TECHNOLOGY_RESULTS,
)

# These headings follow the credit, in the comments at the head of an imported case.
ASSUMED = "Assumed (each is a flag):"
ALSO_ASSUMED = "Also assumed:"
DROPPED = "Dropped:"

# This is the first comment of a variant that holds in simulation.
REPAIRED = "Written by `sced simulate --repair`."

_SEAL = b"# `sced import` replaces this file only while it is unedited. Checksum: "
_JUNIT_OPENING = re.compile(rb'<\?xml [^>]*>\s*<testsuites [^>]*>\s*<testsuite [^>]*"sced check"')
# Each of these files is among the results only if the summary has something under its key.
_SUMMARY_KEY_OF = {
    SOLVED_CASE: "provenance",
    RULE_RESULTS: "rule_totals",
    TECHNOLOGY_RESULTS: "technologies",
    **dict.fromkeys(NETWORK_RESULTS, "network"),
}


def result_files(folder: Path, tables: Collection[str] = ()) -> tuple[str, ...]:
    """Name the files that a solve with these tables writes or removes, with the manifest last."""
    optional = (RULE_RESULTS, *AREA_RESULTS, *NETWORK_RESULTS)
    # The summary holds this table too, so a user's own file of that name need not stop the run.
    is_name_free = not os.path.lexists(folder / TECHNOLOGY_RESULTS)
    return (
        *_claimed([TECHNOLOGY_RESULTS], folder, needed=is_name_free),
        *(name for name in optional if Path(name).stem in tables or is_ours(folder / name)),
        SOLVED_CASE,
        *RESULTS,
    )


def report_files(
    folder: Path, network: bool = False, horizon: bool = False, simulated: bool = False
) -> tuple[str, ...]:
    """Name the files that a report writes into this folder or removes from it, with the manifest last."""
    return (
        *_claimed(NETWORK_PLOTS, folder, needed=network),
        *_claimed(HORIZON_PLOTS, folder, needed=horizon),
        *_claimed(RESPONSE_PLOTS, folder, needed=simulated),
        *REPORT_FILES,
    )


def _claimed(names: Iterable[str], folder: Path, *, needed: bool) -> list[str]:
    """A run that writes no `lines.csv` takes away that of an earlier run, and lets a user's own be."""
    return [name for name in names if needed or is_ours(folder / name)]


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    read = [path for path in inputs if path.is_file()]
    for path in filter(Path.is_file, outputs):
        if any(map(path.samefile, read)):
            cause = "is an input, and the output would replace it; choose another place"
            raise CaseError.at(str(path), cause)


def refuse_foreign(paths: Iterable[Path]) -> None:
    """Refuse to go on if any of these outputs, whose names are fixed, is someone else's file."""
    cause = "was not written by sced, and has the name of one of its outputs; move it or choose another --out"
    foreign = [path for path in paths if os.path.lexists(path) and not is_ours(path)]
    if foreign:
        raise CaseError(Problem(Place(str(path)), cause) for path in foreign)


def refuse_unless(is_of_its_kind: Callable[[Path], bool], path: Path, kind: str) -> None:
    """Refuse to replace a file of another kind. An empty file, as `mktemp` leaves, has nothing to lose."""
    if path.is_dir():
        raise CaseError.at(str(path), "is a folder; name a file")
    if path.exists() and not is_stream(path) and path.stat().st_size and not is_of_its_kind(path):
        cause = f"exists and is not {kind}, so it is not replaced; move it or choose another name"
        raise CaseError.at(str(path), cause)


def is_ours(path: Path) -> bool:
    """Tell whether a file is one of our outputs, though it may have been changed since."""
    if not path.is_file() or path.is_symlink():
        return False
    return is_recorded(path) or is_our_manifest(path) or _is_signed(path) or _is_of_an_unrecorded_set(path)


def _is_signed(path: Path) -> bool:
    if path.name == SOLVED_CASE:
        return stated_digest(path) is not None
    return path.suffix in PLOT_SUFFIXES and CREATOR.encode() in head_of(path)


def _is_of_an_unrecorded_set(path: Path) -> bool:
    """Beside a summary or checkpoint without checksums, the name of a file is all there is to go by.

    Such a file is never replaced, only moved aside.
    """
    manifest = manifest_of(path)
    if manifest.name == CHECKPOINT:
        if path.name in SWEEP_TABLES.values() and checksums_beside(path):
            # The checkpoint names its tables, and this is not one of them.
            return False
        return lacks_checksums(manifest)
    summary = path.with_name(SUMMARY)
    if not lacks_checksums(summary):
        return False
    if manifest.name == REPORT:
        return manifest.is_file() and not checksums_beside(path)
    if path.name in _SUMMARY_KEY_OF:
        return bool(json_in(summary).get(_SUMMARY_KEY_OF[path.name]))
    return path.name in RESULTS


def run_of_report(path: Path) -> str | None:
    """Identify the solve that a report shows, if the report names it."""
    found = re.search(rb'<meta name="sced-run" content="(\w+)">', head_of(path))
    return found[1].decode() if found else None


def run_of_simulation(path: Path) -> str | None:
    """Identify the solve that was simulated. A dispatch from a table has none."""
    run = json_in(path).get("run") if is_our_manifest(path) else None
    return run if isinstance(run, str) else None


def is_junit_report(path: Path) -> bool:
    return bool(_JUNIT_OPENING.match(head_of(path)))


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
    return bool(seal) and checksum.strip() == _checksum(body).encode()


def vouching_for(name: str, content: bytes) -> str:
    """Give the line of an imported case by which a file beside it is known while that is unedited."""
    return f"# Written with it: {json.dumps(name)}, checksum {_checksum(content)}\n"


def unedited_companions(case: Path) -> set[Path]:
    """Find the files that were imported with a case and are still as they were written."""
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

"""Commitment on the public fleets, to a gap of 1 %. Each case is run once.

python -m benchmarks.commitment [--against SCED] [--only WORD]   with another release's command beside ours
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import SCED, SHARED, import_case, print_table, run_once

THREE_MONTHS = (1, 4, 7)
# The battery offers a product that is at full output within half a second.
FAST_PRODUCT = "products: [{name: fast, delay_s: 0.25, full_s: 0.5}]\n"
FAST_KEYS = (
    "system.pfr_delay_s=1",
    "system.load_damping_pct_per_hz=1",
    "inverters.313_STORAGE_1.fast_max_mw=50",
    "inverters.313_STORAGE_1.fast_offer=7",
)
PUBLISHED = ("rts_gmlc/2020-07-06", "ca/2015-03-01_reserves_0", "ferc/2015-01-01_hw", "ferc/2015-07-01_lw")


class Work(NamedTuple):
    """`sources` are the arguments of `sced import`. `text` is added to each case, and `keys` are set."""

    label: str
    sources: list
    keys: tuple = ()
    text: str = ""


def rts(start, *flags):
    return "rts-gmlc", SHARED / "data" / "rts-gmlc", "--start", start, *flags


def days(months, *flags):
    return [rts(f"2020-{month:02}-15", *flags) for month in months]


def pglib(name, *flags):
    return "pglib-uc", SHARED / "data" / "pglib-uc" / f"{name}.json", *flags


WORKS = (
    Work("RTS-GMLC, the 15th of each month", days(range(1, 13))),
    Work("Three days with a fast product, a delay and damping", days(THREE_MONTHS), FAST_KEYS, FAST_PRODUCT),
    Work("Three days with `each_unit`", days(THREE_MONTHS), ("system.security=each_unit",)),
    Work("Three days with `--network`", days(THREE_MONTHS, "--network")),
    Work("pglib-uc `ca`, 610 units for 48 h", [pglib(PUBLISHED[1])]),
    Work("pglib-uc `ferc`, 935 units for 48 h", [pglib(PUBLISHED[2])]),
)
AS_PUBLISHED = [Work(f"`{name}` as published", [pglib(name, "--as-published")]) for name in PUBLISHED]


def measured(sced, work, folder, *flags):
    """The cells of a table: total times, the slowest case, the most memory and the widest gap."""
    case, results, usages, gaps = folder / "case.yaml", folder / "results", [], []
    keys = [part for key in work.keys for part in ("--set", key)]
    for source in work.sources:
        case.unlink(missing_ok=True)
        import_case(source, case, sced)
        case.write_text(case.read_text(encoding="utf-8") + work.text, encoding="utf-8")
        usages.append(run_once([*sced, "solve", case, "--gap", 0.01, "--out", results, *keys, *flags]))
        gaps.append(json.loads((results / "summary.json").read_text())["gap"])
    seconds, megabytes, cpu_seconds = zip(*usages, strict=True)
    times = (f"{amount:.1f} s" for amount in (sum(seconds), sum(cpu_seconds), max(seconds)))
    return *times, f"{max(megabytes):.0f} MB", f"{100 * max(gaps):.2f} %"


COLUMNS = "Time", "CPU time", "Slowest case", "Memory", "Widest gap"


def commitment(folder):
    yield "Work", *COLUMNS
    for work in (*WORKS, *AS_PUBLISHED):
        yield work.label, *measured(SCED, work, folder, "--time-limit", 300)


def side_by_side(folder, other, word):
    yield "Work", "Command", *COLUMNS
    for work in (work for work in WORKS if word in work.label):
        for name, sced in (("Ours", SCED), ("The other", [other])):
            (own := folder / name).mkdir(exist_ok=True)
            yield work.label, name, *measured(sced, work, own)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, metavar="SCED")
    parser.add_argument("--only", default="", metavar="WORD", help="with --against: a word of a label")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if given.against:
            rows = side_by_side(Path(name), given.against.resolve(), given.only)
        else:
            rows = commitment(Path(name))
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()

"""What it takes to clear against the simulation, with `security: simulated`.

Alone: `python -m benchmarks.holding [--only WORD]`. If `SCED_RELEASED` names the command of release 1.13.0,
`--repair` is timed against that release's search over factors too.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path

from benchmarks.additions import IRELAND
from benchmarks.measure import SCED, SHARED, in_turn, print_table

SIMULATED = ("--set", "system.security=simulated")
# A plain `sced simulate` exits with this where the published model's dispatch does not hold.
LIMIT_BROKEN = 4


def comparisons(work):
    """Each has a label, two commands and a number of runs. The second writes to the folder `second`."""
    first = ("--out", work / "first")
    second = ("--out", work / "second")
    island = SHARED / "reference" / "dynamics" / "island.yaml"
    day = SHARED / "reference" / "rts-day.yaml"
    if released := os.environ.get("SCED_RELEASED"):
        yield (
            "`dynamics/island`: `--repair` of 1.13.0, then ours",
            [released, "simulate", island, "--repair", work / "first.yaml", *first],
            [*SCED, "simulate", island, "--repair", work / "second.yaml", *second],
            5,
        )
    yield (
        "`rts-day`: `sced simulate`, then a simulated solve",
        [*SCED, "simulate", day, *first],
        [*SCED, "solve", day, *SIMULATED, *second],
        3,
    )
    yield (
        "`ireland`: its plain solve, then a simulated one",
        [*SCED, "solve", IRELAND, *first],
        [*SCED, "solve", IRELAND, *SIMULATED, *second],
        1,
    )


def summary_in(folder):
    if (folder / "summary.json").exists():
        return json.loads((folder / "summary.json").read_text())
    return json.loads((folder / "simulation.json").read_text())["solve"]


def holding(work, only=""):
    yield "Compared", "First", "Second", "Second ÷ first", "Rounds", "Status", "Cost"
    for label, first, second, runs in comparisons(work):
        if only in label:
            *usages, ratio = in_turn(first, second, runs, exits=(0, LIMIT_BROKEN))
            found = summary_in(work / "second")
            yield (
                label,
                *usages,
                f"{ratio:.2f}",
                found["rounds"],
                found["status"],
                f"{found['total_cost']:,.2f}",
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="WORD")
    with tempfile.TemporaryDirectory() as scratch:
        rows = holding(Path(scratch), parser.parse_args().only)
        print_table(next(rows), rows)

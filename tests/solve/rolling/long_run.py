"""A run in windows that lasts a few seconds, so that it can be stopped on the way."""

import math
from pathlib import Path

from tests.support import island, named, write

COMMAND = ("solve", "case.yaml", "--window", "4", "--guide", "--gap", "0.01", "--out", "out")


def write_long_run(intervals=96, committable=True):
    case = island(
        demand_mw=[round(480 + 70 * math.sin(t / 2.3), 1) for t in range(intervals)], interval_min=60
    )
    if committable:
        named(case, "peaker").update(committable=True, no_load_cost=900, startup_cost=500, min_up_h=3)
    named(case, "coal")["ramp_mw_per_min"] = 0.5
    write(case)


def results():
    """These are all the files in the folder, hidden ones too."""
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}

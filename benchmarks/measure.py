"""Whole processes, timed from outside."""

import os
import shlex
import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

SHARED = Path(os.environ.get("SCED_SHARED", Path(__file__).parents[2] / "shared"))
SCED = [str(Path(sys.executable).with_name("sced"))]
PEER = [sys.executable, "-m", "benchmarks.peer"]
PYPSA = [sys.executable, "-m", "benchmarks.pypsa_peer"]

# A child's peak memory starts from its parent's, so a bare interpreter stands between us and it.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=silence), 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - started, usage.ru_maxrss)
print(usage.ru_utime + usage.ru_stime)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def run_once(command, exits=(0,)):
    command = list(map(str, command))
    report = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *command], capture_output=True, text=True)
    code, seconds, peak, cpu_seconds = map(float, report.stdout.split())
    if code not in exits:
        sys.exit(f"{shlex.join(command)} exited {code:.0f}\n{report.stderr}")
    return Usage(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), cpu_seconds)


def import_case(source, case, sced=SCED):
    """The benchmarks' figures are those of aggregate security, where an importer would secure each unit."""
    run_once([*sced, "import", *source, "--out", case])
    text = case.read_text(encoding="utf-8")
    case.write_text(text.replace("security: each_unit", "security: aggregate"), encoding="utf-8")


def in_turn(first, second, runs, exits=(0,)):
    """Both medians, and the median of second ÷ first pair by pair, which holds when the machine drifts."""
    pairs = [(run_once(first, exits), run_once(second, exits)) for _ in range(runs)]
    one, other = (
        Usage(*map(statistics.median, zip(*side, strict=True))) for side in zip(*pairs, strict=True)
    )
    return one, other, statistics.median(b.seconds / a.seconds for a, b in pairs)


def print_table(header, rows):
    """As Markdown, a row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

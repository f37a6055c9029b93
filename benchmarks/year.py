"""RTS-GMLC's 2020, a day at a time, to a gap of 1 %. Each command runs once.

python -m benchmarks.year [--against SCED] [--start DAY --days N] [--split N] [--security each_unit]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from distributed import Client

from benchmarks.commitment import rts
from benchmarks.measure import SCED, import_case, print_table

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def two_dask_workers(folder):
    """Yield the address of a scheduler on this machine."""
    contact = folder / "scheduler.json"
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), *_LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)

        dask("scheduler", "--port", 0, "--scheduler-file", contact)
        with Client(scheduler_file=str(contact), set_as_default=False) as client:
            address = client.scheduler.address
            for _ in range(2):
                dask("worker", address, "--nthreads", 1, "--no-nanny")
            client.wait_for_workers(2, timeout=120)
        yield address


def measured(command, results):
    """The cells of a table. Memory is that of all processes together, looked at twice a second."""
    started = time.perf_counter()
    process = subprocess.Popen([*map(str, command), "--out", results], stdout=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error, subprocess.TimeoutExpired):
            peak = max(peak, sum(one.memory_info().rss for one in psutil.Process().children(recursive=True)))
            process.wait(0.5)
    seconds = time.perf_counter() - started
    summary = json.loads((results / "summary.json").read_text())
    return f"{seconds:.0f} s", f"{peak / 2**20:,.0f} MB", summary["status"], f"{summary['total_cost']:,.0f}"


def year(folder, given):
    yield "Command", "Time", "Memory", "Status", "Cost"
    case = folder / "case.yaml"
    # The other release makes the case, since it may not read ours.
    import_case(
        rts(given.start, "--hours", 24 * given.days), case, [given.against] if given.against else SCED
    )
    solve = ("solve", case, "--window", 24, "--gap", 0.01, "--set", f"system.security={given.security}")
    split = (*SCED, *solve, "--split", given.split)
    yield "`--split`, `--jobs 2`", *measured([*split, "--jobs", 2], folder / "jobs")
    with two_dask_workers(folder) as address:
        yield "`--split`, two Dask workers", *measured([*split, "--scheduler", address], folder / "dask")
    yield "One window after another", *measured([*SCED, *solve], folder / "in turn")
    if given.against:
        yield "The other release", *measured([given.against, *solve], folder / "other")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, metavar="SCED")
    parser.add_argument("--start", default="2020-01-01")
    parser.add_argument("--days", type=int, default=366)
    parser.add_argument("--split", type=int, default=744)
    parser.add_argument("--security", default="aggregate")
    with tempfile.TemporaryDirectory() as name:
        rows = year(Path(name), parser.parse_args())
        print_table(next(rows), rows)


if __name__ == "__main__":
    main()

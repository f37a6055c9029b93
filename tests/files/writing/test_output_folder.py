"""Locks, signals, full disks and kills."""

import errno
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import ANY

import pytest

from sced_cli.base.interrupts import interrupts_deferred
from sced_cli.solve.speed import live_windows
from tests.support import SCED, contents, plain, read_csv, read_json, sced, sced_process, seeds, unit, write

SMALL = plain(5, [unit("a", 9)])


def is_past_the_first_batch(table):
    """Windows count as solved only once their whole batch is written."""
    return table.read_bytes().count(b"\n") > 1 + live_windows._MOST_WINDOWS


def long_solve():
    path = write(plain([5] * 100_000, [unit("a", 9)]), "long.yaml")
    process = subprocess.Popen(
        [*SCED, "solve", path, "--window", "1", "--out", "out"], stderr=subprocess.PIPE
    )
    while process.poll() is None and not any(map(is_past_the_first_batch, Path("out").glob(".*.partial"))):
        time.sleep(0.05)
    return process


@pytest.mark.thorough
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_stop_keeps_the_windows_that_were_solved(stop):
    process = long_solve()
    process.send_signal(stop)
    said = [
        line for line in process.communicate()[1].decode().splitlines() if not line.startswith("progress:")
    ]
    advice, error = said
    assert (error, process.returncode) == ("error: interrupted", 130)
    assert "add --resume" in advice
    summary = read_json("out/summary.json")
    assert (summary["status"], len(set(os.listdir("out")) - {".sced-journal"})) == ("failed", 6)
    rows = [len(read_csv(f"out/{table}.csv")) for table in ("intervals", "dispatch")]
    assert 0 < summary["intervals_solved"] == rows[0] == rows[1]


@pytest.mark.thorough
def test_a_second_solve_is_refused_and_a_killed_one_leaves_no_lock():
    sced("solve", write(SMALL), "--out", "out")
    before = contents("out")
    process = long_solve()
    second = sced("solve", "case.yaml", "--out", "out")
    invalid = sced("solve", write("system: [", "bad.yaml"), "--out", "out")
    process.kill()
    process.communicate()
    assert (second.exit_code, invalid.exit_code) == (2, 2)
    assert "another solve is writing" in second.stderr
    assert before.items() <= contents("out").items()
    assert sced("solve", "case.yaml", "--out", "out").exit_code == 0
    assert contents("out") == before | {"out/.sced-journal": ANY}


def test_a_second_sweep_is_refused():
    write(SMALL)
    command = [*SCED, "sweep", "case.yaml", "--out", "out", "--jobs", "1", "--overwrite", "--vary"]
    first = subprocess.Popen([*command, "system.demand_mw=0:9:0.00001"], stderr=subprocess.DEVNULL)
    while first.poll() is None and not Path("out/sweep.json").exists():
        time.sleep(0.05)
    second = subprocess.run([*command, "system.demand_mw=1"], capture_output=True, text=True, timeout=60)
    first.terminate()
    assert (first.wait(), second.returncode) == (130, 2)
    assert "out: another sweep" in second.stderr
    assert sorted(os.listdir("out")) == ["sweep.csv", "sweep.json"]


def test_a_rename_that_fails_leaves_the_old_results_whole(monkeypatch):
    sced("solve", write(SMALL), "--out", "out")
    before = contents("out")
    replace = os.replace

    def fail_at_the_last(source, target):
        if Path(source).suffix == ".partial" and Path(target).name == "summary.json":
            raise OSError(errno.EIO, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_at_the_last)
    run = sced("solve", "case.yaml", "--out", "out", "--set", "generators.a.energy_offer=3")
    assert (run.exit_code, contents("out")) == (1, before)
    assert "out/summary.json" in run.stderr


def test_a_full_disk_leaves_the_old_results_whole():
    sced("solve", write(SMALL), "--out", "out")
    before = contents("out")
    longer = write(plain([5] * 500, [unit("a", 9)]))
    room = (5000, 5000)
    run = sced_process(
        "solve", longer, "--out", "out", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room)
    )
    assert (run.returncode, contents("out")) == (1, before)
    assert "cannot write out" in run.stderr


def test_a_deferred_interrupt_comes_after_the_step():
    steps = []

    def interrupted_step():
        with interrupts_deferred():
            signal.raise_signal(signal.SIGINT)
            steps.append("finished")

    with pytest.raises(KeyboardInterrupt):
        interrupted_step()
    assert steps == ["finished"]


KILLED_AT_A_RENAME = """
import os, sys
from sced_cli.cli.main import run
replace, left = os.replace, [int(sys.argv.pop(1))]
def replace_until_killed(source, target):
    left[0] -= source != target
    if left[0] < 0:
        os._exit(9)
    replace(source, target)
os.replace = replace_until_killed
run()
"""


@pytest.mark.parametrize("renames", seeds([7, 1, 0, 2, 3, 4, 5, 6, 8, 9, 10, 11], quick=2))
def test_a_kill_between_the_final_renames_leaves_only_files_that_are_known_as_ours(renames):
    """Six files move out, and then six move in."""
    sced("solve", write(SMALL), "--out", "out")
    before = contents("out")
    command = ["solve", "case.yaml", "--out", "out", "--set", "generators.a.energy_offer=3"]
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_A_RENAME, str(renames), *command], check=False)
    assert killed.returncode == 9
    run = sced("solve", "case.yaml", "--out", "out")
    assert (run.exit_code, run.stderr, contents("out")) == (0, "", before)

"""However a run in windows is stopped, `--resume` ends with the files of one that was not."""

import json
import os
import pickle
import random
import resource
import shutil
import signal
import subprocess
import time
import zlib
from pathlib import Path

import pytest

from sced_cli.base import progress as progress_lines
from sced_cli.output import messages
from sced_cli.solve.rolling.clearing import Clearing
from sced_cli.solve.rolling.journal import Journal
from sced_cli.solve.speed import live_windows
from tests.solve.rolling.long_run import COMMAND, results, write_long_run
from tests.support import SCED, read_json, sced, sced_process

JOURNAL = Path("out/.sced-journal")


def stopped(monkeypatch, *flags, after=2):
    """Run the command, with Ctrl-C after so many stretches. Give the run, and the index of each later one."""
    firsts = []
    stretch = Clearing.stretch

    def counted(clearing, first, *rest):
        firsts.append(first)
        if len(firsts) == after + 1 and is_first_run:
            raise KeyboardInterrupt
        return stretch(clearing, first, *rest)

    monkeypatch.setattr(Clearing, "stretch", counted)
    is_first_run = True
    run = sced(*COMMAND, *flags)
    is_first_run = False
    firsts.clear()
    return run, firsts


@pytest.mark.parametrize(
    ("committable", "flags", "left"),
    [(True, (), [8, 12, 16]), (False, ("--audit",), [16]), (False, ("--split", 8, "--jobs", 1), None)],
)
def test_only_what_is_missing_is_solved(committable, flags, left, monkeypatch):
    monkeypatch.setattr(live_windows, "_MOST_WINDOWS", 2)
    write_long_run(20, committable)
    line = sced(*COMMAND, *flags, "--json").stdout
    whole = results()
    run, firsts = stopped(monkeypatch, *flags)
    assert run.exit_code == 130
    assert "add --resume" in run.stderr
    assert sced(*COMMAND, *flags, "--resume", "--json").stdout == line
    assert results() == whole
    assert firsts == left if left else min(firsts) == 8


def test_a_finished_run_is_shown_and_not_solved_again(monkeypatch):
    write_long_run(8, committable=False)
    line = sced(*COMMAND, "--resume", "--json").stdout
    monkeypatch.setattr(Clearing, "stretch", None)
    assert json.loads(sced(*COMMAND, "--resume", "--json").stdout) == json.loads(line)
    assert "total cost" in sced(*COMMAND, "--resume").stdout
    assert "another case" in sced(*COMMAND, "--resume", "--set", "system.pfr_time_s=4").stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--set", "system.pfr_time_s=4"), "another case"),
        (("--gap", 0.02), "other options (--window 4 --gap 0.01 --guide)"),
        (("--split", 8), "other options"),
        (("--window", 99), "other options"),
    ],
)
def test_other_inputs_are_refused_and_nothing_is_lost(flags, cause, monkeypatch):
    write_long_run(12)
    stopped(monkeypatch, after=1)
    before = results()
    run = sced(*COMMAND, *flags, "--resume")
    assert run.exit_code == 2
    assert cause in " ".join(run.stderr.split())
    assert results() == before


def test_forgetting_the_flag_loses_no_window(monkeypatch):
    write_long_run(16)
    stopped(monkeypatch, after=3)
    run, firsts = stopped(monkeypatch, after=1)
    assert "--resume would go on" in " ".join(run.stderr.split())
    assert sced(*COMMAND, "--resume").exit_code == 0
    assert firsts == [12]


@pytest.mark.parametrize("spoil", [lambda whole: whole[:-9], lambda whole: whole[:-9] + bytes(9)])
def test_a_torn_entry_is_solved_again(spoil, monkeypatch):
    write_long_run(12)
    _, firsts = stopped(monkeypatch)
    JOURNAL.write_bytes(spoil(JOURNAL.read_bytes()))
    assert sced(*COMMAND, "--resume").exit_code == 0
    assert firsts == [4, 8]


def test_a_journal_cannot_run_code(monkeypatch):
    class Removal:
        def __reduce__(self):
            return os.remove, ("case.yaml",)

    write_long_run(12)
    stopped(monkeypatch, after=1)
    Journal(JOURNAL).add("stretch 0", zlib.compress(pickle.dumps(Removal())), intervals=4)
    run = sced(*COMMAND, "--resume")
    assert (run.exit_code, Path("case.yaml").exists()) == (2, True)
    assert "cannot be read" in run.stderr


def test_a_users_file_of_the_journals_name_is_left_alone():
    write_long_run(8)
    JOURNAL.parent.mkdir()
    JOURNAL.write_text("mine")
    assert sced(*COMMAND).exit_code == 2
    assert JOURNAL.read_text() == "mine"


def test_the_time_left_is_by_the_pace_of_this_run(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    with (
        progress_lines.told_to(messages.sys.stderr),
        messages.progress("intervals", 100, 40, in_logs=True) as advance,
    ):
        now[0] = 30.0
        advance(50)
    assert "50 of 100 intervals, about 0:02:30 left" in capsys.readouterr().err


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("intervals", "committable", "flags"),
    [(240, True, ()), (240, True, ("--split", "16", "--jobs", "2")), (12_000, False, ("--step", "2"))],
)
def test_a_run_that_is_stopped_at_random(intervals, committable, flags):
    write_long_run(intervals, committable)
    assert sced_process(*COMMAND, *flags).returncode == 0
    whole = results()
    shutil.rmtree("out")
    draw = random.Random(intervals)
    for ending in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        size = JOURNAL.stat().st_size if JOURNAL.exists() else 2000
        process = subprocess.Popen([*SCED, *COMMAND, *flags, "--resume"], start_new_session=True)
        while process.poll() is None and not (JOURNAL.exists() and JOURNAL.stat().st_size > size):
            time.sleep(0.005)
        time.sleep(draw.uniform(0, 0.1))
        os.killpg(process.pid, ending)
        assert process.wait() in (-signal.SIGKILL, 130)
    assert sced_process(*COMMAND, *flags, "--resume").returncode == 0
    assert results() == whole


@pytest.mark.thorough
def test_a_full_disk():
    write_long_run()
    sced_process(*COMMAND)
    whole = results()
    shutil.rmtree("out")
    room = (len(whole["dispatch.csv"]) // 2,) * 2
    run = sced_process(*COMMAND, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room))
    assert run.returncode == 1
    assert "cannot write out" in run.stderr
    assert "add --resume" in run.stderr
    assert sced_process(*COMMAND, "--resume").returncode == 0
    assert results() == whole
    assert read_json("out/summary.json")["status"] == "optimal"

"""A scan of many chunks, for the tests that disturb one part-way."""

import subprocess
import time
from pathlib import Path

from tests.support import ISLAND, SCED, read_json, sced

SCAN = ("--vary", "system.nadir_limit_hz=0.35:1:0.05", "--vary", "system.demand_mw=400:649:1")
POINTS = 14 * 250
COMMAND = ("sweep", ISLAND, *SCAN, "--out", "out")


def points_done():
    return read_json("out/sweep.json")["points_done"] if Path("out/sweep.json").exists() else 0


def under_way(*flags):
    command = [*SCED, *map(str, COMMAND + flags)]
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    while process.poll() is None and not points_done():
        time.sleep(0.01)
    return process


def assert_resumes_to(whole):
    assert 0 < points_done() < POINTS
    assert "unfinished sweep" in sced(*COMMAND).stderr
    assert sced(*COMMAND, "--resume", "--jobs", 1).exit_code == 0
    assert Path("out/sweep.csv").read_bytes() == whole

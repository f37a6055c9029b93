"""However a scan is run, stopped or resumed, its table is the same to the byte."""

import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from sced_cli.sweep import cluster
from tests.support import ISLAND, SCED, read_csv, read_json, sced, sced_process, write

SCAN = ("--vary", "system.nadir_limit_hz=0.35:1:0.05", "--vary", "system.demand_mw=400:649:1")
COMMAND = ("sweep", ISLAND, *SCAN, "--out", "out")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    assert sced("sweep", ISLAND, *SCAN, "--jobs", 1, "--out", folder).exit_code == 0
    assert [row["point"] for row in read_csv(folder / "sweep.csv")] == [str(n + 1) for n in range(14 * 250)]
    return (folder / "sweep.csv").read_bytes()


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
    assert 0 < points_done() < 14 * 250
    assert "unfinished sweep" in sced(*COMMAND).stderr
    assert sced(*COMMAND, "--resume", "--jobs", 1).exit_code == 0
    assert Path("out/sweep.csv").read_bytes() == whole


def test_any_number_of_jobs(whole):
    assert sced_process(*COMMAND, "--jobs", 3).returncode == 0
    assert Path("out/sweep.csv").read_bytes() == whole


@pytest.mark.parametrize(("ending", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_signal(ending, code, whole):
    process = under_way("--jobs", 2)
    os.killpg(process.pid, ending)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == code
    with open("out/sweep.csv", "ab") as table:
        table.write(b"9999,half a ro")
    assert_resumes_to(whole)


def test_a_dead_worker(whole):
    process = under_way("--jobs", 2)
    next(
        child for child in psutil.Process(process.pid).children() if "spawn_main" in str(child.cmdline())
    ).kill()
    assert "a worker process died" in process.communicate()[1]
    assert process.returncode == 1
    assert_resumes_to(whole)


def test_a_full_disk(whole):
    room = (len(whole) // 2,) * 2
    run = sced_process(
        *COMMAND, "--jobs", 1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room)
    )
    assert run.returncode == 1
    assert "cannot write out/sweep.csv" in run.stderr
    assert_resumes_to(whole)


@pytest.mark.parametrize(
    ("flags", "fleet", "differing"),
    [
        (("--vary", "system.pfr_time_s=4"), 120, "parameters"),
        (("--set", "system.pfr_time_s=4"), 120, "case or tables"),
        (("--grid", 5), 120, "options"),
        ((), 121, "case or tables"),
    ],
)
def test_another_sweep_is_not_resumed(flags, fleet, differing):
    path = write({"base": str(ISLAND), "inverters": {"file": "fleet.csv"}})
    command = ("sweep", path, "--vary", "system.demand_mw=500,600", "--out", "out")
    write("name,p_max_mw\nwind,120\n", "fleet.csv")
    assert sced(*command).exit_code == sced(*command, "--resume").exit_code == 0
    write(f"name,p_max_mw\nwind,{fleet}\n", "fleet.csv")
    run = sced(*command, "--resume", *flags)
    assert run.exit_code == 2
    assert f"its {differing} differ" in run.stderr


def test_a_stored_sweep_of_format_1_is_finished():
    stored = Path(__file__).with_name("format-1")
    shutil.copytree(stored, "out")
    run = sced("sweep", "out/case.yaml", "--vary", "system.demand_mw=1:60:1", "--out", "out", "--resume")
    assert (run.exit_code, run.stderr) == (0, "")
    assert Path("out/sweep.csv").read_bytes().startswith((stored / "sweep.csv").read_bytes())
    assert [float(row["total_cost"]) for row in read_csv("out/sweep.csv")] == [10 * mw for mw in range(1, 61)]


def test_dask_with_a_worker_killed_part_way(whole, tmp_path):
    with ExitStack() as stack:

        def dask(*arguments):
            elsewhere = tmp_path / "no shared disk"
            elsewhere.mkdir(exist_ok=True)
            command = [
                sys.executable,
                "-m",
                "dask",
                *map(str, arguments),
                "--host",
                "127.0.0.1",
                "--no-dashboard",
            ]
            process = subprocess.Popen(
                [*command, "--dashboard-address", "127.0.0.1:0"], cwd=elsewhere, stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        contact = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", contact)
        while scheduler.poll() is None and not (contact.exists() and contact.read_text().endswith("}")):
            time.sleep(0.05)
        address = read_json(contact)["address"]
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        process = under_way("--scheduler", address)
        workers[0].kill()
        assert points_done() < 14 * 250
        assert (process.communicate(timeout=120)[1], process.returncode) == ("", 0)
    assert Path("out/sweep.csv").read_bytes() == whole


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        run = sced(*COMMAND, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (run.exit_code, Path("out").exists()) == (1, False)
    assert "cannot reach a Dask scheduler" in run.stderr

"""Sweeps on a real Dask scheduler and worker processes, all on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client

from sced_cli.workers import cluster
from tests.solve.rolling import long_run
from tests.support import ISLAND, read_csv, read_json, sced, sced_process
from tests.sweep.long_scan import COMMAND, assert_resumes_to, under_way

pytestmark = pytest.mark.thorough

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
WORKER = ("--nthreads", "1", "--no-nanny", "--preload", Path(__file__).with_name("faulty_worker.py"))


@pytest.fixture
def start_cluster(tmp_path):
    """Starts workers that have the given fault. Returns the address, the scheduler and the workers."""
    elsewhere = tmp_path / "no shared disk"
    elsewhere.mkdir()

    def dask(*arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = subprocess.Popen(
            command, cwd=elsewhere, env=os.environ | environment, stderr=subprocess.DEVNULL
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    def start(fault, size=1):
        contact = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", contact)
        while scheduler.poll() is None and not (contact.exists() and contact.read_text().endswith("}")):
            time.sleep(0.05)
        address = read_json(contact)["address"]
        workers = [dask("worker", address, *WORKER, FAULT=fault) for _ in range(size)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(size, timeout=120)
        return address, scheduler, workers

    with ExitStack() as stack:
        yield start


@pytest.mark.parametrize("fault", ["dies computing", "dies sending"])
def test_one_of_two_workers_is_killed_part_way(fault, start_cluster, whole):
    address, _, workers = start_cluster(fault, size=2)
    run = sced_process(*COMMAND, "--scheduler", address)
    assert {worker.poll() for worker in workers} == {-signal.SIGKILL, None}
    assert (run.stderr, run.returncode) == ("", 0)
    assert Path("out/sweep.csv").read_bytes() == whole


def test_the_last_worker_is_killed(start_cluster, whole):
    address, _, _ = start_cluster("dies sending")
    # In a process of its own, since pytest would catch what Dask logs before it reached standard error.
    impatient = (
        "from sced_cli.cli.main import run; from sced_cli.workers import cluster; "
        "cluster._WITHOUT_WORKERS_S = 0; run()"
    )
    command = [sys.executable, "-c", impatient, *COMMAND, "--scheduler", address]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    message, advice = run.stderr.splitlines()
    assert (message, run.returncode) == (f"error: the scheduler at {address} has no workers", 1)
    assert "--resume" in advice
    assert_resumes_to(whole)


def test_a_slow_link_is_waited_for(start_cluster):
    address, _, _ = start_cluster("sends slowly")
    run = sced_process(
        "sweep", ISLAND, "--vary", "system.demand_mw=500,600", "--scheduler", address, "--out", "out"
    )
    assert (run.stderr, run.returncode) == ("", 0)
    assert [row["status"] for row in read_csv("out/sweep.csv")] == ["optimal"] * 2


def test_the_scheduler_is_killed(start_cluster, whole):
    address, scheduler, _ = start_cluster("stalls")
    process = under_way("--scheduler", address)
    scheduler.kill()
    message, advice = process.communicate(timeout=120)[1].splitlines()
    assert process.returncode == 1
    assert address in message
    assert "--resume" in advice
    assert_resumes_to(whole)


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        run = sced(*COMMAND, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (run.exit_code, Path("out").exists()) == (1, False)
    assert "cannot reach a Dask scheduler" in run.stderr


@pytest.mark.parametrize("fault", ["dies computing", "dies sending"])
def test_a_split_run_outlives_a_worker(fault, start_cluster):
    long_run.write_long_run()
    split = (*long_run.COMMAND, "--split", 16)
    assert sced_process(*split, "--jobs", 1).returncode == 0
    alone = long_run.results()
    address, _, workers = start_cluster(fault, size=2)
    assert sced_process(*split, "--scheduler", address).returncode == 0
    assert {worker.poll() for worker in workers} == {-signal.SIGKILL, None}
    assert long_run.results() == alone


def test_a_split_run_without_its_scheduler_leaves_earlier_results(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.5)
    long_run.write_long_run(8)
    sced(*long_run.COMMAND)
    earlier = long_run.results()
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        run = sced(*long_run.COMMAND, "--split", 4, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (run.exit_code, long_run.results()) == (1, earlier)
    assert "cannot reach a Dask scheduler" in run.stderr

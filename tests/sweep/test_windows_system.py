"""What a sweep must do to run on Windows, as far as that can be imitated."""

import pickle
from concurrent import futures
from types import SimpleNamespace

import sced_cli
from sced_cli.solve.options import Options
from sced_cli.sweep import executors
from sced_cli.sweep.planner import Planner
from sced_cli.sweep.worker import without_points
from tests.support import ISLAND, write


def plan_of(values):
    planner = Planner(sced_cli.load_case(ISLAND))
    planner.add_table(write("system.pfr_time_s\n5\n", "points.csv"))
    planner.add("system.demand_mw", values, scales=False)
    return planner.plan(Options())


def test_no_path_travels_to_a_worker():
    plan = plan_of("500,600")
    assert b"pathlib" in pickle.dumps(plan)
    assert b"pathlib" not in pickle.dumps((without_points(plan), plan.chunk(0)))


def test_at_most_61_workers(monkeypatch):
    monkeypatch.setattr(executors, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(executors, "_run_in_pool", lambda plan, work, numbers, workers: [workers])
    plan = plan_of("1:1000000:1")
    assert list(executors.run_locally(plan, None, range(plan.chunk_count), 128)) == [61]


def test_every_wait_on_a_worker_has_a_timeout(monkeypatch):
    future, timeouts = futures.Future(), []

    def wait(_, timeout=None):
        timeouts.append(timeout)
        if len(timeouts) == 2:
            future.set_result("rows")

    monkeypatch.setattr(futures, "wait", wait)
    assert executors._result(future) == "rows"
    assert None not in timeouts

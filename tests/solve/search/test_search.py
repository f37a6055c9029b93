"""Searches over binaries: their first bound and schedule, what they say as they go, and Ctrl-C."""

import gc
import re
import signal
import subprocess
import threading
from pathlib import Path

import highspy
import numpy as np
import pytest

from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.solving import highs
from sced_cli.lp.solving.solver import Answer
from sced_cli.model.dispatch import Model
from sced_cli.solve.options import Options
from sced_cli.solve.prices import kinks, pricing
from sced_cli.solve.relaxation import Relaxation
from sced_cli.solve.search import best, schedules, watcher
from sced_cli.solve.search.burning import Burning
from sced_cli.solve.windows import Run
from sced_cli.sweep import worker
from tests.oracle import exact_cost
from tests.support import (
    ISLAND,
    SCED,
    island,
    load,
    named,
    plain,
    read_csv,
    read_json,
    sced,
    shared,
    solve,
    unit,
    windy_night,
    write,
)

BATTERY = {"p_min_mw": -100, "soc_max_mwh": 100, "round_trip_efficiency_pct": 81}
# It gives 10 MW in the first hour to make room, then fills up.
PAID_TO_CHARGE = plain(
    [10, 10], [unit("wind", 500, -50)], [unit("battery", 100, soc_initial_mwh=95, **BATTERY)]
)


def committed(intervals=3):
    case = island(demand_mw=[300, 500, 350, 420][:intervals], interval_min=60)
    for name in ("ccgt", "peaker"):
        named(case, name).update(committable=True, no_load_cost=900)
    return write(case)


def test_the_chord_bounds_the_loss_between_its_values_at_full_power():
    model = Model(
        CaseArrays(load(plain([0, 50], [], [unit("battery", 100, soc_initial_mwh=100, **BATTERY)])))
    )
    model.storage.add_loss_chord(np.ones((1, 1, 1), dtype=bool))
    model.program.change("cost", model.program.columns(model.storage.loss), -1.0)
    solution = Relaxation(model, Options()).solve(np.inf).solution
    charging, discharging = 100 * (1 - 0.9), 100 * (1 / 0.9 - 1)
    expected = np.interp([0, 50], [-100, 100], [charging, discharging])
    assert model.program.value(model.storage.loss, solution.values)[0] == pytest.approx(expected)


def test_a_battery_has_a_schedule_and_a_bound_before_any_search(monkeypatch):
    monkeypatch.setattr(highs.Highs, "solve_mixed", lambda *_: Answer("stopped"))
    result, least = solve(PAID_TO_CHARGE, time_limit=60), exact_cost(PAID_TO_CHARGE)
    assert result.status == "feasible"
    bound = result.total_cost - result.summary["gap"] * abs(result.total_cost)
    relaxed = exact_cost(
        PAID_TO_CHARGE | {"system": PAID_TO_CHARGE["system"] | {"storage_losses": "relaxed"}}
    )
    assert relaxed + 100 < bound <= least <= result.total_cost + 1e-6


def test_the_first_example_needs_no_search_over_ten_days():
    demand = (480 + 90 * np.sin(np.arange(240) * np.pi / 12)).round(2).tolist()
    result = solve(island(demand_mw=demand, interval_min=60), time_limit=60)
    assert (result.status, result.summary["gap"]) == ("optimal", None)
    assert result.total_cost == pytest.approx(exact_cost(island(demand_mw=demand, interval_min=60)), rel=1e-6)


@pytest.fixture
def _ctrl_c_in_the_first_search(monkeypatch):
    run = highs._run_beside

    def interrupted(instance):
        run(instance)
        if instance.getLp().integrality_:
            raise KeyboardInterrupt

    monkeypatch.setattr(highs, "_run_beside", interrupted)


@pytest.mark.usefixtures("_ctrl_c_in_the_first_search")
class TestCtrlC:
    def test_solve_keeps_the_schedule_and_goes_no_further(self):
        run = sced("solve", committed(), ISLAND, "--out", "out")
        summary = read_json("out/case/summary.json")
        assert (run.exit_code, summary["status"], summary["intervals_solved"]) == (130, "feasible", 3)
        assert summary["gap"] > 1e-5
        assert "interrupted" in summary["warnings"][0]
        assert sced("verify", "case.yaml", "out/case/dispatch.csv").exit_code == 0
        assert not Path("out/island").exists()

    def test_a_window_keeps_its_schedule_but_the_case_has_no_cost(self):
        assert sced("solve", committed(4), "--window", 2, "--out", "out").exit_code == 130
        summary = read_json("out/summary.json")
        assert (summary["status"], summary["total_cost"]) == ("failed", None)
        assert len(read_csv("out/intervals.csv")) == 2

    def test_report_is_written(self):
        assert sced("report", committed(), "--out", "out").exit_code == 130
        assert "the search was interrupted" in Path("out/report.html").read_text(encoding="utf-8")

    def test_a_schedule_that_is_not_secure_is_not_kept(self, monkeypatch):
        monkeypatch.setattr(best.Best, "fixed", lambda *_: None)
        assert sced("solve", committed(), "--out", "out").exit_code == 130
        assert not Path("out/dispatch.csv").exists()

    def test_nothing_else_takes_it_for_an_answer(self):
        with pytest.raises(KeyboardInterrupt):
            solve(committed().read_text())
        run = sced("check", committed())
        assert (run.exit_code, run.stdout) == (130, "")
        assert sced("sweep", committed(), "--vary", "system.pfr_time_s=5,6", "--out", "out").exit_code == 130
        assert not read_csv("out/sweep.csv")


def test_a_search_is_priced_once_and_ctrl_c_waits_for_that(monkeypatch):
    priced, calls = kinks.Pricer.priced, []
    monkeypatch.setattr(
        kinks.Pricer,
        "priced",
        lambda *given: calls.append(signal.raise_signal(signal.SIGINT)) or priced(*given),
    )
    assert sced("solve", committed(), "--out", "out").exit_code == 130
    assert (read_json("out/summary.json")["status"], len(calls)) == ("optimal", 1)


def test_ctrl_c_in_a_search_waits_for_the_relaxed_prices_that_are_found_beside_it(monkeypatch):
    assert sced("solve", committed(), "--pricing", "relaxed", "--out", "whole").exit_code == 0
    fixed, relaxed_prices, interrupted = best.Best.fixed, pricing.relaxed_prices, threading.Event()
    monkeypatch.setattr(
        best.Best,
        "fixed",
        lambda *given: signal.raise_signal(signal.SIGINT) or interrupted.set() or fixed(*given),
    )
    monkeypatch.setattr(
        pricing, "relaxed_prices", lambda *given: interrupted.wait(60) and relaxed_prices(*given)
    )
    assert sced("solve", committed(), "--pricing", "relaxed", "--out", "out").exit_code == 130
    whole, cut_short = (
        [row["energy_price"] for row in read_csv(f"{folder}/intervals.csv")] for folder in ("whole", "out")
    )
    assert (read_json("out/summary.json")["status"], cut_short) == ("feasible", whole)


def test_ctrl_c_waits_for_a_schedule_to_be_secured(monkeypatch):
    fixed = best.Best.fixed
    monkeypatch.setattr(
        best.Best, "fixed", lambda *given: signal.raise_signal(signal.SIGINT) or fixed(*given)
    )
    assert sced("solve", committed(), "--out", "out").exit_code == 130
    assert read_json("out/summary.json")["status"] == "feasible"


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("command", "subject"),
    [
        (("solve", "--window", 2), "intervals 3 to 4: "),
        (("check",), ""),
        (("report",), "without security: "),
        (("sweep", "--vary", "system.pfr_time_s=5,6", "--jobs", 1), "point 2: "),
    ],
)
def test_a_search_that_lasts_says_how_it_stands_and_once_how_to_end_it(command, subject, monkeypatch):
    said, say, outcome = threading.Semaphore(0), watcher.Watcher.say, schedules.Search._search_until_done

    def lasting(self):
        outcome(self)
        while said.acquire(blocking=False):
            pass
        assert all(said.acquire(timeout=60) for _ in range(4))

    monkeypatch.setattr(watcher, "FIRST_LINE_S", 0.01)
    monkeypatch.setattr(watcher.Watcher, "say", lambda *given: say(*given) or said.release())
    monkeypatch.setattr(schedules.Search, "_search_until_done", lasting)
    monkeypatch.setattr(worker, "_WATCHER", watcher.Watcher())
    told = sced(command[0], committed(4), *command[1:]).stderr
    assert told.count("--time-limit") == told.count("--gap") == 1
    assert re.search(rf"search: {subject}after \d+ s, best cost [\d,.]+, gap [\d.e-]+ %", told)


@pytest.mark.thorough
def test_a_real_signal_ends_a_real_search_with_a_secure_week():
    case = shared("reference/long/island-week-burning.yaml")
    command = [*SCED, "solve", case, "--gap", "0", "--time-limit", "100", "--out", "out"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "best cost" in line)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert (process.returncode, read_json("out/summary.json")["status"]) == (130, "feasible")
    assert sced("verify", case, "out/dispatch.csv").exit_code == 0


def test_the_searches_of_earlier_windows_are_freed():
    """With no collection of Python's own, which in the command is rare."""
    case, alive = windy_night(), []
    case["system"]["demand_mw"] = [700, 800, 900, 800, 700]
    gc.collect()
    gc.disable()
    try:
        Run(load(case), Options(window=1)).solve(
            lambda _: alive.append(sum(isinstance(one, highspy.Highs) for one in gc.get_objects()))
        )
    finally:
        gc.enable()
    assert len(alive) == 5
    assert alive[-1] <= alive[0]


def test_the_best_cost_of_the_progress_line_is_that_of_a_secured_schedule():
    """The solver's own schedule lacks some cuts, so its cost can rise when it is secured."""
    relaxation = Relaxation(Model(CaseArrays(load(windy_night()))), Options())
    found = best.Best(relaxation, Burning(relaxation), waits=False)
    found.follow(np.inf).cost = 1.0
    assert found.standing().cost == np.inf
    found.consider(np.ones(len(relaxation.program.binaries)))
    found.follow(np.inf).cost = 1.0
    assert f"best cost {found.cost:,.2f}" in str(found.standing())

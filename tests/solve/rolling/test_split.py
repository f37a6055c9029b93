"""Parts that are solved side by side join into the run that windows in turn would give."""

import json
import random
import subprocess
import time
from pathlib import Path

import psutil
import pytest

import sced_cli
from sced_cli.solve.options import Options
from sced_cli.solve.rolling import seams
from sced_cli.solve.rolling.parts import parts_of
from tests.solve.rolling.drawn import broken_over_time, long_case
from tests.solve.rolling.long_run import COMMAND, results, write_long_run
from tests.support import SCED, column, plain, read_json, sced, sced_process, seeds, solve, unit, write

DEAR = unit("dear", 200, 90)
SWITCHED = {"committable": True, "initial_online": False, "no_load_cost": 7}
COAL_BUDGET = {"name": "carbon", "terms": [{"sum": "energy_mw", "of": "it"}], "over_h": 6, "at_most": 120}


@pytest.mark.parametrize(
    ("count", "options", "firsts"),
    [
        (10, {"window": 2, "split": 4}, [2, 4, 8]),
        (10, {"window": 2, "split": 3}, [2, 4, 8]),
        (10, {"window": 4, "step": 2, "split": 4}, [2, 4]),
        (11, {"window": 4, "step": 2, "split": 4}, [2, 4, 8]),
        (9, {"window": 4, "split": 1}, [4, 8]),
    ],
)
def test_parts_begin_where_windows_do(count, options, firsts):
    parts = parts_of(count, Options(**options))
    assert [part.start for part in parts] == firsts
    assert [index for part in parts for index in part] == list(range(firsts[0], count))


@pytest.mark.parametrize(
    ("demand", "keys", "rules", "output", "cost"),
    [
        (
            [200] * 6,
            {"ramp_mw_per_min": 0.25, "initial_mw": 0},
            [],
            [15, 30, 45, 60, 75, 90],
            315 * 10 + 885 * 90,
        ),
        ([0, 50, 0, 0, 0, 0], SWITCHED | {"min_up_h": 4}, [], [0, 50, 0, 0, 0, 0], 500 + 4 * 7),
        (
            [50, 0, 50, 50, 50, 50],
            SWITCHED | {"min_down_h": 4},
            [],
            [50, 0, 0, 0, 0, 50],
            100 * 10 + 2 * 7 + 150 * 90,
        ),
        (
            [50, 0, 0, 0, 0, 50],
            SWITCHED
            | {"initial_hours": 1, "startup_costs": [{"after_h": 0, "cost": 1}, {"after_h": 5, "cost": 99}]},
            [],
            [50, 0, 0, 0, 0, 50],
            100 * 10 + 2 * 7 + 2 * 1,
        ),
        ([50] * 6, {"soc_max_mwh": 500, "soc_initial_mwh": 220}, [], [50, 50, 50, 50, 20, 0], 2200 + 80 * 90),
        ([0, 0, 50, 50, 50, 50], {}, [COAL_BUDGET], [0, 0, 30, 30, 30, 30], 1200 + 80 * 90),
    ],
    ids=["ramp", "min_up", "min_down", "hours off", "stored energy", "budget"],
)
def test_what_is_handed_on_crosses_each_seam(demand, keys, rules, output, cost):
    case = plain(demand, [unit("it", 100, 10, **keys), DEAR]) | {"rules": rules}
    result = solve(case, window=1, split=2)
    assert column(result, "it", "energy_mw") == pytest.approx(output)
    assert result.total_cost == pytest.approx(cost)


def test_the_checker_refuses_a_seam_that_is_wrongly_taken_for_closed(monkeypatch):
    monkeypatch.setattr(seams, "_agree", lambda *_: True)
    case = plain([200] * 6, [unit("it", 100, 10, ramp_mw_per_min=0.25, initial_mw=0), DEAR])
    assert column(solve(case, window=1, split=2), "it", "energy_mw") == pytest.approx(
        [15, 30, 45, 60, 75, 90]
    )


def test_seams_that_close_leave_nothing_to_solve_in_turn():
    battery = unit("battery", 50, p_min_mw=-50, soc_max_mwh=50, soc_initial_mwh=50)
    case = plain([50, 150] * 8, [unit("base", 100, 10, ramp_mw_per_min=1), DEAR], [battery])
    result = solve(case, window=2, split=4)
    assert result.total_cost == pytest.approx((16 * 100 - 50) * 10)
    assert result.summary["warnings"] == []


def test_a_guide_closes_the_seams_of_a_reservoir():
    lake = unit("lake", 50, soc_max_mwh=5000, soc_initial_mwh=450)
    case = plain([100] * 12, [unit("gas", 200, list(range(10, 130, 10))), lake])
    (warning,) = solve(case, window=1, split=2).summary["warnings"]
    assert "--guide" in warning
    guided = solve(case, window=1, split=2, guide=True)
    assert guided.total_cost == pytest.approx(100 * (10 + 20 + 30) + 50 * sum(range(40, 130, 10)))
    assert guided.summary["warnings"] == []


def test_a_guess_without_a_dispatch_is_no_fault_of_the_case():
    lake = unit("lake", 50, soc_max_mwh=500, soc_initial_mwh=300)
    assert solve(plain([50] * 6, [lake]), window=1, split=2).status == "optimal"


def test_an_infeasible_window_is_diagnosed_and_loses_none_before_it():
    summary = solve(plain([50, 60, 70, 500, 70, 50], [DEAR]), window=1, split=2).summary
    assert (summary["status"], summary["intervals_solved"]) == ("infeasible", 3)
    assert summary["infeasibility"]["causes"][0]["interval"] == 4


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"window": 2, "split": 3}, "--split 3 is taken as 4"),
        ({"window": 2, "split": 6}, "--split has no effect"),
        ({"window": 2, "jobs": 2}, "--jobs has no effect"),
    ],
)
def test_warnings(options, said):
    (warning,) = solve(plain([50] * 6, [DEAR]), **options).summary["warnings"]
    assert said in warning


@pytest.mark.parametrize("options", [{"split": 2}, {"guide": True}, {"window": 1, "split": 0}])
def test_bad_options(options):
    with pytest.raises(sced_cli.CaseError, match=f"--{list(options)[-1]}"):
        solve(plain([50] * 6, [DEAR]), **options)


@pytest.mark.parametrize("seed", seeds([8, 1, 6, 11, 16, 17, 21, 22, 24, 26, 28, 31], quick=1))
def test_a_split_run_keeps_every_limit_over_time(seed):
    case = long_case(seed)
    flags = ("--window", 4, "--step", 2, "--guide", "--gap", 0.01, "--split", 2, "--jobs", 1)
    sced("solve", write(case), *flags, "--out", "out")
    assert read_json("out/summary.json")["intervals_solved"] == 10
    assert broken_over_time(case) == []


@pytest.mark.thorough
@pytest.mark.parametrize(
    "flags", [("--set", "system.security=simulated"), ("--pricing", "relaxed", "--audit")]
)
def test_all_that_a_window_gives_comes_back_from_a_worker(flags):
    write_long_run(intervals=3, committable="--pricing" in flags)
    for folder, more in (("turn", ()), ("out", ("--split", 1, "--jobs", 2))):
        sced_process("solve", "case.yaml", "--window", 1, *flags, *more, "--out", folder)
    turn, split = (read_json(f"{folder}/summary.json") for folder in ("turn", "out"))
    assert split["total_cost"] == pytest.approx(turn["total_cost"], rel=1e-3)
    assert split["totals"].keys() == turn["totals"].keys()
    assert (
        sced("verify", "case.yaml", "out/dispatch.csv", *(flags if "--set" in flags else ())).exit_code == 0
    )


def test_a_held_dispatch_may_be_split():
    case = plain([50, 60, 70, 80], [DEAR])
    held = sced_cli.solve(write(case)).dispatch
    assert sced_cli.solve("case.yaml", hold=held, window=1, split=2).total_cost == pytest.approx(260 * 90)


@pytest.mark.thorough
def test_neither_the_number_of_workers_nor_the_death_of_one_changes_a_byte():
    write_long_run()
    split = (*COMMAND, "--split", "8")
    assert sced_process(*split, "--jobs", 1).returncode == 0
    alone = results()
    assert sced("verify", "case.yaml", "out/dispatch.csv").exit_code == 0

    process = subprocess.Popen([*SCED, *split, "--jobs", "3", "--json"], stdout=subprocess.PIPE)
    journal = Path("out/.sced-journal")
    while process.poll() is None and not (journal.exists() and b"part 1 8 " in journal.read_bytes()):
        time.sleep(0.01)
    workers = [
        child for child in psutil.Process(process.pid).children() if "spawn_main" in str(child.cmdline())
    ]
    random.Random(0).choice(workers).kill()
    assert json.loads(process.communicate(timeout=120)[0])["status"] == "optimal"
    assert results() == alone

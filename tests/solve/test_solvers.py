import os
import re
import tempfile
import threading
import time
from types import SimpleNamespace

import highspy
import pulp
import pytest

import sced_cli
from sced_cli.lp import program
from sced_cli.lp.pulp_versions import PULP_3
from sced_cli.lp.solving import highs, other_solvers
from sced_cli.solve import relaxation
from sced_cli.solve.cuts import nadir_cuts
from tests.oracle import assert_matches
from tests.random_cases import round_case
from tests.support import (
    ISLAND,
    ISLAND_COST,
    island,
    named,
    plain,
    price,
    read_json,
    sced,
    shared,
    solve,
    unit,
    write,
)


def test_cbc_gives_the_same_cost_and_prices():
    result = solve(island(), solver="cbc")
    assert result.total_cost == pytest.approx(ISLAND_COST, rel=1e-6)
    assert result.intervals["inertia_price"][0] == price(7.23961)
    assert solve(island(nadir_limit_hz=0.3), solver="cbc").status == "infeasible"


def test_an_unknown_solver_is_refused_with_those_that_exist():
    run = sced("solve", ISLAND, "--solver", "abacus")
    assert run.exit_code == 2
    assert "HiGHS" in run.stderr


def optimum_of(lp_file):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(lp_file) == highspy.HighsStatus.kOk
    solver.run()
    return solver.getObjectiveValue()


def test_the_lp_file_is_readable_and_has_the_same_optimum(tmp_path):
    case = island()
    for old, new in (("ccgt", "a-b"), ("hydro", "a b"), ("peaker", "[/red]=1+1"), ("wind", "석탄 1호기")):
        named(case, old)["name"] = new
    assert sced("solve", write(case), "--write-lp", "model.lp").exit_code == 0
    text = (tmp_path / "model.lp").read_text(encoding="utf-8")
    assert re.search(r"governor_headroom\(coal,1\): +energy\(coal,1\) \+ pfr_ramp\(coal,1\) <= 300", text)
    assert "석탄 1호기" in text
    assert optimum_of("model.lp") == pytest.approx(ISLAND_COST, rel=1e-6)


def test_the_lp_file_holds_the_offers_that_were_screened_out(tmp_path):
    path = shared("reference/ferc-hour.yaml")
    sced("solve", path, "--write-lp", "model.lp")
    governed = sum(
        unit.droop_pct is not None and unit.p_max_mw > 0 for unit in sced_cli.load_case(path).generators
    )
    assert (tmp_path / "model.lp").read_text().count("governor_headroom(") == governed
    assert optimum_of("model.lp") == pytest.approx(195485.659, rel=1e-6)


@pytest.mark.parametrize("fault", ["dispatch", "cost"])
def test_an_answer_that_fails_the_check_is_never_optimal(fault, monkeypatch, tmp_path):
    solve_linear = highs.Highs.solve_linear

    def faulty(self, seconds):
        answer = solve_linear(self, seconds)
        answer.solution.objective += fault == "cost"
        answer.solution.values[3] += fault == "dispatch"
        return answer

    monkeypatch.setattr(highs.Highs, "solve_linear", faulty)
    run = sced("solve", ISLAND, "--out", "out")
    assert run.exit_code == 1
    assert "did not pass the check" in run.stderr
    assert not (tmp_path / "out" / "dispatch.csv").exists()


def test_cuts_that_do_not_settle_are_a_failure(monkeypatch):
    monkeypatch.setattr(relaxation, "MOST_ROUNDS", 1)
    assert solve(island()).status == "failed"


def test_a_time_limit_without_a_schedule_is_a_failure_that_says_so():
    case = island(demand_mw=[400, 500])
    named(case, "peaker")["committable"] = True
    result = solve(case, time_limit=1e-9)
    assert result.status == "failed"
    assert "time limit" in result.summary["errors"][0]


def test_a_search_that_is_stopped_reports_its_schedule_as_feasible_with_its_gap(monkeypatch):
    case = committed_island()
    search = highs.Highs.solve_mixed
    monkeypatch.setattr(
        highs.Highs, "solve_mixed", lambda *given: search(*given)._replace(status="stopped", bound=0)
    )
    result = solve(case, time_limit=60)
    assert result.status == "feasible"
    assert result.summary["gap"] > 1e-5


def committed_island():
    case = island(demand_mw=[300, 500, 350], interval_min=60)
    for name in ("ccgt", "peaker"):
        named(case, name).update(committable=True, no_load_cost=900)
    return case


def test_a_start_goes_to_an_instance_whose_clock_has_not_run(monkeypatch):
    """HiGHS drops a start once the instance's whole running time has passed the limit."""
    clocks, set_solution = [], highspy.Highs.setSolution

    def watched(self, *start):
        clocks.append(self.getRunTime())
        return set_solution(self, *start)

    monkeypatch.setattr(highspy.Highs, "setSolution", watched)
    assert solve(committed_island(), time_limit=60).status == "optimal"
    assert set(clocks) == {0}


def test_every_wait_on_a_search_has_a_timeout(monkeypatch):
    """On Windows, Ctrl-C cannot end any other."""
    timeouts, join = [], threading.Thread.join
    monkeypatch.setattr(
        threading.Thread, "join", lambda self, timeout=None: (timeouts.append(timeout), join(self, timeout))
    )
    solve(committed_island())
    assert timeouts
    assert None not in timeouts


@pytest.mark.parametrize("key", ["p_max_mw", "governor_max_mw", "pfr_ramp_max_mw", "rating_mva"])
def test_a_committable_unit_that_dwarfs_the_system_is_refused(key):
    case = plain(50, [unit("a", 99, 10, committable=True, inertia_h_s=5) | {key: 1e10}])
    with pytest.raises(sced_cli.CaseError, match=rf"generators\.a\.{key}: 1e\+10 is too large"):
        solve(case)
    assert solve(case, {"generators.a.committable": False}).total_cost == pytest.approx(500)
    points = sced_cli.sweep(write(case), {f"generators.a.{key}": [1e6, 1e10]})
    assert points["status"].tolist() == ["optimal", "invalid"]


def test_building_a_grid_ends_at_the_time_limit(monkeypatch):
    covers, cover = [], nadir_cuts.Grid._add_grid
    monkeypatch.setattr(nadir_cuts.Grid, "_add_grid", lambda *given: covers.append(cover(*given)))
    monkeypatch.setattr(program, "time", SimpleNamespace(monotonic=lambda: 1e99 if covers else 0))
    result = solve(island(demand_mw=[500, 510, 520]), nadir="grid", time_limit=60)
    assert (result.status, len(covers)) == ("failed", 1)
    assert "time limit of 60 s" in result.summary["errors"][0]


@pytest.mark.parametrize("error", [MemoryError(), SystemError("returned NULL without setting an exception")])
def test_running_out_of_memory_is_said_plainly_with_a_window_that_fits(error, monkeypatch):
    def run(_):
        raise error

    path = write(plain([5] * 400, [unit("a", 9, committable=True)]))
    with monkeypatch.context() as exhausted:
        exhausted.setattr(highspy.Highs, "run", run)
        assert sced("solve", path, "--out", "out").exit_code == 1
    (message,) = read_json("out/summary.json")["errors"]
    assert re.fullmatch("out of memory .* 400 intervals; .* --window 24", message)


def test_cbc_with_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "Local Settings").mkdir()
    for variable in ("TMPDIR", "TMP"):
        monkeypatch.setenv(variable, str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    assert solve(island(), solver="cbc").total_cost == pytest.approx(ISLAND_COST, rel=1e-6)
    assert (os.getcwd(), os.listdir(folder)) == (str(tmp_path), [])


def test_another_solvers_banner_and_exception_are_contained(monkeypatch, capfd):
    settings = {}

    def unlicensed(name, **given):
        settings.update(given)
        print("a banner")
        os.write(1, b"a banner from C")
        raise LookupError("the licence has run out")

    monkeypatch.setattr(other_solvers, "find_solver", lambda _: "CPLEX_PY")
    monkeypatch.setattr(pulp, "getSolver", unlicensed)
    assert solve(island(), solver="cplex").summary["errors"] == ["CPLEX_PY failed: the licence has run out"]
    assert (capfd.readouterr().out, settings["mip"]) == ("", False)


@pytest.mark.skipif(not PULP_3, reason="PuLP 4 reports these itself")
@pytest.mark.parametrize(
    ("problem", "outcome", "has_schedule"),
    [
        (SimpleNamespace(solverModel=SimpleNamespace(Status=9, SolCount=2), sol_status=0), 0, True),
        (SimpleNamespace(solverModel=SimpleNamespace(Status=9, SolCount=0), sol_status=0), 0, False),
        (SimpleNamespace(cplex_status=108, sol_status=-1), -1, False),
    ],
)
def test_gurobi_and_cplex_at_a_time_limit(problem, outcome, has_schedule):
    assert other_solvers._status(problem, outcome) == ("TimeLimit", has_schedule)


def test_an_infeasible_case_that_highs_cannot_confirm_from_its_last_basis():
    case = round_case(443, 3)
    del case["system"]["storage_losses"]
    assert_matches(solve(case), case)


def test_no_round_of_another_solver_starts_after_the_time_limit(monkeypatch):
    """CBC may finish a linear program whatever limit it is given."""
    now, solve_problem, limits = [0.0], pulp.LpProblem.solve, []

    def takes_a_minute(problem, solver):
        limits.append(solver.timeLimit)
        now[0] += 60
        solver.timeLimit, solver.options = None, []
        return solve_problem(problem, solver)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(pulp.LpProblem, "solve", takes_a_minute)
    result = solve(island(), solver="cbc", time_limit=90)
    assert (result.status, limits) == ("failed", [90, 30])
    assert "within the time limit of 90 s" in result.summary["errors"][0]

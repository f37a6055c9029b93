import re

import highspy
import pytest

import sced_cli
from sced_cli.solve import highs, optimise
from tests.support import ISLAND, ISLAND_COST, island, named, price, sced, shared, solve, write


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
        answer.iterate.objective += fault == "cost"
        answer.iterate.values[3] += fault == "dispatch"
        return answer

    monkeypatch.setattr(highs.Highs, "solve_linear", faulty)
    run = sced("solve", ISLAND, "--out", "out")
    assert run.exit_code == 1
    assert "did not pass the check" in run.stderr
    assert not (tmp_path / "out" / "dispatch.csv").exists()


def test_cuts_that_do_not_settle_are_a_failure(monkeypatch):
    monkeypatch.setattr(optimise, "_MOST_ROUNDS", 1)
    assert solve(island()).status == "failed"


def test_a_time_limit_without_a_schedule_is_a_failure_that_says_so():
    case = island(demand_mw=[400, 500])
    named(case, "peaker")["committable"] = True
    result = solve(case, time_limit=1e-9)
    assert result.status == "failed"
    assert "time limit" in result.summary["errors"][0]


def test_a_search_that_is_stopped_reports_its_schedule_as_feasible_with_its_gap(monkeypatch):
    case = island(demand_mw=[300, 500, 350], interval_min=60)
    for name in ("ccgt", "peaker"):
        named(case, name).update(committable=True, no_load_cost=900)
    search = highs.Highs.solve_mixed
    monkeypatch.setattr(
        highs.Highs, "solve_mixed", lambda *given: search(*given)._replace(status="stopped", bound=0)
    )
    result = solve(case, time_limit=60)
    assert result.status == "feasible"
    assert result.summary["gap"] > 1e-5

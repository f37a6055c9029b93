import json
import os
import subprocess

import pytest

import sced_cli
from tests.support import (
    ISLAND,
    ISLAND_COST,
    SCED,
    island,
    plain,
    read_csv,
    read_json,
    sced,
    sced_process,
    write,
)

# Scripts rely on these. Columns may be added after them, but none renamed or moved.
RELEASED_COLUMNS = {
    "intervals": "interval demand_mw cost_per_h contingency_mw contingency_resource inertia_mw "
    "inertia_virtual_mw pfr_ramp_mw pfr_droop_mw rocof_hz_per_s nadir_hz nadir_time_s binding energy_price "
    "inertia_price pfr_ramp_price pfr_droop_price contingency_price load_shed_mw surplus_mw "
    "uncovered_contingency_mw droop_margin_mw worst_unit worst_unit_nadir_hz",
    "dispatch": "interval resource kind online energy_mw pfr_ramp_mw pfr_droop_mw inertia_mw "
    "inertia_mws_per_hz soc_mwh loss_mw pfr_energy_mwh inertia_energy_mwh",
    "settlement": "interval resource energy_payment inertia_payment pfr_ramp_payment pfr_droop_payment "
    "contingency_charge offer_cost profit make_whole_payment",
}


def test_json_csv_and_the_api_give_the_same_rows():
    run = sced_process("solve", ISLAND, "--json")
    line, result = json.loads(run.stdout), sced_cli.solve(ISLAND)
    assert (run.returncode, run.stderr, run.stdout.count("\n")) == (0, "", 1)
    assert (line["format"], line["case"], line["status"]) == (1, "island", "optimal")
    assert (
        line["total_cost"]
        == read_json("results/island/summary.json")["total_cost"]
        == pytest.approx(ISLAND_COST)
    )
    for table, columns in RELEASED_COLUMNS.items():
        rows, frame = read_csv(f"results/island/{table}.csv"), getattr(result, table)
        assert " ".join(rows[0]).startswith(columns)
        assert rows == [
            {k: "" if v is None else json.dumps(v).strip('"') for k, v in r.items()} for r in line[table]
        ]
        assert frame.astype(object).where(frame.notna(), None).to_dict("records") == line[table]


@pytest.mark.parametrize(
    ("flags", "status", "code"),
    [
        ((), "optimal", 0),
        (("--set", "system.demand_mw=x"), "invalid", 2),
        (("--set", "system.demand_mw=5000"), "infeasible", 3),
        (("--set", "system.demand_mw=5000", "--set", "penalties.load_shed=9000"), "shortage", 4),
        (("--nadir", "grid", "--grid", 2), "insecure", 4),
    ],
)
def test_exit_codes_and_no_stale_tables(flags, status, code):
    sced("solve", ISLAND, "--out", "out")
    run = sced("solve", ISLAND, "--out", "out", "--json", *flags)
    assert run.exit_code == code
    assert json.loads(run.stdout)["status"] == read_json("out/summary.json")["status"] == status
    assert len(os.listdir("out")) == {2: 1, 3: 2}.get(code, 6)


def test_a_batch_goes_on_past_a_bad_case_and_exits_with_the_lowest_failure():
    write(island(demand_mw=5000), "batch/a.yaml")
    write("system: [", "batch/b.yml")
    write(island(), "batch/c.yaml")
    run = sced("solve", "batch", write(island(), "other/c.yaml"), "missing.yaml", "--json", "--out", "out")
    statuses = [json.loads(line)["status"] for line in run.stdout.splitlines()]
    assert (run.exit_code, statuses) == (2, ["infeasible", "invalid", "optimal", "optimal", "invalid"])
    assert sorted(os.listdir("out")) == ["a", "c", "c-2"]


def test_an_input_is_never_replaced_by_an_output():
    table = write("name,p_max_mw\na,9\n", "dispatch.csv")
    run = sced("solve", write(plain(1) | {"generators": {"file": "dispatch.csv"}}), "--out", ".")
    assert (run.exit_code, table.read_text()) == (2, "name,p_max_mw\na,9\n")


def test_an_unwritable_folder():
    run = sced("solve", ISLAND, "--out", write("", "file") / "out")
    assert run.exit_code == 1
    assert "cannot write file/out" in run.stderr


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_a_closed_pipe(flags):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*SCED, "solve", ISLAND, *flags], stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")
    assert read_json("results/island/summary.json")["status"] == "optimal"

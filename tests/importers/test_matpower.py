from pathlib import Path

import pytest

import sced_cli
from sced_cli.importers import draft
from tests.support import by_name, contents, read_json, sced, shared, write

# Written for these tests. 40 MW reach bus 7 by branch 1, whose tap makes it carry a third, 80 by branch 2 and
# 15 by the DC line. That leaves 25 of its 160 MW to the unit there.
CASE = """\
function mpc = small
% Copyright nobody; free to use.
%{
mpc.baseMVA = 1;
%}
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    5 3 0   0 0  0 1 1 0 230 1 1.1 0.9;
    7 1 150 0 10 0 1 1 0 230 1 1.1 0.9; % Gs is demand
    9 4 999 0 0  0 1 1 0 230 1 1.1 0.9
];
mpc.gen = [
    5 0 0 0 0 1 100 1 300 0;
    7 0 0 0 0 1 100 1 300 ...
        10;
    7 0 0 0 0 1 100 0 300 0;
    9 0 0 0 0 1 100 1 300 0;
];
mpc.gencost = [
    1 0 0 3 20 300 100 1100 110 1220;
    2 0 0 3 0.1 50 7 0 0 0;
    2 0 0 2 1 0 0 0 0 0;
    2, 0, 0, 2, 1, 0, 0, 0, 0, 0;
];
mpc.branch = [
    5 7 0 0.1 0 40 0 55 2 0 1 -30 30;
    5 7 0 0.1 0 0  0 0  0 0 1 -30 30; 5 7 0 0.1 0 1 0 0 0 0 0 -30 30;
    7 9 0 0.1 0 1  0 0  0 0 1 -30 30;
];
mpc.dcline = [7 5 1 0 0 0 0 1 1 -15 3 -Inf Inf -Inf Inf 0 0];
mpc.bus_name = {
    'O''Hare 50%'; 'a; b}]';
    'third';
};
end
"""
COST = (1220 + 25 * 12) + (0.1 * 25**2 + 50 * 25 + 7)
UNSECURED = {"system.security": "none"}


def imported(text=CASE, *flags):
    return sced("import", "matpower", write(text, "small.m"), "--out", "out.yaml", *flags)


def solved(overrides=None):
    return sced_cli.solve(sced_cli.load_case("out.yaml", UNSECURED | (overrides or {})))


@pytest.mark.parametrize("most_inline", [200, 0])
def test_a_file_means_what_it_means_to_matpower(most_inline, monkeypatch):
    monkeypatch.setattr(draft, "MOST_INLINE", most_inline)
    run = imported(CASE, "--nadir-limit-hz", 0.5)
    assert (run.exit_code, run.stderr) == (0, "")
    assert "Limits on angle differences" in run.stdout
    assert "Copyright nobody" in Path("out.yaml").read_text()
    assert Path("out-lines.csv").exists() == (not most_inline)
    result, case = solved(), sced_cli.load_case("out.yaml")
    assert result.total_cost == pytest.approx(COST)
    assert by_name(result.lines, "flow_mw") == pytest.approx({"l1": 40, "l2": 80, "dc1": 15})
    assert (case.lines[0].emergency_limit_mw, case.lines[2].min_flow_mw) == (55, -3)
    assert (case.system.nadir_limit_hz, case.system.interval_min) == (0.5, 60)
    assert case.system.security == "each_unit"


@pytest.mark.parametrize(("p_max", "drawn"), [(0, 0), (-5, 5)])
def test_a_unit_that_draws_power(p_max, drawn):
    # It would pay 1 for a MWh, so it takes as little as it may.
    imported(CASE.replace("100 0 300 0;", f"100 1 {p_max} -20;"))
    at_bus = 25 + drawn
    assert solved().total_cost == pytest.approx(1520 + 0.1 * at_bus**2 + 50 * at_bus + 7 - drawn)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("end\n", "define_constants;\nmpc.bus(:, PD) = mpc.bus(:, PD) / 1e3;", "line 37: 'mpc.bus(:, PD) ="),
        ("end\n", "system('touch ran')", "line 36: 'system('touch ran')' is MATLAB code"),
        ("end\n", "return\nmpc.baseMVA = 1;", "line 37"),
        ("= 100;", "= 100 / 3;", "line 7: 'mpc.baseMVA = 100 / 3;' is MATLAB code"),
        ("0.9\n];", "0.9\n] / 1000;", "line 12: ']/ 1000;' is MATLAB code"),
        ("0.9\n];", "0.9\n]';", "line 12"),
        ("7 1 150", "7 1 150/3", "line 10: row 2 of mpc.bus: Pd is '150/3'"),
        ("7 1 150", "7 1 150 - 3", "line 10: row 2 of mpc.bus: has 15 columns"),
        ("[7 5 1 0", "[7 5 1 0 + 1", "holds arithmetic"),
        ("7 1 150", "5 1 150", "bus 5 is given twice"),
        ("5 7 0 0.1 0 40", "5 8 0 0.1 0 40", "line 27: row 1 of mpc.branch: there is no bus 8"),
        ("110 1220", "110 1150", "line 21: row 1 of mpc.gencost: a piecewise cost must not curve downwards"),
        ("3 0.1 50 7 0", "4 1 0.1 50 7", "at most quadratic"),
        ("mpc.gencost", "mpc.other", "has no mpc.gencost"),
        ("'2'", "'3'", "version 3 is unknown"),
        ("};\nend", "", "line 32: this bracket is never closed"),
        (CASE, "name,bus\n", "is not a MATPOWER case"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(old, new, message):
    run = imported(CASE.replace(old, new))
    assert (run.exit_code, [path.name for path in Path().iterdir()]) == (2, ["small.m"])
    assert message in run.stderr


def test_a_reactance_for_branches_that_have_none():
    assert (
        "in place of 0, for l1"
        in imported(CASE.replace("0 0.1 0 40", "0 0 0 40"), "--zero-reactance-pu", 0.001).stdout
    )
    assert by_name(solved().lines, "flow_mw")["l2"] == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Inf 0 0]", "Inf 1 0]", "the fixed losses of dc1 are dropped"),
        ("Inf 0 0]", "Inf 0 -0.1]", "its loss1 is -0.1"),
        ("end\n", "mpc.reserves.req = 20;", "does not read mpc.reserves.req"),
        ("7 1 150", "7 3 150", "5 and 7 are all reference buses"),
    ],
)
def test_what_would_change_the_cost_is_dropped_only_on_request(old, new, message):
    run = imported(CASE.replace(old, new))
    assert (run.exit_code, Path("out.yaml").exists()) == (2, False)
    assert all(part in run.stderr for part in (message, "--approximate"))
    assert message in " ".join(imported(CASE.replace(old, new), "--approximate").stdout.split())
    assert solved().total_cost == pytest.approx(COST)


def test_tables_are_replaced_only_while_they_are_unedited(monkeypatch):
    monkeypatch.setattr(draft, "MOST_INLINE", 0)
    imported()
    assert imported(CASE, "--droop-pct", 4).exit_code == 0
    table = Path("out-lines.csv")
    table.write_text(table.read_text().replace("40.0", "45.0"))
    before = contents(".")
    assert "out-lines.csv: exists and is not a file as sced import left it" in imported().stderr
    assert contents(".") == before
    monkeypatch.setattr(draft, "MOST_INLINE", 200)
    assert imported().exit_code == 0
    assert [path.name for path in Path().glob("*.csv")] == ["out-lines.csv"]


@pytest.mark.parametrize(
    "name",
    [
        "5_pjm", "30_ieee", "118_ieee", "300_ieee", "1354_pegase",
        *(pytest.param(name, marks=pytest.mark.thorough) for name in ("2000_goc", "4661_sdet", "10000_goc")),
    ],
)  # fmt: skip
def test_the_public_cases(name):
    file = f"pglib_opf_case{name}.m"
    assert sced("import", "matpower", shared(f"data/pglib-opf/{file}"), "--out", "out.yaml").stderr == ""
    assert solved().total_cost == pytest.approx(
        read_json(shared("reference/network/matpower.json"))[file], rel=1e-6
    )


def test_a_branch_with_no_reactance_ties_its_buses_together_by_default():
    assert "in place of 0, for l1" in imported(CASE.replace("0 0.1 0 40", "0 0 0 40")).stdout
    assert by_name(solved().lines, "flow_mw")["l2"] == pytest.approx(40 * 1e-5 / 0.1, abs=1e-6)


# Only a DC line joins the two buses. Of the 50 MW that it can send, 45 arrive.
ISLANDS = """\
mpc.baseMVA = 100;
mpc.bus = [1 3 100 0 0; 2 3 80 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 300 0; 2 0 0 0 0 1 100 1 300 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
mpc.branch = [];
mpc.dcline = [1 2 1 0 0 0 0 1 1 0 50 0 0 0 0 0 0.1];
"""


def test_islands_become_areas_and_a_link_keeps_its_losses():
    assert imported(ISLANDS).exit_code == 0
    assert [area.name for area in sced_cli.load_case("out.yaml").areas] == ["1", "2"]
    assert solved().total_cost == pytest.approx(150 * 10 + 35 * 50)


def test_losses_in_reverse_differ_from_matpowers_and_are_taken_only_on_request():
    both_ways = ISLANDS.replace("[1 2 1 0 0 0 0 1 1 0 50", "[2 1 1 0 0 0 0 1 1 -50 50")
    run = imported(both_ways)
    assert (run.exit_code, "dc1 loses power in reverse" in run.stderr) == (2, True)
    imported(both_ways, "--approximate")
    assert solved().total_cost == pytest.approx(150 * 10 + 35 * 50)


@pytest.mark.thorough
def test_the_synthetic_australian_system_is_secure_in_both_islands():
    assert sced("import", "matpower", shared("data/snem/snem2000.m"), "--out", "out.yaml").exit_code == 0
    result = sced_cli.solve(sced_cli.load_case("out.yaml"))
    assert result.status == "optimal"
    events = result.security
    assert events["group"].nunique() == 2
    assert (events["loss_mw"] > 0).all()
    assert (events["rocof_hz_per_s"] <= 1 + 1e-6).all()
    assert (events["depth_hz"] <= 0.8 + 1e-6).all()


@pytest.mark.parametrize(
    "fuels",
    [
        "{'coal', 'Wind', 'x', 'x'}",
        "{'coal' 'WIND' 'x' 'x'}'",
        "['coal '; 'wind '; 'x    '; 'x    ']",
        '{\n"coal";\n"wind";\n"x";\n"x";\n}',
    ],
)
def test_fuels_as_a_row_or_a_column_in_any_letter_case(fuels):
    assert imported(CASE.replace("end\n", f"mpc.genfuel = {fuels};")).exit_code == 0
    assert [one.name for one in sced_cli.load_case("out.yaml").inverters] == ["g2"]


@pytest.mark.parametrize(
    ("fuels", "message"),
    [("{'coal'; 'wind'}", "has 2 fuels for 4"), ("{'a' 'b'; 'c' 'd'}", "must be one column or one row")],
)
def test_fuels_that_do_not_fit_the_generators(fuels, message):
    run = imported(CASE.replace("end\n", f"mpc.genfuel = {fuels};"))
    assert (run.exit_code, f"line 36: mpc.genfuel {message}" in run.stderr) == (2, True)


def test_fuels_in_a_named_column():
    columns = (
        "%column_names% name fuel\nmpc.gen_data = {'a' 'Solar thermal'; 'b' 'Solar PV'; 'c' '-'; 'd' '-'};"
    )
    assert imported(CASE.replace("end\n", columns)).stderr == ""
    assert [one.name for one in sced_cli.load_case("out.yaml").inverters] == ["g2"]


def test_limits_of_inf():
    run = imported(CASE.replace("1 100 1 300 0;\n    7", "1 100 1 Inf -Inf;\n    7"))
    assert "Inf is taken as 940 MW in the limits of g1" in run.stdout
    assert solved().total_cost == pytest.approx(COST)


def test_a_machine_without_a_limit_is_sized_on_its_base():
    imported(CASE.replace("1 100 1 300 0;\n    7", "1 250 1 Inf 0;\n    7"))
    unit = sced_cli.load_case("out.yaml").generators[0]
    assert (unit.inertia_h_s, unit.rating_mva) == (4, 250)
    assert unit.p_max_mw / unit.droop_pct == pytest.approx(250 / 5)


def test_a_reactance_too_small_to_use_counts_as_none():
    tiny = CASE.replace("0 0.1 0 40", "0 -1e-12 0 40")
    assert "in place of 0, for l1" in imported(tiny).stdout
    assert imported(tiny, "--zero-reactance-pu", 0.001).exit_code == 0
    assert by_name(solved().lines, "flow_mw")["l2"] == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("points", "at_135"),
    [
        ("0 0 2 24.67 4 49.33 6 74.00", 74 + 129 * (74 - 49.33) / 2),
        ("0 0 2 25 4 49 6 73", 135 * 73 / 6),
        ("0 0 0.33 4.00 0.67 8.00 1.00 12.00", 12 + 134 * 4 / 0.33),
        ("0 0 2 24.70 4 49.33 6 74.00", None),
        ("0 0 2 30 4 50 6 70", None),
    ],
)
def test_a_curve_may_bend_down_only_as_far_as_its_digits_explain(points, at_135):
    rows = [f"1 0 0 4 {points}", *[f"2 0 0 2 {offer} 0 0 0 0 0 0 0" for offer in (50, 1, 1)]]
    head, _, rest = CASE.partition("mpc.gencost = [")
    run = imported(f"{head}mpc.gencost = [{'; '.join(rows)}{rest[rest.index('];') :]}")
    if at_135 is None:
        assert "must not curve downwards" in run.stderr
    else:
        assert solved().total_cost == pytest.approx(at_135 + 25 * 50)

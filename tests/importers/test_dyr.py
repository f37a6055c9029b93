from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import sced_cli
from sced_cli.base.errors import CaseError
from sced_cli.importers.assumptions import MATPOWER
from sced_cli.importers.matpower import read_matpower
from tests.support import sced, write

# Written for these tests. At bus 1, the second generator is out of service. The one at bus 3 has no mBase.
CASE = """\
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 150 0 0 0 1 1 0 230 1 1.1 0.9;
    3 1 0 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [
    1 0 0 0 0 1 250 1 200 0;
    1 0 0 0 0 1 100 0 100 0;
    1 0 0 0 0 1 200 1 200 0;
    2 0 0 0 0 1 300 1 300 0;
    2 0 0 0 0 1 120 1 100 0;
    3 0 0 0 0 1 0   1 100 0;
    3 0 0 0 0 1 100 1 100 0;
    3 0 0 0 0 1 80  1 0   0;
];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 11 0; 2 0 0 2 12 0; 2 0 0 2 13 0; 2 0 0 2 14 0;
    2 0 0 2 15 0; 2 0 0 2 16 0; 2 0 0 2 0 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -30 30; 2 3 0 0.1 0 0 0 0 0 0 1 -30 30];
"""
RECORDS = """\
/ Written for these tests
   1 'GENROU' 1   8.0 0.03 0.4 0.05
      6.5 0 1.8 1.7 0.3 0.55 0.25 0.06 0 0 / the machine's own comment
   1 'TGOV1' 1    0.50000E-01 0 100 0.4 2.1 7.0 0/
   1 'ESST3A' 1   0.02 0.2 -0.2 /
   1,'GENCLS','2 ',9,0,/
   1 'gensal' 3   5 0.05 0.1 3.2D0 0 1 0.6 0.3 0.2 0.1 0 0 /
   1 'HYGOV ' 3   0.04, 0.3, 5, 0.05, 0.5, 0.2, 1, 0, 1.1, 1.2, 0.5, 0.08 /
   2 'GENTPJ1' G1 1 2 3 /
   2 'IEEEG1' G1  0 0 25 0 0 0.1 1 -1 1 0 0.3 0.2 0 5 0.3 0 0.5 0.5 0 0 0 0 /
   2 'GENCLS' G2  2.5 0 /
   2 'IEESGO' G2  0.1 0 0.15 0.3 8 0.4 0 0.7 0.43 1 0 /
Line 'Toggle' Line_8 2.0 /
   3 'GENCLS' 1   5 0 /
   3 'GAST' 1     0.05 0.4 0.1 3 1 2 1 0 0.1 /
   3 'GENCLS' 2   5 0 /
   3 'GGOV1' 2    1 1 0.04 /
   3 'GENCLS' 3   2 0 /
   3 'USRMDL' 3 'MYEXC' 4 0 1 /
"""


def imported(records=RECORDS):
    return sced(
        "import",
        "matpower",
        write(CASE, "small.m"),
        "--dyr",
        write(records, "small.dyr"),
        "--out",
        "out.yaml",
    )


def test_by_bus_and_order():
    run = imported()
    case = sced_cli.load_case("out.yaml")
    governors = {one.name: one for one in case.governors}
    found = {
        one.name: (
            one.inertia_h_s,
            one.rating_mva,
            one.droop_pct,
            getattr(governors.get(one.governor), "model", one.governor),
        )
        for one in case.generators
    }
    assert found == {
        "g1": (6.5, 250, 4, "TGOV1"),
        "g3": (3.2, 200, 4, "HYGOV"),
        "g4": (None, 300, 4, "IEEEG1"),
        "g5": (2.5, 120, None, "IEESGO"),
        "g6": (5, 100, 5, "GAST"),
        "g7": (5, 100, 5, "gas"),
        "g8": (2, 80, None, None),
    }
    assert case.generators[2].inertia_mws == 4 * 300
    steam, water, *_, gas = case.governors
    assert steam.given == {"R": 0.05, "T1": 0, "VMAX": 100, "VMIN": 0.4, "T2": 2.1, "T3": 7, "Dt": 0}
    assert (water.R, water.r, water.Tw, water.At, gas.AT, gas.KT, gas.Dt) == (0.04, 0.3, 1.1, 1.2, 1, 2, 0.1)
    said = " ".join(run.stdout.split())
    assert "an H of 4 s stands in: GENTPJ1 (1)" in said
    assert "the built-in governor gas stands in: GGOV1 (1)" in said
    assert "nothing stands in: ESST3A (1), TOGGLE (1) and MYEXC (a user's model) (1)" in said
    assert ("GGOV1" in run.stderr, case.warnings) == (True, ())
    assert len(sced_cli.simulate(case, trips="g1").events) == 1


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("7.0 0/", "7.0/", "line 4: TGOV1 takes 7 values after the machine's ID, not 6"),
        ("7.0 0/", "7.0 0", "line 4: TGOV1 takes 7 values after the machine's ID, not 13; is the / missing"),
        ("-0.2 /", "-0.2", "line 5: the record of 'ESST3A' runs on into one of GENCLS"),
        ("4 0 1 /", "4 0 1", "line 19: the record that begins with '3' has no / at its end"),
        ("6.5", "6.5s", "line 2: GENROU: H is '6.5s', which is not a number"),
        ("6.5", "1e999", "line 2: GENROU: H is '1e999'"),
        ("6.5", "-6.5", "line 2: GENROU at bus 1: H is -6.5"),
        ("0.50000E-01", "0", "line 4: TGOV1 at bus 1: R: must be above 0"),
        ("0.04, 0.3", "0.04, 0", "line 8: HYGOV at bus 1: r: must be above 0, since HYGOV divides by it"),
        ("'GAST'", "'GAST", "line 15: a quotation mark is not closed"),
        ("3 'GAST'", "x 'GAST'", "line 15: GAST: 'x' is not the number of a bus"),
        ("'GGOV1' 2", "'GGOV1' 1", "line 17: GGOV1 at bus 3: machine 1 already has GAST, on line 15"),
        (RECORDS, "", "holds no records"),
        (RECORDS, "9 'GENCLS' 1 5 0 /", "has no record of a machine or a governor of small.m"),
    ],
)
def test_bad_records(old, new, said):
    run = imported(RECORDS.replace(old, new))
    assert (run.exit_code, Path("out.yaml").exists()) == (2, False)
    assert said in run.stderr


def test_a_match_that_is_in_doubt():
    run = imported("1 'GENCLS' 1 5 0 /\n2 'GENCLS' 2 5 0 /\n2 'GENCLS' 1 5 0 /\n2 'GENCLS' 7 5 0 /\n")
    assert all(
        text in run.stderr
        for text in ("at bus 1, IDs are missing", "machine 7 at bus 2", "no governor is read")
    )


_PIECES = st.sampled_from(
    [*"/'\",\n\r\x00 -.0eé", "1e400", "nan", "1e-320", "9" * 400, "'GAST'", "'USRMDL'", "''"]
)
_EDITS = st.lists(
    st.tuples(st.integers(0, len(RECORDS)), st.integers(0, 12), _PIECES), min_size=1, max_size=4
)


@pytest.mark.parametrize("examples", [60, pytest.param(3000, marks=pytest.mark.thorough)])
def test_any_damage_gives_a_case_or_a_message_with_its_place(examples):
    source = write(CASE, "small.m")

    @settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(_EDITS)
    def damaged(edits):
        text, refusal = RECORDS, None
        for at, length, piece in edits:
            text = text[:at] + piece + text[at + length :]
        try:
            read_matpower(source, MATPOWER, None, write(text, "small.dyr")).write(Path("out.yaml"))
        except CaseError as error:
            refusal = error
        assert refusal is None or {problem.place.source for problem in refusal.problems} == {"small.dyr"}

    damaged()

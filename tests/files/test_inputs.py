"""Small files as operators publish them, each with its right cost or the words that must refuse it."""

import json
from pathlib import Path

import pytest

from tests.support import read_json, sced, write

INPUTS = Path(__file__).with_name("inputs")
EXPECTED = read_json(INPUTS / "expected.json")


@pytest.mark.parametrize("name", sorted(path.name for path in INPUTS.iterdir() if path.is_dir()))
def test_the_right_cost_or_a_refusal_by_name(name):
    expected, command = EXPECTED[name], (INPUTS / name / "case.yaml",)
    if (INPUTS / name / "case.m").exists():
        assert sced("import", "matpower", INPUTS / name / "case.m", "--out", "case.yaml").exit_code == 0
        command = ("case.yaml", "--set", "system.security=none")
    run = sced("solve", *command, "--json")
    if run.exit_code == 2 and "refused_naming" in expected:
        # The folder's own name must not be what matches.
        assert expected["refused_naming"] in run.stderr.replace(str(INPUTS / name), "")
        return
    assert run.exit_code == 0
    found = json.loads(run.stdout)
    assert found["total_cost"] == pytest.approx(expected["total_cost"], rel=1e-6)
    assert expected.get("warning_naming", "") in " ".join(found["warnings"]).replace(str(INPUTS / name), "")
    if "shows" in expected:
        variant = write({"base": str(command[0]), "expect": expected["shows"]}, "variant.yaml")
        assert sced("check", variant, *command[1:]).exit_code == 0

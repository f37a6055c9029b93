"""Small files as operators publish them, each with its right cost or the words that must refuse it."""

import json
from pathlib import Path

import pytest

from tests.support import read_json, sced

INPUTS = Path(__file__).with_name("inputs")
EXPECTED = read_json(INPUTS / "expected.json")


@pytest.mark.parametrize("name", sorted(path.name for path in INPUTS.iterdir() if path.is_dir()))
def test_the_right_cost_or_a_refusal_by_name(name):
    expected = EXPECTED[name]
    run = sced("solve", INPUTS / name / "case.yaml", "--json")
    if run.exit_code == 2 and "refused_naming" in expected:
        # The folder's own name must not be what matches.
        assert expected["refused_naming"] in run.stderr.replace(str(INPUTS / name), "")
    else:
        assert run.exit_code == 0
        assert json.loads(run.stdout)["total_cost"] == pytest.approx(expected["total_cost"], rel=1e-6)

"""A program as an LP file."""

import highspy
import numpy as np
import pytest

from sced_cli.lp.cuts import Label
from sced_cli.lp.export import lp_text
from sced_cli.lp.program import EVERYWHERE, SYSTEM, Program
from tests.lp.helpers import by_owner
from tests.support import write


def test_another_reader_finds_the_same_optimum_whatever_the_names():
    lp = Program(["é b", "e_b", "1+1"], 2)
    x = lp.add_variables("x", upper=10, cost=by_owner(1, 5, 9))
    total = lp.total(x)
    lp.add_rows("need", EVERYWHERE, lambda need: total >= need, np.array([[[12.0, 25]]]), owners=SYSTEM)
    lp.cuts.add(Label("cut", "1+1", 0), 2, x >= 1)
    reader = highspy.Highs()
    reader.readModel(str(write(lp_text(lp, 7), "model.lp")))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx((10 + 5 + 9) + (10 + 50 + 45))
    assert {"need(7)", "need(8)", "cut(1_1,7)"} == set(reader.getLp().row_names_)
    assert len(set(reader.getLp().col_names_)) == 6

"""A result table as text, against what Python's own writers give."""

import json

import numpy as np
import pytest

from sced_cli.result.tables.table import Table


def test_numbers_of_every_size_are_written_as_python_writes_them():
    random = np.random.default_rng(0)
    numbers = random.normal(size=3000) * 10.0 ** random.integers(-12, 20, size=3000)
    numbers = np.concatenate([numbers, numbers.round(9) + 0.0, [1e-4, 1e-5, 1e15, 1e16, 100.0]])
    assert "".join(Table({"mw": numbers}).csv()).split() == list(map(repr, numbers.tolist()))


@pytest.fixture
def table():
    return Table(
        {
            "none": np.full(2, np.nan),
            "zero": np.zeros(2),
            "interval": np.array([1, 2]),
            "kind": np.array(["a,b", "a,b"], dtype=object),
            "always": np.array([True, True]),
            "online": np.array([True, False]),
            "mw": np.array([np.nan, 2.5]),
            "limited_by": np.array(["p_max", None], dtype=object),
        }
    )


def test_columns_that_never_change_keep_their_places_in_csv(table):
    assert "".join(table.csv()) == ',0.0,1,"a,b",true,true,,p_max\n,0.0,2,"a,b",true,false,2.5,\n'


def test_json_holds_the_records(table):
    assert f"[{''.join(table.json())}]" == json.dumps(table.records())

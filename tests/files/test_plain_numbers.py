"""A column that is read whole gives what its cells give one by one."""

from itertools import product

import pytest

from sced_cli.files.tables.table import InputTable

CELLS = ["1", "-2.5", "1.200", "0.125", "1,200", "1,5", "1e3", "1e13", "nan", "inf", "5%", "", "x", True, 2.0]


def table_of(cells, delimiter, mark):
    return InputTable("t.csv", ["mw"], 1, delimiter, [[cell] for cell in cells], [2, 3], decimal_mark=mark)


@pytest.mark.parametrize("mark", [None, ".", ","])
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_whole_column_is_read_as_its_cells_are_or_left_to_them(delimiter, mark):
    for cells in product(CELLS, repeat=2):
        table = table_of(cells, delimiter, mark)
        assert table.plain_numbers(0) is None or table.plain_numbers(0) == [
            table.number(0, 0),
            table.number(1, 0),
        ]


def test_plain_numbers_are_read_whole():
    assert table_of(["1.200", "-2.5"], ";", None).plain_numbers(0) == [1.2, -2.5]
    assert table_of(["1.200", "3"], ";", ".").plain_numbers(0) == [1.2, 3]

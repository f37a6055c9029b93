import sced_cli
from tests.support import plain, problems, triangle, unit, write


def mixed(*items):
    write("name,p_max_mw,energy_offer\na,10,1\nb,10,2\n", "old.csv")
    write("name;p_max_mw;size_factor;owner\nd;2,5;4;us\n", "more/new.csv")
    return write(plain(35, items))


def test_tables_and_entries_keep_their_order():
    path = mixed({"file": "old.csv"}, unit("c", 10, 3), {"file": "more/new.csv", "ignore_columns": "owner"})
    result = sced_cli.solve(sced_cli.load_case(path, {"generators.b.energy_offer": 9}))
    assert result.dispatch["resource"].tolist() == ["a", "b", "c", "d"]
    assert result.total_cost == 10 * 1 + 10 * 3 + 5 * 9


def test_a_name_in_two_places_is_refused_with_both():
    found = problems(mixed({"file": "old.csv"}, unit("b", 10)))
    assert "case.yaml, line" in found
    assert "repeated name, first used at old.csv, row 3" in found


def test_every_fault_is_reported():
    found = problems(mixed({"file": "absent.csv"}, {"file": "old.csv", "name": "x"}, unit("c", -1)))
    assert all(text in found for text in ("no file absent.csv", "'name'", "generators.c.p_max_mw"))


def test_a_variant_changes_a_row_from_a_table_of_its_own():
    write("name,energy_offer\na,7\n", "dearer.csv")
    mixed({"file": "old.csv"})
    path = write(
        {"base": "case.yaml", "generators": [{"file": "dearer.csv"}, unit("c", 20, 5)]}, "variant.yaml"
    )
    assert sced_cli.solve(path).total_cost == 10 * 2 + 20 * 5 + 5 * 7


def test_buses_and_lines_mix_too():
    case = triangle()
    write("name\nwest\neast\n", "buses.csv")
    write("name,from_bus,to_bus,reactance_pu\nx,west,east,0.1\n", "lines.csv")
    case["network"]["buses"][:2] = [{"file": "buses.csv"}]
    case["network"]["lines"][0] = {"file": "lines.csv"}
    assert round(sced_cli.solve(write(case)).total_cost) == 4200


def test_a_table_without_rows_gets_a_warning():
    write("name,p_max_mw\n", "none.csv")
    [warning] = sced_cli.load_case(mixed({"file": "old.csv"}, {"file": "none.csv"})).warnings
    assert warning.startswith("none.csv: has a header but no rows")

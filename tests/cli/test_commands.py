import json
import subprocess
import sys
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml

from benchmarks.cone import Cone
from sced_cli.cli.main import cli
from tests.oracle import exact_cost, price_brackets
from tests.support import ISLAND, ROOT, fast_island, island, named, plain, price, read_json, sced, unit, write

EXAMPLES = sorted((ROOT / "cases").glob("*.yaml"))


@pytest.mark.parametrize("name", ["britain", "texas"])
def test_the_illustrations_expect_what_the_cone_program_gives(name):
    case = yaml.safe_load((ROOT / "cases" / f"{name}.yaml").read_bytes())
    assert case["expect"]["total_cost"]["value"] == pytest.approx(exact_cost(case), rel=1e-7)


def test_britain_with_commitment_expects_what_the_cone_program_gives():
    case, variant = (
        yaml.safe_load((ROOT / "cases" / f"britain{end}.yaml").read_bytes()) for end in ("", "-commitment")
    )
    for entry in (*variant["generators"], *variant["inverters"]):
        named(case, entry["name"]).update(entry)
    slopes = price_brackets(case, 0.5, partly_on=True)["inertia_price"]
    assert slopes == (price(variant["expect"]["inertia_price"]),) * 2
    costs = []
    for running in (12, 13, 14):
        named(case, "gas").update(count=running, committable=False)
        costs.append(exact_cost(case))
    assert costs[0] is None
    assert costs[2] > costs[1] == pytest.approx(variant["expect"]["total_cost"]["value"], rel=1e-7)


@pytest.mark.thorough
def test_ireland_expects_what_the_cone_program_gives():
    """Its tables are put into one file by a solve, of which only that input is used."""
    sced("solve", ROOT / "cases" / "ireland.yaml", "--out", "out")
    case, running = read_json("out/solved-case.json"), {"chp", "biomass", *(f"ccgt_{k}" for k in "12346")}
    scheduled = [
        keys | {"schedule": [keys["name"] in running] * 48} if keys.get("committable") else keys
        for keys in case["generators"]
    ]
    expected = yaml.safe_load((ROOT / "cases" / "ireland.yaml").read_bytes())["expect"]["total_cost"]
    assert expected["max"] == pytest.approx(exact_cost(case | {"generators": scheduled}) / 0.99, abs=1)
    assert expected["min"] == pytest.approx(Cone(case, partly_on=True).solve(equilibrate_enable=False), abs=1)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_no_example_has_a_doubtful_key(path):
    assert sced("validate", path).stderr == ""


def test_every_example_has_an_expect_and_meets_it():
    assert all(yaml.safe_load(path.read_bytes())["expect"]["total_cost"] for path in EXAMPLES)
    # The year is too slow for this test, and has one of its own.
    quick = [path for path in EXAMPLES if path.stem != "britain-year"]
    run = sced("check", *quick)
    assert (run.exit_code, run.stdout.splitlines()[-1]) == (0, f"{len(quick)} of {len(quick)} passed")


@pytest.mark.parametrize(
    ("expect", "code"),
    [
        ({"status": "optimal", "total_cost": 300}, 0),
        ({"status": "infeasible"}, 5),
        ({"total_cost": 301}, 5),
        ({"total_cost": {"value": 301, "tolerance": 1.5}}, 0),
        ({"total_cost": {"value": 310, "relative_tolerance": 0.01}}, 5),
        ({"energy_price": {"min": 9, "max": 11}}, 0),
        ({"demand_mw": {"max": 15}}, 5),
        ({"demand_mw": {"max": 15, "interval": 1}}, 0),
        ({"dispatch.a.energy_mw": [10, 20]}, 0),
        ({"dispatch": {"a": {"energy_mw": [20, 10]}}}, 5),
        ({"settlement.a.profit": 0, "dispatch.a.online": True}, 0),
        ({"nadir_hz": {"max": 1}}, 5),
        ({"energy_prize": 10}, 2),
        ({"dispatch.b.energy_mw": 10}, 2),
    ],
)
def test_expect(expect, code):
    assert sced("check", write(plain([10, 20], [unit("a", 50, 10)]) | {"expect": expect})).exit_code == code


def test_check_expects_a_secure_solution_unless_told_otherwise():
    case = island(demand_mw=5000)
    assert sced("check", write(case)).exit_code == 3
    assert sced("check", write(case | {"expect": {"status": "infeasible"}})).exit_code == 0


def test_junit():
    wrong, broken = write(island() | {"expect": {"total_cost": 1}}, "a<&>.yaml"), write("[", "broken.yaml")
    assert sced("check", ISLAND, wrong, broken, "--junit", "ci/report.xml").exit_code == 2
    suite = ElementTree.parse("ci/report.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert suite[1].get("name") == "a<&>.yaml"
    assert "found 1433.50" in suite[1].find("failure").get("message")


def test_validate_reads_without_solving(tmp_path):
    assert sced("validate", write(island(demand_mw=5000))).exit_code == 0
    assert sced("validate", "case.yaml", "missing.yaml").exit_code == 2
    assert not (tmp_path / "results").exists()


def test_the_schema_takes_the_examples_and_refuses_a_slip():
    validator = jsonschema.Draft202012Validator(json.loads(sced("schema").stdout))
    validator.check_schema(validator.schema)
    for path in EXAMPLES:
        validator.validate(yaml.safe_load(path.read_bytes()))
    assert validator.is_valid({"base": "a.yaml", "generators": [{"name": "a", "p_min_mw": [1, 2]}]})
    assert not validator.is_valid(island(demand=5))
    assert validator.is_valid(fast_island())
    assert not validator.is_valid({key: part for key, part in fast_island().items() if key != "products"})
    assert not validator.is_valid(island() | {"generators": [{"name": "a"}]})
    assert validator.is_valid(island() | {"generators": [{"file": "a.csv"}, unit("b", 5)], "credit": "ours"})
    assert not validator.is_valid(island() | {"generators": [{"file": "a.csv", "name": "b"}]})


def test_init_writes_an_example_but_replaces_nothing(tmp_path):
    assert sced("init").exit_code == 0
    assert (tmp_path / "island.yaml").read_bytes() == ISLAND.read_bytes()
    assert sced("init", "shortage", "--out", "island.yaml").exit_code == 2
    assert (tmp_path / "island.yaml").read_bytes() == ISLAND.read_bytes()
    assert "low-charge" in sced("init", "nothing").stderr


def test_init_brings_a_variants_bases_and_keeps_one_that_was_edited(tmp_path):
    assert sced("init", "ieee30-high-one-way", "--out", "study/mine.yaml").exit_code == 0
    assert sced("check", "study").stdout.endswith("3 of 3 passed\n")
    assert sced("init", "ieee30-low-one-way", "--out", "study/other.yaml").stderr == ""
    write("# mine", "study/ieee30-low.yaml")
    assert "is kept" in sced("init", "ieee30-low-one-way", "--out", "study/third.yaml").stderr
    assert (tmp_path / "study/ieee30-low.yaml").read_text() == "# mine"
    assert sced("init", "ieee30-high", "--out", "ieee30-low.yaml").exit_code == 2


@pytest.mark.parametrize("command", [*cli.list_commands(None), "import rts-gmlc", "import pglib-uc"])
def test_help_has_an_example(command):
    assert f"sced {command}" in sced(*command.split(), "--help").stdout.partition("Example")[2]


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"pulp", "pandas", "numpy", "pydantic", "scipy"}),
        (["solve", ISLAND], {"pandas", "matplotlib", "dask"}),
    ],
)
def test_heavy_libraries_load_only_where_they_are_used(arguments, unwanted):
    imported = imported_by("-m", "sced_cli", *arguments)
    assert "click" in imported
    assert not imported & unwanted

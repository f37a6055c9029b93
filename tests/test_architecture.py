import ast

import pytest

import sced_cli
from tests.support import ROOT

LAYERS = [
    "base",
    "published",
    "files",
    "case",
    "lp",
    "model",
    "result",
    "solve",
    "sweep",
    "importers",
    "output",
    "cli",
]


def imported_by(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def starting_with(prefixes, folder):
    return [name for name in imported_by(folder) if name.startswith(tuple(prefixes))]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_folder_imports_only_from_those_before_it(layer):
    later = [f"sced_cli.{other}." for other in LAYERS[LAYERS.index(layer) + 1 :]]
    assert starting_with(later, f"sced_cli/{layer}") == []


def test_the_checker_shares_no_code_with_the_model():
    assert starting_with(["sced_cli.model", "sced_cli.lp", "pulp"], "sced_cli/result") == []


def test_the_program_knows_no_power_system():
    assert starting_with(["sced_cli.case", "sced_cli.published"], "sced_cli/lp") == []


def test_the_equations_know_nothing_of_how_they_are_solved():
    used = {name.split(".")[2] for name in starting_with(["sced_cli.lp"], "sced_cli/model")}
    assert used == {"program", "families", "pulp_versions"}


def test_the_public_api():
    assert sorted(sced_cli.__all__) == [
        "Case",
        "CaseError",
        "Result",
        "compare",
        "load_case",
        "solve",
        "sweep",
    ]
    assert all(callable(getattr(sced_cli, name)) for name in sced_cli.__all__)

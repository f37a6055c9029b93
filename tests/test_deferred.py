import sys
from pathlib import Path

import pytest

from sced_cli.deferred import import_deferring


@pytest.fixture
def library(monkeypatch):
    """Writes a module `eager` with this source, beside a module `slow`."""
    monkeypatch.syspath_prepend(Path.cwd())
    Path("slow.py").write_text("ANSWER = 42")
    yield Path("eager.py").write_text
    for name in ("eager", "slow"):
        sys.modules.pop(name, None)


def test_a_slow_module_loads_at_its_first_use(library):
    library("import slow")
    import_deferring("eager", "slow")
    assert "slow" not in sys.modules
    assert sys.modules["eager"].slow.ANSWER == 42


def test_a_library_may_use_it_while_being_imported(library):
    library("from slow import ANSWER")
    import_deferring("eager", "slow")
    assert sys.modules["eager"].ANSWER == sys.modules["slow"].ANSWER == 42


def test_a_module_that_is_not_installed_stays_missing(library):
    library("import absent")
    with pytest.raises(ModuleNotFoundError, match="absent"):
        import_deferring("eager", "absent")

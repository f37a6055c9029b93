import pytest

from tests.support import ISLAND, read_csv, sced
from tests.sweep.long_scan import POINTS, SCAN


@pytest.fixture(scope="session")
def whole(tmp_path_factory):
    """The long scan's table from one undisturbed job."""
    folder = tmp_path_factory.mktemp("whole")
    assert sced("sweep", ISLAND, *SCAN, "--jobs", 1, "--out", folder).exit_code == 0
    assert [row["point"] for row in read_csv(folder / "sweep.csv")] == [str(n + 1) for n in range(POINTS)]
    return (folder / "sweep.csv").read_bytes()

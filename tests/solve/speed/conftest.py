import pytest

from sced_cli.solve.speed import warm_start


@pytest.fixture
def short_days(monkeypatch):
    """Any horizon starts from its days, which have three intervals."""
    monkeypatch.setattr(warm_start, "SHORTEST_HORIZON", 0)
    monkeypatch.setattr(warm_start, "INTERVALS_PER_RESOURCE", 0)
    monkeypatch.setattr(warm_start, "DAY_RANGE", (3, 3))

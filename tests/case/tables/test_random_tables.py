"""Seeded tables of time-like cells: whatever they hold, the answer is a case or a refusal."""

import random
from contextlib import suppress

import pytest

import sced_cli
from tests.support import plain, unit, write

HEADERS = [
    "time",
    "date",
    "Hour Ending",
    "hour",
    "minute",
    "period",
    "year",
    "month",
    "day",
    "x",
    "",
    "Time Zone",
]
ODD = [
    "",
    "Total",
    "-1",
    "1e9",
    "99999999999999999",
    "0000-00-00",
    "9999-12-31 24:00",
    "25:61",
    "EST",
    "0.5",
    "1-2",
]
COLUMNS = [
    lambda n: n,
    lambda n: n // 2 + 23,
    lambda n: 2024,
    lambda n: f"{n:02}:00",
    lambda n: f"{n:02}:00-{n + 1:02}:00",
    lambda n: "2024-10-27",
    lambda n: "03/04/2024",
    lambda n: f"2024-10-27 {n:02}:00 CET",
    lambda n: f"2024-03-31T{n:02}:00Z",
    lambda n: 45292 + n / 24,
    lambda n: 1704067200 + 3600 * n,
    lambda n: 2024013100 + n,
]
KEYS = {
    "time_zone": ["Europe/Berlin", "UTC+2"],
    "stamps": ["start", "end"],
    "time_format": ["excel", "epoch", "%H", "%Y-%m-%d %H:%M", "%d/%m", "%Y %Y", "%"],
}


@pytest.mark.parametrize("seed", range(4))
def test_no_table_ends_in_a_traceback(seed):
    draw, read = random.Random(seed), 0
    for _ in range(150):
        headers = draw.sample(HEADERS, draw.randint(1, 4))
        makers = [draw.choice(COLUMNS) for _ in headers]
        rows = [
            [draw.choice(ODD) if draw.random() < 0.06 else str(make(n)) for make in makers] + ["5"]
            for n in range(draw.randint(1, 5))
        ]
        write("".join(",".join(row) + "\n" for row in [[*headers, "load"], *rows]), "load.csv")
        keys = {key: draw.choice(values) for key, values in KEYS.items() if draw.random() < 0.2}
        keys |= {"time_columns": [name for name in headers[:2] if name]} if draw.random() < 0.2 else {}
        start = draw.choice([None, "2024-10-27 00:00", "2024-03-31 00:00+01:00"])
        case = plain({"file": "load.csv", "column": "load", **keys}, [unit("a", 9)], start=start)
        with suppress(sced_cli.CaseError):
            assert set(sced_cli.load_case(write(case)).system.demand_mw) == {5}
            read += 1
    assert read > 15

"""A solved network's dispatch, in the tables that `verify`, `simulate` and `solve --hold` read."""

from collections.abc import Mapping

from sced_cli.base.arrays import Array
from sced_cli.files.writing.atomic import as_bytes
from sced_cli.result.tables.table import csv_header, csv_text


def solved_table(owner: str, solved: Mapping[str, Mapping[str, Array]]) -> bytes:
    """Give a row to each owner and interval. `solved` has the columns of each owner, by its name."""
    columns = list(dict.fromkeys(column for own in solved.values() for column in own))
    rows = [csv_header((owner, "interval", *columns), solved)]
    for name, own in solved.items():
        label = csv_text(name)
        count = len(own[columns[0]])
        cells = [
            [f"{value:.12g}" for value in (own[column] + 0.0).tolist()] if column in own else [""] * count
            for column in columns
        ]
        for interval, row in enumerate(zip(*cells, strict=True), start=1):
            rows.append(f"{label},{interval},{','.join(row)}\n")
    return as_bytes("".join(rows))

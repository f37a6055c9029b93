"""A case file as a plain mapping, read as a script would read it: with its tables, and unchecked."""

import csv

import yaml

_TEXT = ("name", "bus", "from_bus", "to_bus", "technology")


def read_case(path):
    case = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    for parent in (case, case.get("network", {})):
        for key, value in parent.items():
            if isinstance(value, dict) and "file" in value:
                with path.with_name(value["file"]).open(newline="") as file:
                    parent[key] = [
                        {
                            column: cell if column in _TEXT else float(cell)
                            for column, cell in row.items()
                            if cell
                        }
                        for row in csv.DictReader(file)
                    ]
    return case

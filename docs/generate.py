"""Rewrites the tables of case keys and of result columns from the schema and the register: `make docs`.

A page marks the place of a table with `<!-- table: NAME -->`, and its end with `<!-- end -->`.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pydantic.fields import FieldInfo

from sced_cli.case.dynamics import Stage
from sced_cli.case.fields import Kind, Section
from sced_cli.case.operator.keys import Term
from sced_cli.case.products import RESERVE_KEYS
from sced_cli.case.schema import FLEETS, PARTS, TOP_LEVEL, Resource, kinds
from sced_cli.case.services import BUILT_IN
from sced_cli.published.columns import Contents
from sced_cli.published.register import MONEY, REGISTER, Column
from sced_cli.published.simulation import EVENT_TABLE, TRACE_TABLE, WORST_FIGURES

DOCS = Path(__file__).parent
_MARKED_TABLE = re.compile(r"<!-- table: (.+?) -->\n.*?<!-- end -->", re.DOTALL)
_KEY_HEADINGS = ("Key", "Default", "Meaning")
# Whatever else a column needs is a key of `system`.
_FEATURES = {
    "inflow_mw": "a store with `inflow_mw`",
    "audit": "`--audit`",
    "network": "a network",
    "rules": "rules",
    "areas": "areas",
    "simulated": "`security: simulated`",
    "held": "`--hold`",
    "link_losses": "areas, or a `loss_pct`",
}


def pages() -> dict[Path, str]:
    """Give the text that each page should have."""
    tables_by_page = {DOCS / "case-keys.md": key_tables(), DOCS / "result-columns.md": column_tables()}
    return {
        path: with_tables(path.read_text(encoding="utf-8"), tables) for path, tables in tables_by_page.items()
    }


def with_tables(page: str, tables: Mapping[str, str]) -> str:
    """Put each table between its markers. A table that has no place on the page is an error."""
    if unmatched := tables.keys() ^ set(_MARKED_TABLE.findall(page)):
        raise ValueError(f"the markers and the tables differ in: {', '.join(sorted(unmatched))}")
    return _MARKED_TABLE.sub(
        lambda found: f"<!-- table: {found[1]} -->\n{tables[found[1]]}<!-- end -->", page
    )


def key_tables() -> dict[str, str]:
    top_level = [(f"`{key}`", description) for key, description in TOP_LEVEL.items()]
    service_keys = [
        (_key_cell(f"NAME_{ending}", kind), "0", kind.description) for ending, kind in RESERVE_KEYS.items()
    ]
    tables = {
        "top level": _markdown(("Key", "Meaning"), top_level),
        "service keys": _markdown(_KEY_HEADINGS, service_keys),
    }
    models = {**PARTS, "any resource": Resource, "terms": Term, "load_shedding": Stage}
    # A governor's keys depend on its model, so the page on simulation gives them with the equations.
    del models["governors"]
    for name, model in models.items():
        shown_elsewhere = Resource.model_fields if name in FLEETS else {}
        rows = [_key_row(model, key) for key in model.model_fields if key not in shown_elsewhere]
        tables[name] = _markdown(_KEY_HEADINGS, rows)
    return tables


def _key_row(model: type[Section], key: str) -> tuple[str, str, str]:
    field = model.model_fields[key]
    kind = kinds(model).get(key)
    description = kind.description if kind else field.description
    if not description:
        raise ValueError(f"{model.__name__}.{key} has no description")
    return _key_cell(key, kind), _default_cell(field), description


def _key_cell(key: str, kind: Kind | None) -> str:
    return f"`{key}` ~" if kind and kind.series else f"`{key}`"


def _default_cell(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, bool):
        return str(field.default).lower()
    if isinstance(field.default, float):
        return f"{field.default:g}"
    return f"`{field.default}`" if field.default else ""


def column_tables() -> dict[str, str]:
    added = {service.name: service.listed_by for service in BUILT_IN if service.listed_by}
    contents = Contents(products=("PRODUCT",), added=tuple(added), reserves=("RESERVE",))
    columns = {table: list(contents.listed(table)) for table in REGISTER}
    columns["sweep"] = [one._replace(needs="") for one in columns["intervals"] if one.needs == "sweep"]
    columns["intervals"] = [one for one in columns["intervals"] if one.needs != "sweep"]
    columns["events"] = list(EVENT_TABLE)
    columns["trace"] = list(TRACE_TABLE)
    columns["simulated"] = list(WORST_FIGURES.values())
    return {name: _column_table(listed, added) for name, listed in columns.items()}


def _column_table(columns: Sequence[Column], added: Mapping[str, str]) -> str:
    """`added` gives the key of `system` that brings each service which not every case has."""
    headings = ("Column", "Unit", "Meaning", "Only with")
    rows = [
        (f"`{column.name}`", column.unit.replace(MONEY, "$"), _meaning(column), _condition(column, added))
        for column in columns
    ]
    if any(row[-1] for row in rows):
        return _markdown(headings, rows)
    return _markdown(headings[:-1], [row[:-1] for row in rows])


def _meaning(column: Column) -> str:
    if not column.description:
        raise ValueError(f"the column {column.name} has no description")
    if column.joiner:
        return f"{column.description} Several are joined by `{column.joiner}`."
    return column.description


def _condition(column: Column, added: Mapping[str, str]) -> str:
    needs = [key for service, key in added.items() if column.name.startswith(f"{service}_")]
    needs += column.needs.split("+")
    return ", ".join(_FEATURES.get(need, f"`system.{need}`") for need in needs if need)


def _markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")

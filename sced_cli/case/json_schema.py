"""The JSON Schema of a case file, for editors."""

from typing import Any

from sced_cli.case.dynamics import Stage
from sced_cli.case.fields import PROFILE_SCHEMA, TABLE_SCHEMA, Section
from sced_cli.case.operator.keys import Term
from sced_cli.case.products import KEYS, NAME
from sced_cli.case.schema import (
    FLEETS,
    LISTS,
    NESTED,
    PARTS,
    PLAIN_LISTS,
    REMARKS,
    SECTIONS,
    Block,
    StartCost,
)
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.published.version import FORMAT


def case_schema() -> dict[str, Any]:
    parts: list[type[Section]] = [*PARTS.values(), Block, Stage, StartCost, Term]
    definitions = {part.__name__: part.model_json_schema() for part in parts}
    complete: dict[str, Any] = {}
    for key, part in PARTS.items():
        definition = definitions[part.__name__]
        definition.pop("$defs", None)
        # A case with a base gives only what differs, so only a name is always required.
        required = {"required": definition.pop("required", [])}
        complete[key] = _of_each_entry(required) if key in LISTS else required
        if key in LISTS:
            definition["required"] = ["name"]
        if key in FLEETS:
            definition["patternProperties"] = {
                f"^{NAME}_{ending}$": kind.schema for ending, kind in KEYS.items()
            }
    for service in ("Product", "Reserve"):
        definitions[service]["properties"]["name"] |= {"type": "string", "pattern": f"^{NAME}$"}
    # Only a case that may have products or reserves may have their keys.
    own_keys = {
        key: _of_each_entry({"propertyNames": {"enum": list(part.model_fields)}})
        for key, part in FLEETS.items()
    }

    def refer(key: str) -> dict[str, str]:
        return {"$ref": f"#/$defs/{PARTS[key].__name__}"}

    def list_or_table(key: str) -> dict[str, Any]:
        return {"anyOf": [{"type": "array", "items": {"anyOf": [refer(key), TABLE_SCHEMA]}}, TABLE_SCHEMA]}

    for key, section in NESTED.items():
        definitions[PARTS[section].__name__]["properties"][key] = list_or_table(key)
        complete[section].setdefault("properties", {})[key] = complete.pop(key)
    with_buses = {"required": ["network"], "properties": {"network": {"required": ["buses"]}}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "sced case",
        "type": "object",
        "properties": {
            "format": {"const": FORMAT},
            "name": {"type": ["string", "number"]},
            "currency": {"type": "string", "default": "$"},
            "base": {"type": "string", "description": "A case to start from."},
            **{key: {"type": ["string", "array"], "items": {"type": "string"}} for key in REMARKS},
            **{key: refer(key) for key in SECTIONS},
            **{key: list_or_table(key) for key in FLEETS},
            **{key: {"type": "array", "items": refer(key)} for key in PLAIN_LISTS},
            "profiles": {"type": "array", "items": PROFILE_SCHEMA},
            "expect": {"type": "object", "properties": {"status": {"enum": list(EXIT_CODES)}}},
        },
        "patternProperties": {"^x-": {}},
        "additionalProperties": False,
        "if": {"not": {"required": ["base"]}},
        "then": {
            "required": ["system"],
            "properties": complete,
            "anyOf": [{"required": ["products"]}, {"required": ["reserves"]}, {"properties": own_keys}],
            "if": with_buses,
            "else": {"properties": {"system": {"required": ["demand_mw"]}}},
        },
        "$defs": definitions,
    }


def _of_each_entry(rule: dict[str, Any]) -> dict[str, Any]:
    """An item that names a table is no entry itself."""
    return {"items": {"if": {"required": ["file"]}, "else": rule}}

"""The JSON Schema of a case file, for editors."""

from typing import Any

from sced_cli.case.dynamics import Stage
from sced_cli.case.fields import BIDS_SCHEMA, PROFILE_SCHEMA, TABLE_SCHEMA, Section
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
    TOP_LEVEL,
    Block,
    StartCost,
)
from sced_cli.published.statuses import EXIT_CODES
from sced_cli.published.version import FORMAT


def case_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "sced case",
        "type": "object",
        "properties": _top_level_keys(),
        "patternProperties": {"^x-": {}},
        "additionalProperties": False,
        "if": {"not": {"required": ["base"]}},
        "then": _rules_without_a_base(),
        "$defs": _definitions(),
    }


def _top_level_keys() -> dict[str, Any]:
    shapes: dict[str, dict[str, Any]] = {
        "format": {"const": FORMAT},
        "name": {"type": ["string", "number"]},
        "currency": {"type": "string", "default": "$"},
        "base": {"type": "string"},
        **{key: {"type": ["string", "array"], "items": {"type": "string"}} for key in REMARKS},
        **{key: _reference(key) for key in SECTIONS},
        **{key: _list_or_table(key) for key in FLEETS},
        **{key: {"type": "array", "items": _reference(key)} for key in PLAIN_LISTS},
        "profiles": {"type": "array", "items": PROFILE_SCHEMA},
        "bids": {"type": "array", "items": BIDS_SCHEMA},
        "expect": {"type": "object", "properties": {"status": {"enum": list(EXIT_CODES)}}},
    }
    return {key: shapes[key] | {"description": description} for key, description in TOP_LEVEL.items()}


def _definitions() -> dict[str, Any]:
    parts: list[type[Section]] = [*PARTS.values(), Block, Stage, StartCost, Term]
    definitions = {part.__name__: part.model_json_schema() for part in parts}
    for key, part in PARTS.items():
        definition = definitions[part.__name__]
        definition.pop("$defs", None)
        # A case with a base gives only what differs, so only a name is always required.
        definition.pop("required", None)
        if key in LISTS:
            definition["required"] = ["name"]
        if key in (*FLEETS, "lines"):
            definition["patternProperties"] = {
                f"^{NAME}_{ending}$": kind.schema for ending, kind in KEYS.items()
            }
    for service in ("Product", "Reserve"):
        definitions[service]["properties"]["name"] |= {"type": "string", "pattern": f"^{NAME}$"}
    for key, section in NESTED.items():
        definitions[PARTS[section].__name__]["properties"][key] = _list_or_table(key)
    return definitions


def _rules_without_a_base() -> dict[str, Any]:
    """Give the further rules for a case that has no base, and so must be complete in itself."""
    complete: dict[str, Any] = {}
    for key, part in PARTS.items():
        required = {"required": [name for name, field in part.model_fields.items() if field.is_required()]}
        complete[key] = _of_each_entry(required) if key in LISTS else required
    for key, section in NESTED.items():
        complete[section].setdefault("properties", {})[key] = complete.pop(key)
    # Only a case that has products or reserves may have their keys.
    built_in_keys = {
        key: _of_each_entry({"propertyNames": {"enum": list(part.model_fields)}})
        for key, part in FLEETS.items()
    }
    lines = _of_each_entry({"propertyNames": {"enum": list(PARTS["lines"].model_fields)}})
    built_in_keys["network"] = {"properties": {"lines": lines}}
    return {
        "required": ["system"],
        "properties": complete,
        "anyOf": [{"required": ["products"]}, {"required": ["reserves"]}, {"properties": built_in_keys}],
        "if": {"required": ["network"], "properties": {"network": {"required": ["buses"]}}},
        "else": {"properties": {"system": {"required": ["demand_mw"]}}},
    }


def _reference(key: str) -> dict[str, str]:
    return {"$ref": f"#/$defs/{PARTS[key].__name__}"}


def _list_or_table(key: str) -> dict[str, Any]:
    entry_or_table = {"anyOf": [_reference(key), TABLE_SCHEMA]}
    return {"anyOf": [{"type": "array", "items": entry_or_table}, TABLE_SCHEMA]}


def _of_each_entry(rule: dict[str, Any]) -> dict[str, Any]:
    """Apply a rule to each item of a list, except those that name a table."""
    return {"items": {"if": {"required": ["file"]}, "else": rule}}

"""A case file, with any overrides, to a validated `Case`."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, Problem, UnreadCase
from sced_cli.base.memory import collector_paused
from sced_cli.case.reading.builder import CaseBuilder, system_keys
from sced_cli.case.reading.parameters import parse_parameter, split_assignment
from sced_cli.case.reading.sources import Sources, name_of, override
from sced_cli.case.schema import FLEETS, LISTS, Case
from sced_cli.files.document import Node, from_python
from sced_cli.files.yaml_reader import read_yaml


@collector_paused()
def load(
    path: Path,
    assignments: Iterable[str] = (),
    overrides: Mapping[str, Any] | None = None,
    *,
    stored: bool = False,
) -> Case:
    """Read and validate a case. `assignments` are the texts of `--set`, and `overrides` are Python values.

    A case that is `stored` with its results is taken as it was solved, even if it has a probable mistake.
    """
    sources = Sources(stored=stored)
    try:
        document = _read(path, sources)
        written_keys = system_keys(document)
        applied = [_apply_text(text, document, sources) for text in assignments]
        applied += [_apply_value(key, value, document, sources) for key, value in (overrides or {}).items()]
        case = CaseBuilder(document, sources, written_keys).build()
    except CaseError as error:
        raise UnreadCase.of(error, sources.files) from None
    return replace(case, overrides=tuple(applied))


def _read(path: Path, sources: Sources) -> Node:
    try:
        document = sources.document(path)
    except CaseError as error:
        raise CaseError([*sources.problems, *error.problems]) from None
    if sum(len(document[fleet]) for fleet in FLEETS) > limits.RESOURCES:
        raise CaseError.at(str(path), f"has more than the limit of {limits.RESOURCES:,} resources")
    for key, most in (("buses", limits.BUSES), ("lines", limits.LINES)):
        if len(document[key]) > most:
            raise CaseError.at(document.place_of(key), f"there are more than the limit of {most:,} {key}")
    return document


def _apply_text(text: str, document: Node, sources: Sources) -> str:
    """Apply one `--set`, and give it back for the record."""
    origin = f"--set {text}"
    try:
        path, typed = split_assignment(text, "--set")
        if not typed.strip():
            raise CaseError.at(origin, "has no value; give one, or write null for the default")
        value = read_yaml(typed, origin, sources.problems, lines=False)
        _assign(document, path, value, origin, sources)
    except CaseError as error:
        for problem in error.problems:
            sources.problems.append(Problem(Place(f"{sources.files[0]}: {problem.place}"), problem.cause))
    return text


def _apply_value(path: str, value: Any, document: Node, sources: Sources) -> str:
    """Apply one override of the Python API, and give it as `--set` would take it."""
    origin = f"override {path}"
    _assign(document, path, from_python(value, Place(origin)), origin, sources)
    return f"{path}={json.dumps(value, default=_plain)}"


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _assign(document: Node, path: str, value: Any, origin: str, sources: Sources) -> None:
    parameter = parse_parameter(path, origin, sources.offered)
    if parameter.section in LISTS:
        entries = document[parameter.section]
        nodes = [entries[index] for index in parameter.matches([name_of(node) for node in entries], origin)]
    else:
        nodes = [document[parameter.section]]
    for node in nodes:
        override(node, parameter.key, value, Place(origin))
        sources.note_override(parameter.section, name_of(node), parameter.key)

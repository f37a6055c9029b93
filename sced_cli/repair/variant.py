"""A case file that names its base, and gives only the keys that differ."""

import os
import re
import tempfile
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from sced_cli.base.errors import CaseError, Place
from sced_cli.base.printable import printable
from sced_cli.case.copies import as_written
from sced_cli.case.reading.loader import load
from sced_cli.case.reading.parameters import parse_parameter, split_assignment
from sced_cli.case.reading.sources import override
from sced_cli.case.schema import LISTS, NESTED, Case
from sced_cli.files.document import Node
from sced_cli.files.writing.atomic import as_bytes, is_stream
from sced_cli.files.writing.checksums import BLANK
from sced_cli.files.writing.folder import write_named
from sced_cli.files.writing.ours import REPAIRED, is_repaired_case, refuse_overwriting, refuse_unless
from sced_cli.files.yaml_reader import read_yaml
from sced_cli.published.version import FORMAT

# By section, such as `system`, and then by key.
Changes = dict[str, dict[str, Any]]


class Variant:
    """A variant carries the case's overrides too, since its base is the file without them."""

    def __init__(self, case: Case, path: Path) -> None:
        self._case = case
        self.path = path
        self._refuse_foreign()
        self._overridden = _overrides(case)

    def loaded(self, changes: Changes, remarks: Sequence[str]) -> Case:
        """Read back from its text, so that what is tried is what will be written."""
        with tempfile.TemporaryDirectory() as folder:
            trial = Path(folder, "variant.yaml")
            trial.write_bytes(as_bytes(self._text(changes, remarks, None)))
            case = load(trial)
        return replace(case, files=(self.path, *case.files[1:]), warnings=self._case.warnings)

    def write(self, changes: Changes, remarks: Sequence[str], outcome: str) -> list[str]:
        """Write the variant under a comment that tells the `outcome`, and return any warnings."""
        self._refuse_foreign()
        comments = [REPAIRED, *textwrap.wrap(printable(outcome), 100), BLANK]
        text = self._text(changes, remarks, None if is_stream(self.path) else self.path.parent)
        return write_named(self.path, "".join(f"# {line}\n" for line in comments) + text)

    def _refuse_foreign(self) -> None:
        refuse_overwriting([self.path], self._case.files)
        refuse_unless(is_repaired_case, self.path, "a case that --repair wrote")

    def _text(self, changes: Changes, remarks: Sequence[str], folder: Path | None) -> str:
        """Paths are relative to `folder`, if there is one."""
        base = _seen_from(folder, self._case.files[0])
        content: dict[str, Any] = {"format": FORMAT, "name": f"{self._case.name}-repaired", "base": base}
        if remarks:
            content["assumptions"] = f"So that the dispatch holds in simulation, {'; '.join(remarks)}."
        for subject in dict.fromkeys((*self._overridden, *changes)):
            section, _, name = subject.partition(".")
            keys = _plain(self._overridden.get(subject, {}), folder) | changes.get(subject, {})
            if name:
                parent = content.setdefault(NESTED[section], {}) if section in NESTED else content
                parent.setdefault(section, []).append({"name": name, **keys})
            elif keys:
                content.setdefault(section, {}).update(keys)
        # One key at a time, since a file with no lists would otherwise come out as a single line in braces.
        style: dict[str, Any] = {"sort_keys": False, "width": 110, "allow_unicode": True}
        return "".join(
            yaml.safe_dump(
                {key: value}, default_flow_style=None if isinstance(value, dict | list) else False, **style
            )
            for key, value in content.items()
        )


def _overrides(case: Case) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for text in case.overrides:
        origin = f"--set {text}"
        path, typed = split_assignment(text, "--set")
        parameter = parse_parameter(path, origin, case.offered)
        if parameter.key == "name":
            raise CaseError.at(
                origin, "cannot go with --repair, since a variant cannot rename an entry of its base"
            )
        subjects = [parameter.section]
        if parameter.section in LISTS:
            names = [entry.name for entry in getattr(as_written(case), parameter.section)]
            subjects = [f"{parameter.section}.{names[at]}" for at in parameter.matches(names, origin)]
        value = read_yaml(typed, origin, [], lines=False)
        place = Place(origin)
        for subject in subjects:
            override(found.setdefault(subject, Node(place)), parameter.key, value, place)
    return found


def _plain(value: Any, folder: Path | None) -> Any:
    """The reader gives every scalar as text. It is written bare where that spells it the same."""
    if isinstance(value, dict):
        table = {"file": _seen_from(folder, Path(value["file"]))} if "file" in value else {}
        return {key: _plain(entry, folder) for key, entry in value.items()} | table
    if isinstance(value, list):
        return [_plain(entry, folder) for entry in value]
    if isinstance(value, str) and re.fullmatch(r"true|false|-?[0-9]{1,15}(\.[0-9]+)?", value):
        bare = yaml.safe_load(value)
        return bare if str(bare).lower() == value else value
    return value


def _seen_from(folder: Path | None, file: Path) -> str:
    # The file itself may be a link, whose own tables lie beside the link.
    whole = file.parent.resolve() / file.name
    try:
        return (Path(os.path.relpath(whole, folder.resolve())) if folder else whole).as_posix()
    except ValueError:
        # On Windows, they lie on different drives.
        return whole.as_posix()
